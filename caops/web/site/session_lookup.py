"""Finds the signed-in user without the ORM, for downloads that come by the thousand."""

import time
from functools import lru_cache

from django.conf import settings
from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.db import connection
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from caops.accounts.models import User
from caops.web.site.sessions import ACTIVE_AT, ACTIVITY_NOTED_EVERY

_SESSION = "SELECT session_data FROM django_session WHERE session_key = %s AND expire_date > %s"
_USER = "SELECT {} FROM accounts_user WHERE id = %s".format(
    ", ".join(field.attname for field in User._meta.fields)
)
_decoded = lru_cache(maxsize=4096)(SessionStore().decode)


def plainly_signed_in(request: HttpRequest) -> User | None:
    """Returns the session's user, if the middleware would admit them and write nothing.

    None does not refuse the request. It means only that the usual checks must decide.
    """
    if not (key := request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")).isalnum():
        return None
    with connection.cursor() as cursor:
        cursor.execute(_SESSION, [key, connection.ops.adapt_datetimefield_value(timezone.now())])
        if (row := cursor.fetchone()) is None:
            return None
        session = _decoded(row[0])
        if time.time() - session.get(ACTIVE_AT, 0) > ACTIVITY_NOTED_EVERY:
            return None
        cursor.execute(_USER, [session.get(SESSION_KEY)])
        if (row := cursor.fetchone()) is None:
            return None
    user = User(*row)
    is_unchanged = constant_time_compare(session[HASH_SESSION_KEY], user.get_session_auth_hash())
    if not (is_unchanged and user.is_active) or user.needs_second_factor:
        return None
    request._cached_user = user  # type: ignore[attr-defined]  # The request's log line reads this.
    return user
