"""Posting an ISO 20022 message."""

from caops.announcements.models import Announcement
from tests.announcements.messages import dividend
from tests.api.calls import Caller
from tests.desk import made_up_isin


def post(desk, content):
    return Caller(desk.operator, "announcements").post("announcements", content, "application/xml")


def test_a_message_is_received_once_in_the_name_of_the_tokens_owner(desk):
    first, second = post(desk, dividend()).json(), post(desk, dividend()).json()

    stored = Announcement.objects.get()
    assert (first["id"], first["kind"], first["is_repeat"]) == (stored.pk, "new", False)
    assert (second["id"], second["is_repeat"]) == (stored.pk, True)
    assert stored.received_by == desk.operator


def test_a_message_that_the_desk_cannot_use_is_refused_with_the_cause(desk):
    unknown = post(desk, dividend(isin=made_up_isin(50)))

    assert (unknown.status_code, post(desk, b"<Document").status_code) == (422, 422)
    assert f"No share has the ISIN {made_up_isin(50)}" in unknown.json()["message"]
    assert not Announcement.objects.exists()
