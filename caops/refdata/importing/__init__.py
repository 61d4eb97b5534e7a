"""Compares a table from the reader with what the desk holds, and stores the difference.

    comparison = compare(table)  # changes nothing
    store(user=user, table=table, origin=origin, shown=comparison.fingerprint)

Both raise the reader's Question where the file does not settle its market.
docs/importing.md gives the rules.
"""

from .comparison import Comparison, compare
from .findings import Finding, Outcome
from .reconciliation import Difference, Mismatch, Reconciliation, reconcile
from .storing import Origin, StaleComparison, roles_for, store

__all__ = [
    "Comparison",
    "Difference",
    "Finding",
    "Mismatch",
    "Origin",
    "Outcome",
    "Reconciliation",
    "StaleComparison",
    "compare",
    "reconcile",
    "roles_for",
    "store",
]
