"""The WSGI application that gunicorn serves."""

import logging
import os

from django.core.wsgi import get_wsgi_application

from caops.secret_key import require_secret_key

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "caops.settings")
require_secret_key()
logging.captureWarnings(True)
application = get_wsgi_application()
