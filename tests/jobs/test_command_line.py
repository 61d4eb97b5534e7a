import pytest

from tests.running_desk import desk_environment, manage


def test_help_lists_the_desks_commands_and_none_writes_off_the_record(tmp_path):
    environment = desk_environment(tmp_path)

    listed = manage(environment, "--help")

    assert ("  verify " in listed, "changepassword" in listed) == (True, False)
    with pytest.raises(AssertionError, match="off the record"):
        manage(environment, "changepassword", "supervisor")


def test_migrate_makes_a_private_desk_and_a_missing_key_is_named(tmp_path):
    environment = desk_environment(data := tmp_path / "new")

    manage(environment, "migrate")

    assert {path.stat().st_mode & 0o077 for path in (data, *data.iterdir())} == {0}
    for command in (["setup_link"], ["recover_administrator", "administrator"]):
        with pytest.raises(AssertionError, match="CAOPS_SECRET_KEY is not set"):
            manage(environment, *command)
