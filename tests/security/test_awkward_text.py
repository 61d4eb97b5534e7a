"""One awkward text, typed into every field that takes it, is still text wherever it comes out."""

import csv
import io
import json
import re
import zipfile
from pathlib import PurePosixPath
from urllib.parse import urlencode

import feedparser
import icalendar
import openpyxl
import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve

from caops import clock
from caops.actions.models import Action
from caops.members.subscriptions import subscribe
from caops.notices.models import Notice
from caops.outbox.delivery import send_due
from tests.announcements import messages
from tests.desk import EX_DATE, add_user, at
from tests.screens import Screen, plain_text

FIRST_LINE = """=A1"'><x-bad>&lt;{{1|add:7777776}}/../\\%s"""
AWKWARD = f"{FIRST_LINE}\r\nX-Bad: 1"
MARK = "<x-bad>"


def send(screen, button, values=None):
    """Tries the text in every other field. One that refuses it gets back what it had."""
    screen.fill(values or {})
    form = next(f for f in screen.page.iter("form") if button in "".join(f.itertext()))
    fixed, opened = dict(screen.typed), (screen.url, screen.page)
    free = [
        each.get("name")
        for each in form.iter()
        if each.tag == "textarea" or (each.tag == "input" and each.get("type", "text") == "text")
        if each.get("name") not in fixed and "disabled" not in each.attrib
    ]
    while free:
        (screen.url, screen.page), screen.typed = opened, fixed | dict.fromkeys(free, AWKWARD)
        screen.press(button)
        assert screen.page.find(".//x-bad") is None
        if not screen.errors:
            return len(free)
        refused = {each.get("name") for each in screen.page.iterfind(".//*[@aria-invalid]")}
        assert refused & set(free), screen.errors
        free = [name for name in free if name not in refused]
    raise AssertionError(f"No field of {screen.url} takes the text")


def type_everywhere(desk):
    administrator, operator = Screen(desk.administrator), Screen(desk.operator)
    market = f"/markets/{desk.market.pk}"
    usual = {"Code": "TST", "Number format": "{n}/{yy}"}
    assert send(administrator.open(f"{market}/edit/"), "Save", usual) == 2
    assert send(administrator.open(f"{market}/letterhead/en/"), "Save") >= 12
    send(operator.open(f"/shares/{desk.share.pk}/edit/"), "Save")
    send(operator.open(f"/products/{desk.option.pk}/edit/"), "Save")
    send(operator.open("/calendars/close/?venue=XEUR&day=2025-05-20"), "Close")
    send(operator.open("/tokens/"), "Create the token", {"Read notices": True})
    desk.share.refresh_from_db()
    subscribe(user=desk.member, market=desk.market)

    screen = Screen(desk.operator).open(f"/actions/new/{desk.market.pk}/{desk.share.pk}/")
    terms = {"Amount per share": "2.00", "Effective date": str(EX_DATE)}
    assert send(screen, "Save the action", terms) >= 5
    action = Action.objects.get()
    document = SimpleUploadedFile("any", AWKWARD.encode())
    document._name = f"../{AWKWARD.replace('/', '').replace(chr(92), '')}.html"
    operator.client.post(f"/actions/{action.pk}/attach/", {"document": document})
    send(Screen(desk.supervisor).open(f"/review/{desk.submit(action).pk}/"), "Send it back")
    desk.submit(action)
    desk.publish(action)
    for condition in action.conditions.all():
        send(operator.open(f"/conditions/{condition.pk}/confirm/"), "Confirm that it is met")
    desk.prices_in()
    final = desk.publish(action)
    desk.close("51.00")
    desk.sweep()
    send(
        Screen(desk.supervisor).open(f"/alerts/{final.alerts.get().pk}/dismiss/"),
        "Let the figures stand",
    )
    send(operator.open(f"/steps/{final.step_id}/correct/"), "Open the correction")
    desk.publish(action)

    withdrawn = desk.announce(day=EX_DATE.replace(month=7))
    send(operator.open(f"/actions/{withdrawn.pk}/withdraw/"), "Submit the withdrawal")
    desk.publish(withdrawn)
    send(
        operator.open(f"/actions/{desk.draft(day=EX_DATE.replace(month=9)).pk}/edit/"),
        "Save the action",
    )
    proposal = messages.received(desk, messages.dividend("3.00")).proposals.get()
    send(operator.open(f"/announcements/proposals/{proposal.pk}/dismiss/"), "Dismiss")
    return final


def as_file(headings, row):
    text = io.StringIO()
    csv.writer(text).writerows([headings.split(), row])
    return SimpleUploadedFile(f"{MARK}.csv", text.getvalue().encode())


