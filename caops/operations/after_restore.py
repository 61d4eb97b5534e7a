"""Decides how each market's numbering goes on after a restore.

A backup cannot know what was published after it. So a market is put on hold where other evidence
shows a lost notice, or the administrator asks. Where nothing is known it goes on publishing, since
a scripted restore of the latest backup must need nobody, and the staff are warned.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.core.exceptions import ValidationError

from caops.audit.log import write
from caops.numbering.evidence import IssuedNumber, note_issued, this_installation
from caops.numbering.holds import (
    hold_publication,
    is_on_hold,
    last_on_record,
    lost_notices,
    state_last_number,
)
from caops.numbering.models import UncheckedRestore
from caops.refdata.models import Market

_SOURCE = "Given to the restore command."


@dataclass(frozen=True)
class Instructions:
    """What the person who restores a backup knows, or asks for."""

    # The year and serial of the last notice that went out, by the market's code.
    last_numbers: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    nothing_lost: bool = False  # This and `hold` apply to the markets without a last number.
    hold: bool = False
    evidence: Sequence[IssuedNumber] = ()  # From the installation that is being replaced.


@dataclass
class Resumption:
    """What became of the markets, in sentences."""

    settled: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)  # Instructions that could not be followed.


@write
def resume_numbering(backup_made_at: datetime, instructions: Instructions) -> Resumption:
    markets, outcome = list(Market.objects.all()), Resumption()
    unknown = instructions.last_numbers.keys() - {market.code for market in markets}
    outcome.refusals += [f"The backup has no market {code}." for code in sorted(unknown)]
    own = [each for each in instructions.evidence if each.installation == this_installation()]
    if instructions.evidence and not own:
        outcome.refusals.append("The data that it replaces is of another installation.")
    # A mistyped code or path may have been meant for any market.
    is_in_doubt = bool(outcome.refusals)
    # The numbers of a market that was added after the backup matter once it is added again.
    note_issued(own)

    for market in markets:
        lost = lost_notices(market, own)
        if lost or instructions.hold or is_in_doubt:
            hold_publication(market, lost[-1] if lost else None)
        stated = instructions.last_numbers.get(market.code)
        if stated is None and instructions.nothing_lost and not is_in_doubt:
            stated = last_on_record(market)
        if stated:
            _state(market, stated, outcome)
        elif not is_on_hold(market.pk):
            UncheckedRestore.objects.create(market=market, backup_made_at=backup_made_at)
            outcome.warnings.append(_unchecked(market, backup_made_at))
        if is_on_hold(market.pk):
            outcome.warnings.append(_held(market, lost))
    return outcome


def _state(market: Market, stated: tuple[int, int], outcome: Resumption) -> None:
    year, serial = stated
    try:
        gap = state_last_number(
            administrator=None, market=market, year=year, serial=serial, source=_SOURCE
        )
    except ValidationError as error:
        hold_publication(market)
        outcome.refusals.append(f"{market.code}: {' '.join(error.messages)}")
    else:
        said = f"{gap} will never be issued again" if gap else "no notice was lost"
        outcome.settled.append(f"{market.code}: {said}.")


def _held(market: Market, lost: list[IssuedNumber]) -> str:
    lines = [f"{market.code} publishes nothing until an administrator states its last number."]
    lines += [f"  Not in the backup: {each.number} {each.title}".rstrip() for each in lost]
    return "\n".join(lines)


def _unchecked(market: Market, backup_made_at: datetime) -> str:
    last = last_on_record(market)
    ends = f"ends at notice {market.notice_number(*last)}" if any(last) else "has no notice"
    return (
        f"{market.code} {ends} in this backup of {backup_made_at:%Y-%m-%d %H:%M %Z}. If a later "
        "notice went out, ITS NUMBER WILL BE ISSUED AGAIN, unless an administrator first states "
        "the last number."
    )
