"""The company's announcement, attached for the supervisor."""

import hashlib
from io import BytesIO

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template.loader import render_to_string
from PIL import Image
from pypdf import PdfWriter

from caops.actions.attachments import MOST_BYTES
from caops.actions.models import Action, Attachment
from caops.audit.models import Entry
from caops.notices.approval import StaleNotice
from tests.announcements.messages import dividend, send
from tests.desk import add_user
from tests.screens import Screen, plain_text, start_action


def picture(kind):
    Image.new("RGB", (4, 4)).save(file := BytesIO(), kind)
    return file.getvalue()


def pdf():
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    writer.write(file := BytesIO())
    return file.getvalue()


def attach(user, action, content, name="release.pdf"):
    file = SimpleUploadedFile(name, content, "application/pdf")
    client = Screen(user).client
    return plain_text(
        client.post(f"/actions/{action.pk}/attach/", {"document": file}, follow=True).text
    )


@pytest.mark.parametrize(
    ("content", "served_as", "disposition"),
    [
        (pdf(), "application/pdf", 'attachment; filename="release.html.pdf"'),
        (picture("PNG"), "image/png", 'inline; filename="release.html.png"'),
        (picture("JPEG"), "image/jpeg", 'inline; filename="release.html.jpg"'),
        ("2 € <b>".encode(), "text/plain; charset=utf-8", 'inline; filename="release.html.txt"'),
        ("2 €".encode("cp1252"), "text/plain", 'inline; filename="release.html.txt"'),
        ("2 €".encode("utf-16"), "text/plain", 'inline; filename="release.html.txt"'),
    ],
    ids=["PDF", "PNG", "JPEG", "UTF-8", "Windows-1252", "UTF-16"],
)
def test_a_document_is_served_as_what_its_content_is(desk, content, served_as, disposition):
    attach(desk.operator, desk.draft(), content, "release.html")
    attachment = Attachment.objects.get()
    url = f"/attachments/{attachment.pk}/"

    response = Screen(desk.supervisor).client.get(url)

    assert response.content == content
    assert attachment.sha256 == hashlib.sha256(content).hexdigest()
    assert (response["Content-Type"], response["Content-Disposition"]) == (served_as, disposition)
    assert response["X-Content-Type-Options"] == "nosniff"
    assert "sandbox" in response["Content-Security-Policy"]
    assert Screen(desk.member).client.get(url).status_code == 403


REFUSED = {
    "web page": (b" <html><p>A dividend</p></html>", "not a PDF"),
    "GIF": (picture("GIF"), "not a PDF"),
    "half a PDF": (pdf()[:100], "cut short"),
    "half a PNG": (picture("PNG")[:45], "damaged"),
    "empty": (b"", "empty"),
    "too large": (b"x" * (MOST_BYTES + 1), "10 MB"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_another_file_is_refused(desk, case):
    content, why = REFUSED[case]

    assert why in attach(desk.operator, desk.draft(), content)
    assert not Attachment.objects.exists()


def test_attaching_and_removing_are_edits_that_make_a_notice_stale(desk):
    adds, removes = (add_user(name, "operator", "supervisor") for name in ("adds", "removes"))
    action = desk.draft()

    first = desk.submit(action)
    attach(adds, action, pdf())
    attach(adds, action, pdf(), "the same again.pdf")
    with pytest.raises(StaleNotice):
        desk.approve(first)

    second = desk.submit(action)
    Screen(removes).client.post(f"/attachments/{action.attachments.get().pk}/remove/")
    with pytest.raises(StaleNotice):
        desk.approve(second)

    for user in (adds, removes):
        with pytest.raises(PermissionDenied):
            desk.approve(desk.submit(action), by=user)
    entries = Entry.objects.filter(subject_type="action", verb__endswith="release.pdf")
    assert [(each.actor, each.verb) for each in entries] == [
        ("adds", "attached release.pdf"),
        ("removes", "removed release.pdf"),
    ]


def test_a_file_chosen_on_the_form_outlasts_an_error(desk):
    page = start_action(desk, "Special dividend")
    file = SimpleUploadedFile("release.pdf", pdf())

    page.fill({"Amount per share": "two", "The company's": file}).press("Save and submit")
    assert "Attach release.pdf" in page.text
    page.fill({"Amount per share": "2"}).press("Save and submit")

    action = Action.objects.get()
    assert [each.name for each in action.attachments.all()] == ["release.pdf"]
    assert desk.publish(action).kind == "preview"


def test_a_bad_file_stops_the_save_and_keeps_the_terms(desk):
    page = start_action(desk, "Special dividend")
    file = SimpleUploadedFile("release.pdf", picture("GIF"))

    page.fill({"Amount per share": "2", "The company's": file}).press("Save the action")

    assert "not a PDF" in page.error_beside("The company's")
    assert page.field("Amount per share").get("value") == "2"
    assert not Action.objects.exists()


def test_the_sources_list_documents_and_say_messages_in_words(desk):
    page = Screen(desk.operator).open(f"/announcements/{send(desk, dividend()).id}/")
    page.follow("Draft the action").press("Save the action")
    action = Action.objects.get()
    attach(desk.operator, action, pdf())
    send(desk, dividend("2.50", kind="REPL"))

    context = {"action": action, "user": desk.supervisor}
    text = plain_text(render_to_string("drafting/sources.html", context))

    for words in ("release.pdf", "Replacement EV-1 Awaits an operator", "share 2.50", "share 2.00"):
        assert words in text
    assert "Remove" not in text
