import pytest

from caops.accounts.users import save_user
from tests.desk import PASSWORD
from tests.screens import Screen
from tests.signing_in import sign_in, signed_in_screen, user_of

HTMX = {"HX-Request": "true"}


@pytest.fixture
def form_url(desk):
    return f"/actions/new/{desk.market.pk}/{desk.share.pk}/"


def test_the_board_refreshing_itself_is_not_activity(desk, wait):
    client = signed_in_screen("operator").client
    answers = []
    for _ in range(4):
        wait(9)
        answers.append(client.get("/board/", headers=HTMX).status_code)

    assert answers == [200, 200, 200, 401]
    assert user_of(client) == ""


def test_opening_a_page_and_typing_in_the_drafting_form_are(wait, form_url):
    client = signed_in_screen("operator").client
    for _ in range(2):
        wait(29)
        assert client.post(form_url, {"remarks_en": "Typing"}, headers=HTMX).status_code == 200
        wait(29)
        assert client.get("/board/").status_code == 200


def test_a_form_outlives_the_timeout_and_both_steps_of_signing_in(desk, wait):
    screen = Screen(desk.supervisor)
    desk.supervisor.is_operator = True
    desk.supervisor.save()
    screen.open(f"/shares/{desk.share.pk}/edit/").fill({"Name": "Alpha SE"})
    wait(31)

    assert "you have been signed out" in screen.press("Save").text
    sign_in(screen, "supervisor").press("Send it as supervisor")

    desk.share.refresh_from_db()
    assert desk.share.name == "Alpha SE"


def test_enabling_a_user_again_does_not_bring_their_sessions_back(desk):
    client = signed_in_screen("operator").client
    for desk.operator.is_active in (False, True):
        save_user(administrator=desk.administrator, user=desk.operator)

    assert user_of(client) == ""


@pytest.mark.parametrize(
    "to", ["https://elsewhere.test/", "//elsewhere.test", "/\\elsewhere.test", "board"]
)
def test_signing_in_leads_to_no_other_site(desk, client, to):
    form = {"username": "operator", "password": PASSWORD, "next": to}

    assert client.post("/sign-in/", form).url == "/"


def test_each_step_gets_a_new_session_key(desk):
    screen = Screen().open("/sign-in/")
    keys = [screen.client.session.session_key]
    screen.fill({"Username": "supervisor", "Password": PASSWORD}).press("Sign in")
    keys.append(screen.client.session.session_key)
    keys.append(sign_in(screen.open("/sign-in/"), "supervisor").client.session.session_key)

    assert len(set(keys)) == 3
