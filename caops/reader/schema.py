"""What a layout is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from .cells import word_key
from .value_types import Value, ValueType

Row = TypeVar("Row", bound=tuple[Value, ...], covariant=True)


@dataclass(frozen=True)
class LayoutColumn:
    name: str
    kind: ValueType
    headings: str = ""  # other names for it, separated by commas
    required: bool = True
    default: Value = None
    # Where the column is absent but an ignored one holds one of these words, the reader asks:
    # leaving the column out would change what the rows mean.
    telltales: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Layout(Generic[Row]):
    """One kind of table. `row` has the field `line`, then one field for each column."""

    name: str
    row: type[Row]
    columns: tuple[LayoutColumn, ...]
    example: tuple[str, ...]
    key: tuple[str, ...] = ()  # rows that agree in these columns must agree in all
    expected: tuple[str, ...] = ()  # columns that must be there, though a cell may be blank
    together: tuple[tuple[str, str], ...] = ()  # pairs that are both filled or both blank

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @cached_property
    def known_headings(self) -> dict[str, str]:
        """Column names by the word key of each heading that they go by."""
        return {
            word_key(heading): column.name
            for column in self.columns
            for heading in (column.name, *column.headings.split(","))
            if heading
        }


AnyLayout = Layout[tuple[Value, ...]]
