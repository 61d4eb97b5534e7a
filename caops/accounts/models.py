from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import UserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models.functions import Lower


class Role(models.TextChoices):
    OPERATOR = "operator"
    SUPERVISOR = "supervisor"
    MEMBER = "member"
    ADMINISTRATOR = "administrator"


DESK = (Role.OPERATOR, Role.SUPERVISOR)
STAFF = (*DESK, Role.ADMINISTRATOR)


class User(AbstractBaseUser):
    """Rights come from roles alone. There is no superuser, so nobody stands above four eyes."""

    username = models.CharField(
        max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    email = models.EmailField(blank=True)
    is_active = models.BooleanField("may sign in", default=True)
    is_operator = models.BooleanField("operator", default=False)
    is_supervisor = models.BooleanField("supervisor", default=False)
    is_member = models.BooleanField("member", default=False)
    is_administrator = models.BooleanField("administrator", default=False)

    objects = UserManager["User"]()

    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="usernames_differ_in_more_than_case",
                violation_error_message="That username is taken.",
            )
        ]

    @property
    def roles(self) -> list[Role]:
        return [role for role in Role if getattr(self, f"is_{role.value}")]

    @property
    def is_staff(self) -> bool:
        return self.has_role(*STAFF)

    @property
    def works_the_desk(self) -> bool:
        return self.has_role(*DESK)

    def has_role(self, *roles: Role) -> bool:
        return self.is_active and any(role in roles for role in self.roles)

    def require(self, *roles: Role) -> None:
        if not self.has_role(*roles):
            raise PermissionDenied(f"This needs the role of {' or '.join(roles)}.")
