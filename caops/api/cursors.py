"""The cursors of the list of notices.

A cursor names an audit entry by its number and by six digits of its hash. After a restore the log
gives the same numbers to other entries, and the digits tell them apart. No record of the restore is
needed, so this also holds for a database that was copied back or recovered by its server.
"""

from caops.audit.models import Entry

_START = "0"
# A cursor has 16 digits: a 1, nine for the entry's number and six for its hash. It stays a number
# that rises and that a double holds exactly, as the bare entry numbers of release 0.1.0 were.
_MARK, _CHECKS = 10**15, 10**6


class LostCursor(Exception):
    """The cursor names a point that is not in this installation's history."""

    code = "cursor_not_in_history"
    message = (
        "This installation never gave that cursor, or has since been restored from an older "
        "backup. Start again without one, and skip the notices whose slugs you have. A notice that "
        "you have and that is no longer listed was lost: ask the exchange what stands."
    )


def cursor_at(sequence: int) -> str:
    """Returns the cursor that follows this audit entry."""
    digest = Entry.objects.filter(number=sequence).values_list("hash", flat=True).first()
    return str(_MARK + sequence * _CHECKS + int(digest, 16) % _CHECKS) if digest else _START


def sequence_of(cursor: str | None) -> int:
    """Returns the number of the audit entry that a cursor follows. Raises LostCursor."""
    value = int(cursor or _START)
    if value < _MARK:
        if value and not _is_bare_cursor(value):
            raise LostCursor
        return value
    sequence = (value - _MARK) // _CHECKS
    if cursor_at(sequence) != str(value):
        raise LostCursor
    return sequence


def _is_bare_cursor(number: int) -> bool:
    """Whether a bare entry number can be a cursor of this history.

    Release 0.1.0 gave those, and wrote its entries without a code. So where it began the log, a
    number beyond its last entry was given in a history that a restore has cut off.
    """
    codes = dict(Entry.objects.filter(number__in=[1, number]).values_list("number", "code"))
    return number in codes and (not codes[number] or bool(codes.get(1)))
