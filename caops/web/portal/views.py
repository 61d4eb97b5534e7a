"""The portal's pages: the notices, one notice, the ex-dates and the non-standard contracts."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from caops import clock
from caops.documents.html import article_of
from caops.members.adjusted_contracts import non_standard
from caops.notices.ex_dates import ex_dates_among
from caops.notices.models import Notice, successors_of
from caops.notices.search import folded
from caops.refdata.models import Product
from caops.refdata.models.markets import LANGUAGES
from caops.web.access import public
from caops.web.current_user import reader_of
from caops.web.filters import search_box
from caops.web.forms import DayField
from caops.web.lists import in_order, page_of
from caops.web.month_grid import CalendarItem, Month
from caops.web.portal.files import DATA_FILES
from caops.web.portal.filters import NoticeFilters, PortalFilters, markets_open_to

_COLUMNS = {"issued": "published_at", "action": "title", "effective": "effective_date"}
_COMING = 10


@public()
def notices(request: HttpRequest) -> HttpResponse:
    filters = NoticeFilters(request.GET, request.user)
    rows = filters.notices().select_related("market").reverse()
    page = page_of(request, in_order(request, rows, _COLUMNS))
    context = {"filters": filters, "page": page, "superseded": successors_of(list(page))}
    return render(request, "portal/notices.html", context)


@public(per_minute=None)
def notice_page(request: HttpRequest, slug: str) -> HttpResponse:
    notice = get_object_or_404(Notice.objects.visible_to(reader_of(request)), slug=slug)
    codes = notice.language_codes
    language = request.GET["language"] if request.GET.get("language") in codes else codes[0]
    files = {file.suffix: file for file in notice.files.defer("content")}
    chain = list(notice.action.notices.published())
    superseded = successors_of(chain, {notice.action_id: chain})
    context = {
        "notice": notice,
        "article": article_of(bytes(files[f"{language}.html"].content).decode()),
        "language": language,
        "languages": {code: LANGUAGES[code] for code in codes},
        "prefix": "" if language == codes[0] else f"{language}.",
        "pdf": files[f"{language}.pdf"],
        "data_files": {suffix: title for suffix, title in DATA_FILES.items() if suffix in files},
        "chain": chain,
        "superseded": superseded,
        "later": superseded.get(notice.pk),
    }
    return render(request, "portal/notice.html", context)


@public()
def ex_dates(request: HttpRequest) -> HttpResponse:
    filters, month = PortalFilters(request.GET, request.user), Month.asked_for(request)
    standing = ex_dates_among(filters.notices()).filter(is_cancelled=False)
    entries = [
        CalendarItem(
            day=each.day,
            title=each.notice.title,
            url=reverse("notice", args=[each.notice.slug]),
            market=each.notice.market.name,
            state=each.notice.get_kind_display(),
        )
        for each in standing.filter(day__range=month.days)
    ]
    context = {"filters": filters, "coming": standing.filter(day__gte=clock.today())[:_COMING]}
    return render(request, "portal/ex_dates.html", context | month.context(entries))


class ContractFilters(PortalFilters):
    q = search_box("Company, ISIN or product")
    on = DayField(label="Trading on", required=False)


@public(per_minute=120)
def contracts(request: HttpRequest) -> HttpResponse:
    filters = ContractFilters(request.GET, request.user)
    markets = markets_open_to(request.user)
    if code := filters.chosen("market"):
        markets = markets.filter(code=code)
    products = Product.objects.filter(market__in=markets)
    if code := filters.chosen("product"):
        products = products.filter(code=code.upper())
    day, words = filters.chosen("on") or clock.today(), folded(filters.chosen("q") or "").split()
    rows = [
        row
        for row in non_standard(products, day)
        if all(word in folded(row.names) for word in words)
    ]
    context = {"filters": filters, "day": day, "page": page_of(request, rows)}
    return render(request, "portal/contracts.html", context)
