"""Creating and changing users."""

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.crypto import constant_time_compare, salted_hmac

from caops.accounts.models import Role, User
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
            raise ValidationError("You cannot lock yourself out. Ask another administrator.")
    if password:
        user.set_password(password)
    save_on_record(administrator, user)
    if password and before:
        record(administrator, "set the password", user)
    return user


@write
def change_password(*, user: User, password: str) -> None:
    user.set_password(password)
    user.save(update_fields=["password"])
    record(user, "changed the password", user)


def setup_token() -> str | None:
    """The secret in the link to the first account. It ends as soon as any user exists."""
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
