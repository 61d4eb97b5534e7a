from django.contrib.auth.hashers import PBKDF2PasswordHasher


class DemoHasher(PBKDF2PasswordHasher):
    """The demo prints its password on the sign-in page, so a slow hash would protect nothing."""

    iterations = 10_000
