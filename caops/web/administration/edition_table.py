"""A market's rulebook editions side by side."""

from dataclasses import dataclass
from datetime import date

from caops import clock
from caops.engine import EDITIONS, Rulebook
from caops.refdata.markets import edition_in_force
from caops.refdata.models import DeskEdition, Market
from caops.web.administration.rulebook_settings import SETTINGS, in_words


@dataclass(frozen=True)
class EditionColumn:
    rulebook: Rulebook
    in_force_from: date | None  # None for a rulebook's first edition.
    own: DeskEdition | None = None


@dataclass(frozen=True)
class Row:
    title: str | None
    values: list[str]

    @property
    def differs(self) -> bool:
        return len(set(self.values)) > 1


@dataclass(frozen=True)
class EditionTable:
    columns: list[EditionColumn]
    rows: list[Row]
    in_force_today: str


def edition_table(market: Market) -> EditionTable:
    columns = [
        EditionColumn(each.rulebook, None if each.in_force_from == date.min else each.in_force_from)
        for each in EDITIONS.values()
        if each.family == market.rulebook
    ]
    columns += [
        EditionColumn(own.rulebook, own.in_force_from, own) for own in market.editions.all()
    ]
    rows = [
        Row(setting.title, [in_words(getattr(column.rulebook, name)) for column in columns])
        for name, setting in SETTINGS.items()
    ]
    return EditionTable(columns, rows, edition_in_force(market, clock.today()).rulebook.id)
