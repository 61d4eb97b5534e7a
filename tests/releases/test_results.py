"""Every request gets the figures that each release gave it.

The pinned cases are the published adjustments, the reference notices, the refused requests and 500
generated requests. A later release may add fields, warnings and columns, and change nothing.
"""

import csv
import io

import pytest

from tests.releases.pinning import HERE, answer_to, pinned

VERSIONS = sorted(file.name.split("-")[0] for file in HERE.glob("*-results.json.gz"))
# The model's floats may differ in their last digits from one processor to the next.
_OF_THE_MODEL = ("model_value", "unrounded")


def lost(old, new, path=""):
    """The paths of all that the old answer has and the new one lacks or changes."""
    if isinstance(old, dict) and isinstance(new, dict):
        is_modelled = "model_value" in str(old.get("formula")) or "model_value" in old
        names = [name for name in old if not (is_modelled and name in _OF_THE_MODEL)]
        return [p for name in names for p in lost(old[name], new.get(name, ...), f"{path}.{name}")]
    if path.endswith(".warnings"):
        return [f"{path}: {each['code']}" for each in old if each not in new]
    if path == ".csv":
        rows = [list(csv.reader(io.StringIO(text))) for text in (old, new)]
        return lost(rows[0], [row[: len(rows[0][0])] for row in rows[1]], ".rows")
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [p for was, now in zip(old, new, strict=True) for p in lost(was, now, f"{path}[]")]
    return [] if old == new else [f"{path}: {old} is now {new}"]


@pytest.mark.parametrize("version", VERSIONS)
def test_each_pinned_request_gets_the_same_answer(version):
    cases = pinned(version)

    changed = {name: lost(c["answer"], answer_to(c["request"])) for name, c in cases.items()}

    assert {name: paths for name, paths in changed.items() if paths} == {}
    assert sum("result" in case["answer"] for case in cases.values()) > 500


def test_a_changed_digit_would_be_noticed():
    case = pinned("0.1.0")["published/vw-2022"]
    other = answer_to(case["request"] | {"prices": {"close": "170.11"}})

    assert ".result.ratio: 0.88794827 is now 0.88795485" in lost(case["answer"], other)
