"""Finds the message in a file, whatever its version, prefixes or envelope."""

import codecs
from dataclasses import dataclass
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from django.core.exceptions import ValidationError

from caops.announcements.models import LONGEST_ID, MessageKind
from caops.audit.hashing import canonical, sha256

MOST_BYTES = 1024 * 1024

_NOTIFICATION, _CANCELLATION = "CorpActnNtfctn", "CorpActnCxlAdvc"
_KINDS = {"NEWM": MessageKind.NEW, "REPL": MessageKind.REPLACEMENT, "RMDR": MessageKind.REMINDER}
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Message:
    """A notification (seev.031) or a cancellation (seev.039), with what identifies it."""

    body: Element  # The tags have had their namespaces removed.
    kind: MessageKind
    event_id: str
    event_code: str
    isin: str
    own_ids: list[str]
    previous_id: str
    sent_at: datetime | None

    @property
    def fingerprint(self) -> str:
        """A hash that a copy shares, even if it was pasted, indented or put in a new envelope."""
        elements = [(e.tag, e.get("Ccy"), text_at(e, "."), len(e)) for e in self.body.iter()]
        return sha256(canonical([self.own_ids[:1], elements]))


def text_at(element: Element, *paths: str) -> str:
    """Returns the first text found at any of these paths, with its white space tidied."""
    texts = (" ".join(element.findtext(path, "").split()) for path in paths)
    return next(filter(None, texts), "")


def parse_message(content: bytes) -> Message:
    root = _root(content)
    bodies = [each for each in root.iter() if each.tag in (_NOTIFICATION, _CANCELLATION)]
    if not bodies:
        raise ValidationError(
            "This XML holds neither a corporate action notification (seev.031) "
            "nor a cancellation (seev.039)."
        )
    if len(bodies) > 1:
        raise ValidationError(f"This holds {len(bodies)} messages. Send them one at a time.")
    (body,) = bodies
    general = "CorpActnGnlInf"
    ids = [text_at(body, "NtfctnGnlInf/NtfctnId"), text_at(root, ".//AppHdr/BizMsgIdr")]
    return Message(
        body=body,
        kind=MessageKind.CANCELLATION if body.tag == _CANCELLATION else _kind(body),
        event_id=_needed(body, "id of the event", f"{general}/CorpActnEvtId"),
        event_code=_needed(
            body, "type of event", f"{general}/EvtTp/Cd", f"{general}/EvtTp/Prtry/Id"
        ),
        isin=_needed(body, "ISIN", f"{general}//ISIN").upper(),
        own_ids=[each for each in ids if each],
        previous_id=text_at(body, "PrvsNtfctnId/Id"),
        sent_at=_moment(text_at(root, ".//AppHdr/CreDt")),
    )


def _root(content: bytes) -> Element:
    if len(content) > MOST_BYTES:
        raise ValidationError(f"A message may have {MOST_BYTES // 1024**2} MB. This is larger.")
    if not content.strip():
        raise ValidationError("The message is empty.")
    try:
        # An editor that saves with a byte-order mark leaves the declared encoding as it was.
        marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
        source = content.decode(marked) if marked else content
        root: Element = fromstring(source.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise ValidationError("A message must not have a DTD or entities (<!DOCTYPE>).") from None
    except (ParseError, ValueError, LookupError) as error:
        raise ValidationError(f"This cannot be read as XML: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _kind(body: Element) -> MessageKind:
    code = _needed(body, "type of notification", "NtfctnGnlInf/NtfctnTp")
    if code not in _KINDS:
        raise ValidationError(f"The type of notification is {code}, not NEWM, REPL or RMDR.")
    return _KINDS[code]


def _needed(body: Element, what: str, *paths: str) -> str:
    text, name = text_at(body, *paths), paths[0].replace("//", "/…/")
    if not text:
        raise ValidationError(f"The message gives no {what} ({name}).")
    if len(text) > LONGEST_ID:
        raise ValidationError(f"The {what} ({name}) is longer than {LONGEST_ID} characters.")
    return text


def _moment(text: str) -> datetime | None:
    if not text:
        return None
    try:
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValidationError(f"The header's CreDt is not a time: {text[:40]}.") from None
