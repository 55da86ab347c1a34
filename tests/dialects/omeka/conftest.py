import importlib
import itertools
from textwrap import dedent

import pytest
from django.urls import clear_url_caches

from config import urls as site_urls
from dialects.omeka import urls
from dialects.omeka.registry import registry
from repository import plugins
from repository import urls as repository_urls
from repository.pages import urls as page_urls
from tests.dialects.omeka.client import Omeka

PREAMBLE = """
from rest_framework.response import Response
from dialects.omeka.plugins import *
from repository.errors import Invalid
from repository.models import Group, Tagging

plugin = Plugin()

class Teams(RecordResource):
    record_type = "Team"
    index_params = ["name"]

    def records(self):
        return Group.objects.filter(institution=self.actor.institution, built_in=False)

    def filter(self, records):
        return records.filter(name__contains=self.context.query.get("name", ""))

    def represent(self, record):
        return {"id": record.pk, "url": self.links.url(self.name, record.pk), "name": record.name}

    def create(self, body):
        team = Group(institution=self.actor.institution, dspace_id=100 + Group.objects.count())
        self.update(team, body)
        return team

    def update(self, record, body):
        record.name = body.get("name", "")
        record.save()
        if not record.name:
            raise Invalid(fields={"name": "A team needs a name."})

def register(name, resource):
    plugin.api_resources(lambda resources: {**resources, name: resource})
"""

_numbers = itertools.count()


def reload_routes():
    registry.cache_clear()
    for routes in (page_urls, repository_urls, site_urls, urls):
        importlib.reload(routes)
    clear_url_caches()


@pytest.fixture
def install(settings, tmp_path, monkeypatch):
    """Installs a plugin named `trial`, whose module `omeka` has that source."""
    monkeypatch.syspath_prepend(tmp_path)
    bundled = settings.PLUGINS

    def install(source):
        app = f"trial_{next(_numbers)}"
        (tmp_path / app).mkdir()
        (tmp_path / app / "omeka.py").write_text(PREAMBLE + dedent(source))
        importlib.invalidate_caches()
        settings.PLUGINS = [*bundled, plugins.Installed("trial", app, "0.3")]
        reload_routes()

    yield install
    settings.PLUGINS = bundled
    reload_routes()


@pytest.fixture
def visitor(institution):
    return Omeka()


@pytest.fixture
def signed_in(make):
    """`signed_in("contributor")` is a client with a new account's key."""
    return lambda role="member", name=None: Omeka(make.account(role, name))


@pytest.fixture
def boss(signed_in):
    return signed_in("super", "boss")


@pytest.fixture
def configure(institution):
    """Changes site settings."""

    def change(**fields):
        for name, value in fields.items():
            setattr(institution, name, value)
        institution.save()

    return change
