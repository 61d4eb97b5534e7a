"""Checks a long list of series by column, which is quick because their values repeat."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import repeat
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError, create_model
from pydantic_core import core_schema

from caops.engine.fields import Strict

_ABSENT = type(None)
_ALIKE = [frozenset([kind]) for kind in (str, int, bool)]
_MOST_KNOWN = 2**15


class ByColumn:
    """Turns JSON objects into named tuples, by the rules of a `Strict` model with their fields."""

    def __init__(self, row: type[Any]) -> None:
        self._row = row
        self._types = get_type_hints(row, include_extras=True)
        self._defaults: dict[str, Any] = row._field_defaults
        self._adapters: dict[str, TypeAdapter[list[Any]]] = {}
        # Checked values are remembered between lists, because products repeat each other's too.
        self._known: dict[object, dict[Any, Any]] = {}

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self._validate)

    def _validate(self, given: Any) -> list[Any]:
        if type(given) is list and set(map(type, given)) == {dict}:
            names = set().union(*given)
            if names <= self._types.keys():
                with suppress(ValidationError):
                    columns = [self._column(given, name, name in names) for name in self._types]
                    return list(map(tuple.__new__, repeat(self._row), zip(*columns, strict=True)))
        # Any other list is checked row by row, which is slower but says where each fault is.
        return [self._row(**dict(each)) for each in self._rows.validate_python(given, strict=True)]

    def _column(self, rows: list[dict[str, Any]], name: str, is_given: bool) -> Sequence[Any]:
        if not is_given and name in self._defaults:
            return [self._defaults[name]] * len(rows)
        cells = list(map(dict.get, rows, repeat(name)))
        # Cells of other or of mixed types can be equal but not the same: 1.0 and 1.00, 1 and True.
        kinds = frozenset(map(type, cells)) - {_ABSENT}
        if kinds not in _ALIKE or len(distinct := set(cells)) == len(cells):
            return self._checked(name, cells)
        values = self._known.setdefault((name, kinds), {})
        if len(values) > _MOST_KNOWN:
            values = self._known[name, kinds] = {}
        new = list(distinct.difference(values))
        values |= zip(new, self._checked(name, new), strict=True)
        return list(map(values.__getitem__, cells))

    def _checked(self, name: str, cells: list[Any]) -> list[Any]:
        if (default := self._defaults.get(name)) is not None:
            cells = [default if cell is None else cell for cell in cells]
        if name not in self._adapters:
            self._adapters[name] = TypeAdapter(list[self._types[name]])  # type: ignore[name-defined]
        return self._adapters[name].validate_python(cells, strict=True)

    @cached_property
    def _rows(self) -> TypeAdapter[list[Any]]:
        fields: dict[str, Any] = {
            name: (kind, self._defaults.get(name, ...)) for name, kind in self._types.items()
        }
        model: Any = create_model(self._row.__name__, __base__=Strict, **fields)
        return TypeAdapter(list[model])
