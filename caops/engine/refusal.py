"""How the engine says that a request has no right answer."""

from collections.abc import Iterable
from dataclasses import dataclass

# One mistake in a file of thousands of series is one mistake thousands of times.
_MOST_SHOWN = 20


@dataclass(frozen=True)
class Problem:
    where: str  # a field's path, such as "event.amount", or a series
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"

    def in_words(self) -> str:
        """For somebody who filled in a form, and has never seen the request."""
        part, _, name = self.where.partition(".")
        if part not in ("event", "prices"):
            return str(self)
        subject = f"the {name.partition('.')[0]} " if name else ""
        return f"{subject}{self.message}".replace("_", " ")


class Refusal(Exception):
    """Not a ValueError, so that pydantic lets it through its validators unchanged."""

    def __init__(self, *problems: Problem) -> None:
        lines = [str(problem) for problem in problems[:_MOST_SHOWN]]
        if len(problems) > _MOST_SHOWN:
            lines.append(f"and {len(problems) - _MOST_SHOWN} more")
        super().__init__("\n".join(lines))
        self.problems = problems

    def in_words(self) -> str:
        return "; ".join(problem.in_words() for problem in self.problems[:_MOST_SHOWN])


def refusal(where: str, message: str) -> Refusal:
    return Refusal(Problem(where, message))


def not_one_of(where: str, choices: Iterable[str], given: object) -> Refusal:
    instead = f", not {given!r}" if isinstance(given, str) else ""
    return refusal(where, f"must be one of {', '.join(choices)}{instead}")


class UnknownOpenInterest(Refusal):
    """Nothing is wrong with the request but that this figure is still to come."""

    def __init__(self, product: str, series: str) -> None:
        message = f"open_interest is unknown, and {product} is adjusted only if it has some"
        super().__init__(Problem(f"series {series}", message))
        self.product = product
