import pytest

from dialects.nnels.models import BookshelfEntry, PathAlias, Term
from dialects.nnels.services import bookshelves, tokens
from repository.models import Bitstream, Group, Item, User
from repository.services.content import items as item_service
from repository.transfer.bags import restoring
from repository.transfer.bags.exporting import export
from repository.transfer.readers import databases
from repository.transfer.sources import Unreadable
from tests.imports import bytes_of, counts, described, tally
from tests.repository.transfer.moving.drupal import DATE, FILE, RELATION, TITLE, Drupal

pytestmark = [pytest.mark.mysql_source, pytest.mark.slow]

UUID = "5b0e7a52-7c1d-4c55-9d0e-2f6f3f1f8a10"


@pytest.fixture
def drupal(mysql):
    site = Drupal(*mysql)
    site.user(57, "reader")
    for tid, name in {31: "Ballads", 44: "Tides", 45: "Tides", 71: "Coast", 72: "Print"}.items():
        site.add("taxonomy_term_data", tid, name)
    site.title(412, "Salt Path", uuid=UUID, field_genre=31, field_subject=45)
    site.title(415, "Tide Tables", field_subject=44, field_access_restrictions=0)
    site.part(412, FILE, 9002, field_s3_path="s3://salt/daisy.zip", field_file_format=11)
    site.part(415, FILE, 9010, field_s3_path="public://tables.pdf")
    return site


@pytest.fixture
def move(drupal, bring, tmp_path):
    """Imports the site, and checks that nothing was refused or lost count of."""
    for path in ("s3/salt/daisy.zip", "tables.pdf"):
        (tmp_path / "files" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "files" / path).write_text(path)

    def run(settings="", **options):
        url = f"{drupal.url}?site=library.example.org{settings}"
        report = bring(url, files=tmp_path / "files", **options)
        assert report.errors == []
        assert [w for w in report.warnings if "accounted" in w or "counted as" in w] == []
        return report

    return run


@pytest.fixture
def read(client):
    def get(path, **query):
        token = tokens.issue(User.objects.get(username="reader")).access_token
        return client.get(f"/nnels/api/{path}", query, headers={"access-token": token}).json()

    return get


def downloadable(actor):
    return sorted(Bitstream.objects.downloadable_by(actor).values_list("nnels_id", flat=True))


def shelf():
    return sorted(BookshelfEntry.objects.values_list("nnels_id", flat=True))


def warning_about(report, words):
    (found,) = (each for each in report.warnings if words in each)
    return found


def test_titles_arrive_with_their_ids_values_and_files(drupal, move, read, monkeypatch):
    monkeypatch.setattr(databases, "BATCH", 1)
    drupal.part(412, DATE, 412, field_dc_date="c2012", field_qualifier_date="Copyrighted")
    for item_id, tid, qualifier in ((2, 72, "HasFormat"), (3, 71, "IsPartOf")):
        said = {"field_dc_relation_qualifiers": qualifier, "field_dc_relation_term_value": tid}
        drupal.part(412, RELATION, item_id, **said)
    drupal.fill(FILE, 9002, field_running_time=1093005)

    report = move()

    item = Item.objects.get(nnels_id=412)
    assert (item.uuid, item.owner, item.collection.nnels_id) == (UUID, "", 71)
    assert described(item) == [
        ("dc.title", "Salt Path"),
        ("dc.type.genre", "Ballads"),
        ("dc.subject", "Tides"),
        ("dc.date.copyright", "c2012"),
        ("dc.relation", "Print"),
    ]
    assert bytes_of(item.files.get(nnels_id=9002)) == b"s3/salt/daisy.zip"
    file = read("fileResources/9002")["data"]["attributes"]
    assert (file["formats"], file["running_time"]) == ("Livre audio", "109:30:05")
    assert read("repositoryItems/412")["data"]["relationships"]["subject"]["data"][0]["id"] == "44"
    assert read("subject/45")["data"]["attributes"]["items"][-1] == {"meta": {"count": 2}}
    assert "dragoman mount add https://library.example.org/ nnels" in report.next_steps[0]
    assert counts(move()) == (0, 0, 2, 0)


