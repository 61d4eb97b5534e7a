"""The transaction that every write runs in, and the audit entries that a write leaves."""

from collections.abc import Callable, Mapping
from datetime import UTC
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import connection, models, transaction

from caops import clock
from caops.audit.codes import AuditCode
from caops.audit.hashing import canonical, plain, sha256
from caops.audit.models import Entry, Head
from caops.celery import nudge

P = ParamSpec("P")
T = TypeVar("T")

_NEVER_RECORDED = {"id", "password", "last_login", "times_signed_out"}


def write(function: Callable[P, T]) -> Callable[P, T]:
    """Runs a service in a transaction, alone, and wakes the worker once it has committed.

    Writes are rare, so they take turns. What a service has checked then still holds when it
    commits, on PostgreSQL as on SQLite.
    """

    @wraps(function)
    def in_turn(*args: P.args, **kwargs: P.kwargs) -> T:
        outermost = not connection.in_atomic_block
        with transaction.atomic():
            before = Head.objects.select_for_update().get_or_create(pk=1)[0].number
            result = function(*args, **kwargs)
            if outermost and latest_number() > before:
                transaction.on_commit(nudge)
            return result

    return in_turn


def latest_number() -> int:
    """Returns the number of the last entry. Every write raises it, so it also reveals a change."""
    return Head.objects.values_list("number", flat=True).first() or 0


def record(
    actor: AbstractBaseUser | None,
    code: AuditCode,
    subject: models.Model,
    *,
    naming: object = "",
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
) -> None:
    """Adds an entry to the log. Call it inside a `write`.

    `naming` fills the gap in the code's sentence, if it has one. Of `before` and `after`, the
    entry keeps only the values that differ.
    """
    old, new = plain(before or {}), plain(after or {})
    same = {name for name in old if name in new and old[name] == new[name]}
    head = Head.objects.get()
    entry = Entry(
        number=head.number + 1,
        at=clock.now(),
        actor=actor.get_username() if actor else "",
        code=code.value,
        verb=code.label.format(naming),
        subject_type=subject._meta.model_name or "",
        subject_id=subject.pk,
        subject=str(subject),
        before={name: value for name, value in old.items() if name not in same},
        after={name: value for name, value in new.items() if name not in same},
    )
    entry.hash = entry_hash(entry, head.hash)
    entry.save(force_insert=True)
    Head.objects.update(number=entry.number, hash=entry.hash)


def entry_hash(entry: Entry, previous_hash: str) -> str:
    """Hashes an entry together with the hash of the one before it."""
    fields = [entry.number, entry.at.astimezone(UTC), entry.actor, entry.verb, entry.subject_type]
    fields += [entry.subject_id, entry.subject, entry.before, entry.after_with_code]
    return sha256(canonical([previous_hash, *fields]))


def values_of(instance: models.Model) -> dict[str, Any]:
    return {
        field.name: getattr(instance, field.attname)
        for field in instance._meta.fields
        if field.name not in _NEVER_RECORDED
    }


def stored_values(instance: models.Model) -> dict[str, Any]:
    """Returns the values that the database now holds for a row, or none if the row is new."""
    stored = type(instance)._base_manager.filter(pk=instance.pk).first() if instance.pk else None
    return values_of(stored) if stored else {}


def save_on_record(actor: AbstractBaseUser | None, instance: models.Model) -> None:
    """Validates and saves one row, and records what changed."""
    before = stored_values(instance)
    instance.full_clean()
    instance.save()
    if plain(after := values_of(instance)) != plain(before):
        code = AuditCode.ROW_CHANGED if before else AuditCode.ROW_ADDED
        record(
            actor, code, instance, naming=instance._meta.verbose_name, before=before, after=after
        )
