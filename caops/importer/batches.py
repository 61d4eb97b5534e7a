"""Splits a large file into batches, which limits both the queries and the memory used."""

import marshal
from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from caops.reader import ParsedTable
from caops.reader.schema import Row

T = TypeVar("T")

BATCH = 2_000


def batched(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, BATCH)):
        yield batch


def batches_by(table: ParsedTable[Row], column: str) -> Iterator[list[Row]]:
    """Yields the rows in batches, sorted by a column and then by date.

    Rows with the same value in that column are always in the same batch.
    """
    keys = table.column(column)
    order = _sorted_indexes(table, column)
    start = 0
    while start < len(order):
        end = start + BATCH
        while end < len(order) and keys[order[end]] == keys[order[end - 1]]:
            end += 1
        yield table.take(order[start:end].tolist())
        start = end


def _sorted_indexes(table: ParsedTable[Row], column: str) -> "array[int]":
    order = sorted(range(len(table)), key=table.column("date").__getitem__)
    order.sort(key=table.column(column).__getitem__)
    return array("L", order)


class Spool:
    """A list of rows of plain values, packed as bytes to save memory and to be hashed quickly."""

    def __init__(self) -> None:
        self._packed: list[bytes] = []
        self._loose: list[tuple[Any, ...]] = []

    @property
    def count(self) -> int:
        return BATCH * len(self._packed) + len(self._loose)

    def add(self, row: tuple[Any, ...]) -> None:
        self.extend([row])

    def extend(self, rows: Iterable[tuple[Any, ...]]) -> None:
        self._loose += rows
        while len(self._loose) >= BATCH:
            self._packed.append(_pack(self._loose[:BATCH]))
            del self._loose[:BATCH]

    def packed(self) -> list[bytes]:
        return [*self._packed, _pack(self._loose)] if self._loose else self._packed

    def batches(self) -> Iterator[list[tuple[Any, ...]]]:
        return map(marshal.loads, self.packed())


def _pack(rows: list[tuple[Any, ...]]) -> bytes:
    # Later versions of marshal's format note which objects are shared, so equal rows could pack
    # differently.
    return marshal.dumps(rows, 2)
