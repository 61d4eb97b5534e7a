"""The parts of release 0.1's interface that a treatment has replaced.

In that release an event chose its own method. Programs and events that were written for it still
work through these functions, which `caops.compatibility` serves under their old paths.
"""

from dataclasses import replace
from decimal import Decimal

from caops.engine.effects import Effect, StatedRatio
from caops.engine.events import Event
from caops.engine.events.base import NO_CURRENCY
from caops.engine.formula import Formula, Quotes, Term
from caops.engine.methods import Method
from caops.engine.positions.contracts import Succession
from caops.engine.request import Request
from caops.engine.result import Caution, Result
from caops.engine.rulebooks import EDITIONS, Rulebook
from caops.engine.treatment import Treatment, treatment_of


def effects_of(event: Event, currency: str) -> list[Effect]:
    """The effects of an event that states a `method` in their place."""
    if type(event).method is Event.method:
        raise NotImplementedError(f"{type(event).__name__} must state its effects.")
    effects = event.method(currency).as_effects()
    if type(event).cautions is Event.cautions:
        return effects
    return [replace(e, advice=event.cautions) if isinstance(e, StatedRatio) else e for e in effects]


def method_of(event: Event, currency: str) -> Method:
    """The event's method under the rulebooks of release 0.1, which all chose alike."""
    return _treatment(event, currency, EDITIONS["eurex-2010"].rulebook).method


def cautions_of(event: Event, prices: Quotes, rulebook: Rulebook) -> list[Caution]:
    """The event's cautions. Release 0.1 did not say the currency, so amounts are taken as given."""
    if type(event).effects is Event.effects:
        return []
    return [
        each for effect in event.effects(NO_CURRENCY) for each in effect.cautions(prices, rulebook)
    ]


def required_prices(request: Request) -> list[str]:
    """The names of the prices without which `calculate` would refuse."""
    return [price.name for price in treatment_of(request).prices]


def ratio_at(request: Request, prices: Quotes) -> Decimal | None:
    """The rounded ratio at these prices, or None where they leave nothing to adjust for."""
    return treatment_of(request).ratio_at(prices)


def has_new_lot(result: Result, series: Succession) -> bool:
    return series.has_new_lot


def in_currency(amount: Term, currency: str) -> Formula:
    """The amount as it is, since the engine now converts every amount itself."""
    return amount


def _treatment(event: Event, currency: str, rulebook: Rulebook) -> Treatment:
    return treatment_of(
        Request.model_construct(rulebook=rulebook, currency=currency, event=event, products=[])
    )
