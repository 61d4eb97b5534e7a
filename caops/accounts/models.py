from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import UserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models.functions import Lower

from caops import clock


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


class Scope(models.TextChoices):
    """What a token is for. There is none for approving."""

    READ = "read", "Read notices"
    PRICES = "prices", "Send prices"
    ANNOUNCEMENTS = "announcements", "Send announcements"

    @property
    def roles(self) -> tuple[Role, ...]:
        return tuple(Role) if self is Scope.READ else (Role.OPERATOR,)


class Token(models.Model):
    """Lets a program act as its owner, within its scopes. Only the secret's hash is kept."""

    frozen_when = "OLD.revoked_at IS NOT NULL"

    owner = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=60)
    scopes = models.JSONField()
    sha256 = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)  # of the secret, to tell which one a program holds
    created_at = models.DateTimeField(default=clock.now)
    last_used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.name} (…{self.ending})"

    @property
    def granted(self) -> list[Scope]:
        return [scope for scope in Scope if scope in self.scopes]

    @property
    def usable(self) -> list[Scope]:
        """Those that the owner's present roles still allow."""
        return [scope for scope in self.granted if self.owner.has_role(*scope.roles)]

    def require(self, scope: Scope) -> None:
        if scope not in self.granted:
            raise PermissionDenied(f"This token may not {scope.label.lower()}.")
        self.owner.require(*scope.roles)
