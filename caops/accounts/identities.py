"""Accounts that sign in through the OpenID Connect provider."""

import re
from dataclasses import dataclass

from django.core.exceptions import ValidationError

from caops.accounts.models import AccountEvent, Identity, User
from caops.audit.codes import AuditCode
from caops.audit.hashing import sha256
from caops.audit.log import record, save_on_record, write


@dataclass(frozen=True)
class Claims:
    """What the provider states about a person. Roles and groups are not read."""

    issuer: str
    subject: str
    name: str
    verified_email: str


def user_known_as(claims: Claims) -> User | None:
    return User.objects.filter(
        identity__issuer=claims.issuer, identity__subject=claims.subject
    ).first()


@write
def admit_newcomer(*, claims: Claims, address: str) -> User:
    """Creates an account, with no role and no password, at a person's first sign-in.

    The identity is never linked to an existing account that has the same name or email address.
    """
    if known := user_known_as(claims):
        return known
    if not User.objects.exists():
        raise ValidationError("This desk has no administrator yet.")
    # ASCII only, so that a name cannot be made to look like another.
    name = re.sub(r"[^\w.@+-]", "", claims.name, flags=re.ASCII)[:150]
    user = User(username=name or f"user-{sha256(claims.subject)[:8]}", email=claims.verified_email)
    namesakes = User.objects.filter(username__iexact=user.username)
    if namesakes or (user.email and User.objects.filter(email__iexact=user.email)):
        raise ValidationError(
            "An account here has your name or email address. If it is yours, sign in with its "
            "password and link it on your account page. If not, ask an administrator for one."
        )
    user.set_unusable_password()
    save_on_record(None, user)
    link_identity(user=user, claims=claims, address=address)
    return user


@write
def link_identity(*, user: User, claims: Claims, address: str) -> None:
    if user_known_as(claims) not in (None, user):
        raise ValidationError("That identity is linked to another account.")
    identity = {"issuer": claims.issuer, "subject": claims.subject}
    Identity.objects.update_or_create(user=user, defaults=identity)
    user.events.create(kind=AccountEvent.Kind.PROVIDER_LINKED, address=address)
    record(user, AuditCode.PROVIDER_LINKED, user, after=identity)


@write
def unlink_identity(*, user: User, address: str) -> None:
    if not user.has_usable_password():
        raise ValidationError("You have no password, so you could not sign in again.")
    if Identity.objects.filter(user=user).delete()[0]:
        user.events.create(kind=AccountEvent.Kind.PROVIDER_UNLINKED, address=address)
        record(user, AuditCode.PROVIDER_UNLINKED, user)
