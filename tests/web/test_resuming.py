from django.test import Client

from caops.actions.models import Action
from tests import states
from tests.screens import Screen, start_action
from tests.signing_in import sign_in

TERMS = {"Amount per share": "0,80", "Background": "Typed with care."}


def test_a_draft_outlives_its_sign_in(desk):
    screen = start_action(desk, "Special dividend").fill(TERMS)
    screen.client.logout()

    sign_in(screen.press("Save the action"), "operator")
    assert not Action.objects.exists()
    screen.press("Send it as operator")

    assert Action.objects.get().background == {"en": "Typed with care."}


def test_an_approval_is_never_kept(desk):
    notice = states.submitted(desk)
    screen = Screen(desk.supervisor).open(f"/review/{notice.pk}/")
    screen.client.logout()

    sign_in(screen.press("Publish"), "supervisor")

    assert screen.url == "/board/"
    assert desk.pending(notice.action).state == "submitted"


def test_a_form_with_an_outdated_token_is_kept_only_if_it_is_our_own(desk):
    client = Client(enforce_csrf_checks=True)
    client.force_login(desk.operator)

    def post(origin):
        return client.post("/shares/new/", {"name": "Beta AG"}, headers={"Origin": origin})

    assert post("http://elsewhere.test").status_code == 403
    assert client.get("/resume/").status_code == 302
    assert "Beta AG" in client.get(post("http://testserver").url).text
