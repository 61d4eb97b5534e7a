"""Holds a guarded change as a request for a second administrator, and closes requests.

Call the functions that write inside a `write`.
"""

from datetime import timedelta

from django.db.models import QuerySet

from caops import clock
from caops.accounts.change_mail import mail_outcome, mail_request
from caops.accounts.change_reports import tell_supervisors
from caops.accounts.guarded_changes import needs_two, removes_a_supervisor
from caops.accounts.interventions import interventions_in
from caops.accounts.models import AccountChange, Identity, Role, SecondFactor, User
from caops.audit.codes import AuditCode
from caops.audit.hashing import canonical, sha256
from caops.audit.log import record, values_of

LAPSES_AFTER = timedelta(days=7)

State = AccountChange.State

_CODES = {
    State.CONFIRMED: AuditCode.ACCOUNT_CHANGE_CONFIRMED,
    State.DECLINED: AuditCode.ACCOUNT_CHANGE_DECLINED,
    State.WITHDRAWN: AuditCode.ACCOUNT_CHANGE_WITHDRAWN,
    State.VOID: AuditCode.ACCOUNT_CHANGE_VOIDED,
}


def require_administrator(user: User) -> None:
    """Checks the role in the database too, as it may have been taken since `user` was read."""
    user.require(Role.ADMINISTRATOR)
    User.objects.get(pk=user.pk).require(Role.ADMINISTRATOR)


def other_administrators(administrator: User) -> QuerySet[User]:
    return User.objects.filter(is_administrator=True, is_active=True).exclude(pk=administrator.pk)


def waiting_requests() -> QuerySet[AccountChange]:
    return AccountChange.objects.filter(state=State.WAITING).select_related("user", "asked_by")


def hold_or_report(change: AccountChange, administrator: User) -> bool:
    """Stores a change as a request if it must wait, and returns whether it must.

    Otherwise the caller makes the change, and the supervisors have been told if it is guarded.
    """
    change.asked_by = administrator
    is_guarded = needs_two(change, administrator)
    if is_guarded and (others := list(other_administrators(administrator))):
        same = {"asked_by": administrator, "username": change.username, "kind": change.kind}
        for earlier in waiting_requests().filter(**same):
            void_request(earlier, "A later request has replaced it.")
        change.account_state = _state_of(change.user)
        change.save()
        _record(administrator, AuditCode.ACCOUNT_CHANGE_REQUESTED, change)
        mail_request(change, others)
        return True
    if is_guarded or removes_a_supervisor(change):
        report_made_alone(change)
    return False


def report_made_alone(change: AccountChange) -> None:
    change.state, change.closed_at, change.password = State.MADE_ALONE, clock.now(), ""
    change.save()
    tell_supervisors(change)


def why_void(change: AccountChange) -> str:
    """Returns the reason why a waiting request can no longer be confirmed, or "" if it can."""
    if change.asked_by is None or not change.asked_by.has_role(Role.ADMINISTRATOR):
        return f"{change.asked_by} is no longer an administrator."
    if not other_administrators(change.asked_by).exists():
        return "No other administrator is left to confirm it."
    if clock.now() > change.asked_at + LAPSES_AFTER:
        return f"Nobody confirmed it within {LAPSES_AFTER.days} days."
    if change.user is None and User.objects.filter(username__iexact=change.username).exists():
        return "That username has been taken since."
    if change.account_state != _state_of(change.user):
        return "The account has changed since the request was made."
    return ""


def void_unfit_requests() -> None:
    """Closes each request that no longer fits, so that undoing a change cannot revive it."""
    for change in waiting_requests():
        if reason := why_void(change):
            void_request(change, reason)


def void_request(change: AccountChange, reason: str) -> None:
    change.void_because = reason
    close_request(change, State.VOID, None)


def close_request(change: AccountChange, state: State, administrator: User | None) -> None:
    change.state, change.closed_by, change.closed_at = state, administrator, clock.now()
    change.password = ""
    change.save()
    _record(administrator, _CODES[state], change)
    if change.asked_by and change.asked_by != administrator and change.asked_by.is_active:
        mail_outcome(change, change.asked_by)


def _record(actor: User | None, code: AuditCode, change: AccountChange) -> None:
    details = {"request": change.pk, "change": change.summary}
    details |= {"reason": change.void_because} if change.void_because else {}
    record(actor, code, change.audit_subject, after=details)


def _state_of(user: User | None) -> str:
    """Returns a hash of an account's details and of every way into it."""
    if user is None:
        return ""
    factor = list(SecondFactor.objects.filter(user=user).values_list("secret", flat=True))
    identity = list(Identity.objects.filter(user=user).values("issuer", "subject"))
    ways_in = [user.password, factor, identity, len(interventions_in(user))]
    return sha256(canonical([values_of(user), *ways_in]))
