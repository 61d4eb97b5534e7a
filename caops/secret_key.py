"""Checks that the secret key is set. `calculate`, `backup` and `verify` work without it."""

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from caops.environment import WrongSettings


def require_secret_key() -> None:
    try:
        settings.SECRET_KEY  # noqa: B018
    except ImproperlyConfigured:
        raise WrongSettings("CAOPS_SECRET_KEY is not set. Only `serve` makes one itself.") from None
