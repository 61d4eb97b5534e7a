"""How the engine says that a request has no right answer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    where: str  # a field's path, such as "event.amount", or a series
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class Refusal(Exception):
    """Not a ValueError, so that pydantic lets it through its validators unchanged."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems


def refusal(where: str, message: str) -> Refusal:
    return Refusal(Problem(where, message))
