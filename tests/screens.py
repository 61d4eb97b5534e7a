"""Uses the screens through Django's test client as a person would: by labels, links and buttons."""

from urllib.parse import urljoin

import tinyhtml5
from django.test import Client


def text_of(element):
    return " ".join("".join(element.itertext()).split())


def plain_text(html):
    """A page's words, with a space between cells and around each part of a formula."""
    return _words_in(_parse(html))


def _words_in(page):
    return " ".join(" ".join(page.find("body").itertext()).split())


def _parse(html):
    return tinyhtml5.parse(html, namespace_html_elements=False)


class Screen:
    def __init__(self, user=None):
        self.client = Client()
        if user:
            self.client.force_login(user)

    def open(self, url):
        return self._show(self.client.get(url, follow=True), url)

    def follow(self, words):
        links = [a for a in self.page.iter("a") if words in text_of(a)]
        assert links, f"No link says {words!r} in: {self.text}"
        return self.open(urljoin(self.url, links[0].get("href")))

    def fill(self, values, within=""):
        """A label is matched by how it starts, among the fields whose name starts with `within`."""
        for label, value in values.items():
            control = self.field(label, within)
            assert "disabled" not in control.attrib, f"{label} is disabled"
            if control.tag == "select":
                options = [o for o in control.iter("option") if text_of(o).startswith(value)]
                assert options, f"{label} does not offer {value!r}"
                value = options[0].get("value")
            self.typed[control.get("name")] = value
        return self

    def acknowledge(self):
        self.typed |= {
            box.get("name"): True
            for box in self.page.iter("input")
            if box.get("name", "").startswith("warning_")
        }
        return self

    def press(self, words):
        for form in self.page.iter("form"):
            for button in form.iter("button"):
                if words in text_of(button):
                    data = self._values(form)
                    if button.get("name"):
                        data[button.get("name")] = button.get("value", "")
                    url = urljoin(self.url, form.get("action", ""))
                    return self._show(self.client.post(url, data, follow=True), url)
        raise AssertionError(f"No button says {words!r} in: {self.text}")

    def field(self, label, within=""):
        for element in self.page.iter("label"):
            if text_of(element).startswith(label):
                control = element.find("input")
                if control is None:
                    control = self.page.find(f".//*[@id='{element.get('for')}']")
                if control.get("name").startswith(within):
                    return control
        raise AssertionError(f"No field is labelled {label!r} in: {self.text}")

    def error_beside(self, label, within=""):
        error = self.page.find(f".//*[@id='{self.field(label, within).get('id')}_error']")
        return "" if error is None else text_of(error)

    @property
    def errors(self):
        summary = self.page.find(".//*[@id='error-summary']")
        return [] if summary is None else [text_of(item) for item in summary.iter("li")]

    def _show(self, response, url):
        assert response.status_code == 200, f"{url} answered {response.status_code}"
        self.url = response.redirect_chain[-1][0] if response.redirect_chain else url
        self.page = _parse(response.text)
        self.text = _words_in(self.page)
        self.typed = {}
        return self

    def _values(self, form):
        values = {}
        for control in form.iter():
            name = control.get("name") if control.tag in ("input", "select", "textarea") else None
            if not name or "disabled" in control.attrib:
                continue
            if control.get("type") in ("checkbox", "radio"):
                if self.typed.get(name, "checked" in control.attrib):
                    values[name] = control.get("value", "on")
            else:
                values[name] = self.typed.get(name, _initial(control))
        return values


def _initial(control):
    if control.tag == "textarea":
        return control.text or ""
    if control.tag == "select":
        options = list(control.iter("option"))
        return next((o for o in options if "selected" in o.attrib), options[0]).get("value")
    return control.get("value", "")


def start_action(desk, event, share=None):
    """The drafting form, with the fields of this event."""
    screen = Screen(desk.operator).open(f"/actions/new/?q={(share or desk.share).isin}")
    screen.follow((share or desk.share).name)
    return screen.fill({"Event": event}).press("Show this event")


def words_of(notice, language="en"):
    """What a published notice says, from its stored HTML."""
    page = bytes(notice.files.get(suffix=f"{language}.html").content).decode()
    return plain_text(page)
