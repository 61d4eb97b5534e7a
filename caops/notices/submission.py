"""Putting a notice before a supervisor."""

from django.core.exceptions import ValidationError

from caops.accounts.models import Role, User
from caops.actions.announced import unannounced
from caops.actions.drafting import require_open
from caops.actions.late_series import late_series
from caops.actions.models import Action, Step
from caops.actions.plan import Plan
from caops.actions.validation import check_plan
from caops.actions.volatilities import options_of
from caops.audit.codes import AuditCode
from caops.audit.log import record, write
from caops.notices.content import build_content
from caops.notices.models import Content, Notice
from caops.notices.notice_facts import Subject, announcement_of
from caops.notices.staff_mail import tell_of_submission
from caops.notices.staleness import retire, why_stale


@write
def submit_announcement(*, operator: User, action: Action) -> Notice:
    """Submits the preview notice or, once that is out, an update."""
    operator.require(Role.OPERATOR)
    plan = _open_plan(action)
    check_plan(plan)
    if any(step.correction_reason for step in plan.steps):
        raise ValidationError("A correction is open, and will announce these changes itself.")
    if plan.action.announced_terms and not (unannounced(plan) or late_series(plan)):
        raise ValidationError("Nothing has changed since the last notice.")
    if any(lacks_volatilities(plan, step) for step in plan.steps):
        raise ValidationError("The preview publishes the volatilities, so imply them first.")
    subject = announcement_of(plan)
    return submit(subject, build_content(subject), operator)


def lacks_volatilities(plan: Plan, step: Step) -> bool:
    has_options = plan.needs_volatilities(step) and bool(options_of(plan, step))
    return has_options and not step.volatilities.exists()


@write
def submit_withdrawal(*, operator: User, action: Action, reason: dict[str, str]) -> Notice:
    operator.require(Role.OPERATOR)
    plan = _open_plan(action)
    if plan.action.state == Action.State.DRAFT:
        raise ValidationError("Nothing has been announced yet. Discard the draft instead.")
    if any(step.adjustment_id for step in plan.steps):
        raise ValidationError("A final notice is out, and an adjustment stands once it is made.")
    if unannounced(plan):
        raise ValidationError("First set the action back to what was announced, or update it.")
    if not all(reason.get(language) for language in plan.action.market.language_codes):
        raise ValidationError("A withdrawal needs its reason in each of the market's languages.")
    subject = Subject(plan, Notice.Kind.WITHDRAWAL, reason=reason)
    return submit(subject, build_content(subject), operator)


@write
def resubmit(*, operator: User, notice: Notice) -> Notice:
    """Puts a rejected calculation forward again, unchanged."""
    operator.require(Role.OPERATOR)
    if notice.state != Notice.State.REJECTED or notice.calculation is None:
        raise ValidationError("Only a rejected final notice or correction can be submitted again.")
    if reason := why_stale(notice):
        raise ValidationError(f"{reason} The desk will calculate it afresh.")
    subject = Subject(_open_plan(notice.action), notice.kind, notice.calculation)
    return submit(subject, notice.content, operator)


@write
def submit(subject: Subject, content: Content, operator: User | None) -> Notice:
    """Puts a notice before the supervisors, and returns the one that is then pending.

    An operator's notice takes the place of a pending one. The worker's never does.
    """
    plan, action, step = subject.plan, subject.plan.action, subject.steps[0]
    if pending := action.notices.pending().first():
        if pending.content_id == content.sha256 or operator is None:
            return pending
        retire(pending, "Another notice has been submitted in its place.")
    Content.objects.get_or_create(sha256=content.sha256, defaults={"text": content.text})
    notice = Notice.objects.create(
        action=action,
        market=action.market,
        step=step if subject.calculation else None,
        calculation=subject.calculation,
        kind=subject.kind,
        content_id=content.sha256,
        reason=subject.reason,
        title=action.title,
        isin=plan.share_before(step).isin,
        event_type=step.event.type,
        names=_names(plan, step),
        effective_date=step.effective_date,
        languages=action.market.languages,
        submitted_by=operator,
    )
    kind = notice.get_kind_display().lower()
    record(
        operator, AuditCode.NOTICE_SUBMITTED, action, naming=kind, after={"content": content.sha256}
    )
    tell_of_submission(notice)
    return notice


def _names(plan: Plan, step: Step) -> str:
    shares = [plan.share_before(step), *filter(None, step.other_shares().values())]
    words = [word for share in shares for word in (share.name, share.isin)]
    for terms in step.terms_by_event:
        words += [terms.get(name, "") for name in ("new_name", "new_isin", "package_isin")]
    words += [product.code for product in plan.products_before(step)]
    words += [
        c for each in plan.included for c in (each.new_code, each.o_class_code, each.successor_code)
    ]
    return " ".join(filter(None, words))


def _open_plan(action: Action) -> Plan:
    plan = Plan.of(action.pk)
    require_open(plan.action)
    return plan
