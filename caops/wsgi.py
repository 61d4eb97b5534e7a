"""The WSGI application that gunicorn serves."""

import logging
import os

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application

from caops.environment import WrongSettings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "caops.settings")
try:
    settings.SECRET_KEY  # noqa: B018
except ImproperlyConfigured:
    raise WrongSettings("CAOPS_SECRET_KEY is not set. Only `serve` makes one itself.") from None
logging.captureWarnings(True)
application = get_wsgi_application()
