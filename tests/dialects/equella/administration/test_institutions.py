import pytest
from django.apps import apps
from django.test import Client

from repository.access.actors import Actor
from repository.models import Blob, Institution, Revision, WrongGuesses
from repository.models.operations import Job
from repository.services.site import mounts
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import GROUPS, ROLES, USERS, column, ref, rule
from tests.dialects.equella.client import Equella
from tests.factories import Maker

NORTH = {"name": "North", "filestoreId": "north", "url": "http://localhost/north", "password": "n"}


@pytest.fixture
def system(institution, settings):
    settings.DRAGOMAN_SYSTEM_PASSWORD = "system secret"
    return Equella("system_token=system secret")


@pytest.fixture
def north(system):
    """The administrator of a new tenant."""
    caller = Equella("admin_token=n", "/north/")
    caller.record = system.create("api/institution", NORTH)
    return caller


def furnish(admin):
    """Fills an institution, with ids that are the same each time. Gives the paths of it all."""
    root = bodies.node("s", "start", bodies.task("check", users=["u"], groups=["g"]))
    user = {"id": "u", "username": "clerk", "firstName": "Desk", "lastName": "Clerk"}
    rules = {"rules": [rule("VIEW_ITEM", "G:g")]}
    entities = {
        "schema": bodies.schema(),
        "workflow": {"root": root},
        "collection": {"schema": ref("e"), "workflow": ref("e"), "security": rules},
        "course": {"code": "GEO"},
    }
    urls = [
        admin.create(USERS, user),
        admin.create(GROUPS, {"id": "g", "name": "Staff", "users": ["u"]}),
        admin.create(ROLES, {"id": "r", "name": "Readers"}),
        *(admin.create(f"api/{k}", {"uuid": "e", "name": "E", **b}) for k, b in entities.items()),
    ]
    uuid = "5d1d1f0e-7f5b-4c58-9d3a-000000000001"
    item = admin.create("api/item", bodies.item("e") | {"uuid": uuid}, file=admin.area({"a": b"a"}))
    admin.post("api/schema/e/lock")
    paths = [url.removeprefix(admin.base) for url in (*urls, item, f"{item}moderation")]
    return [*paths, "api/course/bycode/GEO", f"{USERS}/username/clerk", f"{ROLES}/name/Readers"]


def test_a_tenant_moves_and_is_disabled_at_once(system, north):
    assert north.get("api/acl").status_code == 200
    assert north.get("api/institution").status_code == 404

    moved = system.read(north.record) | {"url": "http://localhost/far/north/"}
    system.save(north.record, moved)
    far = Equella(north.authorization, "/far/north/")
    assert (north.get("api/acl").status_code, far.get("api/acl").status_code) == (404, 200)

    system.save(north.record, moved | {"enabled": False})
    assert far.get("api/acl").status_code == 404
    assert column(system.guide.read("api/institution"), "enabled") == [True, False]


def test_a_tenant_may_have_a_host_name_to_itself(system):
    system.create("api/institution", NORTH | {"url": "http://north.example.org/"})
    client = Client(headers={"Host": "north.example.org", "X-Authorization": "admin_token=n"})
    assert client.get("/api/acl").status_code == 200


@pytest.mark.parametrize(
    "change",
    [
        {"name": "NORTH"},
        {"name": "x" * 101},
        {"filestoreId": "North"},
        {"filestoreId": "süd"},
        {"timeZone": "Mars/Olympus"},
        {"password": " "},
        {"url": "/south/"},
        {"url": "http://localhost:port/south/"},
        {"url": "http://localhost/" + "x" * 100},
        {"url": "http://localhost/"},
        {"url": "http://localhost:8000/north/inner/"},
        {"url": "http://localhost/guide/"},
        {"url": "http://localhost/omeka/south/"},
        {"url": "http://localhost/oai"},
        {"url": "http://elsewhere.example.org/admin/south/"},
        {"url": "http://old.example.org/south/"},
    ],
)
def test_an_institution_that_clashes_or_is_malformed_is_refused(system, north, operator, change):
    mounts.add(operator, "http://old.example.org/", "omeka")
    south = {**NORTH, "name": "South", "filestoreId": "south", "url": "http://localhost/south/"}
    assert system.post("api/institution", south | change).status_code == 400
    assert system.post("api/institution", south).status_code == 201


def test_the_default_institution_keeps_its_address(system, admin, institution):
    path = f"api/institution/{institution.pk}"
    shown = system.read(path)
    assert shown["url"] == "http://localhost/equella/"
    for change in ({"url": "http://localhost/x/"}, {"password": "new"}, {"enabled": False}):
        assert system.put(path, shown | change).status_code == 400
    assert (system.delete(path).status_code, admin.put(path, shown).status_code) == (400, 403)

    system.save(path, shown | {"timeZone": "Asia/Tokyo"})
    assert admin.read(admin.create("api/schema", {"name": "A"}))["createdDate"].endswith("+09:00")


def test_nothing_crosses_between_institutions(admin, north, signed_in):
    paths = furnish(admin)
    for path in paths:
        assert north.get(path).status_code == 404, path
        assert north.put(path, admin.read(path)).status_code in (404, 405), path
        assert north.delete(path).status_code in (404, 405), path
    for path in (USERS, GROUPS, ROLES, "api/collection", "api/workflow", "api/course"):
        assert north.read(path)["available"] == 0, path
    assert north.read("api/search", showall="true")["available"] == 0
    assert north.post("api/collection", {"name": "A", "schema": ref("e")}).status_code == 400
    for stranger in (admin, signed_in("super")):
        assert Equella(stranger.authorization, "/north/").get("api/status").status_code == 403

    before = [admin.read(path) for path in paths]
    assert furnish(north) == paths
    north.post("api/user/u/action/changeid/v"), north.post("api/group/g/action/changeid/h")
    assert [admin.read(path) for path in paths] == before


def test_a_user_has_no_tasks_in_an_institution_where_a_namesake_does(admin, north):
    furnish(admin)
    tenant = Maker(Actor.administrator(Institution.objects.get(name="North")))
    namesake = tenant.account()
    namesake.user.uuid = "u"
    namesake.user.save()
    assert Equella(f"access_token={namesake.key}", "/north/").read("api/task")["available"] == 0


def test_deleting_a_tenant_leaves_no_row_of_it(system, admin):
    def census():
        shared = (Blob, Job, Revision, WrongGuesses)
        models = apps.get_models(include_auto_created=True)
        return {each: each._base_manager.count() for each in models if each not in shared}

    paths = furnish(admin)
    before = census()
    record = system.create("api/institution", NORTH)
    furnish(Equella("admin_token=n", "/north/"))

    assert system.delete(record).status_code == 204

    assert census() == before
    assert [admin.get(path).status_code for path in paths] == [200] * len(paths)
