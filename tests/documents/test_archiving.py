"""The rules of PDF/A-3 that pypdf can check. This is no validator."""

import io
import re
from xml.etree.ElementTree import fromstring

import pypdf
import pytest
from pypdf.generic import ContentStream

from tests import states

pytestmark = pytest.mark.real_pdfs


def test_a_final_notice_is_fit_for_an_archive(db):
    desk = states.new_desk(languages="de")
    desk.add_series(desk.add_product("LEP", "option", lepo_strike="0.01"), "L", "C", "0.01")
    action = desk.announce()
    desk.prices_in("37.41")
    final = desk.publish(action)

    content = bytes(final.files.get(suffix="de.pdf").content)

    pdf = pypdf.PdfReader(io.BytesIO(content), strict=True)
    assert re.match(rb"%PDF-1\.7\n%[\x80-\xff]{4}", content)
    assert (pdf.is_encrypted, len(pdf.trailer["/ID"])) == (False, 2)
    assert not {"/OpenAction", "/AA", "/AcroForm"} & set(pdf.root_object)
    assert set(pdf.root_object["/Names"]) <= {"/EmbeddedFiles", "/Dests"}
    check_metadata(pdf, f"Endgültige Mitteilung {final.number}: Alpha AG, Sonderdividende")
    check_colours(pdf)
    check_fonts(pdf)
    check_attachments(pdf, final.slug)
    check_structure(pdf)


def check_metadata(pdf, title):
    xmp = fromstring(pdf.root_object["/Metadata"].get_data())
    stated = {name: value for each in xmp.iter() for name, value in each.attrib.items()}
    pdfa = "{http://www.aiim.org/pdfa/ns/id/}"
    assert (stated[f"{pdfa}part"], stated[f"{pdfa}conformance"]) == ("3", "B")
    assert pdf.metadata.title == pdf.xmp_metadata.dc_title["x-default"] == title
    assert pdf.root_object["/Lang"] == "de"
    assert pdf.root_object["/ViewerPreferences"]["/DisplayDocTitle"].value is True


def check_colours(pdf):
    (intent,) = pdf.root_object["/OutputIntents"]
    profile = intent["/DestOutputProfile"]
    assert (intent["/S"], profile["/N"], profile.get_data()[16:20]) == ("/GTS_PDFA1", 3, b"RGB ")
    assert not {b"k", b"K"} & {operator for _, operator in operations(pdf)}


def check_fonts(pdf):
    fonts = [f.get_object() for page in pdf.pages for f in page["/Resources"]["/Font"].values()]
    assert fonts
    for font in fonts:
        assert "Caops-Sans" in font["/BaseFont"]  # so no character fell back on a system font
        assert font["/ToUnicode"].get_data()
        assert font["/DescendantFonts"][0]["/FontDescriptor"]["/FontFile2"].get_data()


def check_attachments(pdf, slug):
    names = pdf.root_object["/Names"]["/EmbeddedFiles"]["/Names"]
    assert names[::2] == [f"{slug}.csv", f"{slug}.request.json"]
    for file, media_type in zip(names[1::2], ("/text/csv", "/application/json"), strict=True):
        assert file in pdf.root_object["/AF"]
        assert (file["/AFRelationship"], file["/F"]) == ("/Data", file["/UF"])
        assert file["/EF"]["/F"]["/Subtype"] == media_type
        assert "/ModDate" in file["/EF"]["/F"]["/Params"]


def check_structure(pdf):
    assert pdf.root_object["/MarkInfo"]["/Marked"].value is True
    tags = set(tags_under(pdf.root_object["/StructTreeRoot"]))
    assert {"/Document", "/H1", "/H2", "/H3", "/P", "/Table", "/TH", "/TD"} <= tags
    heading, sections = pdf.outline
    assert heading.title == "Alpha AG: Sonderdividende"
    assert [each.title for each in sections[:2]] == ["1 Zusammenfassung", "2 Betroffene Kontrakte"]


def operations(pdf):
    return [op for page in pdf.pages for op in ContentStream(page["/Contents"], pdf).operations]


def tags_under(element):
    for kid in element["/K"]:
        if isinstance(child := kid.get_object(), dict) and "/S" in child:
            yield child["/S"]
            yield from tags_under(child)
