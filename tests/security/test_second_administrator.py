"""One administrator alone cannot come to control a supervisor's account unnoticed."""

from datetime import timedelta
from io import StringIO

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.management import call_command

from caops import clock
from caops.accounts.confirmation import confirm_change
from caops.accounts.identities import Claims, link_identity
from caops.accounts.models import AccountChange, Identity, SecondFactor, User
from caops.accounts.second_factor import reset_second_factor
from caops.accounts.tokens import create_token, owner_of
from caops.accounts.users import change_password, save_user, set_password
from caops.audit.models import Entry
from caops.outbox.models import Mail
from tests.desk import PASSWORD, TOTP_SECRET, add_user
from tests.screens import Screen
from tests.signing_in import enter_password, sign_in, signed_in_screen, user_of

CHOSEN = "chosen by an administrator"
NEW_PASSWORD = {"New password": CHOSEN, "New password confirmation": CHOSEN}
READ = "I have read this"
CLAIMS = Claims("https://login.example.test", "1", "", "")


@pytest.fixture
def second(desk):
    return add_user("second", "administrator")


def named(username):
    return User.objects.get(username=username)


def users_page(username="administrator"):
    return Screen(named(username)).open("/users/")


def add(screen, *roles):
    fields = {"Username": "new", "Password": CHOSEN, "Password confirmation": CHOSEN}
    return screen.follow("Add a user").fill(fields | dict.fromkeys(roles, True)).press("Add the")


def edit(screen, username, fields):
    return screen.open(f"/users/{named(username).pk}/").fill(fields).press("Save the user")


def send(screen):
    return screen.press("Ask for confirmation" if "Ask for confirmation" in screen.text else "the ")


def password(screen, username):
    return send(screen.open(f"/users/{named(username).pk}/password/").fill(NEW_PASSWORD))


def factor(screen, username):
    return send(screen.follow(f"Reset the second factor of {username}"))


def latest_request(username="second"):
    return Screen(named(username)).open(f"/users/requests/{AccountChange.objects.last().pk}/")


def accounts():
    rows = User.objects.values()
    return [row | {"last_login": None} for row in rows], list(SecondFactor.objects.values("user"))


def mail_to(address):
    return " ".join(Mail.objects.filter(recipient=address).values_list("body", flat=True))


def board_of(username):
    return Screen(named(username)).open("/board/")


# Each way: what the request is called, how it is asked for, and how to see that it took effect.
WAYS = {
    "add new as supervisor": (
        lambda screen: add(screen, "Supervisor"),
        lambda: named("new").is_supervisor and named("new").check_password(CHOSEN),
    ),
    "give operator the role of supervisor": (
        lambda screen: edit(screen, "operator", {"Supervisor": True}),
        lambda: named("operator").is_supervisor and named("operator").check_password(PASSWORD),
    ),
    "enable the account of former": (
        lambda screen: edit(screen, "former", {"May sign in": True}),
        lambda: named("former").is_active,
    ),
    "set the password of supervisor": (
        lambda screen: password(screen, "supervisor"),
        lambda: named("supervisor").check_password(CHOSEN),
    ),
    "set the password of former": (
        lambda screen: password(screen, "former"),
        lambda: named("former").check_password(CHOSEN),
    ),
    "reset the second factor of supervisor": (
        lambda screen: factor(screen, "supervisor"),
        lambda: not named("supervisor").has_second_factor,
    ),
    "change the email address of supervisor from supervisor@example.test to a@example.test": (
        lambda screen: edit(screen, "supervisor", {"Email": "a@example.test"}),
        lambda: named("supervisor").email == "a@example.test",
    ),
    "add new as administrator": (
        lambda screen: add(screen, "Administrator"),
        lambda: named("new").is_administrator,
    ),
    "give member the role of administrator": (
        lambda screen: edit(screen, "member", {"Administrator": True}),
        lambda: named("member").is_administrator,
    ),
}
WAYS_WITH_TWO = WAYS | {
    "give administrator the role of supervisor": (
        lambda screen: edit(screen, "administrator", {"Supervisor": True}),
        lambda: named("administrator").is_supervisor,
    ),
    "set the password of second": (
        lambda screen: password(screen, "second"),
        lambda: named("second").check_password(CHOSEN),
    ),
    "reset the second factor of second": (
        lambda screen: factor(screen, "second"),
        lambda: not named("second").has_second_factor,
    ),
    "change the email address of second from second@example.test to a@example.test": (
        lambda screen: edit(screen, "second", {"Email": "a@example.test"}),
        lambda: named("second").email == "a@example.test",
    ),
    "disable the account of second": (
        lambda screen: edit(screen, "second", {"May sign in": False}),
        lambda: not named("second").is_active,
    ),
    "take the role of administrator from second": (
        lambda screen: edit(screen, "second", {"Administrator": False}),
        lambda: not named("second").is_administrator,
    ),
}


