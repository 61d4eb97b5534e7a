"""Promise 1: decimals from form to PDF."""

import io
from decimal import Decimal

import pypdf
import pytest
from django.core.exceptions import ValidationError

from caops.refdata.fields import FigureField
from caops.refdata.models import Close, Terms
from tests.desk import LAST_CUM_DAY
from tests.screens import Screen, start_action


@pytest.mark.parametrize(
    "text", ["1234567890.12345678", "0.000000000000000000000001", "8.20", "100"]
)
def test_a_figure_comes_back_from_the_database_digit_for_digit(desk, text):
    desk.close(text)

    assert format(Close.objects.get().price, "f") == text


def test_a_float_is_never_stored(desk):
    with pytest.raises(ValidationError):
        Terms.objects.update(lot=0.1)


@pytest.mark.parametrize(
    ("typed", "value"),
    [("0,80", "0.80"), (" 0.80 ", "0.80"), ("0,125", "0.125"), ("1250,5", "1250.5"), ("0", "0")],
)
def test_a_form_takes_a_comma_or_a_point(typed, value):
    assert str(FigureField().clean(typed)) == value


@pytest.mark.parametrize(
    "typed", ["1,250", "1.250,50", "1 250", "1e3", "NaN", "١٢", "1" * 13, "5."]
)
def test_a_form_refuses_a_doubtful_figure(typed):
    with pytest.raises(ValidationError):
        FigureField().clean(typed)


@pytest.mark.real_pdfs
def test_digits_that_a_float_would_lose_reach_the_pdf(desk):
    form = start_action(desk, "Special dividend")
    form.fill({"Amount per share": "123456789.012345678", "Effective date": "2025-05-15"})
    action_page = form.press("Save the action").press("Submit the preview")
    action = desk.share.actions.get()
    desk.publish(action)
    desk.settle(F1=("1234567890.1235", 1))
    action_page.open(action_page.url).follow("Enter prices")
    action_page.fill({"Close of": "1234567890.12345678"}).press("Store the prices")

    final = desk.publish(action)

    pdf = Screen().client.get(f"/notices/{final.slug}.pdf").content
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages)
    assert Close.objects.get(day=LAST_CUM_DAY).price == Decimal("1234567890.12345678")
    # The dividend is exactly a tenth of the close.
    for figure in ["1,234,567,890.12345678", "0.90000000"]:
        assert figure in text
    assert "1,111,111,101.1112" in text  # 1234567890.1235 × 0.9 ends in a half, which goes up