class Reader:
    """Reads each kind of answer as its program would, and notes where the text was whole."""

    def __init__(self):
        self.found = set()

    def response(self, url, response):
        assert "X-Bad" not in response.headers
        name = re.search(r"filename\*?=(.*)", response.get("Content-Disposition", ""))
        assert not name or not re.search(r"[/\r\n]|%2F|%5C|%0A", name[1]), url
        kind = re.search(r"html|pdf|csv|json|atom|calendar|zip|sheet|$", response["Content-Type"])
        self.read(kind[0], response.getvalue(), url)

    def read(self, kind, content, where):
        if kind:
            text = " ".join(getattr(self, kind)(content, where))
            assert "7777777" not in text, where
            assert "&lt;x-bad" not in text, f"{where} escapes it twice"
            if re.sub(r"\s", "", FIRST_LINE) in re.sub(r"\s", "", text):
                self.found.add(kind)

    def html(self, content, where):
        assert MARK.encode() not in content, where
        return [plain_text(content.decode())]

    def pdf(self, content, where):
        pdf = pypdf.PdfReader(io.BytesIO(content))
        assert all(re.fullmatch(r"\w[\w.-]*", name) for name in pdf.attachments), where
        return [page.extract_text() for page in pdf.pages]

    def csv(self, content, where):
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
        assert len(set(map(len, rows))) == 1, where
        cells = [cell for row in rows for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith("=")], where
        return cells

    def sheet(self, content, where):
        book = openpyxl.load_workbook(io.BytesIO(content))
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert not [cell for cell in cells if cell.data_type == "f"], where
        return [str(cell.value) for cell in cells]

    def json(self, content, where):
        texts = []
        json.loads(content, object_hook=lambda each: texts.extend(map(str, each.values())))
        return texts

    def atom(self, content, where):
        feed = feedparser.parse(content, sanitize_html=False)
        assert not feed.bozo
        assert not [entry for entry in feed.entries if MARK in entry.summary]
        assert {entry.title_detail.type for entry in feed.entries} == {"text/plain"}
        return [entry.title for entry in feed.entries]

    def calendar(self, content, where):
        events = icalendar.Calendar.from_ical(content).walk("VEVENT")
        assert not [event for event in events if "X-BAD" in event]
        return [event["summary"] for event in events]

    def zip(self, content, where):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for name in archive.namelist():
                path = PurePosixPath(name)
                assert name.isprintable(), name
                assert not {"/", ".."} & set(path.parts), name
                assert "\\" not in name, name
                if path.suffix in (".html", ".csv", ".json"):
                    self.read(path.suffix[1:], archive.read(name), f"{where} {name}")
        self.found.add("zip")
        return []


def crawl(client, reader, waiting):
    """Follows every link. Of addresses that differ in their numbers alone, it opens a few."""
    opened, routes = {}, set()
    while waiting:
        url = waiting.pop()
        alike = opened.setdefault(re.sub(r"\d+|=[^&]*", "", url), set())
        if url in alike or len(alike) >= (1 if "?" in url else 15 if "/audit/" in url else 3):
            continue
        alike.add(url)
        response = client.get(url, follow=True)
        assert response.status_code == 200, url
        reader.response(url, response)
        routes.add(resolve(url.partition("?")[0]).url_name)
        if "html" in response["Content-Type"]:
            links = re.findall(r'<a\s[^>]*href="(/[^"#]*)', response.text)
            waiting += [link.replace("&amp;", "&") for link in links]
    return routes


@pytest.mark.real_pdfs
def test_what_is_typed_stays_text(desk, mail_server):
    with clock.set_to(at(EX_DATE, 5)):
        final = type_everywhere(desk)
        reader, everybody = Reader(), add_user("all", "operator", "supervisor", "administrator")
        client = Screen(everybody).client

        series = "date product series_id expiry put_call strike lot"
        bad = as_file(series, ["2025-05-14", "OPT", "C40", "2025-12-19", "C", AWKWARD, "100"])
        starts = [client.post("/import/", {"kind": "series", "file": bad}).url]
        for more in ({}, {"download": "csv"}):
            held = as_file("product series_id account quantity", ["OPT", "C40", AWKWARD, "1"])
            url = f"/notices/{final.slug}/positions/"
            reader.response(url, client.post(url, {"file": held, **more}))
        search = urlencode({"q": AWKWARD})
        starts += [
            f"{url}?{search}" for url in ("/notices/", "/shares/", "/audit/", "/actions/new/")
        ]
        starts += ["/board/", "/notices.atom", "/ex-dates.ics", "/api/v1/notices", "/tokens/"]
        starts += [f"/actions/{Action.objects.latest('id').pk}/edit/"]
        routes = crawl(client, reader, starts)
        mail_server.start()
        send_due()

    assert reader.found == {"html", "pdf", "csv", "sheet", "json", "atom", "calendar", "zip"}
    assert routes >= {"attachment", "review", "audit-entry", "action-edit", "import-faults", "mail"}
    to_members = [mail for mail in mail_server.received if mail["To"] == desk.member.email]
    assert len(to_members) == Notice.objects.filter(state="published").count() == 5
    for mail in mail_server.received:
        assert (mail["X-Bad"], mail.get_content_type()) == (None, "text/plain")
    assert all(FIRST_LINE in mail["Subject"] for mail in to_members)
