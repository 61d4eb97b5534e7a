from django.contrib.auth.hashers import PBKDF2PasswordHasher


class DemoHasher(PBKDF2PasswordHasher):
    """A quick password hash for the demo, which prints its password on the sign-in page anyway."""

    iterations = 10_000
