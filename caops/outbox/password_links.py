"""The mail that lets a user choose a new password."""

from django.conf import settings
from django.db.models import Q

from caops import clock
from caops.accounts.models import AccountEvent, User
from caops.accounts.users import password_link
from caops.outbox.models import Mail
from caops.outbox.posting import post

_SECONDS_BETWEEN_MAILS = 10 * 60

_BODY = """Somebody asked for a new password for the account {user}. Choose one here:

{link}

The link works once, for {minutes} minutes. If you did not ask, do nothing.
"""


def send_password_links(*, name: str, address: str) -> None:
    """Mails a link to each account with this username or email address.

    `address` is the IP address of the client that asked.
    """
    named = User.objects.filter(Q(username__iexact=name) | Q(email__iexact=name))
    for user in named.filter(is_active=True).exclude(email=""):
        _send_link(user, address)


def _send_link(user: User, address: str) -> None:
    period = int(clock.now().timestamp()) // _SECONDS_BETWEEN_MAILS
    occasion = f"password of user {user.pk} in period {period}"
    # An account without a password signs in through the provider, which may have disabled its user.
    # A link would get around that.
    if not user.has_usable_password() or Mail.objects.filter(occasion=occasion).exists():
        return
    minutes = settings.PASSWORD_RESET_TIMEOUT // 60
    body = _BODY.format(user=user, link=password_link(user), minutes=minutes)
    post([Mail(occasion=occasion, recipient=user.email, subject="Reset your password", body=body)])
    user.events.create(kind=AccountEvent.Kind.PASSWORD_RESET_ASKED_FOR, address=address)