def test_the_ledger_accounts_for_what_is_left(drupal, move):
    drupal.title(420, "Marées", language="fr", field_genre=404, field_notes="Invoice disputed")
    drupal.fill(TITLE, 420, field_dc_creator="Guild")
    drupal.fill(TITLE, 420, language="fr", field_dc_creator=["Société", " "])
    drupal.part(420, FILE, 9020, archived=1, field_file_format=11)
    drupal.part(420, FILE, 9021, field_file_format=99, field_availability_status=1)
    drupal.add("url_alias", 1, "user/57", "people/reader")
    for flagging in ((801, 57, 420), (802, 57, 404), (803, 404, 420), (804, 57, 420)):
        drupal.shelve(*flagging)

    report = move()

    assert described(Item.objects.get(nnels_id=420))[1:] == [("dc.creator", "Société")]
    assert tally(report, "values") == (
        9,
        {
            "of the field field_notes": 1,
            "in another language than its title": 1,
            "its term is gone": 1,
            "a format that has no label": 1,
            "blank": 1,
        },
    )
    assert tally(report, "files") == (3, {"archived, or not of a title": 1})
    assert tally(report, "terms") == (3, {"no title's genre, subject or series": 2})
    assert tally(report, "path aliases") == (0, {"not of a title": 1})
    assert tally(report, "bookshelf entries") == (
        1,
        {"not of a title": 1, "its account is gone": 1, "saved twice": 1},
    )
    assert "field_notes" in warning_about(report, "--map")
    assert "Invoice" not in str(report.as_json())


def test_map_takes_a_field_or_drops_it(drupal, move):
    drupal.fill(TITLE, 415, field_notes="A gift")
    assert "field_notes" not in str(move(mapping={"field_notes": ""}).warnings)
    move(mapping={"field_notes": "Source"})
    assert ("dc.source", "A gift") in described(Item.objects.get(nnels_id=415))


def test_files_are_for_readers_unless_marked_titles_are_opened(move, guest, named):
    assert "signed-in" in warning_about(move(public=True), "VIEW_ATTACHMENTS")
    assert (downloadable(guest), downloadable(named("reader"))) == ([], [9002, 9010])
    move("&open=marked")
    assert downloadable(guest) == [9010]


@pytest.mark.parametrize(
    ("change", "statuses"),
    [
        ("UPDATE @node_access SET nid = 415", ["suspended", "live"]),
        ("DELETE FROM @role_permission", ["suspended", "suspended"]),
        ("UPDATE @node SET status = 0 WHERE nid = 412", ["draft", "live"]),
    ],
)
def test_what_guests_could_not_see_stays_closed(drupal, move, change, statuses):
    drupal.sql(change)
    move()
    assert [item.status for item in Item.objects.order_by("nnels_id")] == statuses


@pytest.mark.parametrize("is_changed_here", [False, True])
def test_a_file_opens_once_it_is_produced(drupal, move, read, named, operator, is_changed_here):
    drupal.fill(FILE, 9010, field_availability_status=2)
    move()
    assert read("fileResources/9010")["data"]["attributes"]["availability"] == "En création"
    assert downloadable(named("reader")) == [9002]
    if is_changed_here:
        changes = item_service.ItemChanges(featured=True)
        item_service.update(operator, Item.objects.get(nnels_id=415).pk, changes)

    drupal.sql("DELETE FROM @field_data_field_availability_status")
    report = move()

    assert (9010 not in downloadable(named("reader"))) == is_changed_here
    assert ("stays restricted" in str(report.warnings)) == is_changed_here
    assert not Bitstream.objects.get(nnels_id=9010).texts.exists()


