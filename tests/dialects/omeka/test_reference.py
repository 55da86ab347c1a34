"""The API reference and the manual say what the dialect does."""

import pkgutil
from importlib import import_module
from pathlib import Path

import jsonschema

from dialects.common.reference.documents import document_of
from dialects.omeka import advanced, plugins
from dialects.omeka.hooks import Plugin
from dialects.omeka.registry import BUILT_IN, registry
from repository import plugin_api
from repository.hooks import Hooks
from tests import samples
from tests.dialects.omeka.client import TITLE, tags, texts

DOCS = Path(__file__).parents[3] / "docs"


def test_every_read_fits_its_description(boss):
    shelf = boss.create("collections", element_texts=texts((TITLE, "Maps")))
    item = boss.item("Quay", collection=shelf, item_type={"id": 6}, tags=tags("harbour"))
    boss.upload(item, "chart.png", samples.picture((20, 20)))
    boss.upload(boss.item())
    paths = document_of("omeka")["paths"]
    assert {path.split("/")[2] for path in paths} == set(registry().resources)
    assert set(paths["/api/element_sets/{id}"]) == {"get", "delete"}
    for path, operations in paths.items():
        response = boss.get(path.removeprefix("/api/").replace("{id}", "1"))
        described = operations["get"]["responses"]["200" if response.status_code == 200 else "4XX"]
        jsonschema.validate(response.json(), described["content"]["application/json"]["schema"])


def test_the_manual_names_every_resource_filter_and_order():
    page = (DOCS / "reference/omeka.md").read_text()
    for name, resource in BUILT_IN.items():
        for word in (name, *resource.index_params, *getattr(resource, "sort_fields", ())):
            assert f"`{word}`" in page
    assert all(f"`{type}`" in page for type in advanced.TYPES)


def test_the_manual_names_all_of_the_plugin_api():
    page = (DOCS / "developers/plugins.md").read_text()
    found = pkgutil.iter_modules(plugin_api.__path__, "repository.plugin_api.")
    modules = [plugins, *(import_module(each.name) for each in found)]
    hooks = [f"@plugin.{name}" for name in vars(Hooks) | vars(Plugin) if not name.startswith("_")]
    names = [name for module in modules for name in module.__all__]
    assert [name for name in (*names, *hooks) if f"`{name}" not in page] == []


def test_a_guest_can_walk_every_resource_that_is_listed(visitor, configure, make, settings):
    configure(plugins={plugin.name: True for plugin in settings.PLUGINS})
    make.item()
    for name in visitor.read("resources").keys() - {"site", "resources", "users"}:
        assert all("id" in record for record in visitor.read(name))
    assert {"element_texts", "plugins"} <= visitor.guide.read("resources").keys()
