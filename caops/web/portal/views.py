from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from caops.documents.html import article_of
from caops.notices.models import Notice
from caops.refdata.models import Market
from caops.refdata.models.markets import LANGUAGES
from caops.web.access import public
from caops.web.filters import Filters, one_of, search_box
from caops.web.lists import in_order, page_of
from caops.web.portal.files import DATA_FILES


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
        "data_files": {suffix: title for suffix, title in DATA_FILES.items() if suffix in files},
        "chain": chain,
        "later": [each for each in chain[chain.index(notice) + 1 :] if each.overtakes(notice)][-1:],
    }
    return render(request, "portal/notice.html", context)
