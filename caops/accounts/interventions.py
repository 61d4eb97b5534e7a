"""What administrators have done to an ordinary account that may have left it in their hands.

One administrator may set an operator's password. If that operator is promoted later, the
administrator must not be left holding a supervisor's account.
"""

from dataclasses import dataclass
from datetime import datetime

from caops.accounts.models import User
from caops.audit.codes import AuditCode
from caops.audit.models import Entry, has_code

_OWN_PASSWORD = (AuditCode.PASSWORD_CHANGED, AuditCode.PASSWORD_RESET)
_OTHER_WAYS_IN = (AuditCode.PROVIDER_LINKED, AuditCode.SECOND_FACTOR_SET_UP)
_WORDS = {
    AuditCode.ROW_ADDED: "chose the first password",
    AuditCode.PASSWORD_SET: "set the password",
    AuditCode.SECOND_FACTOR_RESET: "reset the second factor",
    AuditCode.ROW_CHANGED: "changed the email address",
}


@dataclass(frozen=True)
class Intervention:
    """One thing that an administrator did alone to another user's credentials."""

    administrator: str
    at: datetime
    code: AuditCode

    @property
    def what(self) -> str:
        return _WORDS[self.code]


def interventions_in(user: User | None) -> list[Intervention]:
    """Returns the interventions in an ordinary account since its last confirmed change.

    The first password stops counting once it is changed, unless it was used before that to add
    another way in. The other interventions always count, since it may have been the administrator
    who changed the password after them.
    """
    if user is None or user.is_guarded:
        return []
    entries = Entry.objects.filter(subject_type="user", subject_id=user.pk).order_by("number")
    if confirmed := entries.filter(has_code(AuditCode.ACCOUNT_CHANGE_CONFIRMED)).last():
        entries = entries.filter(number__gt=confirmed.number)
    first = entries.filter(has_code(*_OWN_PASSWORD, *_OTHER_WAYS_IN)).first()
    if first and first.effective_code in _OWN_PASSWORD:
        entries = entries.exclude(has_code(AuditCode.ROW_ADDED))
    by_others = entries.filter(has_code(*_WORDS)).exclude(actor__in=["", user.username])
    return [
        Intervention(entry.actor, entry.at, AuditCode(entry.effective_code))
        for entry in by_others
        if entry.effective_code != AuditCode.ROW_CHANGED or "email" in entry.after
    ]
