"""Limits on guessing a password or a code."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db.models import F
from django.template.defaultfilters import pluralize
from django.utils.crypto import salted_hmac

from caops import clock
from caops.accounts.models import Tally, User


@dataclass(frozen=True)
class Limit:
    """How many failed attempts are allowed within how many minutes."""

    name: str
    failures: int
    minutes: int


# One address alone cannot use up the limit of a username: 5 failures in 5 minutes make at most 20
# in 15 minutes.
_NAME_AT_ADDRESS = Limit("name at address", 5, 5)
_NAME = Limit("name", 30, 15)
_ADDRESS = Limit("address", 100, 15)
_KNOWN_BROWSER = Limit("known browser", 10, 5)
_OWN = (Limit("user", 5, 5), Limit("user in a day", 30, 24 * 60))


class TooManyAttempts(ValidationError):
    def __init__(self, until: datetime) -> None:
        self.seconds = max(1, math.ceil((until - clock.now()).total_seconds()))
        minutes = math.ceil(self.seconds / 60)
        super().__init__(
            f"There have been too many wrong attempts. "
            f"Try again in {minutes:,} minute{pluralize(minutes)}."
        )


def password_limits(*, username: str, network: str, browser: str | None) -> dict[Limit, str]:
    """Returns the limits on an attempt to sign in, each with whom it counts.

    A browser in which the user has signed in before has a limit of its own, so that a stranger's
    guesses cannot lock the user out.
    """
    if browser:
        return {_KNOWN_BROWSER: browser}
    name = username.casefold()
    return {_ADDRESS: network, _NAME_AT_ADDRESS: f"{network} {name}", _NAME: name}


def own_limits(user: User) -> dict[Limit, str]:
    """Returns the limits on a user who has already given the right password.

    A new password starts the counts afresh, so a thief's failures no longer hold up the owner.
    """
    return dict.fromkeys(_OWN, f"{user.pk} {user.get_session_auth_hash()}")


@contextmanager
def attempt(limits: Mapping[Limit, str]) -> Iterator[None]:
    """Counts a failed attempt if the block raises. Use it outside a transaction.

    The attempt is counted first and taken back on success, so that simultaneous attempts cannot
    exceed the limit.
    """
    now = clock.now()
    # The keys are salted hashes, because what was typed as a username may be a password.
    keys = {
        salted_hmac(limit.name, who, algorithm="sha256").hexdigest(): limit
        for limit, who in limits.items()
    }
    running = Tally.objects.filter(key__in=keys, ends_at__gt=now)
    # This check only reads, so that a flood of refused attempts holds up no write.
    if full := [each.ends_at for each in running if each.count >= keys[each.key].failures]:
        raise TooManyAttempts(max(full))
    Tally.objects.filter(ends_at__lte=now).delete()
    new = [Tally(key, ends_at=now + timedelta(minutes=each.minutes)) for key, each in keys.items()]
    Tally.objects.bulk_create(new, ignore_conflicts=True)
    counted: list[str] = []
    for tally in new:
        room = Tally.objects.filter(key=tally.key, count__lt=keys[tally.key].failures)
        if not room.update(count=F("count") + 1):
            _take_back(counted)
            raise TooManyAttempts(tally.ends_at)
        counted.append(tally.key)
    yield
    _take_back(counted)


def _take_back(keys: list[str]) -> None:
    for key in keys:
        Tally.objects.filter(key=key, count__gt=0).update(count=F("count") - 1)
