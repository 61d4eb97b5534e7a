"""Time-based codes from an authenticator app (RFC 6238), and the recovery codes behind them."""

import re
import secrets
from base64 import b32encode
from textwrap import wrap

from django.core.exceptions import ValidationError
from pyotp import TOTP
from pyotp.exceptions import OTPVerificationError

from caops import clock
from caops.accounts.change_requests import (
    hold_or_report,
    report_made_alone,
    require_administrator,
    void_unfit_requests,
)
from caops.accounts.models import (
    AccountChange,
    AccountEvent,
    RecoveryCode,
    Role,
    SecondFactor,
    User,
)
from caops.accounts.users import end_sessions
from caops.audit.codes import AuditCode
from caops.audit.hashing import sha256
from caops.audit.log import record, write

RECOVERY_CODES = 10

Kind = AccountEvent.Kind


@write
def set_up_second_factor(*, user: User, secret: str, code: str, address: str) -> list[str]:
    """Sets up a user's second factor, in place of any earlier one.

    Returns the recovery codes. Only their hashes are stored, so they cannot be shown again.
    """
    if (step := _time_step_of(secret, _tidy(code))) is None:
        raise ValidationError("That is not the code. Check that the phone's clock is right.")
    SecondFactor.objects.filter(user=user).delete()
    factor = SecondFactor.objects.create(user=user, secret=secret, last_step=step)
    end_sessions(user)
    user.events.create(kind=Kind.SECOND_FACTOR_SET_UP, address=address)
    record(user, AuditCode.SECOND_FACTOR_SET_UP, user)
    return _new_recovery_codes(factor)


def use_code(*, user: User, code: str, address: str) -> None:
    """Accepts a code from the app, or a recovery code, and uses it up.

    If two requests bring the same code, only one of them succeeds.
    """
    code, factor = _tidy(code), user.second_factor
    if (step := _time_step_of(factor.secret, code)) is not None:
        if SecondFactor.objects.filter(pk=factor.pk, last_step__lt=step).update(last_step=step):
            return
        refusal = "That code has been used. Wait for the next one."
    elif factor.recovery_codes.filter(sha256=sha256(code)).delete()[0]:
        user.events.create(kind=Kind.RECOVERY_CODE_USED, address=address)
        return
    else:
        refusal = "That is not the code."
    user.events.create(kind=Kind.WRONG_CODE, address=address)
    raise ValidationError(refusal)


@write
def renew_recovery_codes(*, user: User, address: str) -> list[str]:
    user.events.create(kind=Kind.RECOVERY_CODES_RENEWED, address=address)
    record(user, AuditCode.RECOVERY_CODES_RENEWED, user)
    return _new_recovery_codes(user.second_factor)


@write
def remove_second_factor(*, user: User, address: str) -> None:
    if user.needs_second_factor:
        raise ValidationError("Supervisors and administrators must have a second factor.")
    if SecondFactor.objects.filter(user=user).delete()[0]:
        user.events.create(kind=Kind.SECOND_FACTOR_REMOVED, address=address)
        record(user, AuditCode.SECOND_FACTOR_REMOVED, user)


@write
def reset_second_factor(*, administrator: User, user: User) -> AccountChange | None:
    """Removes another user's second factor. Returns the request instead if that must wait."""
    require_administrator(administrator)
    if administrator == user:
        raise ValidationError("Another administrator must reset your second factor.")
    if not SecondFactor.objects.filter(user=user).exists():
        return None
    change = AccountChange(
        kind=AccountChange.Kind.SECOND_FACTOR,
        user=User.objects.get(pk=user.pk),
        username=user.username,
        summary=f"reset the second factor of {user}",
    )
    if hold_or_report(change, administrator):
        return change
    clear_second_factor(administrator, user)
    void_unfit_requests()
    return None


@write
def recover_administrator(*, user: User) -> None:
    """Clears an administrator's password and second factor, so that new ones can be set.

    Only the command line calls this. No sign-in is needed, as its user has the database anyway.
    """
    user.require(Role.ADMINISTRATOR)
    summary = f"remove the password and the second factor of {user}"
    kind = AccountChange.Kind.RECOVERY
    report_made_alone(AccountChange(kind=kind, user=user, username=user.username, summary=summary))
    clear_second_factor(None, user)
    user.set_unusable_password()
    user.save(update_fields=["password"])
    record(None, AuditCode.ACCOUNT_REOPENED, user)
    void_unfit_requests()


def clear_second_factor(administrator: User | None, user: User) -> None:
    """Removes a second factor on record. The caller has established that this may be done."""
    if SecondFactor.objects.filter(user=user).delete()[0]:
        end_sessions(user)
        user.events.create(kind=Kind.SECOND_FACTOR_RESET, detail=f"by {administrator or 'command'}")
        record(administrator, AuditCode.SECOND_FACTOR_RESET, user)


def _new_recovery_codes(factor: SecondFactor) -> list[str]:
    # 80 random bits cannot be guessed, so a quick hash is enough.
    codes = [b32encode(secrets.token_bytes(10)).decode().lower() for _ in range(RECOVERY_CODES)]
    factor.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(RecoveryCode(factor=factor, sha256=sha256(c)) for c in codes)
    return ["-".join(wrap(code, 4)) for code in codes]


def _tidy(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()


def _time_step_of(secret: str, code: str) -> int | None:
    """Returns the 30-second time step that a code belongs to, or None if the code is wrong.

    One step either way is accepted, to allow for slow typing or an inexact clock.
    """
    try:
        return TOTP(secret).verify_and_get_timecode(code, for_time=clock.now(), valid_window=1)
    except OTPVerificationError:
        return None
