"""Names a notice's file for download."""

from django.utils.text import slugify

from caops.notices.models import Notice

_LONGEST_COMPANY = 40
# These letters have no accent to drop, so `slugify` would remove them altogether.
_SPELLED_OUT = str.maketrans(
    {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th"}
)


def file_name(notice: Notice, suffix: str) -> str:
    """Names a download in ASCII, by its market, number, company and kind.

    An example is lon-ca-2012-002-lo_alpha-ag_final.en.pdf.
    """
    company = notice.title.rpartition(": ")[0].lower().translate(_SPELLED_OUT)
    parts = (notice.slug, slugify(company)[:_LONGEST_COMPANY].strip("-"), notice.kind)
    return f"{'_'.join(filter(None, parts))}.{suffix}"
