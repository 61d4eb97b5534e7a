"""Sends the outbox. A worker killed in the middle of a message may send that one twice."""

import smtplib
from contextlib import suppress
from datetime import datetime, timedelta
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db.models import F, QuerySet

from caops import clock
from caops.accounts.models import STAFF, User
from caops.audit.codes import AuditCode
from caops.audit.hashing import sha256
from caops.audit.log import record, write
from caops.outbox.models import Mail

LEASE = timedelta(seconds=60)
FIRST_PAUSE = timedelta(seconds=5)
LONGEST_PAUSE = timedelta(minutes=10)
MOST_ATTEMPTS = 300  # This many attempts take about two days.
BATCH = 50

# These errors concern one message. Any other is the server's, and the next message would meet it
# too.
_REFUSALS = (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError)


def backlog() -> QuerySet[Mail]:
    return Mail.objects.filter(state=Mail.State.WAITING)


def is_due() -> bool:
    """Whether mail is due and no worker is sending.

    Only one worker sends at a time, so that a slow mail server cannot occupy them all.
    """
    now = clock.now()
    is_sending = backlog().filter(leased_until__gt=now)
    return backlog().filter(due_at__lte=now).exists() and not is_sending.exists()


def send_due() -> None:
    while is_due():
        lease, batch = _claim()
        server = get_connection()
        try:
            server.open()
            for mail in batch:
                if clock.now() + timedelta(seconds=3 * settings.EMAIL_TIMEOUT) < lease:
                    _send(server, mail)
        except OSError as error:
            for mail in backlog().filter(leased_until=lease):
                _retry_later(mail, error)
            return
        finally:
            with suppress(OSError):
                server.close()
        backlog().filter(leased_until=lease).update(leased_until=None, attempts=F("attempts") - 1)


@write
def send_again(*, user: User, mail: Mail) -> None:
    user.require(*STAFF)
    unsent = Mail.objects.filter(pk=mail.pk).exclude(state=Mail.State.SENT)
    if unsent.update(state=Mail.State.WAITING, due_at=clock.now(), attempts=0):
        record(user, AuditCode.MAIL_RETRIED, mail)


@write
def _claim() -> tuple[datetime, list[Mail]]:
    now = clock.now()
    due = backlog().filter(due_at__lte=now).order_by("due_at", "id")[: BATCH if is_due() else 0]
    claimed = Mail.objects.filter(pk__in=list(due.values_list("pk", flat=True)))
    claimed.update(leased_until=now + LEASE, attempts=F("attempts") + 1)
    return now + LEASE, list(claimed.order_by("id"))


def _send(server: BaseEmailBackend, mail: Mail) -> None:
    # Every attempt has the same Message-ID, so that a mail program can drop a second copy.
    name = sha256(f"{mail.occasion} {mail.recipient} {mail.created_at}")[:32]
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {"Message-ID": f"<{name}@{domain}>", "Auto-Submitted": "auto-generated"}
    message = EmailMessage(
        mail.subject, mail.body, to=[mail.recipient], headers=headers | mail.headers
    )
    try:
        server.send_messages([message])
    except _REFUSALS as refusal:
        _retry_later(mail, refusal, for_good=_is_permanent(refusal))
        return
    Mail.objects.filter(pk=mail.pk).update(
        state=Mail.State.SENT, sent_at=clock.now(), leased_until=None, error=""
    )


def _is_permanent(refusal: Exception) -> bool:
    if isinstance(refusal, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in refusal.recipients.values())
    return not isinstance(refusal, smtplib.SMTPDataError) or refusal.smtp_code >= 500


def _retry_later(mail: Mail, error: Exception, *, for_good: bool = False) -> None:
    given_up = for_good or mail.attempts >= MOST_ATTEMPTS
    backlog().filter(pk=mail.pk).update(
        state=Mail.State.FAILED if given_up else Mail.State.WAITING,
        due_at=clock.now() + min(FIRST_PAUSE * 2 ** min(mail.attempts - 1, 16), LONGEST_PAUSE),
        leased_until=None,
        error=f"{type(error).__name__}: {error}",
    )
