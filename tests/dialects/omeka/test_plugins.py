"""Registering resources and extending representations."""

import importlib

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.test.utils import CaptureQueriesContext

from dialects.common.reference.documents import document_of
from repository import plugins
from repository.models import Group
from tests.dialects.omeka.client import (
    API,
    DENIED,
    NOT_AN_OBJECT,
    NOT_FOUND,
    body_of,
    faults,
    refusal,
)


def test_a_registered_resource_gets_the_whole_protocol(install, boss, visitor, signed_in):
    install('register("teams", Teams)')
    assert visitor.read("resources")["teams"] == {
        "record_type": "Team",
        "actions": ["index", "get", "post", "put", "delete"],
        "index_params": ["name"],
        "url": f"{API}/teams",
    }
    made = boss.call("POST", "teams", {"name": "Day shift"})
    day, night = made.json(), boss.create("teams", name="Night shift")
    assert (made["Location"], day["extended_resources"]) == (day["url"], [])

    listed = visitor.get("teams", per_page=1, page=2)
    assert (listed.json(), listed["Omeka-Total-Results"]) == ([night], "2")
    assert visitor.read("teams", name="Day") == [visitor.reread(day)]
    assert refusal(visitor.get("teams", size=1)) == (400, 'Invalid GET request parameter: "size"')
    assert refusal(boss.call("POST", "teams", [])) == NOT_AN_OBJECT
    assert refusal(signed_in("contributor").delete(f"teams/{day['id']}")) == DENIED

    assert boss.update(day, name="Early shift")["name"] == "Early shift"
    assert boss.delete(f"teams/{day['id']}").status_code == 204
    assert refusal(boss.get(f"teams/{day['id']}")) == NOT_FOUND


def test_a_registered_resource_is_in_the_api_reference(install):
    install('register("teams", Teams)')
    operations = document_of.__wrapped__("omeka")["paths"]["/api/teams"]
    assert set(operations) == {"get", "post"}
    assert "name" in [parameter["name"] for parameter in operations["get"]["parameters"]]


def test_a_representation_may_hold_the_values_of_model_fields(install, boss):
    install("""
        from datetime import UTC, datetime, timedelta
        from decimal import Decimal
        from django.utils.translation import gettext_lazy

        class Shifts(Teams):
            def represent(self, record):
                return {
                    "pay": Decimal("12.50"),
                    "length": timedelta(minutes=1),
                    "start": datetime(2024, 3, 5, 9, 30, 0, 250, UTC),
                    "kind": gettext_lazy("Watch"),
                    **({"crew": {1: 2**70}} if record.name == "Large" else {}),
                }

        register("shifts", Shifts)
    """)
    assert boss.create("shifts", name="Day") == {
        "pay": 12.5,
        "length": "60.0",
        "start": "2024-03-05T09:30:00+00:00",
        "kind": "Watch",
        "extended_resources": [],
    }
    large = boss.create("shifts", name="Large")
    assert (large["pay"], large["crew"]) == (12.5, {"1": 2**70})
    assert boss.read("shifts", pretty_print="") == boss.read("shifts")


def test_a_filter_for_a_range_takes_a_parameter_for_each_end(install, boss):
    install("""
        import django_filters

        class TeamFilters(Filters):
            number = django_filters.RangeFilter("pk")
            same = django_filters.ModelChoiceFilter("pk", queryset=Group.objects.all())

        class Numbered(Teams):
            filterset = TeamFilters
            filter = RecordResource.filter

        register("teams", Numbered)
    """)
    first, second, third = (boss.create("teams", name=name)["id"] for name in "ABC")
    assert boss.read("resources/teams")["index_params"] == ["number_min", "number_max", "same"]
    assert boss.ids("teams", number_min=second) == [second, third]
    assert boss.ids("teams", number_min=first, number_max=second) == [first, second]
    assert refusal(boss.get("teams", number=1)) == (400, 'Invalid GET request parameter: "number"')


