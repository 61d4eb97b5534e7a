"""The PDF, as WeasyPrint really lays it out."""

import io

import pypdf
import pytest
from weasyprint.urls import FatalURLFetchingError

from caops.documents.pdf import render_pdf
from tests import states
from tests.screens import Screen

pytestmark = pytest.mark.real_pdfs


def read(content):
    return pypdf.PdfReader(io.BytesIO(content))


def test_a_draft_is_watermarked_on_every_page_and_a_published_notice_on_none(desk):
    action = desk.draft()
    staff = Screen(desk.supervisor).client
    drafts = [f"/actions/{action.pk}/draft.pdf", f"/review/{desk.submit(action).pk}/draft.en.pdf"]

    for url in drafts:
        pages = read(staff.get(url).content).pages
        assert len(pages) > 1
        assert all("DRAFT" in page.extract_text() for page in pages)
    published = read(staff.get(f"/notices/{desk.publish(action).slug}.pdf").content)
    assert not any("draft" in page.extract_text().lower() for page in published.pages)


def test_a_long_notice_repeats_its_table_heads_and_carries_every_series_inside(db):
    desk = states.new_desk("euronext")
    for number in range(450):
        desk.add_series(desk.option, f"S{number}", "C", str(100 + number % 300))
    desk.settle(**{f"S{number}": ("1.00", int(number % 30 == 0)) for number in range(450)})
    action = desk.announce()
    desk.prices_in()

    final = desk.publish(action)

    pdf = read(bytes(final.files.get(suffix="en.pdf").content))
    texts = [page.extract_text() for page in pdf.pages]
    assert sum("Old strike New strike Old strike" in text for text in texts) >= 2
    assert sum("throughout: Product OPT · Old lot 100 · New lot 104" in text for text in texts) >= 2
    assert f"Page 2 of {len(texts)}" in texts[1]
    assert "Only series with open interest are listed here" in "".join(texts)
    assert ("S30 " in "".join(texts), "S31 " in "".join(texts)) == (True, False)
    assert len(pdf.attachments[f"{final.slug}.csv"][0].splitlines()) == 1 + 453
    assert pdf.metadata.title == f"Final notice {final.number}: Alpha AG, Special dividend"


def test_rendering_reaches_no_file_but_our_own_assets(tmp_path):
    sheet = tmp_path / "outside.css"
    sheet.write_text("p { color: red }")

    for address in (sheet.as_uri(), "missing.css"):
        with pytest.raises(FatalURLFetchingError):
            render_pdf(f'<link rel="stylesheet" href="{address}"><p>Text</p>', {})
