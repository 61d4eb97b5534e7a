"""The notices that have figures to work with."""

from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from caops.members.published import Published
from caops.notices.models import Notice
from caops.web.readers import reader_of


def published_or_404(request: HttpRequest, slug: str) -> Published:
    finals = Notice.objects.visible_to(reader_of(request)).exclude(calculation=None)
    return Published(get_object_or_404(finals.select_related("calculation", "action"), slug=slug))