@pytest.fixture
def _former(desk):
    User.objects.filter(pk=add_user("former", "supervisor").pk).update(is_active=False)


@pytest.mark.usefixtures("second", "_former")
@pytest.mark.parametrize("way", WAYS_WITH_TWO)
def test_a_change_does_nothing_until_the_other_administrator_confirms_it(way):
    ask, took_effect = WAYS_WITH_TWO[way]
    before = accounts()

    screen = ask(users_page())

    assert "Nothing has changed yet" in screen.text
    assert accounts() == before
    assert "Confirm the change" not in screen.follow(way[1:]).text
    assert f"administrator asks to {way}." in mail_to("second@example.test")
    assert CHOSEN not in str([list(m.objects.values()) for m in (AccountChange, Entry, Mail)])

    users_page("second").follow(way[1:]).press("Confirm the change")

    assert took_effect()
    assert AccountChange.objects.get().password == ""
    assert f"administrator and second agreed to {way}." in mail_to("supervisor@example.test")
    steps = Entry.objects.filter(code__startswith="account_change").values_list("actor", "code")
    assert list(steps) == [
        ("administrator", "account_change_requested"),
        ("second", "account_change_confirmed"),
    ]


@pytest.mark.usefixtures("_former")
@pytest.mark.parametrize("way", WAYS)
def test_a_sole_administrator_acts_at_once_and_every_supervisor_is_told(way):
    ask, took_effect = WAYS[way]
    add_user("another", "supervisor")
    report = f"administrator acted alone to {way}."

    ask(users_page())

    assert took_effect()
    assert report in mail_to("supervisor@example.test")
    assert report in mail_to("another@example.test")
    assert mail_to("former@example.test") == ""
    assert Entry.objects.get(code="supervisors_told").after["change"] == report
    assert AccountChange.objects.get().password == ""
    screen = board_of("another")
    assert report in screen.text
    assert report not in screen.press(READ).text
    assert screen.url == "/board/"


def test_an_ordinary_account_is_changed_at_once_and_nobody_is_told(second):
    password(edit(add(users_page(), "Operator"), "member", {"Operator": True}), "operator")

    assert named("new").is_operator
    assert named("member").is_operator
    assert named("operator").check_password(CHOSEN)
    assert not AccountChange.objects.exists()


def test_a_supervisor_is_removed_at_once_and_is_told(second):
    edit(users_page(), "supervisor", {"Supervisor": False, "Operator": True})

    assert not named("supervisor").is_supervisor
    assert "take the role of supervisor from supervisor" in mail_to("supervisor@example.test")
    assert "take the role of supervisor from supervisor" in board_of("supervisor").text


def test_a_supervisor_who_was_disabled_meanwhile_is_told_on_return(desk):
    screen = add(edit(users_page(), "supervisor", {"May sign in": False}), "Supervisor")
    edit(screen, "supervisor", {"May sign in": True})

    assert "acted alone to add new as supervisor" in board_of("supervisor").text


def test_whoever_took_an_account_over_cannot_hide_that_from_its_owner(desk):
    edit(users_page(), "supervisor", {"Email": "a@example.test"})
    assert READ not in board_of("supervisor").press(READ).text

    assert "to a@example.test" in signed_in_screen("supervisor").text
    with clock.set_to(clock.now() + timedelta(days=15)):
        assert READ not in board_of("supervisor").text


def test_a_report_that_arrives_after_the_page_was_opened_stays_unread(desk):
    add(users_page(), "Administrator")
    SecondFactor.objects.create(user=named("new"), secret=TOTP_SECRET)
    screen = board_of("supervisor")
    edit(users_page(), "operator", {"Supervisor": True})
    latest_request("new").press("Confirm the change")

    screen.press(READ)

    assert "add new as administrator" not in screen.text
    assert "administrator and new agreed to give operator the role of supervisor" in screen.text


@pytest.mark.parametrize(
    ("who", "button", "state"),
    [("second", "Decline", "declined"), ("administrator", "Withdraw the request", "withdrawn")],
)
def test_a_request_is_declined_or_withdrawn(second, who, button, state):
    before = accounts()
    password(users_page(), "supervisor")
    late = latest_request()

    latest_request(who).press(button)

    assert Entry.objects.last().code == f"account_change_{state}"
    assert f"This request is already {state}" in late.press("Confirm the change").text
    assert accounts() == before
    assert AccountChange.objects.get().password == ""


MEANWHILE = {
    "password": lambda: password(users_page(), "operator"),
    "own password": lambda: change_password(user=named("operator"), password=CHOSEN),
    "email": lambda: edit(users_page(), "operator", {"Email": "a@example.test"}),
    "identity": lambda: link_identity(user=named("operator"), claims=CLAIMS, address=""),
    "factor": lambda: SecondFactor.objects.create(user=named("operator"), secret=TOTP_SECRET),
    "requester": lambda: User.objects.filter(username="administrator").update(is_active=False),
    "time": lambda: AccountChange.objects.update(asked_at=clock.now() - timedelta(days=8)),
}


