"""Puts mail in the outbox. Inside a write, the mail is stored only if the write commits."""

from collections.abc import Iterable
from textwrap import shorten

from django.conf import settings
from django.urls import reverse

from caops.outbox.models import Mail


def post(mails: Iterable[Mail]) -> None:
    """Adds mails to the outbox, except those with no recipient or whose recipient has been told."""
    addressed = [mail for mail in mails if mail.recipient]
    for mail in addressed:
        # Shortening also joins the subject's lines, so that nothing typed can become a header.
        mail.subject = shorten(mail.subject, 200, placeholder="…")
    Mail.objects.bulk_create(addressed, ignore_conflicts=True)


def address_of(route: str, *args: object) -> str:
    return f"{settings.BASE_URL}{reverse(route, args=args)}"
