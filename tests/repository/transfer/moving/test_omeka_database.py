import hashlib
from datetime import UTC, datetime

import bcrypt
import pytest

from repository.access import credentials
from repository.models import Bitstream, Collection, Element, Item, Tag, User
from repository.storage import blobs
from repository.transfer import ledger
from repository.transfer.readers import databases
from repository.transfer.readers.omeka import plugins
from repository.transfer.sources import Unreadable, source_at
from tests.imports import tally

pytestmark = pytest.mark.mysql_source

KEY = "7e" * 20
DATED = "added datetime, modified datetime"
OWNED = f"public tinyint, featured tinyint, owner_id int, {DATED}"
TABLES = {
    "element_sets": "name text, record_type text, description text",
    "elements": "element_set_id int, name text, `order` int, description text, comment text",
    "item_types": "name text, description text",
    "item_types_elements": "item_type_id int, element_id int, `order` int",
    "collections": OWNED,
    "items": f"collection_id int, item_type_id int, {OWNED}",
    "element_texts": "record_type text, record_id int, element_id int, html tinyint, text text",
    "files": "item_id int, `order` int, filename text, original_filename text, size bigint, "
    f"authentication text, mime_type text, metadata text, {DATED}",
    "tags": "name text",
    "records_tags": "record_type text, record_id int, tag_id int",
    "users": "username text, name text, email text, role text, active tinyint, password text, "
    "salt text",
    "keys": "user_id int, label text, `key` text",
    "options": "name text, value text",
    "posters": "title text",
}
THEN = ("2019-07-01 12:00:00", "2020-01-15 12:00:00")
NOTES = b"Six fathoms."


def sha1(text):
    return hashlib.sha1(text.encode()).hexdigest()


def rows():
    php_hash = bcrypt.hashpw(b"ebb", bcrypt.gensalt(4)).decode().replace("$2b$", "$2y$")
    return {
        "element_sets": [(1, "Dublin Core", None, None), (6, "Register", "Item", "Of ships")],
        "elements": [
            (50, 1, "Title", 1, "", ""),
            (90, 6, "Tonnage", 1, "Gross", None),
            (91, 6, "Rig", 2, None, None),
        ],
        "item_types": [(30, "Vessel", None)],
        "item_types_elements": [(1, 30, 90, 2), (2, 30, 91, 1), (3, 30, 404, 3)],
        "collections": [(4, 1, 1, 0, *THEN), (5, 0, 0, 1, *THEN)],
        "items": [
            (7, 4, 30, 1, 1, 2, *THEN),
            (9, 5, None, 0, 0, 1, *THEN),
            (12, 404, 404, 1, 0, None, "0000-00-00 00:00:00", THEN[1]),
        ],
        "element_texts": [
            (1, "Item", 7, 50, 0, "Ketch Ålesund ⚓🚢"),
            (2, "Item", 7, 90, 1, "<b>81</b>"),
            (3, "Item", 7, 404, 0, "Its element is gone"),
            (4, "Collection", 4, 50, 0, "Vessels"),
            (5, "File", 7, 50, 0, "Soundings"),
            (6, "Item", 9, 50, 0, "Minutes\0"),
        ],
        "files": [
            (7, 7, None, "ab.txt", "notes.txt", 12, hashlib.md5(NOTES).hexdigest(), "text/plain",
             '{"lines": 1}', *THEN),
            (8, 7, 1, "lost.pdf", "plan.pdf", 900, None, "application/pdf", '{"cut', *THEN),
        ],
        "tags": [(3, "ketch"), (6, "unused")],
        "records_tags": [(1, "Item", 7, 3), (2, "Poster", 9, 3)],
        "users": [
            (1, "keeper", "Harbour Keeper", "k@example.org", "super", 1, php_hash, "bcrypt"),
            (2, "desk", "Desk", "d@example.org", "contributor", 1, sha1("f00dflood"), "f00d"),
            (3, "guest", "Guest", "g@example.org", "guest", 0, sha1("slack"), None),
        ],
        "keys": [(1, 2, "scanner", KEY)],
        "options": [(1, "site_title", "Harbour"), (2, "api_per_page", "20"), (3, "author", "Port")],
        "posters": [(1, "Sail and steam")],
    }  # fmt: skip