@pytest.mark.parametrize("meanwhile", MEANWHILE)
def test_a_request_that_no_longer_fits_is_void(second, meanwhile):
    edit(users_page(), "operator", {"Supervisor": True})
    opened_before = latest_request()

    MEANWHILE[meanwhile]()

    assert "This request is void" in latest_request().text
    assert "Confirm the change" not in latest_request().text
    assert "void" in opened_before.press("Confirm the change").text
    assert not named("operator").is_supervisor
    assert Entry.objects.filter(code="account_change_voided").count() == 1


def test_a_request_for_a_new_user_is_void_once_the_name_is_taken(second):
    add(add(users_page(), "Supervisor"), "Member")

    assert "That username has been taken since" in latest_request().text
    assert not named("new").is_supervisor


def test_a_repeated_request_replaces_the_earlier_one(second):
    password(password(users_page(), "supervisor"), "supervisor")

    assert [change.state for change in AccountChange.objects.all()] == ["void", "waiting"]


@pytest.mark.parametrize("asker", ["administrator", "second"])
def test_an_account_that_was_taken_over_is_cleared_when_it_is_promoted(second, asker):
    edit(password(users_page(), "operator"), "operator", {"Email": "a@example.test"})
    change_password(user=named("operator"), password=PASSWORD)
    link_identity(user=named("operator"), claims=CLAIMS, address="")
    token = create_token(owner=named("operator"), name="Kept", scopes=["read"])
    session = signed_in_screen("operator").client
    SecondFactor.objects.create(user=named("operator"), secret=TOTP_SECRET)

    edit(users_page(asker), "operator", {"Supervisor": True})
    screen = latest_request("second" if asker == "administrator" else "administrator")
    assert "administrator set the password" in screen.text
    assert "administrator changed the email address" in screen.text
    screen.press("Confirm the change")

    user = named("operator")
    assert (user.is_supervisor, user.email, user.has_second_factor) == (True, "", False)
    assert not user.check_password(PASSWORD)
    assert not Identity.objects.exists()
    assert (user_of(session), owner_of(token)) == ("", None)
    password(users_page(), "operator")
    latest_request().press("Confirm the change")
    assert user_of(enter_password("operator", CHOSEN).client) == "operator"


@pytest.mark.parametrize(
    ("steps", "is_kept"), [((), False), (("change",), True), (("link", "change"), False)]
)
def test_the_first_password_counts_until_its_owner_has_changed_it(second, steps, is_kept):
    add(users_page(), "Operator")
    if "link" in steps:
        link_identity(user=named("new"), claims=CLAIMS, address="")
    if "change" in steps:
        change_password(user=named("new"), password=PASSWORD)
    before = named("new").password

    edit(users_page(), "new", {"Supervisor": True})
    latest_request().press("Confirm the change")

    assert (named("new").password == before) is is_kept
    assert not Identity.objects.exists()


def test_the_services_hold_a_change_as_the_screens_do(desk, second):
    before, administrator = accounts(), desk.administrator
    desk.operator.is_supervisor = True

    assert not save_user(administrator=administrator, user=desk.operator).is_supervisor
    save_user(administrator=administrator, user=desk.supervisor, password=CHOSEN)
    set_password(administrator=administrator, user=desk.supervisor, password=CHOSEN)
    desk.supervisor.is_supervisor = False  # Only the stored roles count.
    change = reset_second_factor(administrator=administrator, user=desk.supervisor)

    with pytest.raises(ValidationError, match="Another administrator must confirm"):
        confirm_change(administrator=administrator, change=change)
    with pytest.raises(PermissionDenied):
        confirm_change(administrator=desk.operator, change=change)
    User.objects.filter(pk=second.pk).update(is_active=False)
    with pytest.raises(PermissionDenied):
        confirm_change(administrator=second, change=change)
    User.objects.filter(pk=second.pk).update(is_active=True)
    assert accounts() == before


def test_an_administrator_who_has_left_is_removed_with_the_command(second):
    screen = edit(users_page(), "second", {"May sign in": False})
    assert "caops recover_administrator" in screen.follow("Disable the account").text

    call_command("recover_administrator", "second", stdout=(printed := StringIO()))
    link = Screen().open(printed.getvalue().split()[-1])
    link.fill(dict.fromkeys(NEW_PASSWORD, PASSWORD)).press("Set the password")
    SecondFactor.objects.create(user=second, secret=TOTP_SECRET)
    edit(users_page(), "second", {"May sign in": False})
    sign_in(link, "second").follow("Users").follow("Disable the account").press("Confirm")

    assert not named("second").is_active
    assert "A command on the server was used to remove the password" in board_of("supervisor").text
    assert "is set" in password(users_page(), "supervisor").text
