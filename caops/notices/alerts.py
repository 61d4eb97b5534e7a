"""Raises an alert when a price or a series changes after the final notice that rests on it."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db.models import F, Min, QuerySet
from django.utils.timezone import localtime

from caops.accounts.models import Role, User
from caops.actions.calculations import gather_inputs
from caops.actions.models import Calculation, Step
from caops.actions.plan import Plan
from caops.audit.codes import AuditCode
from caops.audit.log import record, write
from caops.engine import Refusal, calculate, figure_changes, read_request
from caops.notices.models import Alert, Notice
from caops.notices.worker.new_rows import NewRows
from caops.refdata.calendars import LONGEST_GAP
from caops.refdata.models import Close, ExchangeRate, Settlement, Source, Terms


def open_alerts() -> QuerySet[Alert]:
    """Returns the alerts that still need a decision.

    An alert is hidden while a correction is being made, and ends when its notice is replaced.
    """
    return Alert.objects.filter(
        dismissed_because="",
        notice__slug=F("notice__step__adjustment__notice_slug"),
        notice__step__correction_reason={},
    ).select_related("notice__action")


def check_published() -> None:
    """Checks each final notice that prices or series stored since the last run could affect."""
    reading = NewRows("alerts")
    days = {*reading.new(Close.objects.all()).values_list("day", flat=True).distinct()}
    days |= {*reading.new(ExchangeRate.objects.all()).values_list("day", flat=True).distinct()}
    days |= {*reading.new(Settlement.objects.all()).values_list("day", flat=True).distinct()}
    listed = reading.new(Terms.objects.all()).filter(adjustment=None)
    since = dict(listed.values_list("series__product").annotate(Min("effective_from")).order_by())

    applied = Step.objects.exclude(adjustment=None)
    slug = "adjustment__notice_slug"
    slugs = set()
    if days:
        near = applied.filter(effective_date__range=(min(days), max(days) + LONGEST_GAP))
        slugs |= set(near.values_list(slug, flat=True))
    if since:
        # A series that is listed on or after an ex-date has nothing to do with that notice.
        later = applied.filter(effective_date__gt=min(since.values()))
        slugs |= {
            each
            for each, day, product in later.values_list(
                slug, "effective_date", "action__products__product"
            )
            if day and since.get(product, day) < day
        }
    for each in sorted(slugs):
        _check(Notice.objects.get(slug=each, state=Notice.State.PUBLISHED))
    reading.done()


@write
def dismiss_alert(*, supervisor: User, alert: Alert, reason: str) -> None:
    """Dismisses an alert. That lets published figures stand, so only a supervisor may."""
    supervisor.require(Role.SUPERVISOR)
    if not reason.strip():
        raise ValidationError({"reason": "Say why no correction is needed."})
    if open_alerts().filter(pk=alert.pk).update(dismissed_because=reason):
        after = {"alert": alert.text, "reason": reason}
        record(supervisor, AuditCode.ALERT_DISMISSED, alert.notice.action, after=after)


def _check(notice: Notice) -> None:
    if notice.calculation is None:
        return
    plan = Plan.of(notice.action_id)
    current = gather_inputs(plan, plan.step(notice.step_id))
    text = " ".join(_changes(notice.calculation, current.request_json, current.origins))
    if text or notice.alerts.filter(dismissed_because="").exists():
        _set_alert(notice, text)


def _changes(
    published: Calculation, request_json: str, origins: list[dict[str, str]]
) -> Iterator[str]:
    if request_json == published.request_json:
        return
    moved = [
        _moved(old, new)
        for old, new in zip(published.origins, origins, strict=False)
        if Decimal(old["price"]) != Decimal(new["price"])
    ]
    yield from moved
    if moved:
        return
    # Open interest is restated most mornings, so settlements count only where a figure moves.
    request = read_request(request_json)
    try:
        found = figure_changes(published.result, request, calculate(request))
    except Refusal as refusal:
        yield f"Its inputs have changed, and would now be refused: {refusal}"
        return
    differing = sorted({each.series_id for each in found})
    if differing:
        yield (
            f"Series or settlement prices have changed since. {len(differing)} series would now "
            f"come out differently, first {differing[0]}."
        )


def _moved(old: dict[str, str], new: dict[str, str]) -> str:
    if new["source"] == Source.TYPED:  # A supervisor must re-key it without seeing it.
        when = localtime(datetime.fromisoformat(new["recorded_at"]))
        change = f"was typed again on {when.day} {when:%B at %H:%M:%S %Z}"
    else:
        change = f"is now {new['price']}"
    return f"The {new['label']} {change}; the notice used {old['price']}."


@write
def _set_alert(notice: Notice, text: str) -> None:
    notice.alerts.filter(dismissed_because="").exclude(text=text).delete()
    if text and Alert.objects.get_or_create(notice=notice, text=text)[1]:
        record(
            None,
            AuditCode.ALERT_RAISED,
            notice.action,
            naming=notice.number,
            after={"reason": text},
        )
