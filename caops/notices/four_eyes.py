"""Decides who may approve a notice: a supervisor who had no hand in it."""

from caops.accounts.models import Role, User
from caops.notices.models import Notice


def objection_to(user: User, notice: Notice) -> str | None:
    """Says why this user may not approve this notice, or returns None if they may."""
    if not user.has_role(Role.SUPERVISOR):
        return "Only a supervisor can approve a notice."
    if notice.action.editors.filter(pk=user.pk).exists():
        return "You worked on this action, so another supervisor must approve its notices."
    if notice.submitted_by_id == user.pk:
        return "You submitted this notice, so another supervisor must approve it."
    if notice.calculation and user.pk in notice.calculation.price_givers:
        return "You entered a price that it uses, so another supervisor must approve it."
    return None


def approvers_of(notice: Notice) -> list[User]:
    supervisors = User.objects.filter(is_active=True, is_supervisor=True)
    return [user for user in supervisors if objection_to(user, notice) is None]
