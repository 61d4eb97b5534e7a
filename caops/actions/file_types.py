"""Finds a source document's type from its content, and never from its name."""

import codecs
import re
from io import BytesIO

from django.core.exceptions import ValidationError
from PIL import Image

SUFFIXES = {
    "application/pdf": (".pdf",),
    "image/png": (".png",),
    "image/jpeg": (".jpg", ".jpeg"),
    "text/plain": (".txt",),
}

_PICTURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]")
_MARKUP = re.compile(r"\s*(<[!?a-z]|\{\\rtf)", re.IGNORECASE)


def media_type_of(content: bytes) -> str:
    if content.startswith(b"%PDF-"):
        if b"%%EOF" not in content:
            raise ValidationError("This PDF is cut short. Download it again.")
        return "application/pdf"
    for start, media_type in _PICTURES.items():
        if content.startswith(start):
            _check_picture(content)
            return media_type
    text = text_of(content)
    if text is None or _CONTROL.search(text) or _MARKUP.match(text):
        raise ValidationError(
            "This is not a PDF, a PNG, a JPEG or plain text. Print it to a PDF, and attach that."
        )
    return "text/plain"


def text_of(content: bytes) -> str | None:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_wide else ["utf-8-sig", "cp1252"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def _check_picture(content: bytes) -> None:
    try:
        with Image.open(BytesIO(content), formats=["PNG", "JPEG"]) as picture:
            picture.verify()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise ValidationError("This picture is damaged, or has too many pixels.") from None
