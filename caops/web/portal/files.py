"""Downloads of a published notice's stored files."""

from csp.decorators import csp_replace
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404

from caops.notices.downloads import download
from caops.notices.models import Notice, NoticeFile
from caops.web.access import public
from caops.web.current_user import reader_of

DATA_FILES = {
    "csv": "Figures for every series (CSV)",
    "xlsx": "Figures for every series (Excel)",
    "json": "Figures for every series (JSON)",
    "differences.csv": "What is corrected (CSV)",
    "volatilities.csv": "Volatilities (CSV)",
    "request.json": "Calculation request (JSON)",
}
# A stored page carries its own style, and loads nothing but its logo.
_STANDING_ALONE = {"style-src": ["'unsafe-inline'"]} | {
    name: ["'none'"] for name in ("script-src", "font-src", "connect-src", "form-action")
}


@public(per_minute=None)
@csp_replace(_STANDING_ALONE)  # type: ignore[arg-type]  # It is typed for views without arguments.
def notice_file(request: HttpRequest, slug: str, suffix: str) -> HttpResponseBase:
    """Sends a stored file. A plain `.pdf` or `.html` is in the notice's first language."""
    notice = get_object_or_404(Notice.objects.visible_to(reader_of(request)), slug=slug)
    stored = f"{notice.language_codes[0]}.{suffix}" if suffix in ("pdf", "html") else suffix
    file = get_object_or_404(NoticeFile.objects.defer("content"), notice=notice, suffix=stored)
    return download(request, notice, file, as_attachment=not stored.endswith(".html"))
