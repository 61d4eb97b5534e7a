"""Posting an ISO 20022 message."""

from dataclasses import asdict

from ninja import Router
from pydantic import BaseModel, Field

from caops.accounts.models import Scope
from caops.announcements.receiving import receive_announcement
from caops.api.authentication import Bearer, TokenRequest
from caops.api.errors import refusals

_XML = {"required": True, "content": {"application/xml": {"schema": {"type": "string"}}}}

_sender = Bearer(Scope.ANNOUNCEMENTS)
router = Router(auth=_sender, tags=["Announcements"])


class Announcement(BaseModel):
    id: int
    kind: str = Field(description="new, replacement, reminder or cancellation.")
    state: str = Field(description="What it waits for, in words.")
    left_blank: list[str] = Field(description="The terms that an operator must still give.")
    is_repeat: bool = Field(description="If so, nothing changed, and the id is the first copy's.")


@router.post(
    "/announcements",
    summary="Send an announcement",
    response={200: Announcement, **refusals(413, 422)},
    openapi_extra=_sender.documented | {"requestBody": _XML},
)
def post_announcement(request: TokenRequest) -> Announcement:
    """The body is one seev.031 or seev.039 message. It changes no terms until an operator has
    confirmed it, and sending it again changes nothing."""
    receipt = receive_announcement(operator=request.auth.owner, content=request.body)
    return Announcement(**asdict(receipt))
