"""What every resource shares: keys, routing, the whitelist, formats and paging."""

import gc
import json
import weakref

import pytest

from dialects.omeka.views.api import ListView
from repository.background import usage
from repository.models import ApiKey, Item
from repository.mounts import Site
from repository.services.site import mounts
from tests.dialects.omeka.client import (
    API,
    DENIED,
    NOT_AN_OBJECT,
    NOT_FOUND,
    ROOT,
    Omeka,
    body_of,
    ids_of,
    refusal,
)

INVALID_KEY = (403, "Invalid key.")


def invalid(name):
    return 400, f'Invalid GET request parameter: "{name}"'


def test_site_shows_the_settings_and_the_mount_that_was_asked(visitor, configure):
    configure(title="Harbour Archive", author="Port Office")
    assert visitor.read("site") == {
        "omeka_url": ROOT,
        "omeka_version": "3.2.1",
        "title": "Harbour Archive",
        "description": "",
        "author": "Port Office",
        "copyright": "",
    }


def test_resources_tell_their_actions_and_parameters(visitor):
    resources = visitor.read("resources")
    assert resources["site"] == {"controller": "site", "actions": ["index"], "url": f"{API}/site"}
    assert resources["element_sets"] == {
        "record_type": "ElementSet",
        "actions": ["index", "get", "post", "delete"],
        "index_params": ["name", "record_type"],
        "url": f"{API}/element_sets",
    }
    assert " ".join(resources["items"]["index_params"]) == (
        "collection item_type featured public added_since modified_since owner tags excludeTags "
        "hasImage range search advanced"
    )
    assert visitor.read("resources/files") == resources["files"]
    assert refusal(visitor.get("resources/widgets")) == NOT_FOUND


@pytest.mark.parametrize("path", ["/omeka/api", "/omeka/api/"])
def test_the_root_is_a_short_page(visitor, path):
    assert b">Omeka API</h1>" in visitor.client.get(path).content


def test_a_trailing_slash_and_a_bare_question_mark_change_nothing(visitor):
    assert visitor.read("elements/") == visitor.read("elements?") == visitor.read("elements")
    assert visitor.read("elements/50/") == visitor.read("elements/50")


@pytest.mark.parametrize("id", ["9", "1abc", "1/files", "²", "-1", "9" * 40, "%00"])
def test_what_is_no_id_is_not_found(boss, id):
    boss.item()
    assert refusal(boss.get(f"items/{id}")) == refusal(boss.delete(f"items/{id}")) == NOT_FOUND


def test_empty_unknown_inactive_and_foreign_keys_are_refused(visitor, make):
    retired, foreigner = make.account(), make.tenant().account()
    retired.user.is_active = False
    retired.user.save()
    for key in ("", "0" * 40, retired.key, foreigner.key):
        assert refusal(visitor.get("site", key=key)) == INVALID_KEY


def test_a_key_records_its_use(boss):
    boss.read("site")
    usage.flush()
    key = ApiKey.objects.get()
    assert key.last_used is not None
    assert key.last_address == "127.0.0.1"


def test_conditions_are_checked_in_omekas_order(visitor, boss, configure):
    boss.item()
    assert refusal(visitor.call("PUT", "items/1", b"{")) == DENIED
    assert refusal(visitor.call("PUT", "items/2", b"{")) == NOT_FOUND
    assert refusal(visitor.call("PUT", "items/2", page=1)) == invalid("page")
    assert refusal(visitor.call("PUT", "tags/2", page=1)) == (
        405,
        'This resource does not implement the "put" action.',
    )
    assert refusal(visitor.call("PUT", "tags")) == (
        405,
        "PUT and DELETE requests must include an ID.",
    )
    assert refusal(visitor.call("POST", "tags/1")) == (405, "POST requests must not include an ID.")
    assert refusal(visitor.call("PUT", "widgets/1")) == (
        404,
        'The "widgets" resource is unavailable.',
    )
    configure(omeka_api_enabled=False)
    assert refusal(visitor.get("widgets")) == (403, "API is disabled")
    assert refusal(visitor.get("widgets", key="x")) == INVALID_KEY


@pytest.mark.parametrize(
    ("method", "path", "action"),
    [("PATCH", "items/1", "patch"), ("GET", "site/1", "get"), ("OPTIONS", "items", "options")],
)
def test_a_missing_action_is_named(visitor, method, path, action):
    message = f'This resource does not implement the "{action}" action.'
    assert refusal(visitor.call(method, path)) == (405, message)


def test_head_gives_the_headers_of_get(visitor):
    assert visitor.call("HEAD", "elements")["Omeka-Total-Results"] == "49"


def test_the_method_is_overridden_only_on_a_post(boss):
    boss.item()
    assert boss.call("GET", "items/1", headers={"X-HTTP-Method-Override": "DELETE"}).json()["id"]
    assert (
        boss.call("POST", "items", headers={"X-HTTP-Method-Override": "index"}).status_code == 405
    )
    assert ids_of(*boss.call("POST", "items", headers={"X-HTTP-Method-Override": "get"}).json())
    deleted = boss.call("POST", "items/1", headers={"X-HTTP-Method-Override": "delete"})
    assert (deleted.status_code, deleted.content, boss.read("items")) == (204, b"", [])