def test_a_later_run_follows_files_terms_and_deletions(drupal, move, read):
    move()
    drupal.sql("UPDATE @field_collection_item SET archived = 1 WHERE item_id = 9002")
    drupal.part(412, FILE, 9011, field_s3_path="s3://salt/daisy.zip", field_file_format=11)
    drupal.sql("UPDATE @taxonomy_term_data SET name = 'Songs' WHERE tid = 31")
    drupal.sql("DELETE FROM @node WHERE nid = 415")

    report = move(prune=True)

    assert (report.updated, report.withdrawn) == (1, 1)
    assert [file.nnels_id for file in Item.objects.get(nnels_id=412).files.all()] == [9011]
    assert [(t["id"], t["attributes"]["label"]) for t in read("genre")["data"]] == [("31", "Songs")]


def test_a_path_cannot_leave_the_folder_of_files(drupal, move, tmp_path):
    (tmp_path / "outside.txt").write_text("Private")
    drupal.part(415, FILE, 9011, field_s3_path="s3://../outside.txt")
    assert "without its bytes" in warning_about(move(), "outside.txt")
    assert Bitstream.objects.get(nnels_id=9011).blob is None


def test_a_repeated_or_malformed_uuid_is_replaced_for_good(drupal, move):
    drupal.title(416, "Clone", uuid=UUID)
    drupal.title(417, "Odd", uuid="not one")
    move()
    uuids = dict(Item.objects.values_list("nnels_id", "uuid"))
    assert (uuids[412], len(set(uuids.values()))) == (UUID, 4)
    assert counts(move()) == (0, 0, 4, 0)


def test_accounts_keep_their_passwords_and_get_the_least_role(drupal, move, client):
    for uid, name in ((1, "webmaster"), (60, "librarian")):
        drupal.user(uid, name, stored="")
    for rid, name, uid in ((3, "administrator", 60), (4, "cataloguer", 57)):
        drupal.add("role", rid, name)
        drupal.add("users_roles", uid, rid)

    report = move()

    assert dict(User.objects.values_list("nnels_id", "role")) == {
        1: "super",
        57: "member",
        60: "admin",
    }
    assert "password: 2" in warning_about(report, "usable password")
    basic = {"Authorization": "Basic cmVhZGVyOmhhc2hjYXQ="}  # reader:hashcat
    assert client.get("/nnels/api/login-token", headers=basic).status_code == 200
    reader = User.objects.get(nnels_id=57)
    assert not reader.password.startswith("legacy")
    assert Group.objects.get(name="cataloguer").memberships.get().user_id == reader.uuid


def test_a_later_run_follows_only_the_sources_changes_to_a_bookshelf(drupal, move, named):
    for nid in (416, 417):
        drupal.title(nid, f"Title {nid}")
    drupal.shelve(801, 57, 412)
    drupal.shelve(802, 57, 415)
    move()
    bookshelves.remove(named("reader"), 801)
    assert bookshelves.add(named("reader"), 416).nnels_id == 803
    drupal.sql("DELETE FROM @flagging WHERE flagging_id = 802")
    drupal.shelve(803, 57, 417)

    report = move()

    assert shelf() == [803, 804]
    assert "could not keep its NNELS id 803" in warning_about(report, "bookshelf entry")
    assert tally(report, "bookshelf entries") == (1, {"removed here since an earlier import": 1})
    drupal.sql("DELETE FROM @flagging")
    move()
    assert shelf() == [803]


def test_ids_that_an_earlier_import_filled_in_yield_and_new_ones_continue(
    drupal, move, bring, make, read, tmp_path
):
    (tmp_path / "sheet.csv").write_text("Title,Subject\nCharts,Tides^^Fog\n")
    bring(tmp_path / "sheet.csv", public=True)
    drupal.title(1, "First", field_genre=2)
    drupal.add("taxonomy_term_data", 2, "Epics")
    drupal.sql("ALTER TABLE @node AUTO_INCREMENT = 900")

    move()

    assert read("repo_items/1")["data"]["attributes"]["genre"] == ["2"]
    subjects = {each["attributes"]["label"]: each["id"] for each in read("subject")["data"]}
    assert subjects == {"Tides": "44", "Fog": "74"}
    assert (make.item().nnels_id, make.collection().nnels_id) == (901, 73)


