"""What a layout is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from .cells import word_key
from .value_types import Value, ValueType

Row = TypeVar("Row", bound=tuple[Value, ...], covariant=True)


@dataclass(frozen=True)
class LayoutColumn:
    """One column that a kind of table can have."""

    name: str
    kind: ValueType
    headings: str = ""  # Other headings that mean this column, separated by commas.
    required: bool = True
    default: Value = None
    # If this column is absent and an ignored one holds one of these words, the reader asks about
    # it, because ignoring it would change what the rows mean.
    telltales: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Layout(Generic[Row]):
    """One kind of table. `row` has the field `line`, then one field for each column."""

    name: str
    row: type[Row]
    columns: tuple[LayoutColumn, ...]
    example: tuple[str, ...]
    key: tuple[str, ...] = ()  # Rows that agree in these columns must agree in all.
    expected: tuple[str, ...] = ()  # These columns must be present, though a cell may be blank.
    # The columns of each pair must be both filled or both blank.
    together: tuple[tuple[str, str], ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @cached_property
    def known_headings(self) -> dict[str, str]:
        """The name of the column for each known heading, under the heading's `word_key`."""
        return {
            word_key(heading): column.name
            for column in self.columns
            for heading in (column.name, *column.headings.split(","))
            if heading
        }


AnyLayout = Layout[tuple[Value, ...]]
