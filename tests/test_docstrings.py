"""Every docstring names its subject, so that it can be read without its neighbours."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import caops

PRONOUN = re.compile(
    r"(It|Its|They|Their|Theirs|Them|This|That|These|Those|He|His|She|Her|We|Our|My|You|Your)\b"
)


def docstrings(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            yield ast.get_docstring(node) or ""


def test_no_docstring_starts_with_a_pronoun() -> None:
    riddles = [
        f"{path}: {text}"
        for path in Path(caops.__file__).parent.rglob("*.py")
        for text in docstrings(path)
        if PRONOUN.match(text)
    ]

    assert riddles == []
