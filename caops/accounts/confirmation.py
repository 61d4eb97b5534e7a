"""Confirming, declining and withdrawing a request to change an account.

Each service returns the request as it then stands. One that no longer fits is closed as void,
whatever was asked.
"""

import secrets

from django.core.exceptions import ValidationError

from caops.accounts.change_reports import tell_supervisors
from caops.accounts.change_requests import (
    close_request,
    require_administrator,
    void_request,
    void_unfit_requests,
    why_void,
)
from caops.accounts.guarded_changes import grants_a_guarded_role
from caops.accounts.interventions import interventions_in
from caops.accounts.models import AccountChange, Identity, User
from caops.accounts.second_factor import clear_second_factor
from caops.accounts.tokens import revoke_token
from caops.accounts.users import store_user
from caops.audit.codes import AuditCode
from caops.audit.log import record, write

State = AccountChange.State


@write
def confirm_change(*, administrator: User, change: AccountChange) -> AccountChange:
    """Makes the change that another administrator has asked for.

    The supervisors are told of this too, since one of the two may have created the other.
    """
    change = _still_waiting(administrator, change)
    if not change.is_waiting:
        return change
    if change.asked_by == administrator:
        raise ValidationError("Another administrator must confirm your request.")
    change.state, change.closed_by = State.CONFIRMED, administrator
    tell_supervisors(change)
    change.user = _apply(change, administrator)
    close_request(change, State.CONFIRMED, administrator)
    void_unfit_requests()
    return change


@write
def decline_change(*, administrator: User, change: AccountChange) -> AccountChange:
    """Closes a request with no effect. For the one who asked, that is to withdraw it."""
    change = _still_waiting(administrator, change)
    if change.is_waiting:
        state = State.WITHDRAWN if change.asked_by == administrator else State.DECLINED
        close_request(change, state, administrator)
    return change


def _still_waiting(administrator: User, change: AccountChange) -> AccountChange:
    """Reads a request afresh, refuses a closed one, and voids one that no longer fits."""
    require_administrator(administrator)
    change = AccountChange.objects.get(pk=change.pk)
    if not change.is_waiting:
        raise ValidationError(f"This request is already {change.get_state_display().lower()}.")
    if reason := why_void(change):
        void_request(change, reason)
    return change


def _apply(change: AccountChange, confirmer: User) -> User:
    user = change.user or User(username=change.username)
    if change.kind == AccountChange.Kind.SECOND_FACTOR:
        clear_second_factor(change.asked_by, user)
        return user
    if grants_a_guarded_role(change):
        _clear_doubtful_credentials(user, confirmer)
    for field, value in change.new_values.items():
        setattr(user, field, value)
    user.password = change.password or user.password
    store_user(change.asked_by, user, sets_password=bool(change.password))
    return user


def _clear_doubtful_credentials(user: User, confirmer: User) -> None:
    """Ends every way into an account that one administrator may hold, before it is promoted."""
    if not user.pk or not (interventions := interventions_in(user)):
        return
    # A password that nobody knows ends the sessions, and still lets a reset link be mailed.
    user.set_password(secrets.token_urlsafe(32))
    if any(each.code == AuditCode.ROW_CHANGED for each in interventions):
        user.email = ""
    clear_second_factor(confirmer, user)
    Identity.objects.filter(user=user).delete()
    for token in user.tokens.filter(revoked_at=None):
        revoke_token(user=confirmer, token=token)
    record(confirmer, AuditCode.CREDENTIALS_CLEARED, user)
