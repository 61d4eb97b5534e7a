"""Finds a final notice or a correction, whose figures the members' tools work with."""

from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from caops.members.published_figures import PublishedFigures
from caops.notices.models import Notice
from caops.web.current_user import reader_of


def published_or_404(request: HttpRequest, slug: str) -> PublishedFigures:
    finals = Notice.objects.visible_to(reader_of(request)).exclude(calculation=None)
    return PublishedFigures(
        get_object_or_404(finals.select_related("calculation", "action"), slug=slug)
    )
