"""Creating and changing users."""

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import F
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from caops.accounts.models import Role, User
from caops.audit.codes import AuditCode
from caops.audit.log import record, save_on_record, stored_values, write


@write
def save_user(*, administrator: User, user: User, password: str = "") -> User:
    administrator.require(Role.ADMINISTRATOR)
    before = stored_values(user)
    if user.pk == administrator.pk:
        if user.is_supervisor and not before["is_supervisor"]:
            message = "Another administrator must make you a supervisor."
            raise ValidationError({"is_supervisor": message})
        if not user.has_role(Role.ADMINISTRATOR):
            field = "is_administrator" if user.is_active else "is_active"
            raise ValidationError(
                {field: "You cannot lock yourself out. Ask another administrator."}
            )
    if before and user.username != before["username"]:
        raise ValidationError({"username": "The audit log knows this user by that name."})
    if before:
        user.refresh_from_db(fields=["password", "times_signed_out"])
    if password:
        user.set_password(password)
    save_on_record(administrator, user)
    if before and not user.is_active:
        end_sessions(user)  # Otherwise, enabling the user again would revive the old sessions.
    if password and before:
        record(administrator, AuditCode.PASSWORD_SET, user)
    return user


@write
def set_password(*, administrator: User, user: User, password: str) -> None:
    """Sets another user's password.

    Only the password is written, so that a change of roles made meanwhile is not undone.
    """
    administrator.require(Role.ADMINISTRATOR)
    user.set_password(password)
    user.save(update_fields=["password"])
    record(administrator, AuditCode.PASSWORD_SET, user)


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
