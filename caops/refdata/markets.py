"""Administering markets, their letterheads and their rulebook editions."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError

from caops.accounts.models import Role, User
from caops.audit.log import record, save_on_record, values_of, write
from caops.engine.parsing import refusing
from caops.engine.refusal import Refusal
from caops.engine.rulebooks import EDITIONS, FAMILIES, edition_on
from caops.refdata.models import DeskEdition, Letterhead, Market


@write
def save_market(*, administrator: User, market: Market) -> Market:
    administrator.require(Role.ADMINISTRATOR)
    save_on_record(administrator, market)
    return market


@write
def save_letterhead(*, administrator: User, letterhead: Letterhead) -> Letterhead:
    administrator.require(Role.ADMINISTRATOR)
    save_on_record(administrator, letterhead)
    return letterhead


def letterhead_of(market: Market, language: str) -> Letterhead:
    stored = market.letterheads.filter(language=language).first()
    return stored or Letterhead(market=market, language=language)


@write
def derive_edition(*, administrator: User, edition: DeskEdition) -> DeskEdition:
    administrator.require(Role.ADMINISTRATOR)
    if edition.pk:
        raise ValidationError("An edition is never edited. Derive a new one.")
    if edition.name in EDITIONS or edition.name in FAMILIES:
        raise ValidationError({"name": "That name belongs to a packaged rulebook."})
    edition.clean_fields()
    try:
        with refusing(edition.settings):
            derived = edition.rulebook.model_dump(mode="json")
    except Refusal as refusal:
        errors = {each.where: f"It {each.message}." for each in refusal.problems}
        raise ValidationError(errors) from None
    base = EDITIONS[edition.base].rulebook.model_dump(mode="json")
    edition.settings = {
        name: value for name, value in derived.items() if value != base[name] and name != "id"
    }
    save_on_record(administrator, edition)
    return edition


@write
def delete_edition(*, administrator: User, edition: DeskEdition) -> None:
    administrator.require(Role.ADMINISTRATOR)
    edition.refresh_from_db()
    if edition.is_used:
        raise ValidationError("A calculation has used this edition, so it stays as it is.")
    record(administrator, "deleted the rulebook edition", edition, before=values_of(edition))
    edition.delete()


def rulebook_in_force(market: Market, effective_date: date) -> str | dict[str, Any]:
    """The edition for that date, as a request names it. The desk's own go before packaged ones."""
    own = market.editions.filter(in_force_from__lte=effective_date).last()
    if own:
        return {"id": own.name, "base": own.base, **dict(sorted(own.settings.items()))}
    return edition_on(market.rulebook, effective_date).id
