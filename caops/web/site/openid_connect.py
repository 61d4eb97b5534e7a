"""OpenID Connect: the code flow with PKCE. Authlib checks the state, the nonce and the token."""

import logging
from typing import Any

from authlib.common.errors import AuthlibBaseError  # type: ignore[import-untyped]
from authlib.integrations.django_client import OAuth  # type: ignore[import-untyped]
from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from joserfc.errors import JoseError

from caops.accounts.clients import client_address
from caops.accounts.identities import (
    Claims,
    admit_newcomer,
    link_identity,
    unlink_identity,
    user_known_as,
)
from caops.accounts.models import User
from caops.outbox.posting import address_of
from caops.web.access import FORM, SignedInRequest, any_user, public
from caops.web.forms import reported, run_if_valid
from caops.web.site import sessions
from caops.web.site.account import confirmation

logger = logging.getLogger(__name__)

_PURPOSE = "provider_errand"
_SIGNATURES = "id_token_signing_alg_values_supported"
# Besides its own errors, Authlib raises those of the network, and those of a response that lacks a
# part.
_FAILURES = (AuthlibBaseError, JoseError, OSError, KeyError, RuntimeError, ValueError)


@public(per_minute=30)
def start(request: HttpRequest) -> HttpResponse:
    client = _client()
    try:
        return _redirect_to_provider(request, client, {"to": sessions.next_page(request)})
    except _FAILURES as error:
        return _failed(request, error)


@any_user(methods=FORM)
@sessions.after_a_recent_sign_in
def link(request: SignedInRequest) -> HttpResponse:
    client = _client()
    if request.method != "POST":
        lead = "You sign in there next. From then on, that account opens this one."
        return confirmation(request, forms.Form(), f"Link {settings.OIDC_NAME}", lead)
    try:
        url = _redirect_to_provider(request, client, {"link": request.user.pk})["Location"]
    except _FAILURES as error:
        return _failed(request, error)
    # A page redirects the browser, because the Content-Security-Policy lets no form redirect to
    # another site.
    response = render(request, "site/leaving.html", {"url": url, "provider": settings.OIDC_NAME})
    response["Refresh"] = f"0; url={url}"
    return response


@any_user(methods=FORM)
@sessions.after_a_recent_sign_in
def unlink(request: SignedInRequest) -> HttpResponse:
    form, address = forms.Form(request.POST or None), client_address(request)
    if run_if_valid(form, lambda: unlink_identity(user=request.user, address=address)):
        messages.success(request, "From now on, sign in with your password.")
        return redirect("account")
    lead = "Only your password then opens this account."
    return confirmation(request, form, f"Unlink {settings.OIDC_NAME}", lead)


@public(per_minute=30)
def callback(request: HttpRequest) -> HttpResponse:
    client, address = _client(), client_address(request)
    try:
        purpose = request.session.pop(_PURPOSE)
        claims = _claims(request, client)
    except _FAILURES as error:
        return _failed(request, error)
    if "link" in purpose:
        own = request.user
        if isinstance(own, User) and own.pk == purpose["link"]:
            done = f"You can now sign in with {settings.OIDC_NAME}."
            reported(request, lambda: link_identity(user=own, claims=claims, address=address), done)
        return redirect("account")
    try:
        user = user_known_as(claims) or admit_newcomer(claims=claims, address=address)
        if not user.is_active:
            raise ValidationError("Your account here is disabled.")
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
        return redirect("sign-in")
    if not user.roles:
        messages.info(request, "Your account has no role yet. Ask an administrator for one.")
    return sessions.first_step_passed(request, user, means=settings.OIDC_NAME, to=purpose["to"])


def _client() -> Any:
    if not settings.OIDC_ISSUER:
        raise Http404
    return OAuth().register(
        "provider",
        client_id=settings.OIDC_CLIENT_ID,
        client_secret=settings.OIDC_CLIENT_SECRET,
        server_metadata_url=f"{settings.OIDC_ISSUER.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid profile email",
            "code_challenge_method": "S256",
            "default_timeout": 10,
        },
    )


def _redirect_to_provider(
    request: HttpRequest, client: Any, purpose: dict[str, Any]
) -> HttpResponse:
    response: HttpResponse = client.authorize_redirect(request, address_of("provider-return"))
    request.session[_PURPOSE] = purpose
    return response


def _claims(request: HttpRequest, client: Any) -> Claims:
    expected = {
        "iss": {"essential": True, "values": [settings.OIDC_ISSUER]},
        "aud": {"essential": True, "values": [settings.OIDC_CLIENT_ID]},
    }
    # The algorithm "none" is removed, or Authlib would accept an unsigned token.
    metadata = client.load_server_metadata()
    metadata[_SIGNATURES] = sorted({"RS256", *metadata.get(_SIGNATURES, ())} - {"none"})
    token = client.authorize_access_token(request, claims_options=expected)
    if "id_token" not in token:
        raise ValueError("The answer has no ID token")
    said = token["userinfo"]
    if not isinstance(said["sub"], str) or not 0 < len(said["sub"]) <= 255:
        raise ValueError("The ID token has no usable subject")
    email = str(said.get("email") or "") if said.get("email_verified") is True else ""
    return Claims(said["iss"], said["sub"], str(said.get("preferred_username") or email), email)


def _failed(request: HttpRequest, error: Exception) -> HttpResponse:
    logger.warning("Signing in through the provider failed: %r", error)
    messages.error(request, f"Signing in with {settings.OIDC_NAME} did not work. Try again.")
    return redirect("account" if request.user.is_authenticated else "sign-in")