@pytest.mark.parametrize(
    "body", [b"", b"[]", b"[{}]", b"7", b"null", b"{broken", b"\xff", b'{"a":' * 500]
)
def test_a_body_must_be_one_object(boss, body):
    assert refusal(boss.call("POST", "items", body)) == NOT_AN_OBJECT
    assert not Item.objects.exists()


@pytest.mark.parametrize(
    "content_type", ["", "text/plain", "application/x-www-form-urlencoded", "multipart/form-data"]
)
def test_the_content_type_is_ignored(boss, content_type):
    assert body_of(boss.call("POST", "items", {"featured": True}, content_type), 201)["featured"]


def test_a_body_over_the_limit_is_refused(boss, settings):
    settings.DRAGOMAN_MAX_BODY_BYTES = 20
    response = boss.call("POST", "items", {"padding": "x" * 20})
    assert refusal(response) == (400, "The body is larger than 20 bytes.")


def test_jsonp_wraps_answers_with_their_status_but_never_errors(boss):
    made = boss.call("POST", "items", {}, callback="app.done[0]")
    assert (made.status_code, made["Content-Type"]) == (
        201,
        "application/javascript; charset=utf-8",
    )
    wrapped = json.loads(made.content.removeprefix(b"app.done[0](").removesuffix(b");"))
    assert wrapped == {"headers": {"status": 201}, "data": boss.read("items/1")}
    assert refusal(boss.get("items/2", callback="f")) == NOT_FOUND


def test_a_bad_callback_is_refused_before_anything_is_written(boss):
    assert refusal(boss.call("POST", "items", {}, callback="alert(1)")) == invalid("callback")
    assert not Item.objects.exists()


def test_pretty_print_indents_by_four(visitor):
    assert visitor.get("site?pretty_print").content.startswith(b'{\n    "omeka_url": "')


def test_brackets_count_as_the_name_and_the_last_plain_value_wins(visitor):
    assert visitor.ids("elements?name=Title&name=Date") == [40]
    assert visitor.ids("elements?name[]=Title") == visitor.ids("elements?name[0]=Title") == [50]
    assert refusal(visitor.get("elements?colour[]=red")) == invalid("colour")


def test_link_repeats_the_query_without_the_key(boss):
    response = boss.get("elements", element_set=1, page=2, per_page=4)
    page = f"{API}/elements?element_set=1&page={{}}&per_page=4".format
    assert response["Link"] == (
        f'<{page(1)}>; rel="first", <{page(4)}>; rel="last", '
        f'<{page(1)}>; rel="prev", <{page(3)}>; rel="next"'
    )
    assert (response["Omeka-Total-Results"], ids_of(*response.json())) == ("15", [41, 42, 43, 44])


def test_link_keeps_each_parameter_in_its_place(visitor):
    link = visitor.get("items?per_page=900&tags[]={a}&page=3&tags[]=b&owner=1&owner=2")["Link"]
    query = "per_page=50&tags%5B%5D=%7Ba%7D&page=1&tags%5B%5D=b&owner=2"
    assert link.startswith(f'<{API}/items?{query}>; rel="first"')


def test_an_empty_list_still_has_its_headers(visitor):
    response = visitor.get("items")
    assert (response.content, response["Omeka-Total-Results"]) == (b"[]", "0")
    assert response["Link"].endswith(f'<{API}/items?page=0&per_page=50>; rel="last"')


def test_the_page_size_is_a_setting_and_a_cap(visitor, configure):
    configure(omeka_page_size=3)
    for per_page in ("", 0, -1, 4, "many", 10**30):
        assert visitor.ids("elements", per_page=per_page) == [1, 2, 3]
    for page in ("", 0, -5):
        assert visitor.ids("elements", page=page) == [1, 2, 3]
    assert visitor.ids("elements", page=10**30) == []
    assert refusal(visitor.get("elements", page="two")) == invalid("page")


def test_nothing_crosses_between_institutions(visitor, make):
    north = make.tenant()
    mounts.add(north.operator, "/north/", "omeka")
    neighbour = Omeka(north.account("super"), "/north")
    neighbour.upload(neighbour.item("Ice", tags=[{"name": "cold"}]))
    neighbour.create("collections", public=True)
    for resource in ("items", "collections", "files", "tags", "element_texts"):
        assert (len(neighbour.read(resource)), visitor.read(resource)) == (1, [])
    assert (neighbour.read("items/1")["id"], refusal(visitor.get("items/1"))) == (1, NOT_FOUND)
    assert neighbour.ids("elements", item_type=6) == visitor.ids("elements", item_type=6) == [7, 10]


def test_a_response_is_freed_without_the_garbage_collector(rf, institution):
    request = rf.get("/api/site")
    request.site = Site(institution, ROOT)
    gc.disable()
    try:
        response = weakref.ref(ListView.for_resource("site")(request).render())
        assert response() is None
    finally:
        gc.enable()
