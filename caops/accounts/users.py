"""Creating and changing users."""

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import F
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from caops.accounts.change_requests import (
    hold_or_report,
    other_administrators,
    require_administrator,
    void_unfit_requests,
)
from caops.accounts.guarded_changes import change_between
from caops.accounts.models import AccountChange, Role, User
from caops.audit.codes import AuditCode
from caops.audit.log import record, save_on_record, write


@write
def save_user(*, administrator: User, user: User, password: str = "") -> User:
    """Creates or changes a user as `change_user` does, and returns them.

    If the change waits for a second administrator, the user is returned unchanged, or unsaved.
    """
    if change_user(administrator=administrator, user=user, password=password) and user.pk:
        user.refresh_from_db()
    return user


@write
def change_user(*, administrator: User, user: User, password: str = "") -> AccountChange | None:
    """Creates or changes a user. Returns the request instead if the change must be confirmed."""
    require_administrator(administrator)
    stored = User.objects.filter(pk=user.pk).first() if user.pk else None
    if stored == administrator:
        is_alone = not other_administrators(administrator).exists()
        if is_alone and user.is_supervisor and stored and not stored.is_supervisor:
            message = "Another administrator must make you a supervisor."
            raise ValidationError({"is_supervisor": message})
        if not user.has_role(Role.ADMINISTRATOR):
            field = "is_administrator" if user.is_active else "is_active"
            raise ValidationError(
                {field: "You cannot lock yourself out. Ask another administrator."}
            )
    if stored and user.username != stored.username:
        raise ValidationError({"username": "The audit log knows this user by that name."})
    if stored:
        user.refresh_from_db(fields=["password", "times_signed_out"])
    if password:
        user.set_password(password)
    user.full_clean()
    change = change_between(stored, user, sets_password=bool(password))
    if hold_or_report(change, administrator):
        return change
    store_user(administrator, user, sets_password=bool(password))
    void_unfit_requests()
    return None


def store_user(administrator: User | None, user: User, *, sets_password: bool) -> None:
    """Saves a user on record. The caller has established that the change may be made."""
    is_new = user.pk is None
    save_on_record(administrator, user)
    if not is_new and not user.is_active:
        end_sessions(user)  # Otherwise, enabling the user again would revive the old sessions.
    if sets_password and not is_new:
        record(administrator, AuditCode.PASSWORD_SET, user)


@write
def set_password(*, administrator: User, user: User, password: str) -> AccountChange | None:
    """Sets another user's password. Returns the request instead if that must be confirmed.

    Only the password is written, so that a change of roles made meanwhile is not undone.
    """
    require_administrator(administrator)
    change = AccountChange(
        kind=AccountChange.Kind.PASSWORD,
        user=User.objects.get(pk=user.pk),
        username=user.username,
        password=(hashed := make_password(password)),
        summary=f"set the password of {user}",
    )
    if hold_or_report(change, administrator):
        return change
    user.password = hashed
    user.save(update_fields=["password"])
    record(administrator, AuditCode.PASSWORD_SET, user)
    void_unfit_requests()
    return None


@write
def change_password(*, user: User, password: str) -> None:
    user.set_password(password)
    user.save(update_fields=["password"])
    record(user, AuditCode.PASSWORD_CHANGED, user)


def password_link(user: User) -> str:
    """Returns the link with which a user can choose a new password.

    The link expires after a while, or with a sign-in, a new password or a new email address.
    """
    token = f"{user.pk}-{default_token_generator.make_token(user)}"
    return settings.BASE_URL + reverse("password-reset", args=[token])


def user_of_link(token: str) -> User | None:
    pk, _, proof = token.partition("-")
    if not pk.isdecimal() or len(pk) > 18:
        return None
    user = User.objects.filter(pk=int(pk), is_active=True).first()
    return user if default_token_generator.check_token(user, proof) else None


@write
def reset_password(*, token: str, password: str) -> None:
    if (user := user_of_link(token)) is None:
        raise ValidationError("This link has been used or has expired.")
    user.set_password(password)
    user.save(update_fields=["password"])
    record(user, AuditCode.PASSWORD_RESET, user)


def end_sessions(user: User) -> None:
    User.objects.filter(pk=user.pk).update(times_signed_out=F("times_signed_out") + 1)
    user.refresh_from_db(fields=["times_signed_out"])


def missing_roles() -> list[Role]:
    """Returns the roles that must still be filled before a notice can be published.

    One person must draft the notice, and another must approve it.
    """
    active = User.objects.filter(is_active=True)
    operators, supervisors = active.filter(is_operator=True), active.filter(is_supervisor=True)
    missing = [] if operators.exists() else [Role.OPERATOR]
    is_one_person = not missing and (operators | supervisors).count() == 1
    return missing + ([Role.SUPERVISOR] if is_one_person or not supervisors.exists() else [])


def setup_token() -> str | None:
    """Returns the secret of the link that creates the first account, or None once a user exists."""
    if User.objects.exists():
        return None
    return salted_hmac("caops.setup", "first administrator", algorithm="sha256").hexdigest()


def is_setup_token(token: str) -> bool:
    expected = setup_token()
    return expected is not None and constant_time_compare(token, expected)


@write
def create_first_administrator(*, token: str, user: User, password: str) -> User:
    if not is_setup_token(token):
        raise PermissionDenied("This link has been used.")
    user.is_administrator = True
    user.set_password(password)
    save_on_record(None, user)
    return user
