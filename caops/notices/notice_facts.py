"""Copies the facts of an action out of the database, for a notice to be worded from."""

from dataclasses import dataclass, field
from typing import cast

from caops import clock
from caops.actions.announced import unannounced
from caops.actions.late_series import late_series
from caops.actions.models import Calculation, Step
from caops.actions.plan import Plan
from caops.actions.prices import price_needs
from caops.actions.volatilities import history_days, options_of
from caops.documents.brief import (
    Amendment,
    Brief,
    Company,
    EarlierNotice,
    Issuer,
    Kind,
    OptionVolatility,
    ProductFacts,
    StepBrief,
)
from caops.notices.models import Notice
from caops.refdata.history import as_of
from caops.refdata.logos import logo_address
from caops.refdata.markets import letterhead_of
from caops.refdata.models import Market, Series, Share
from caops.refdata.venues import VENUES


@dataclass(frozen=True)
class Subject:
    """The subject of a notice to be worded: its action, its kind and any calculation."""

    plan: Plan
    kind: str
    calculation: Calculation | None = None
    reason: dict[str, str] = field(default_factory=dict)  # Why it is withdrawn, by language.

    @property
    def steps(self) -> list[Step]:
        if self.calculation:
            return [self.plan.step(self.calculation.step_id)]
        return [step for step in self.plan.steps if step.is_open] or self.plan.steps


def announcement_of(plan: Plan) -> Subject:
    """Returns the subject of the action's preview or, once that is out, of an update."""
    return Subject(plan, Notice.Kind.UPDATE if plan.action.announced_terms else Notice.Kind.PREVIEW)


def brief_of(subject: Subject, language: str, steps: list[Step] | None = None) -> Brief:
    """The facts of a notice in one language: of the subject's own steps, or of those given."""
    plan, action = subject.plan, subject.plan.action
    earlier = list(action.notices.published()) if action.pk else []
    reason = subject.reason or subject.steps[0].correction_reason
    replaced = _replaced(subject, earlier)
    return Brief(
        kind=cast(Kind, subject.kind),
        language=language,
        issuer=_issuer(action.market, language),
        steps=[_step(plan, step, subject.calculation, language) for step in steps or subject.steps],
        step_count=len(plan.steps),
        reference=action.reference.get(language, ""),
        background=action.background.get(language, ""),
        remarks=action.remarks.get(language, ""),
        conditions=[(str(c.text.get(language, c)), bool(c.met_at)) for c in plan.conditions],
        left_out={str(p): p.left_out_because for p in plan.products if p.left_out_because},
        earlier=[EarlierNotice(n.kind, n.number, n.issued_on) for n in earlier if n.issued_on],
        amendments=_amendments(subject),
        reason=reason.get(language, ""),
        replaced=replaced.result if replaced else None,
        replaced_request=replaced.request if replaced else None,
    )


def _amendments(subject: Subject) -> list[Amendment]:
    found = [Amendment(d.subject, d.step, d.before, d.after) for d in unannounced(subject.plan)]
    if subject.kind == Notice.Kind.UPDATE and (late := late_series(subject.plan)):
        found.append(Amendment("series", None, None, late))
    return found


def _replaced(subject: Subject, earlier: list[Notice]) -> Calculation | None:
    if subject.kind != Notice.Kind.CORRECTION:
        return None
    return [notice for notice in earlier if notice.step_id == subject.steps[0].pk][-1].calculation


def _issuer(market: Market, language: str) -> Issuer:
    letterhead = letterhead_of(market, language)
    return Issuer(
        exchange=market.exchange,
        market=market.name,
        logo=logo_address(market),
        is_specimen=market.is_specimen,
        place=letterhead.place,
        recipients=letterhead.recipients,
        audience=letterhead.audience,
        policy=letterhead.policy,
        policy_url=letterhead.policy_url,
        clauses={
            "option": letterhead.option_clause,
            "future": letterhead.future_clause,
            "dividend_future": letterhead.dividend_future_clause,
            "total_return_future": letterhead.total_return_future_clause,
        },
        message_channel=letterhead.message_channel,
        exercise_report=letterhead.exercise_report,
        contacts=letterhead.contacts,
        signatories=letterhead.signatories,
        footer=letterhead.footer,
        rate_source=letterhead.rate_source,
    )


def _step(plan: Plan, step: Step, calculation: Calculation | None, language: str) -> StepBrief:
    request = calculation.request if calculation else plan.treatment(step).request
    needs = price_needs(plan, step)
    valued = plan.needs_volatilities(step)
    listed = {each.code for each in request.products if request.live_series(each)}
    if not calculation:
        listed |= _with_series(plan, step)
    return StepBrief(
        position=step.position,
        request=request,
        companies=_companies(plan, step),
        products={
            product.code: ProductFacts(
                name=product.name,
                number=product.contract_number,
                is_delivered=product.settlement == "physical",
                has_series=product.code in listed,
                has_flexible_positions=product.has_flexible_positions,
                dividends_paid=affected.dividends_paid,
            )
            for affected, product in zip(plan.included, plan.products_before(step), strict=True)
        },
        price_days={need.name: need.day for need in needs},
        settlement_day=plan.settlement_day(step),
        reason=step.reason.get(language, ""),
        contract_name=step.contract_name,
        blocks_exercise=step.blocks_exercise,
        volatility_days=history_days(plan, step) if valued else [],
        volatilities=_volatilities(plan, step) if valued and step.pk and not calculation else [],
        result=calculation.result if calculation else None,
        rate_times={
            need.name: need.found.recorded_at.astimezone(need.due_at.tzinfo)
            for need in needs
            if calculation and need.pair and need.found
        },
    )


def _with_series(plan: Plan, step: Step) -> set[str]:
    """Returns the codes of the products that have a series expiring after the last cum day.

    A preview's request holds no series, so the database is asked.
    """
    codes = {product.pk: product.code for product in plan.products_before(step)}
    live = Series.objects.filter(
        product__in=codes, expiry__gt=plan.last_cum_day(step) or clock.today()
    )
    return {codes[pk] for pk in live.values_list("product", flat=True).distinct()}


def _companies(plan: Plan, step: Step) -> dict[str, Company]:
    """Every share that the step, its products' packages or its earlier terms name."""
    named = step.other_shares()
    for announced in plan.action.announced_terms.get("steps", []):
        named |= Step(terms=announced["terms"]).other_shares()
    ids = {plan.action.share_id, *(share.pk for share in named.values() if share)}
    ids |= {pk for product in plan.products_before(step) for pk, _ in product.package}
    companies = {
        share.pk: Company(share.name, share.isin, VENUES[share.home_market])
        for share in as_of(step.eve, Share.objects.filter(pk__in=ids))
    }
    by_isin = {company.isin: company for company in companies.values()}
    return by_isin | {isin: companies[share.pk] for isin, share in named.items() if share}


def _volatilities(plan: Plan, step: Step) -> list[OptionVolatility]:
    stored = {row.series_id: row for row in step.volatilities.all()}
    codes = {product.pk: product.code for product in plan.products_before(step)}
    return [
        OptionVolatility(
            product=codes[terms.series.product_id],
            series_id=terms.series.identifier,
            expiry=terms.series.expiry,
            put_call=terms.series.put_call,
            strike=terms.strike,
            percent=row.percent,
            days_used=len(row.observations) - row.days_without,
            override_reason=row.reason,
        )
        for terms in options_of(plan, step)
        if (row := stored.get(terms.series_id))
    ]