def test_a_refused_write_is_rolled_back(install, boss):
    install('register("teams", Teams)')
    assert faults(boss.call("POST", "teams", {})) == {"name": "A team needs a name."}
    assert not Group.objects.filter(built_in=False).exists()


def test_a_resource_may_have_its_own_controller_and_ask_for_a_role(install, visitor, signed_in):
    install("""
        class Clock(Resource):
            module, controller, actions, roles = "trial", "clock", ["index"], {"index": "member"}

            def index(self):
                return Response({"bells": 8})

        register("clock", Clock)
    """)
    assert visitor.read("resources/clock")["module"] == "trial"
    assert (refusal(visitor.get("clock")), signed_in().read("clock")) == (DENIED, {"bells": 8})


def test_roles_hold_for_every_action_however_it_is_written(install, boss, visitor, signed_in):
    install("""
        class Guarded(Teams):
            roles = {"index": "member"}

            def delete(self, id):
                return Response(status=204)

        register("teams", Guarded)
    """)
    team, member = boss.create("teams", name="Day shift"), signed_in()
    assert (refusal(visitor.get("teams")), member.read("teams")) == (DENIED, [team])
    assert refusal(member.call("POST", "teams", {"name": "Mine"})) == DENIED
    assert refusal(member.delete(f"teams/{team['id']}")) == DENIED
    assert refusal(member.delete("teams/999")) == NOT_FOUND


def test_a_guest_may_be_let_to_post_what_they_cannot_read(install, visitor):
    install("""
        from datetime import date

        class Suggestions(Teams):
            roles = {"post": None}

            def records(self):
                return super().records().none()

            def represent(self, record):
                return {**super().represent(record), "due": date(2030, 1, 2)}

        register("teams", Suggestions)
    """)
    made = body_of(visitor.call("POST", "teams", {"name": "Dog watch"}, pretty_print=""), 201)
    assert (made["name"], made["due"]) == ("Dog watch", "2030-01-02")
    assert refusal(visitor.get(f"teams/{made['id']}")) == NOT_FOUND


def test_a_filter_may_take_a_built_in_resource_away(install, visitor):
    install("plugin.api_resources(lambda all: {k: v for k, v in all.items() if k != 'users'})")
    assert refusal(visitor.get("users")) == (404, 'The "users" resource is unavailable.')


def test_only_links_to_registered_resources_survive(install, boss):
    install("""
        @plugin.api_extend("items")
        def first(extend, record, context):
            return {
                "tags": {"count": 2, "url": "tags", "note": record.title},
                "widgets": {"id": 1, "url": "widgets/1"},
                "files": {"id": 1},
                "users": {"url": "users"},
                "elements": "none",
            }

        @plugin.api_extend("items")
        def second(extend, record, context):
            return {**extend, "site": context.links.to("site", len(extend))}
    """)
    tags = {"count": 2, "url": "tags", "note": "Quay"}
    assert boss.item("Quay")["extended_resources"] == {
        "tags": tags,
        "site": {"id": 5, "url": f"{API}/site/5", "resource": "site"},
    }
    [item] = boss.guide.read("items")
    assert item["extend"] == {"tags": tags, "site": {"id": 5, "url": "/site/5"}}


def test_an_extension_for_a_page_costs_no_query_for_each_record(install, boss):
    install("""
        @plugin.api_extend_page("items")
        def link_tags(extend, records, context):
            for item, tag in Tagging.objects.filter(item__in=records).values_list("item", "tag"):
                extend[item]["tags"] = {"id": tag, "url": "tag"}
            return extend
    """)
    boss.item(tags=[{"name": "red"}])
    boss.item()
    assert [bool(item["extended_resources"]) for item in boss.read("items")] == [True, False]
    with CaptureQueriesContext(connection) as for_one:
        boss.read("items", per_page=1)
    expected = len(for_one)
    with CaptureQueriesContext(connection) as for_two:
        boss.read("items")
    assert len(for_two) == expected