class Omeka:
    def __init__(self, cursor, url):
        self.cursor, self.url = cursor, url

    def install(self, prefix):
        for table, filling in rows().items():
            name, marks = f"`{prefix}{table}`", ", ".join(["%s"] * len(filling[0]))
            self.cursor.execute(
                f"CREATE TABLE {name} (id int PRIMARY KEY AUTO_INCREMENT, {TABLES[table]})"
            )
            self.cursor.executemany(f"INSERT INTO {name} VALUES ({marks})", filling)


@pytest.fixture
def omeka(mysql):
    site = Omeka(*mysql)
    site.install("harbour_")
    return site


@pytest.fixture
def files(tmp_path):
    (tmp_path / "original").mkdir()
    (tmp_path / "original/ab.txt").write_bytes(NOTES)
    return tmp_path


def test_a_site_arrives_with_its_ids_vocabulary_and_files(omeka, files, bring, guest, monkeypatch):
    monkeypatch.setattr(databases, "BATCH", 2)

    report = bring(omeka.url, files=files)

    assert (report.created, report.errors) == (3, [])
    assert sorted(Item.objects.shown_to(guest).values_list("omeka_id", flat=True)) == [7, 12]
    assert [c.omeka_id for c in Collection.objects.visible_to(guest)] == [4]
    item = Item.objects.get(omeka_id=7)
    texts = item.texts.order_by("position").values_list("element__omeka_id", "text", "html")
    assert list(texts) == [(50, "Ketch Ålesund ⚓🚢", False), (90, "<b>81</b>", True)]
    assert (item.collection.name, item.item_type.omeka_id, item.featured) == ("Vessels", 30, True)
    assert item.owner == User.objects.get(username="desk").uuid
    assert item.created == datetime(2019, 7, 1, 12, tzinfo=UTC)
    assert dict(Tag.objects.values_list("name", "omeka_id")) == {"ketch": 3, "unused": 6}
    assert list(Item.objects.filter(taggings__isnull=False)) == [item]
    assert Element.objects.get(omeka_id=90).element_set.name == "Register"
    assert [slot.element.name for slot in item.item_type.slots.all()] == ["Rig", "Tonnage"]
    notes = Bitstream.objects.get(omeka_id=7)
    assert (notes.stored_name, notes.properties) == ("ab.txt", {"lines": 1})
    assert (notes.texts.get().text, b"".join(blobs.chunks(notes.blob.sha256))) == (
        "Soundings",
        NOTES,
    )
    stray = Item.objects.get(omeka_id=12)
    assert (stray.collection, stray.item_type) == (None, None)
    for words in (
        "left behind: posters",
        "'plan.pdf' is recorded without its bytes",
        "role 'guest'",
    ):
        assert any(words in warning for warning in report.warnings), words


def test_passwords_and_keys_still_work(omeka, bring, institution):
    bring(omeka.url)

    users = {user.username: user for user in User.objects.all()}
    for name, password in {"keeper": "ebb", "desk": "flood", "guest": "slack"}.items():
        assert not users[name].check_password("wrong")
        assert users[name].check_password(password), name
    assert (users["guest"].role, users["guest"].is_active) == ("member", False)
    assert credentials.user_with_key(institution, KEY, "127.0.0.1") == users["desk"]


def test_the_sites_settings_fill_in_those_not_set_here(omeka, bring, institution):
    institution.author = "The library"
    institution.save()

    bring(omeka.url)

    institution.refresh_from_db()
    settings = (institution.title, institution.omeka_page_size, institution.author)
    assert settings == ("Harbour", 20, "The library")


def test_a_second_run_brings_only_what_changed(omeka, files, bring):
    bring(omeka.url, files=files)
    omeka.cursor.execute("UPDATE harbour_element_texts SET text = 'Board minutes' WHERE id = 6")

    report = bring(omeka.url, files=files)

    assert (report.created, report.updated, report.unchanged) == (0, 1, 2)
    assert Item.objects.get(omeka_id=9).title == "Board minutes"


def test_times_are_read_in_the_sites_zone(omeka, bring):
    bring(f"{omeka.url}?timezone=Europe/Oslo")
    item = Item.objects.get(omeka_id=7)
    assert (item.created.hour, item.modified.hour) == (10, 11)


