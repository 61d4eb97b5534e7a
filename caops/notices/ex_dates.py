"""The ex-dates that members know of. A date that is only drafted is not among them."""

from django.db.models import Exists, OuterRef, QuerySet

from caops.notices.models import ExDate, Notice


def announce_ex_dates(notice: Notice) -> None:
    """Updates an action's announced ex-dates from a notice that is being published."""
    known = {each.position: each for each in ExDate.objects.filter(action=notice.action_id)}
    told = enumerate(notice.content.data["terms"]["steps"], start=1)
    called_off = notice.action.steps.filter(is_called_off=True).values_list("position", flat=True)
    days = {position: step["effective_date"] for position, step in told}
    days |= dict.fromkeys(called_off)
    for position in known.keys() | days.keys():
        old, day = known.get(position), days.get(position)
        if (
            old
            and (None if old.is_cancelled else str(old.day)) == day
            and not _speaks_of(notice, old)
        ):
            continue
        if old:
            old.day, old.is_cancelled = day or old.day, day is None
            old.notice, old.revision = notice, old.revision + 1
            old.save()
        elif day:
            ExDate.objects.create(action=notice.action, position=position, day=day, notice=notice)


def _speaks_of(notice: Notice, ex_date: ExDate) -> bool:
    if notice.step:
        return notice.step.position == ex_date.position
    return not ex_date.notice.calculation_id


def ex_dates_among(notices: QuerySet[Notice]) -> QuerySet[ExDate]:
    found = ExDate.objects.filter(Exists(notices.filter(pk=OuterRef("notice"))))
    return found.select_related("notice__market").order_by("day", "notice__title", "position")
