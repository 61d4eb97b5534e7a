"""Settings, from the environment. Importing them writes nothing: `calculate` relies on that."""

import os
from datetime import timedelta
from pathlib import Path
from typing import Any

import dj_database_url
import django_stubs_ext
import font_source_sans_pro

django_stubs_ext.monkeypatch()

BASE_DIR = Path(__file__).resolve().parent.parent

# The demo keeps its data apart, so that it can never touch a real desk's.
DEMO = os.environ.get("CAOPS_DEMO") == "1"
DATA_ROOT = Path(os.environ.get("CAOPS_DATA_DIR") or BASE_DIR / "data").resolve()
DATA_DIR = DATA_ROOT / "demo" if DEMO else DATA_ROOT


def _kept(name: str) -> str:
    """A secret that `serve` generated and keeps in the data directory, or nothing."""
    path = DATA_DIR / name
    return path.read_text().strip() if path.is_file() else ""


SECRET_KEY = os.environ.get("CAOPS_SECRET_KEY") or _kept("secret-key")
DEMO_PASSWORD = (os.environ.get("CAOPS_DEMO_PASSWORD") or _kept("demo-password")) if DEMO else ""
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += os.environ.get("CAOPS_ALLOWED_HOSTS", "").replace(",", " ").split()

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "caops.audit",
    "caops.accounts",
    "caops.outbox",
    "caops.refdata",
    "caops.actions",
    "caops.announcements",
    "caops.notices",
    "caops.members",
    "caops.jobs",
    "caops.web",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "caops.web.site.resuming.KeepInterruptedForms",
    "caops.web.access.DenyByDefault",
]
ROOT_URLCONF = "caops.web.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "caops.web.navigation.navigation",
                "caops.web.veil.veil",
            ],
            "builtins": ["caops.web.tags"],
        },
    }
]
FORM_RENDERER = "caops.web.forms.Renderer"
CSRF_FAILURE_VIEW = "caops.web.site.resuming.expired_form"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

DATABASES: dict[str, Any]
if os.environ.get("DATABASE_URL") and not DEMO:
    DATABASES = {"default": dj_database_url.config()}
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": DATA_DIR / "caops.sqlite3",
            # A deferred transaction that later writes fails at once if another holds the lock.
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            },
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "home"

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = os.environ.get("CAOPS_TIME_ZONE", "UTC")

# Files dropped here are imported. The demo must not take those meant for a real desk.
WATCHED_DIR = Path(("" if DEMO else os.environ.get("CAOPS_WATCHED_DIR")) or DATA_DIR / "inbox")

FONT_DIR = Path(font_source_sans_pro.__file__).parent / "files"
STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static", ("fonts", FONT_DIR)]
WHITENOISE_USE_FINDERS = True

REDIS_URL = "" if DEMO else os.environ.get("REDIS_URL", "")
QUEUE_DIR = DATA_DIR / "queue"
CELERY_BROKER_URL = REDIS_URL or "filesystem://localhost"
CELERY_BROKER_TRANSPORT = None if REDIS_URL else "caops.jobs.file_queue:Transport"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = (
    {"socket_connect_timeout": 1, "max_retries": 0}
    if REDIS_URL
    else {
        "data_folder_in": str(QUEUE_DIR),
        "data_folder_out": str(QUEUE_DIR),
        "polling_interval": 0.1,
    }
)
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "caops.sweep", "schedule": 5, "options": {"expires": 30}},
    "read_folder": {"task": "caops.read_folder", "schedule": 2, "options": {"expires": 10}},
}
CELERY_BEAT_SCHEDULER = "caops.jobs.scheduler:Scheduler"

# Where links in mail lead. `serve` gives its own address.
BASE_URL = os.environ.get("CAOPS_BASE_URL", "http://127.0.0.1:8000").rstrip("/")
# How long after a close its prices may take before the step counts as overdue.
PRICE_GRACE = timedelta(minutes=int(os.environ.get("CAOPS_PRICE_GRACE_MINUTES", "20")))

EMAIL_HOST = "" if DEMO else os.environ.get("CAOPS_SMTP_HOST", "")
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'filebased'}.EmailBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_PORT = int(os.environ.get("CAOPS_SMTP_PORT", "587"))
EMAIL_HOST_USER = os.environ.get("CAOPS_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("CAOPS_SMTP_PASSWORD", "")
_SMTP_SECURITY = os.environ.get("CAOPS_SMTP_SECURITY", "starttls")
EMAIL_USE_SSL = _SMTP_SECURITY == "tls"
EMAIL_USE_TLS = _SMTP_SECURITY not in ("tls", "none")
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = os.environ.get("CAOPS_MAIL_FROM", "caops@localhost")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}},
}