def test_one_of_several_sites_in_a_database_is_chosen_by_its_prefix(omeka, bring):
    omeka.install("")
    with pytest.raises(Unreadable, match="several Omeka sites"):
        bring(omeka.url)
    with pytest.raises(Unreadable, match="no table other_collections"):
        bring(f"{omeka.url}?prefix=other_")
    report = bring(f"{omeka.url}?prefix=")
    assert report.created == 3
    assert "The data of plugins is left behind: posters." in report.warnings


def test_a_refused_sign_in_does_not_repeat_the_password(omeka, bring):
    with pytest.raises(Unreadable, match="Access denied") as failure:
        bring(f"mysql://nobody:hush-hush@{omeka.url.rpartition('@')[2]}")
    assert "hush-hush" not in failure.value.message


def test_the_source_is_read_as_of_one_moment_and_cannot_be_written(omeka):
    source = source_at(omeka.url)
    with (
        pytest.raises(Unreadable, match="READ ONLY"),
        databases.mysql(source, databases.Address.of(source, "")) as database,
    ):
        omeka.cursor.execute("DELETE FROM harbour_items WHERE id = 9")
        assert database.count("harbour_items") == 3
        database.rows("DELETE FROM harbour_items")


@pytest.mark.parametrize("dry_run", [False, True])
def test_the_ledger_accounts_for_every_row(omeka, files, bring, institution, dry_run):
    institution.author = "The library"
    institution.save()
    for table, values in [
        ("files (id, item_id)", "(20, 404)"),
        ("element_texts", "(20, 'File', 20, 50, 0, 'a'), (21, 'Map', 1, 50, 0, 'b')"),
        ("keys", "(2, 404, 'lost', 'ab')"),
        ("options", "(4, 'omeka_version', '3.2'), (5, 'api_enable', '0'), (6, 'copyright', '')"),
        ("options", "(8, 'oaipmh_repository_namespace_id', 'port.example')"),
    ]:
        omeka.cursor.execute(f"INSERT INTO harbour_{table} VALUES {values}")

    report = bring(f"{omeka.url}?site=old.example", files=files, dry_run=dry_run)

    orphans = ("describes a plugin's record", "its record is deleted", "its element is deleted")
    assert {kind: tally(report, kind) for kind in report.ledger} == {
        "items": (3, {}),
        "values": (5, dict.fromkeys(orphans, 1)),
        "files": (2, {"its item is deleted": 1}),
        "bytes of files": (1, {ledger.UNREADABLE: 1}),
        "collections": (2, {}),
        "accounts": (3, {}),
        "API keys": (1, {"its account is deleted": 1}),
        "element sets": (2, {}),
        "elements": (3, {}),
        "posters": (0, {plugins.NOT_READ: 1}),
        "item types": (1, {}),
        "settings": (2, {"set differently here": 2, "no such setting here": 1}),
        "tags": (2, {}),
        "tags on plugins' records": (0, {plugins.NOT_READ: 1}),
    }
    mount, harvest, api = report.next_steps
    assert mount.endswith("dragoman mount add https://old.example/ omeka")
    assert harvest.endswith("repository/ oai --profile omeka --option domain=port.example")
    assert api.startswith("The old site's API was off")


def test_what_the_plugin_hide_elements_hid_stays_hidden(omeka, bring, client):
    hidden = '{"public": {"Register": {"Tonnage": "1"}, "Dublin Core": {"Title": "1"}}}'
    query = "INSERT INTO harbour_options VALUES (7, 'hide_elements_settings', %s)"
    omeka.cursor.execute(query, [hidden])

    report = bring(omeka.url)

    texts = client.get("/omeka/api/items/7").json()["element_texts"]
    assert ([text["element"]["name"] for text in texts], report.errors) == (["Title"], [])
    assert Item.objects.get(omeka_id=7).texts.count() == 2
    assert any("Titles were hidden" in warning for warning in report.warnings)


def test_the_id_of_a_deleted_row_is_never_given_out_again(omeka, bring, make):
    for table, number in (("items", 66), ("collections", 30), ("files", 50)):
        omeka.cursor.execute(f"INSERT INTO harbour_{table} (id) VALUES ({number})")
        omeka.cursor.execute(f"DELETE FROM harbour_{table} WHERE id = {number}")

    bring(omeka.url)

    item = make.item("Dues")
    assert [each.omeka_id for each in (item, make.collection(), make.file(item))] == [67, 31, 51]
