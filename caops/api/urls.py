from typing import cast

from django.conf import settings
from django.urls import URLPattern, include, path

from caops.accounts.access import POST, public
from caops.api.reference import reference
from caops.api.root import api

_patterns, _application, _namespace = api.urls
_operations = [each for each in cast(list[URLPattern], _patterns) if each.name != "api-root"]

# The access middleware knows only sessions, so the operations are declared public to it. Each
# operation then checks its own token.
for _each in _operations:
    public(
        methods=POST if str(_each.name).startswith("post_") else ("GET",),
        most_bytes=settings.DATA_UPLOAD_MAX_MEMORY_SIZE,
    )(_each.callback)

urlpatterns = [
    path(
        "api/v1/",
        include(([*_operations, path("", reference, name="api-root")], _application), _namespace),
    )
]
