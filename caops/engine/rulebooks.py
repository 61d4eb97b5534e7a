"""Rulebooks are data: the settings here, and the dated editions in `rulebooks.toml`."""

import tomllib
from dataclasses import dataclass
from datetime import date
from importlib.resources import files
from typing import Annotated, Any, Literal

from pydantic import Field

from caops.engine.fields import Count, Decimals, Positive, Strict, Text
from caops.engine.refusal import not_one_of, refusal


class Rulebook(Strict):
    """One edition's settings. Their titles label the screen on which a desk derives its own."""

    id: Text
    ratio_name: Literal["r_factor", "ratio"] = Field(title="Name of the ratio")
    ratio_decimals: Decimals = Field(title="Decimals of the ratio")
    option_lot_decimals: Decimals = Field(title="Decimals of an option's lot")
    future_lot_decimals: Decimals = Field(title="Decimals of a future's lot")
    option_remainder: Literal["cash_at_exercise", "equalisation", "none"] = Field(
        title="Remainder of an option's lot"
    )
    equalisation_decimals: Decimals = Field(title="Decimals of an equalisation payment")
    raises_version: bool = Field(title="An adjusted option's version rises by 1")
    futures_need_open_interest: bool = Field(title="Futures without open interest are not adjusted")
    lists_successors: bool = Field(title="An adjusted future runs off and gets a successor")
    lists_standard_series: bool = Field(title="Standard option series are listed on the ex-date")
    deletes_orders: bool = Field(title="Orders and quotes are deleted after the last cum close")
    offers_lot_choices: bool = Field(title="O-classes and multiplied positions may be chosen")
    standard_strikes_each_side: Annotated[Count, Field(le=50)] = Field(
        title="Standard strikes on each side of the ex price"
    )
    flexible_strike_decimals: Decimals = Field(
        title="Decimals of a flexible option's strike, where its product gives none"
    )
    package_decimals: Decimals = Field(title="Decimals of a quantity in a package")
    worthless_offer: Literal["no_adjustment", "refuse"] = Field(
        title="Rights without value, or a tender at or below the close"
    )
    lepo_equalisation: Literal["own_ratio", "ratio"] = Field(
        title="Ratio in a low-exercise-price option's equalisation"
    )
    cash_threshold_percent: Annotated[Positive, Field(le=100)] = Field(
        title="Cash part of an offer above which fair value applies, in %"
    )
    tree_steps: Annotated[Count, Field(ge=2, le=2000)] = Field(title="Steps of the option tree")
    volatility_days: Annotated[Count, Field(ge=1, le=60)] = Field(
        title="Trading days from which volatility is implied"
    )
    volatility_drops_extremes: bool = Field(title="The highest and lowest volatility are left out")
    futures_fair_value: Literal["carry", "share_value"] = Field(title="Fair value of a future")
    close_tolerance_percent: Positive = Field(title="Warn when a close moves by more than, in %")
    ratio_tolerance_percent: Positive = Field(
        title="Warn when the ratio leaves the indicative one by more than, in %"
    )

    def derive(self, settings: dict[str, Any]) -> "Rulebook":
        return Rulebook.model_validate({**dict(self), **settings})


@dataclass(frozen=True)
class Edition:
    family: str
    in_force_from: date
    rulebook: Rulebook


def _shipped() -> dict[str, Edition]:
    editions: dict[str, Edition] = {}
    source = files(__package__).joinpath("rulebooks.toml").read_text()
    for name, settings in tomllib.loads(source).items():
        family, start = settings.pop("family"), settings.pop("in_force_from", date.min)
        base = dict(editions[settings.pop("base")].rulebook) if "base" in settings else {}
        rulebook = Rulebook.model_validate({**base, **settings, "id": name})
        editions[name] = Edition(family, start, rulebook)
    return editions


EDITIONS = _shipped()
FAMILIES = list(dict.fromkeys(edition.family for edition in EDITIONS.values()))


def edition_on(family: str, effective_date: date) -> Rulebook:
    in_force = [
        edition
        for edition in EDITIONS.values()
        if edition.family == family and edition.in_force_from <= effective_date
    ]
    return max(in_force, key=lambda edition: edition.in_force_from).rulebook


def find_rulebook(name: object, effective_date: date | None = None) -> Rulebook:
    """An edition by its id, or by its family and the effective date."""
    if isinstance(name, str) and name in EDITIONS:
        return EDITIONS[name].rulebook
    if not isinstance(name, str) or name not in FAMILIES:
        raise not_one_of("rulebook", EDITIONS, name)
    if effective_date is None:
        raise refusal("effective_date", f"is needed to pick an edition of the rulebook {name!r}")
    return edition_on(name, effective_date)
