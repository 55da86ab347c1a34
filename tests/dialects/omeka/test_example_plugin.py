"""The example plugin, installed by pip into a folder of its own and served for real."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from textwrap import dedent

import pytest
import requests

from tests.database import migrated_folder
from tests.servers import free_port, wait_until

pytestmark = pytest.mark.slow

PROJECT = Path(__file__).parents[3]
PASSWORD = "a long and correct horse"
HARBOUR = {"latitude": 50.1, "longitude": -5.5, "address": "North Pier"}

START = """
import sys
import django
from django.conf import settings
from django.core.management import call_command

port, password, key_file = sys.argv[1:]
settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
django.setup()
call_command("adduser", "boss", email="boss@example.org", password=password, role="super")
with open(key_file, "w") as file:
    call_command("apikey", "boss", stdout=file)
call_command("serve", port=int(port), workers=1)
"""
SCRIPT = """
import django
django.setup()
from repository.access.actors import Actor
from repository.operations import auto_migrate
from repository.services.content import lifecycle, versions
from tests.factories import Maker

make = Maker(operator := Actor.administrator(auto_migrate.prepare()))
"""
LOCATIONS = "from dragoman_locations.models import Location\n"


class Installation:
    def __init__(self, folder):
        self.packages, self.key_file = folder / "packages", folder / "key"
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        offline = ["--no-index", "--no-deps", "--no-build-isolation"]
        source = PROJECT / "docs" / "example-plugin"
        subprocess.run([*pip, *offline, "--target", self.packages, source], check=True)
        self.environment = {
            **{name: value for name, value in os.environ.items() if name != "DATABASE_URL"},
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "DRAGOMAN_HOME": str(migrated_folder(folder / "data")),
            "PYTHONPATH": str(self.packages),
        }

    def run(self, *arguments, **variables):
        command = [sys.executable, PROJECT / "manage.py", *arguments]
        environment = self.environment | variables
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    def script(self, source, folder, **variables):
        home = folder / "data"
        variables["DRAGOMAN_HOME"] = str(home if home.exists() else migrated_folder(home))
        command = [sys.executable, "-c", SCRIPT + source]
        subprocess.run(command, env=self.environment | variables, cwd=PROJECT, check=True)

    @contextmanager
    def serving(self):
        """One process does it all, since starting Django is most of what a command costs."""
        port = free_port()
        command = [sys.executable, "-c", START, str(port), PASSWORD, self.key_file]
        with subprocess.Popen(command, env=self.environment, cwd=PROJECT) as server:
            try:
                wait_until(lambda: requests.get(f"http://127.0.0.1:{port}/health", timeout=60).ok)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.terminate()


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("plugin"))


@pytest.fixture(scope="module")
def origin(installation):
    with installation.serving() as origin:
        yield origin


@pytest.fixture(scope="module")
def key(installation, origin):
    return installation.key_file.read_text().strip()


@pytest.fixture
def call(origin, key):
    def call(method, path, body=None, key=key):
        url = f"{origin}/omeka/api/{path}"
        return requests.request(method, url, params={"key": key}, json=body, timeout=60)

    return call


def test_it_is_found_by_its_entry_point(call):
    [plugin] = call("GET", "plugins").json()
    assert (plugin["name"], plugin["version"]) == ("locations", "1.0.0")
    assert call("GET", "resources/locations").json()["index_params"] == ["item", "address"]


def test_a_location_is_linked_from_its_item_and_is_as_visible(call, origin):
    item = call("POST", "items", {"public": True}).json()
    location = call("POST", "locations", {"item": item, **HARBOUR}).json()
    path, item_path = f"locations/{location['id']}", f"items/{item['id']}"
    assert call("GET", item_path).json()["extended_resources"] == {
        "locations": {
            "id": location["id"],
            "url": f"{origin}/omeka/api/{path}",
            "resource": "locations",
        }
    }
    assert call("GET", f"locations?item={item['id']}&address=pier", key=None).json() == [location]
    assert call("PUT", path, {"latitude": 51}, key=None).status_code == 403
    assert call("PUT", path, {"latitude": 51}).json() == {**location, "latitude": 51}
    assert call("PUT", path, {"latitude": None}).json() == {**location, "latitude": 51}

    call("PUT", item_path, {"public": False})
    assert call("GET", path, key=None).status_code == 404
    assert call("DELETE", path).status_code == 204
    assert call("GET", item_path).json()["extended_resources"] == []


def test_bad_locations_are_refused_in_omekas_words(call):
    def faults(**body):
        return list(call("POST", "locations", {**HARBOUR, **body}).json()["errors"])

    item = call("POST", "items", {}).json()
    assert faults(item=item, latitude=91, longitude="east") == ["longitude", "latitude"]
    assert faults() == faults(item={"id": 10**30}) == ["item"]
    assert call("POST", "locations", {"item": item, **HARBOUR}).status_code == 201
    assert faults(item=item) == ["item"]


def test_its_model_is_in_the_admin(call, origin):
    item = call("POST", "items", {}).json()
    call("POST", "locations", {"item": item, **HARBOUR, "address": "Lifeboat Slip"})
    with requests.Session() as browser:
        form = browser.get(f"{origin}/admin/login/", timeout=60).text
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', form)[1]
        fields = {"csrfmiddlewaretoken": token, "username": "boss", "password": PASSWORD}
        browser.post(f"{origin}/admin/login/", fields, allow_redirects=False, timeout=60)
        listing = f"{origin}/admin/dragoman_locations/location/"
        assert "Lifeboat Slip" in browser.get(listing, timeout=60).text
        assert 'name="latitude"' in browser.get(f"{listing}add/", timeout=60).text


def test_a_location_follows_its_item_to_a_new_version(installation, tmp_path):
    script = """
        first = make.item()
        Location.objects.create(item=first, latitude=50, longitude=-5)
        second = versions.start_revision(operator, first.pk)
        assert Location.objects.get().item == first
        lifecycle.perform(operator, second.pk, "submit")
        assert Location.objects.get().item == second
        lifecycle.purge(operator, second.pk)
        assert Location.objects.get().item == first
    """
    installation.script(LOCATIONS + dedent(script), tmp_path)


def test_items_can_be_deleted_after_it_is_removed_with_its_tables_left(installation, tmp_path):
    locate = "for _ in 'ab': Location.objects.create(item=make.item(), latitude=50, longitude=-5)"
    installation.script(LOCATIONS + locate, tmp_path)
    installation.script("lifecycle.purge(operator, 1)", tmp_path, PYTHONPATH="")
    installation.script(f"{LOCATIONS}assert Location.objects.get().item_id == 2", tmp_path)


def test_a_faulty_plugin_stops_start_up_with_one_line(installation, tmp_path):
    packages = shutil.copytree(installation.packages, tmp_path / "packages")
    module = packages / "dragoman_locations" / "omeka.py"
    module.write_text(module.read_text().replace('record_type = "Location"', ""))
    done = installation.run("mount", "list", PYTHONPATH=str(packages))
    assert (done.returncode, done.stderr) == (
        1,
        "The plugin locations cannot be loaded: the resource 'locations' must have a record_type, "
        "or name a controller of its own\n",
    )


def test_its_tables_can_be_dropped_before_it_is_removed(installation, tmp_path):
    def tables_after(*command):
        done = installation.run(*command, DRAGOMAN_HOME=str(tmp_path))
        assert done.returncode == 0, done.stderr
        [file] = tmp_path.glob("*.sqlite3")
        with closing(sqlite3.connect(file)) as database:
            return {name for (name,) in database.execute("SELECT name FROM sqlite_master")}

    assert "dragoman_locations_location" in tables_after("mount", "list")
    left = tables_after("migrate", "dragoman_locations", "zero")
    assert "repository_item" in left
    assert "dragoman_locations_location" not in left
