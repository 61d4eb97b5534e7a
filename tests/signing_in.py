"""An authenticator app, written from RFC 6238, and the sign-in pages."""

import hmac
from base64 import b32decode

from caops import clock
from tests.desk import PASSWORD, TOTP_SECRET
from tests.screens import Screen


def code_for(key=TOTP_SECRET, steps=0):
    counter = int(clock.now().timestamp()) // 30 + steps
    digest = hmac.digest(b32decode(key.replace(" ", "")), counter.to_bytes(8), "sha1")
    number = int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF
    return f"{number % 10**6:06}"


def enter_password(username, password=PASSWORD, screen=None):
    screen = screen or Screen().open("/sign-in/")
    return screen.fill({"Username": username, "Password": password}).press("Sign in")


def enter_code(screen, code):
    return screen.fill({"Code": code}).press("Sign in")


def sign_in(screen, username):
    enter_password(username, screen=screen)
    return enter_code(screen, code_for()) if screen.url == "/sign-in/code/" else screen


def signed_in_screen(username):
    return sign_in(Screen().open("/sign-in/"), username)


def user_of(client):
    """The name under which the desk answers this client, if any."""
    return client.get("/sign-in/").context["user"].get_username()
