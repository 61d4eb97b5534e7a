import io

import pypdf
import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from caops.refdata.markets import save_market
from tests.screens import Screen


def image(size, kind="PNG"):
    output = io.BytesIO()
    Image.new("RGB", size, "navy").save(output, kind)
    return output.getvalue()


def upload(client, market, content):
    file = SimpleUploadedFile("logo.png", content)
    return client.post(f"/markets/{market.pk}/logo/", {"image": file})


def images_in(notice):
    pdf = io.BytesIO(notice.files.get(suffix="en.pdf").content)
    return [each.image.size for each in pypdf.PdfReader(pdf).pages[0].images]


@pytest.mark.real_pdfs
def test_a_logo_reaches_later_notices_only(desk, signed_in):
    action = desk.announce()
    desk.prices_in()
    without_logo = desk.pending(action)

    upload(signed_in(desk.administrator), desk.market, image((1800, 300), "JPEG"))

    assert images_in(desk.publish(action)) == [(600, 100)]
    assert images_in(action.notices.get(kind="preview")) == []
    without_logo.refresh_from_db()
    assert without_logo.state == "stale"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", "not a whole PNG or JPEG"),
        (image((300, 100))[:80], "not a whole PNG or JPEG"),
        (image((900, 900), "JPEG")[:5000], "not a whole PNG or JPEG"),
        (image((6000, 5000)), "up to 25 million pixels"),
        (b"x" * 5_000_001, "up to 5 MB"),
    ],
    ids=["svg", "cut short", "half a JPEG", "pixels", "bytes"],
)
def test_what_is_no_logo_is_refused(desk, signed_in, content, message, monkeypatch):
    monkeypatch.setattr("PIL.ImageFile.LOAD_TRUNCATED_IMAGES", True)  # as WeasyPrint sets it

    assert message in upload(signed_in(desk.administrator), desk.market, content).text


def test_numbering_carries_on_from_another_system_but_never_jumps(desk):
    screen = Screen(desk.administrator).open(f"/markets/{desk.market.pk}/edit/")
    form = screen.url
    screen.fill({"Next number": "34"}).press("Save the market")
    action = desk.announce()
    desk.prices_in()
    desk.publish(action)

    assert [notice.number[-3:] for notice in action.notices.published()] == ["034", "035"]
    assert screen.open(form).field("Next number").attrib.keys() >= {"disabled"}
    desk.market.refresh_from_db()
    desk.market.first_serial = 50
    with pytest.raises(ValidationError, match="without a gap"):
        save_market(administrator=desk.administrator, market=desk.market)
