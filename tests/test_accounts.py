import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from caops.accounts.models import Role, User
from caops.accounts.users import (
    create_first_administrator,
    missing_roles,
    save_user,
    set_password,
    setup_token,
)
from caops.audit.models import Entry
from tests.desk import PASSWORD, add_user

pytestmark = pytest.mark.django_db


@pytest.fixture
def administrator():
    return add_user("administrator", "administrator")


def test_only_an_administrator_manages_users():
    operator = add_user("operator", "operator", "supervisor")
    with pytest.raises(PermissionDenied):
        save_user(administrator=operator, user=User(username="new"), password=PASSWORD)
    with pytest.raises(PermissionDenied):
        set_password(administrator=operator, user=operator, password=PASSWORD)


@pytest.mark.parametrize(
    ("field", "value"),
    [("is_active", False), ("is_administrator", False), ("is_supervisor", True), ("username", "x")],
)
def test_what_administrators_cannot_do_to_themselves(administrator, field, value):
    changed = User.objects.get(pk=administrator.pk)
    setattr(changed, field, value)
    with pytest.raises(ValidationError) as refused:
        save_user(administrator=administrator, user=changed)
    assert list(refused.value.message_dict) == [field]


def test_a_new_password_is_on_record_without_its_value(administrator):
    user = add_user("anna", "member")
    set_password(administrator=administrator, user=user, password="another password")

    entry = Entry.objects.last()
    assert str(entry) == "administrator set the password: anna"
    assert (entry.before, entry.after) == ({}, {})
    assert User.objects.get(pk=user.pk).check_password("another password")


def test_a_disabled_user_has_no_role():
    user = User(is_operator=True, is_active=False)
    assert not user.has_role(Role.OPERATOR)


def test_a_desk_needs_two_people():
    assert missing_roles() == [Role.OPERATOR, Role.SUPERVISOR]
    add_user("both", "operator", "supervisor")
    assert missing_roles() == [Role.SUPERVISOR]
    add_user("second", "supervisor")
    assert missing_roles() == []


def test_the_link_to_the_first_account_works_once():
    token = setup_token()
    first = create_first_administrator(token=token, user=User(username="a"), password=PASSWORD)
    assert first.roles == [Role.ADMINISTRATOR]
    with pytest.raises(PermissionDenied):
        create_first_administrator(token=token, user=User(username="b"), password=PASSWORD)
