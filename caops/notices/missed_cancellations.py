"""Finds the signs that a final notice stands for an event which has been called off or moved."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet

from caops.actions.models import Action
from caops.actions.plan import Plan
from caops.audit.codes import AuditCode
from caops.audit.models import Entry, has_code
from caops.notices.models import Notice
from caops.refdata.models import Adjustment


def signs_of_cancellation(notice: Notice) -> Iterator[str]:
    plan = Plan.of(notice.action_id)
    step = plan.step(notice.step_id)
    cancellations = Notice.objects.filter(kind=Notice.Kind.CANCELLATION)
    own = cancellations.filter(step=step, pk__gt=notice.pk).order_by("pk").last()
    if own and own.state == Notice.State.STALE and plan.has_opened(step):
        yield "Its cancellation was not published before the ex-date opened."
    elsewhere = cancellations.filter(
        action__share=plan.action.share_id, sequence__gt=notice.sequence or 0
    )
    for other in elsewhere.exclude(market=notice.market_id).select_related("market"):
        slugs = Notice.objects.published().filter(step=other.step_id).values("slug")
        if Adjustment.objects.filter(
            notice_slug__in=slugs, effective_date=step.effective_date or step.eve
        ).exists():
            yield f"{other.market} has cancelled its notice for the same day, by {other.number}."


def steps_concerned(entries: QuerySet[Entry]) -> Q:
    """Returns a filter for the steps on which these new entries may have left such a sign."""
    taken_back = entries.filter(has_code(AuditCode.STEP_TAKEN_BACK)).values("subject_id")
    set_aside = entries.filter(has_code(AuditCode.NOTICE_SET_ASIDE)).values("subject_id")
    lapsed = Notice.objects.filter(kind=Notice.Kind.CANCELLATION, action__in=set_aside)
    shares = Action.objects.filter(pk__in=taken_back).values("share")
    return Q(action__share__in=shares) | Q(pk__in=lapsed.values("step"))
