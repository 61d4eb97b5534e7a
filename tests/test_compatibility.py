"""The import hook, tried on a small package of its own."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import pytest

import caops
from caops.compatibility import OldPaths

FILES = {
    "__init__.py": "",
    "till/__init__.py": "",
    "till/sums.py": "RATE = 2\ndef doubled(x): return x * RATE\n",
    "till/coins.py": "class Coin: pass\n",
    "stock.py": "__all__ = ['SHELVES']\nSHELVES = 3\n",
    "emptied/__pycache__/left-behind.pyc": "",
}
MOVED = {
    "shop.office.desk": "shop.counter",
    "shop.counter": "shop.till",
    "shop.office.desk.adding": "shop.counter.sums",
    "shop.office.desk.adding:FACTOR": "shop.till.sums:RATE",
    "shop.stock:Token": "shop.till.coins:Chip",
    "shop.till.coins:Chip": "shop.till.coins:Coin",
    "shop.emptied:Coin": "shop.till.coins:Coin",
    "shop.emptied:twice": "shop.counter.adding:doubled",
    "shop.emptied.inner": "shop.stock",
}


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    for name, text in FILES.items():
        file = tmp_path / "shop" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", sys.meta_path.copy())
    package = import_module("shop")
    OldPaths(MOVED).install()
    yield package
    for name in [name for name in sys.modules if name.partition(".")[0] == "shop"]:
        del sys.modules[name]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("shop.counter", "shop.till"),
        ("shop.counter.coins", "shop.till.coins"),
        ("shop.office.desk", "shop.till"),
        ("shop.office.desk.adding", "shop.till.sums"),
        ("shop.emptied.inner", "shop.stock"),
    ],
)
def test_a_moved_module_is_the_same_object_and_keeps_its_own_name(old, new):
    module = import_module(old)

    assert module is import_module(new)
    assert module.__name__ == module.__spec__.name == new


def test_a_moved_module_is_still_an_attribute_of_its_old_parent(shop):
    from shop.office import desk

    assert shop.counter is desk is import_module("shop.till")
    assert desk.adding is import_module("shop.till.sums")


def test_a_name_is_followed_through_each_of_its_moves():
    from shop.stock import Token

    assert Token is import_module("shop.till.coins").Coin


def test_a_module_that_is_gone_gives_the_names_that_went_elsewhere():
    from shop.emptied import Coin, twice

    assert (Coin.__module__, twice(4)) == ("shop.till.coins", 8)


def test_a_star_import_gives_the_old_names_too():
    found = {}

    exec("from shop.stock import *\nfrom shop.emptied import *", found)

    assert found.keys() - {"__builtins__"} == {"SHELVES", "Token", "Coin", "twice"}


def test_a_patch_of_an_old_name_reaches_the_new_one_and_is_undone():
    doubled = import_module("shop.till.sums").doubled

    with pytest.MonkeyPatch.context() as patches:
        patches.setattr("shop.office.desk.adding.FACTOR", 10)
        assert doubled(1) == 10
    with patch("shop.office.desk.adding.FACTOR", 20):
        assert doubled(1) == 20

    assert doubled(1) == 2


@pytest.mark.parametrize("path", ["shop.nothing", "shop.counter.nothing", "shop.emptied.nothing"])
def test_a_module_that_never_existed_is_not_found(path):
    with pytest.raises(ModuleNotFoundError, match="nothing"):
        import_module(path)


def test_a_name_that_never_existed_is_not_found():
    with pytest.raises(ImportError, match="cannot import name 'Nothing'"):
        from shop.stock import Nothing  # noqa: F401


def test_importing_caops_loads_only_the_hook():
    program = "import sys, caops; print(*(m for m in sys.modules if m.startswith(('caops', 'dj'))))"
    root = Path(caops.__file__).parent.parent

    printed = subprocess.check_output([sys.executable, "-c", program], cwd=root, text=True)

    assert sorted(printed.split()) == ["caops", "caops.compatibility"]
