"""The WSGI application that gunicorn serves."""

import logging
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from caops.collector import collect_less_often
from caops.secret_key import require_secret_key

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "caops.settings")
require_secret_key()
logging.captureWarnings(True)
collect_less_often()
application = get_wsgi_application()
# This loads every view. With --preload the web processes share them, and no first request waits.
reverse("home")
