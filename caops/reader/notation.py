"""Decides, for a file as a whole, its decimal mark and the order of its dates."""

import datetime
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

from caops.dates import in_words

from .body import Body
from .dates import ORDERS, parse_date, separator_of
from .errors import Answer, BadValue, FileRefusal, Question, quoted
from .header import Header
from .numbers import MARKS, has_mark, plain
from .options import DateOrder, DecimalMark, Options
from .schema import AnyLayout
from .value_types import Day, Figure, Notation

Form = TypeVar("Form", bound=str)
Reading = Decimal | datetime.date

# This many decisive values outvote a typing error. Every value is checked against the winning form
# afterwards.
_ENOUGH_VOTES = 200


class _Doubt(NamedTuple, Generic[Form]):
    """A value that means different things in the forms that are still possible."""

    column: str
    text: str
    readings: dict[Form, Reading]


@dataclass(frozen=True)
class _Evidence(Generic[Form]):
    """The values of a file whose meaning can depend on the form: a decimal mark or a date order."""

    body: Body
    parsers: Mapping[str, Callable[[str, Form], Reading]]
    depends_on_form: Callable[[str], bool]

    def possible_forms(self, forms: Sequence[Form]) -> list[Form]:
        """Returns the forms that fit every value or, if none does, the one that fits most.

        The list is empty if no value depends on the form.
        """
        votes: Counter[Form] = Counter()
        voters = 0
        for column in self.parsers:
            decisive = 0
            for _, readings in self._readings(column, forms):
                votes.update(list(readings))
                voters += 1
                decisive += len(readings) == 1
                if decisive == _ENOUGH_VOTES:
                    break
        if not voters:
            return []
        return [form for form in forms if votes[form] == voters] or [votes.most_common(1)[0][0]]

    def doubts(self, forms: Sequence[Form]) -> Iterator[_Doubt[Form]]:
        if len(forms) > 1:
            for column in self.parsers:
                for text, readings in self._readings(column, forms):
                    if len(set(readings.values())) > 1:
                        yield _Doubt(column, text, readings)

    def ask(
        self, forms: Sequence[Form], subject: str, option: str, names: Mapping[Form, str]
    ) -> None:
        """Raises a question if it matters which of the forms is meant."""
        examples: dict[str, _Doubt[Form]] = {}
        for doubt in self.doubts(forms):
            examples.setdefault(doubt.column, doubt)
        if not examples:
            return
        places = "; ".join(
            f"{quoted(text)} in column {column}, line {self.body.line_of(column, text)}"
            for column, text, _ in examples.values()
        )
        _, text, readings = next(iter(examples.values()))
        answers = (
            Answer(form, f"{names[form]}: {text} is {_in_words(reading)}")
            for form, reading in readings.items()
        )
        raise Question(f"Nothing in the file settles {subject}: {places}.", option, answers)

    def _readings(
        self, column: str, forms: Sequence[Form]
    ) -> Iterator[tuple[str, dict[Form, Reading]]]:
        for text in filter(self.depends_on_form, self.body.columns[column].texts()):
            readings = {}
            for form in forms:
                with suppress(BadValue):
                    readings[form] = self.parsers[column](text, form)
            if readings:
                yield text, readings


def decide_notation(body: Body, header: Header, layout: AnyLayout, options: Options) -> Notation:
    """Returns the notation that the options give or the file proves.

    Otherwise raises a Question.
    """
    kinds = {column.name: column.kind for column in layout.columns if column.name in body.columns}
    days = [name for name, kind in kinds.items() if isinstance(kind, Day)]
    figures = {name: kind for name, kind in kinds.items() if isinstance(kind, Figure)}

    date_order = options.date_order or _date_order(body, days)
    if options.date_order is None:
        _refuse_half_converted_dates(body, days)
    looks_clean = (
        header.source.separator == ","
        and all(header.headings[at] == name for at, name in header.columns.items())
        and not any(separator_of(text) for name in days for text in body.columns[name].texts())
    )
    return Notation(options.decimal_mark or _decimal_mark(body, figures, looks_clean), date_order)


def _decimal_mark(
    body: Body, figures: Mapping[str, Figure], looks_clean: bool
) -> DecimalMark | None:
    evidence = _Evidence(body, {name: kind.spelled for name, kind in figures.items()}, has_mark)
    marks = evidence.possible_forms(MARKS)
    # A file that `clean_csv` wrote must read back without a question, even if its only price is an
    # ambiguous 2.125.
    if not (looks_clean and all(map(_is_clean_spelling, evidence.doubts(marks)))):
        names = {mark: f"decimal {mark}" for mark in MARKS}
        evidence.ask(marks, "the decimal mark", "decimal_mark", names)
    return marks[0] if marks else None


def _is_clean_spelling(doubt: _Doubt[DecimalMark]) -> bool:
    return doubt.text == str(doubt.readings["point"])


def _date_order(body: Body, columns: Sequence[str]) -> DateOrder | None:
    separators = {separator_of(text) for name in columns for text in body.columns[name].texts()}
    # Wherever dates are written with points the day comes first, so 03.13.2027 is a typing error.
    if separators - {None} == {"."}:
        return "dmy"
    evidence: _Evidence[DateOrder] = _Evidence(
        body, dict.fromkeys(columns, parse_date), lambda text: bool(separator_of(text))
    )
    orders = evidence.possible_forms(list(ORDERS))
    evidence.ask(orders, "the order of day and month", "date_order", ORDERS)
    return orders[0] if orders else None


def _refuse_half_converted_dates(body: Body, columns: Sequence[str]) -> None:
    """Refuses a sheet in which Excel seems to have swapped day and month.

    In the wrong locale, Excel turns 03/04/2027 into 4 March and leaves 19/03/2027 as text.
    """
    cells = [cell for name in columns for cell in body.columns[name].distinct()]
    converted = [cell for cell in cells if isinstance(cell, datetime.date)]
    left = [cell for cell in cells if isinstance(cell, str) and separator_of(cell) in ("/", "-")]
    swappable = all(day.day <= 12 for day in converted)
    if left and swappable and any(day.day != day.month for day in converted):
        raise FileRefusal(
            f"The sheet mixes real dates with dates as text, such as {quoted(left[0])}. The "
            "spreadsheet may have swapped day and month in the others. Send the original file."
        )


def _in_words(reading: Reading) -> str:
    return plain(reading) if isinstance(reading, Decimal) else in_words(reading)