def test_ids_that_were_given_out_here_stay_and_the_report_names_each(drupal, move, make):
    keeper, own = make.account("super").user, make.item("Made here")
    drupal.user(1, "webmaster")
    drupal.title(1, "First")

    rehearsal, report = move(dry_run=True), move()

    for kind, table in (("user", "users, uid 1"), ("item", "node, nid 1")):
        assert f"NNELS id 1 is taken: the {kind}" in warning_about(rehearsal, table)
    assert "NNELS id 1, and has 58 here" in warning_about(report, "users, uid 1")
    assert "NNELS id 1, and has 416 here" in warning_about(report, "node, nid 1")
    assert (User.objects.get(nnels_id=1), Item.objects.get(nnels_id=1)) == (keeper, own)
    assert [w for w in move(dry_run=True).warnings if "is taken" in w] == []


def test_aliases_lead_to_the_title_and_follow_the_source(drupal, move, read, client):
    for pid, nid, alias in ((1, 412, "items/Marée"), (2, 412, "items/salt"), (3, 415, "search/")):
        drupal.add("url_alias", pid, f"node/{nid}", alias)
    move()

    (found,) = read("repositoryItems", **{"filter[path_alias]": "/ITEMS/MARÉE/"})["data"]
    assert found["attributes"]["path_alias"] == "items/salt"
    assert read("repositoryItems", **{"filter[path_alias][operator]": "LIKE"})["status"] == 400
    for path in ("items/marée/", "node/412"):
        assert "<title>Salt Path" in client.get(f"/nnels/{path}").text
    assert "<title>Tide Tables" not in client.get("/nnels/search/").text

    drupal.sql("DELETE FROM @url_alias WHERE pid = 2")
    move()
    assert client.get("/nnels/items/salt").status_code == 404


@pytest.mark.usefixtures("own_store")
def test_an_export_keeps_bookshelves_terms_and_aliases(drupal, move, start_afresh, tmp_path):
    def rows():
        return [list(m.objects.order_by("pk").values()) for m in (BookshelfEntry, Term, PathAlias)]

    drupal.shelve(801, 57, 412)
    drupal.add("url_alias", 1, "node/412", "items/salt")
    move()
    before = rows()
    export(tmp_path / "bag")
    start_afresh()

    restoring.restore(tmp_path / "bag")

    assert (rows(), all(before)) == (before, True)


def test_optional_tables_may_be_absent(drupal, move):
    drupal.sql("DROP TABLE @flag, @flagging, @url_alias, @file_managed, @field_data_field_genre")
    drupal.sql("ALTER TABLE @node DROP uuid")
    assert counts(move()) == (2, 0, 0, 0)


@pytest.mark.parametrize(
    ("change", "settings", "mapping", "message"),
    [
        ("DROP TABLE @field_config", "", {}, "nor of Drupal 7, which has the tables node"),
        ("DROP TABLE @node_access", "", {}, "has no table d7_node_access"),
        ("CREATE TABLE o_element_texts (id int)", "", {}, "several sites.*'d7_', 'o_'"),
        ("DO 1", "?prefix=x_", {}, "no site with the prefix 'x_'"),
        ("DO 1", "?type=book", {}, "no content type 'book'.*repository_item"),
        ("DO 1", "?open=all", {}, "only the value marked"),
        ("DO 1", "", {"field_date": "Date"}, "cannot take field_date"),
        ("DO 1", "", {"field_availability_status": ""}, "must be read"),
    ],
)
def test_an_unreadable_site_changes_nothing(drupal, bring, change, settings, mapping, message):
    drupal.sql(change)
    with pytest.raises(Unreadable, match=message):
        bring(drupal.url + settings, mapping=mapping)
    assert not User.objects.exists()
