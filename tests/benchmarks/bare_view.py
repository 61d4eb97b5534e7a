"""A whole Django site: one view that returns bytes from memory, and no middleware."""

import os
from pathlib import Path

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.urls import path

PDF = Path(os.environ["BARE_FILE"]).read_bytes()

settings.configure(ROOT_URLCONF=__name__, ALLOWED_HOSTS=["127.0.0.1"])
urlpatterns = [path("notice.pdf", lambda request: HttpResponse(PDF, "application/pdf"))]
application = get_wsgi_application()
