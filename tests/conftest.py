import gc
import shutil
import sqlite3
from contextlib import closing

import pytest
from django.contrib.auth.models import Group, User
from django.db import connection
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from calculations.db import guards
from calculations.models import Organisation
from calculations.models.roles import Role
from policyholders.models import Policyholder
from tests import homes

PASSWORD = "test-password"


hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("slow")
            item.add_marker("second_pass")
    if connection.vendor != "postgresql":
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("postgresql")])
        items[:] = [item for item in items if not item.get_closest_marker("postgresql")]
    # As in the product: the collector would otherwise search all that is loaded, again and again.
    gc.freeze()


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Fills SQLite's shared memory before Django opens it, so that Django finds nothing left to migrate."""
    if connection.vendor != "sqlite":
        yield
        return
    with closing(sqlite3.connect("file:memorydb_default?mode=memory&cache=shared", uri=True)) as memory:
        with closing(sqlite3.connect(homes.migrated_database())) as source:
            source.backup(memory)
        yield


@pytest.fixture
def new_home(tmp_path):
    return homes.migrated(tmp_path)


@pytest.fixture(scope="session")
def copy_of_demo(tmp_path_factory):
    """Makes data folders with the demo, which is loaded only once."""
    original = homes.migrated(tmp_path_factory.mktemp("demo"))
    loaded = homes.run(original, "demo")
    assert loaded.returncode == 0, loaded.stderr
    return lambda: shutil.copytree(original, tmp_path_factory.mktemp("home"), dirs_exist_ok=True)


def user_with(role):
    user = User.objects.create_user(role.value, password=PASSWORD)
    user.groups.add(Group.objects.get(name=role.value))
    return user


@pytest.fixture
def underwriter(db):
    return user_with(Role.UNDERWRITER)


@pytest.fixture
def approver(db):
    return user_with(Role.APPROVER)


@pytest.fixture
def actuary(db):
    return user_with(Role.ACTUARY)


@pytest.fixture
def auditor(db):
    return user_with(Role.AUDITOR)


@pytest.fixture
def administrator(db):
    return user_with(Role.ADMINISTRATOR)


@pytest.fixture
def organisation(db):
    return Organisation.objects.create(name_ru="АО «Пример-Страхование»", name_en="Example Insurance")


@pytest.fixture
def company(db):
    return Policyholder.objects.create(name="ООО «Ромашка»")


@pytest.fixture
def committed(transactional_db):
    """For tests that really commit. The guards would refuse the flush that follows them, which then restores them."""
    yield
    guards.remove()


@pytest.fixture(autouse=True)
def in_english():
    """A request leaves its language active in the thread, where the next test would find it."""
    translation.activate("en")
