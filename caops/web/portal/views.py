from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.cache import get_conditional_response
from django.utils.http import content_disposition_header

from caops.documents.html import article_of
from caops.notices.models import Notice, NoticeFile
from caops.refdata.models import Market
from caops.refdata.models.markets import LANGUAGES
from caops.web.access import public
from caops.web.filters import Filters, one_of, search_box
from caops.web.lists import in_order, page_of

_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html; charset=utf-8",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
}
_DATA_FILES = {
    "csv": "Figures for every series (CSV)",
    "differences.csv": "What is corrected (CSV)",
    "volatilities.csv": "Volatilities (CSV)",
    "request.json": "Calculation request (JSON)",
}


class NoticeFilters(Filters):
    searched = ("title", "keywords", "number")
    lookups = {"market": "market__code", "kind": "kind"}

    q = search_box("Company, ISIN, product or number")
    market = one_of("Market", [])
    kind = one_of("Kind", Notice.Kind.choices)


@public()
def notices(request: HttpRequest) -> HttpResponse:
    visible = Notice.objects.visible_to(request.user)
    filters = NoticeFilters(request.GET)
    markets = Market.objects.filter(pk__in=visible.values("market"))
    filters.fields["market"] = one_of("Market", markets.values_list("code", "name"))
    rows = filters.narrow(visible.select_related("market").reverse())
    columns = {"issued": "published_at", "action": "title", "effective": "effective_date"}
    page = page_of(request, in_order(request, rows, columns))
    return render(request, "portal/notices.html", {"filters": filters, "page": page})


@public()
def notice_page(request: HttpRequest, slug: str) -> HttpResponse:
    notice = get_object_or_404(Notice.objects.visible_to(request.user), slug=slug)
    codes = notice.language_codes
    language = request.GET["language"] if request.GET.get("language") in codes else codes[0]
    files = {file.suffix: file for file in notice.files.defer("content")}
    chain = list(notice.action.notices.published())
    context = {
        "notice": notice,
        "article": article_of(bytes(files[f"{language}.html"].content).decode()),
        "language": language,
        "languages": {code: LANGUAGES[code] for code in codes},
        "prefix": "" if language == codes[0] else f"{language}.",
        "pdf": files[f"{language}.pdf"],
        "data_files": {suffix: title for suffix, title in _DATA_FILES.items() if suffix in files},
        "chain": chain,
        "later": [each for each in chain[chain.index(notice) + 1 :] if each.overtakes(notice)][-1:],
    }
    return render(request, "portal/notice.html", context)


@public()
def notice_file(request: HttpRequest, slug: str, suffix: str) -> HttpResponseBase:
    """The stored bytes. A plain `.pdf` or `.html` is in the notice's first language."""
    notice = get_object_or_404(Notice.objects.visible_to(request.user), slug=slug)
    stored = f"{notice.language_codes[0]}.{suffix}" if suffix in ("pdf", "html") else suffix
    file = get_object_or_404(NoticeFile.objects.defer("content"), notice=notice, suffix=stored)
    etag, extension = f'"{file.sha256}"', suffix.rpartition(".")[2]
    response = get_conditional_response(request, etag=etag) or HttpResponse(
        file.content, _TYPES[extension]
    )
    response["ETag"] = etag
    # Private, as a market can be closed to the public later.
    response["Cache-Control"] = "private, no-cache"
    response["Content-Disposition"] = (
        content_disposition_header(extension != "html", f"{slug}.{suffix}") or ""
    )
    return response
