"""The two languages say the same things, each with its own numbers and dates."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from caops.actions.plan import Plan
from caops.documents.brief import Amendment
from caops.documents.composing import compose
from caops.documents.composing.tables import MOST_ROWS, table
from caops.documents.wording import Wording, catalogue
from caops.engine.events import EVENTS
from caops.notices.briefing import announcement_of, brief_of
from caops.refdata.models.markets import LANGUAGES


def placeholders(language):
    return {key: set(re.findall(r"\{(\w+)", text)) for key, text in catalogue(language).items()}


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_language_has_every_text_with_the_same_placeholders(language):
    assert placeholders(language) == placeholders("en")


@pytest.mark.parametrize("event", EVENTS)
def test_every_event_has_its_wording(event):
    assert {f"event.{event}.name", f"event.{event}.terms"} <= set(catalogue("en"))


@pytest.mark.parametrize(
    ("value", "english", "german"),
    [
        ("1000", "1000", "1000"),
        ("113.9370", "113.9370", "113,9370"),
        ("-0.0025", "-0.0025", "-0,0025"),
        ("1E-8", "0.00000001", "0,00000001"),
        ("12345.5", "12,345.5", "12.345,5"),
        (
            "100000000000.123456789012345678901",
            "100,000,000,000.123456789012345678901",
            "100.000.000.000,123456789012345678901",
        ),
    ],
)
def test_numbers_keep_every_digit(value, english, german):
    assert [Wording(code).number(Decimal(value)) for code in ("en", "de")] == [english, german]


def test_dates():
    day = date(2010, 10, 7)

    assert [Wording("en").day(day), Wording("en").short_day(day)] == [
        "7 October 2010",
        "7 Oct 2010",
    ]
    assert [Wording("de").day(day), Wording("de").short_day(day)] == [
        "7. Oktober 2010",
        "07.10.2010",
    ]


def test_figures_line_up_on_their_point():
    lots = table(Wording("de"), [{"lot": Decimal(text)} for text in ("100", "1.5", "113.9373")])

    assert lots.rows == [[("100", ",0000")], [("1,5", "000")], [("113,9373", "")]]


def test_a_table_too_long_for_paper_refers_to_the_file():
    rows = [{"lot": Decimal(lot)} for lot in range(MOST_ROWS + 1)]

    assert (
        sum(bool(text) for row in table(Wording("en"), rows[1:] * 2).rows for text, _ in row)
        == MOST_ROWS
    )
    assert "attached CSV file" in table(Wording("en"), rows).text


@pytest.mark.parametrize(("count", "end"), [(40, "S38 and S39."), (45, "S39 and 5 more.")])
def test_only_so_many_new_series_are_named(desk, count, end):
    brief = brief_of(announcement_of(Plan.of(desk.draft().pk)), "en")
    listed = Amendment("series", None, None, [f"S{number}" for number in range(count)])

    (paragraph,) = compose(replace(brief, amendments=[listed])).sections[1].blocks

    assert paragraph.text.endswith(end)


def test_a_long_table_says_once_what_its_rows_share_and_sets_them_side_by_side():
    rows = [
        {"product": "OPT", "old_strike": 2 * n, "new_strike": n, "new_lot": 200}
        for n in range(1, 42)
    ]

    long, short = table(Wording("en"), rows), table(Wording("en"), rows[:40])

    texts = [[text for text, _ in row] for row in long.rows]
    assert long.in_every_row == "The same throughout: Product OPT · New lot 200"
    assert [each.title for each in long.columns] == ["Old strike", "New strike"] * 3
    assert (texts[0], texts[-1]) == ([*"214263"], ["80", "40", "82", "41", "", ""])
    assert (len(long.rows), len(short.rows), len(short.columns)) == (14, 40, 4)
