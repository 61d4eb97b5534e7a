"""Gives series, products and shares their new terms. Only publication calls this."""

from collections.abc import Iterator
from copy import copy
from datetime import timedelta
from decimal import Decimal
from typing import Any

from caops.actions.models import Calculation, Step
from caops.actions.plan import Plan
from caops.actions.requests import live_values
from caops.audit.codes import AuditCode
from caops.audit.hashing import plain
from caops.audit.log import record
from caops.engine import ProductResult, ProductTreatment, SeriesResult, o_class_id, treatment_of
from caops.figures import digits
from caops.refdata.bulk import insert
from caops.refdata.fields import exact
from caops.refdata.history import TermsValues, restore, share_by_isin
from caops.refdata.models import Adjustment, Change, Product, Series, Share, Terms
from caops.refdata.models.contracts import Status

_TERMS = ("series_id", "adjustment_id", "effective_from", "strike", "lot", "version", "status")
_LONGEST_CODE = 12


def apply_calculation(calculation: Calculation, *, notice_number: str, notice_slug: str) -> None:
    step = calculation.step
    if step.adjustment:
        _take_back(step.adjustment)
    plan = Plan.of(step.action_id)
    step = plan.step(step.pk)
    old_terms = {terms.series.identifier: terms for terms in live_values(plan, step)}
    adjustment = Adjustment.objects.create(
        effective_date=step.eve + timedelta(days=1),
        notice_number=notice_number,
        notice_slug=notice_slug,
    )
    request, result = calculation.request, calculation.result

    o_classes: dict[int, Product] = {}
    treatments = treatment_of(request).applied().products
    for affected, treatment, outcome in zip(
        plan.included, treatments, result.products, strict=True
    ):
        product = affected.product
        _change(adjustment, product, _product_values(step, treatment, outcome))
        if outcome.o_class_code:
            o_classes[product.pk] = _list(adjustment, product, outcome.o_class_code)
        if successor := outcome.successor:
            _list(
                adjustment,
                _on_the_share_alone(product, outcome),
                successor.code,
                successor.standard_lot,
            )
    adjusted = [(old_terms[new.id], new) for new in result.series if new.adjusted or new.closed]
    rows = [_new_terms(adjustment, old.series_id, new.lot, old, new) for old, new in adjusted]
    for product_id, o_class in o_classes.items():
        rows += _o_class_terms(
            adjustment,
            o_class,
            [(old, new) for old, new in adjusted if old.series.product_id == product_id],
        )
    insert(Terms, _TERMS, rows)

    identity = {"name": request.new_name, "isin": request.new_isin}
    _change(adjustment, plan.action.share, {name: new for name, new in identity.items() if new})
    step.adjustment, step.correction_reason, step.obstacle = adjustment, {}, ""
    step.save(update_fields=["adjustment", "correction_reason", "obstacle"])
    summary = {"series": len(rows), "from": adjustment.effective_date, "notice": notice_number}
    record(None, AuditCode.STEP_APPLIED, plan.action, naming=step, after=summary)


def _take_back(adjustment: Adjustment) -> None:
    """Undoes an adjustment by restoring the stored earlier values. An inverse ratio would drift."""
    code = AuditCode.ADJUSTMENT_TAKEN_BACK
    changes = list(adjustment.changes.order_by("-id"))
    wanted_back = {change.before.get("code") for change in changes}
    for product in adjustment.product_set.all():
        before = {"status": product.status, "code": product.code}
        product.status = Status.CLOSED
        if product.code in wanted_back:
            product.code = _withdrawn_code(product.code, product)
        product.save()
        after = {"status": product.status, "code": product.code}
        record(None, code, product, naming=adjustment, before=before, after=after)
    for change in changes:
        if listed := change.share or change.product:
            restore(listed, change.before)
            listed.save()
            record(None, code, listed, naming=adjustment, before=change.after, after=change.before)
    adjustment.is_replaced = True
    adjustment.save()


def _withdrawn_code(code: str, product: Product) -> str:
    """Returns a spare code for a withdrawn successor, so that its predecessor gets its own back."""
    suffix = f"-W{product.pk}"
    return code[: _LONGEST_CODE - len(suffix)] + suffix


