"""A market's logo. An upload is redrawn as a small PNG, so that nothing else in it survives."""

import io
from base64 import b64encode

from django.core.exceptions import ValidationError
from PIL import Image, ImageOps

from caops.accounts.models import Role, User
from caops.audit.codes import AuditCode
from caops.audit.hashing import sha256
from caops.audit.log import record, write
from caops.refdata.models import Logo, Market

MOST_BYTES = 5_000_000
_MOST_PIXELS = 25_000_000
_FORMATS = ["PNG", "JPEG"]
_START_OF_SCAN, _END_OF_JPEG = b"\xff\xda", b"\xff\xd9"
_BOX = (600, 200)  # In pixels, which is about 400 dots an inch on the letterhead.


def logo_address(market: Market) -> str:
    """Returns the logo as a data URL, so that a published page needs no other file."""
    logo = Logo.objects.filter(market=market).first()
    return f"data:image/png;base64,{b64encode(logo.png).decode()}" if logo else ""


def as_logo(upload: bytes) -> bytes:
    if len(upload) > MOST_BYTES:
        raise ValidationError("A logo may have up to 5 MB.")
    try:
        _require_whole(upload)
        with Image.open(io.BytesIO(upload), formats=_FORMATS) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            drawn = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError:
        raise ValidationError("A logo may have up to 25 million pixels.") from None
    except (OSError, ValueError, SyntaxError):
        raise ValidationError("This is not a whole PNG or JPEG image.") from None
    drawn.thumbnail(_BOX)
    paper = Image.new("RGB", drawn.size, "white")
    paper.paste(drawn, mask=drawn)
    output = io.BytesIO()
    paper.save(output, "PNG", optimize=True)
    return output.getvalue()


def _require_whole(upload: bytes) -> None:
    """Raises an error if the image is cut short.

    Pillow does not notice that itself once WeasyPrint is loaded, and draws what there is.
    """
    with Image.open(io.BytesIO(upload), formats=_FORMATS) as image:
        image.verify()  # This checks only a PNG.
        if image.format != "PNG" and upload.rfind(_END_OF_JPEG) < upload.rfind(_START_OF_SCAN):
            raise ValueError("The last scan has no end.")


@write
def set_logo(*, administrator: User, market: Market, png: bytes | None) -> None:
    """Stores a market's logo, made by `as_logo`. None removes the logo."""
    administrator.require(Role.ADMINISTRATOR)
    old = Logo.objects.filter(market=market).first()
    before = {"logo": sha256(bytes(old.png))} if old else {}
    after = {"logo": sha256(png)} if png else {}
    if before == after:
        return
    Logo.objects.filter(market=market).delete()
    if png:
        Logo.objects.create(market=market, png=png)
    code = AuditCode.LOGO_SET if png else AuditCode.LOGO_REMOVED
    record(administrator, code, market, before=before, after=after)
