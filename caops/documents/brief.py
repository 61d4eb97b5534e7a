"""The facts that a notice prints, in one language. None of them refers to the database."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from caops.engine import Request, Result

Kind = Literal["preview", "update", "final", "correction", "withdrawal"]


@dataclass(frozen=True)
class Issuer:
    """The market that issues a notice, with its letterhead in one language."""

    exchange: str
    market: str
    logo: str  # a data: address, or blank
    is_specimen: bool
    place: str
    recipients: str
    audience: str
    policy: str
    policy_url: str
    clauses: dict[str, str]  # by kind of product
    message_channel: str
    exercise_report: str
    contacts: str
    signatories: str
    footer: str
    rate_source: str = ""  # where exchange rates are taken from, and at what time


@dataclass(frozen=True)
class Company:
    """A share as a notice names it. `venue` is its home market."""

    name: str
    isin: str
    venue: str


@dataclass(frozen=True)
class ProductFacts:
    """The facts about a product that a notice needs and the engine's request lacks."""

    name: str
    number: str
    is_delivered: bool
    has_series: bool
    has_flexible_positions: bool
    dividends_paid: Decimal | None


@dataclass(frozen=True)
class OptionVolatility:
    product: str
    series_id: str
    expiry: date
    put_call: str
    strike: Decimal | None
    percent: Decimal | None
    days_used: int
    override_reason: str


@dataclass(frozen=True)
class StepBrief:
    """One step of an action: its request and, in a final notice, its result."""

    position: int
    request: Request
    companies: dict[str, Company]  # by the ISINs that the request uses
    products: dict[str, ProductFacts]  # by product code
    price_days: dict[str, date]  # The day of each close and rate, by its name in the formulas.
    settlement_day: date | None
    reason: str  # The reason for a ruling of the exchange.
    contract_name: str
    blocks_exercise: bool
    volatility_days: list[date] = field(default_factory=list)
    volatilities: list[OptionVolatility] = field(default_factory=list)
    result: Result | None = None
    rate_times: dict[str, datetime] = field(default_factory=dict)  # when each was recorded

    @property
    def company(self) -> Company:
        return self.companies[self.request.share]


@dataclass(frozen=True)
class EarlierNotice:
    kind: str
    number: str
    issued_on: date


@dataclass(frozen=True)
class Amendment:
    """One thing that differs from what members were last told."""

    subject: str  # What changed, such as "effective_date".
    step: int | None
    before: Any
    after: Any


@dataclass(frozen=True)
class Brief:
    """All the facts of one notice."""

    kind: Kind
    language: str
    issuer: Issuer
    steps: list[StepBrief]  # those that this notice is about
    step_count: int
    reference: str
    background: str
    remarks: str
    conditions: list[tuple[str, bool]]  # each with whether it has been met
    left_out: dict[str, str]  # why, by product code
    earlier: list[EarlierNotice]
    amendments: list[Amendment]
    reason: str = ""  # of a correction or a withdrawal
    replaced: Result | None = None  # what a correction corrects
    replaced_request: Request | None = None