def _product_values(
    step: Step, treatment: ProductTreatment, outcome: ProductResult
) -> dict[str, Any]:
    values: dict[str, Any] = {"code": outcome.new_code} if outcome.new_code else {}
    if outcome.runs_off or outcome.closed:
        values["status"] = Status.CLOSED if outcome.closed else Status.RUNNING_OFF
    if not outcome.adjusted:
        return values
    if step.contract_name or outcome.package == []:
        values["contract_name"] = step.contract_name
    underlying = treatment.new_underlying
    if outcome.package is not None:
        package = [[_share(each.share).pk, each.quantity] for each in outcome.package]
        values |= {"package": plain(package), "package_cash": outcome.package_cash}
        values["package_isin"] = outcome.package_isin or ""
        underlying = outcome.package[0].share if package else underlying
    if underlying:
        share = _share(underlying)
        values["share_id"] = share.pk
        values["own_currency"] = "" if share.currency == treatment.currency else treatment.currency
    return values


def _on_the_share_alone(product: Product, outcome: ProductResult) -> Product:
    """Returns the product without its new package, as the pattern for its successor."""
    plain_product = copy(product)
    if outcome.package:
        plain_product.package, plain_product.package_cash = [], None
        plain_product.package_isin = plain_product.contract_name = ""
    return plain_product


def _share(isin: str) -> Share:
    if share := share_by_isin(isin):
        return share
    raise Share.DoesNotExist(f"No share has the ISIN {isin}.")


def _change(adjustment: Adjustment, listed: Share | Product, values: dict[str, Any]) -> None:
    before = {name: getattr(listed, name) for name in values}
    if before == values:
        return
    restore(listed, values)
    listed.save()
    subject = {"share" if isinstance(listed, Share) else "product": listed}
    Change.objects.create(
        adjustment=adjustment, before=plain(before), after=plain(values), **subject
    )
    record(
        None, AuditCode.ADJUSTMENT_APPLIED, listed, naming=adjustment, before=before, after=values
    )


def _list(adjustment: Adjustment, like: Product, code: str, lot: Decimal | None = None) -> Product:
    """Lists a successor or an O-class. A correction reuses the product that was first listed."""
    withdrawn = like.market.products.filter(listed_by__is_replaced=True)
    earlier = next((p for p in withdrawn if p.code in (code, _withdrawn_code(code, p))), None)
    product = copy(like)
    product.pk = earlier.pk if earlier else None
    product.code, product.standard_lot = code, lot or like.standard_lot
    product.status, product.listed_by = Status.TRADING, adjustment
    product.save()
    record(None, AuditCode.PRODUCT_LISTED_BY_NOTICE, product, naming=adjustment)
    return product


def _o_class_terms(
    adjustment: Adjustment, o_class: Product, adjusted: list[tuple[TermsValues, SeriesResult]]
) -> Iterator[tuple[object, ...]]:
    """Lists a series for the rest of each lot, unless the notice being corrected already has."""
    rests = {
        o_class_id(old.series.identifier, o_class.code): (new.o_class_lot, old, new)
        for old, new in adjusted
        if new.o_class_lot
    }
    listed = o_class.series.values_list("identifier", "pk")
    ids = dict(listed.all())
    Series.objects.bulk_create(
        Series(
            market_id=o_class.market_id,
            product=o_class,
            identifier=identifier,
            expiry=old.series.expiry,
            put_call=old.series.put_call,
            is_lepo=old.series.is_lepo,
        )
        for identifier, (_, old, _) in rests.items()
        if identifier not in ids
    )
    ids = dict(listed.all())
    return (_new_terms(adjustment, ids[identifier], *rest) for identifier, rest in rests.items())


def _new_terms(
    adjustment: Adjustment, series_id: int, lot: Decimal, old: TermsValues, new: SeriesResult
) -> tuple[object, ...]:
    """Returns a series' new terms as a row of `_TERMS`, in the form that the database stores."""
    status = Status.CLOSED if new.closed else Status.SUSPENDED if new.suspended else old.status
    return (
        *(series_id, adjustment.pk, adjustment.effective_date.isoformat()),
        *(new.strike and digits(exact(new.strike)), digits(exact(lot))),
        *(old.version if new.version is None else new.version, str(status)),
    )