def test_super_sees_the_installed_plugins(install, boss, signed_in):
    assert boss.read("plugins") == []
    install("")
    plugin = {
        "id": 1,
        "url": f"{API}/plugins/trial",
        "name": "trial",
        "active": True,
        "version": "0.3",
    }
    assert (boss.read("plugins"), boss.read("plugins/trial")) == ([plugin], plugin)
    assert refusal(boss.get("plugins/other")) == NOT_FOUND
    assert refusal(signed_in("admin").get("plugins/trial")) == DENIED


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("del plugin", "must define `plugin = Plugin()`"),
        ("import nothing_by_this_name", "ModuleNotFoundError"),
        ("plugin.api_resources(lambda resources: None)", "must return the resources"),
        ("plugin.api_resources(lambda: {})", "must take (resources)"),
        ("plugin.api_extend('items')(lambda extend: {})", "must take (extend, record, context)"),
        ("plugin.api_extend('widgets')(lambda a, b, c: a)", "it extends 'widgets'"),
        ("plugin.api_extend_page('site')(lambda a, b, c: a)", "it extends 'site'"),
        ("register('Teams', Teams)", "lower-case letters and underscores"),
        ("register('teams', {'record_type': 'Team'})", "must be a subclass"),
        ("del Teams.record_type; register('teams', Teams)", "must have a record_type"),
        ("Teams.actions = ['patch']; register('teams', Teams)", "'patch', which is none of"),
        ("Teams.index_params = 'name'; register('teams', Teams)", "names as its index_params"),
        ("del Teams.create; register('teams', Teams)", "'post' without the method create()"),
        ("del Teams.records; register('teams', Teams)", "without the method records()"),
        ("plugin.api_extend(lambda a, b, c: a)", "must name its resource"),
        ("plugin.api_extend_page(lambda a, b, c: a)", "must name its resource"),
        ("plugin.api_resources(Teams)", "must be a function that takes (resources)"),
        ("class Crews(Teams): filterset = dict", "filterset of Crews must be a subclass"),
        ("Teams.sort_fields = ['name']; register('teams', Teams)", "dictionary as its sort_fields"),
        ("Teams.roles = ['admin']; register('teams', Teams)", "dictionary as its roles"),
        ("raise ValueError('one\\n  two')", "ValueError: one two"),
        ("Teams.roles = {'post': 'chief'}; register('teams', Teams)", "the role 'chief'"),
    ],
)
def test_a_faulty_registration_names_its_plugin(install, source, fault):
    with pytest.raises(
        ImproperlyConfigured, match=r"^The plugin trial cannot be loaded: "
    ) as error:
        install(source)
    assert fault in str(error.value)


def test_a_plugin_that_cannot_be_imported_is_named():
    with pytest.raises(ImproperlyConfigured, match="The plugin absent_app cannot be loaded"):
        plugins.find(["absent_app"])


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("class Broken(", "SyntaxError"),
        ("from django.db import models; models.ForeignKey(7)", "TypeError"),
        ("from django.contrib import admin; admin.register()(None)", "ValueError"),
    ],
)
def test_a_fault_in_a_module_that_django_imports_names_its_plugin(
    tmp_path, monkeypatch, source, fault
):
    app = f"trial_{tmp_path.name}"
    (tmp_path / app).mkdir()
    (tmp_path / app / "models.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    installed = [plugins.Installed("sound", "json"), plugins.Installed("trial", app)]
    message = f"^The plugin trial cannot be loaded: {fault}: "
    with pytest.raises(ImproperlyConfigured, match=message), plugins.blaming(installed):
        importlib.import_module(f"{app}.models")


def test_a_fault_of_our_own_is_blamed_on_no_plugin():
    installed = [plugins.Installed("sound", "json")]
    with pytest.raises(ValueError, match="eight"), plugins.blaming(installed):
        int("eight")
