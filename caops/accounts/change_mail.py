"""The mails about changes to supervisors' and administrators' accounts."""

from collections.abc import Iterable

from django.apps import apps
from django.conf import settings
from django.urls import reverse

from caops.accounts.models import AccountChange, User

_REQUEST = """{change.asked_by} asks to {change.summary}.

Nothing changes until another administrator confirms it. Confirm or decline it here:

{link}
"""
_OUTCOME = """You asked to {change.summary}.

The request is {change.state}. {change.void_because}

{link}
"""
_REPORT = """{change.report}

Every supervisor is told of such a change, because whoever controls a supervisor's account can
approve notices. If you did not expect it, ask the account's owner, and read the audit log:

{link}
"""


def mail_request(change: AccountChange, administrators: Iterable[User]) -> None:
    body = _REQUEST.format(change=change, link=_address_of("user-request", change.pk))
    subject = f"Confirm or decline a change to the account {change}"
    _post(f"request {change.pk}", administrators, subject, body)


def mail_outcome(change: AccountChange, requester: User) -> None:
    body = _OUTCOME.format(change=change, link=_address_of("user-request", change.pk))
    subject = f"Your request about the account {change} is {change.state}"
    _post(f"outcome {change.pk}", [requester], subject, body)


def mail_report(change: AccountChange, supervisors: Iterable[User]) -> None:
    body = _REPORT.format(change=change, link=_address_of("audit"))
    _post(f"report {change.pk}", supervisors, f"A change to the account {change}", body)


def _address_of(route: str, *args: object) -> str:
    return settings.BASE_URL + reverse(route, args=args)


def _post(occasion: str, users: Iterable[User], subject: str, body: str) -> None:
    # The outbox is a layer above the accounts, so its model is found by name and not imported.
    mail = apps.get_model("outbox", "Mail")
    mail.objects.bulk_create(
        mail(occasion=f"account {occasion}", recipient=address, subject=subject, body=body)
        for address in sorted({user.email for user in users if user.email})
    )
