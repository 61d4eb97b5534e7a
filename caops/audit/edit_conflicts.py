"""Keeps a form that was opened earlier from undoing what has been written since."""

from collections.abc import Callable, Sequence

from django.core.exceptions import ValidationError
from django.db.models import Model

from caops.audit.hashing import canonical, sha256
from caops.audit.log import stored_values, write


class EditConflict(ValidationError):
    """Somebody else has saved the row since this form was opened."""


def state_of(rows: Sequence[Model]) -> str:
    """Returns a hash of what the database now holds for these rows."""
    return sha256(canonical([stored_values(row) for row in rows]))


@write
def unless_changed(rows: Sequence[Model], shown: str, service: Callable[[], object]) -> None:
    """Calls the service, unless the rows have changed since `state_of` returned `shown`."""
    if state_of(rows) != shown:
        raise EditConflict(
            "This has been changed since you opened it, so nothing was saved. "
            "Check the fields that are marked, then save again."
        )
    service()
