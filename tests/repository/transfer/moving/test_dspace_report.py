"""The report on a DSpace database accounts for all of it, and names what is more open here."""

from datetime import date

import pytest

from repository.models import Bitstream, ElementText, Institution
from tests.repository.transfer.moving.dspace import (
    ADMINISTRATOR,
    AUTHOR,
    BUNDLE,
    COMMUNITY,
    FILE,
    ITEM,
    LIFT,
    STAFF,
    TITLE,
    WRITE,
)

pytestmark = pytest.mark.postgres_source


@pytest.mark.parametrize("dry_run", [False, True])
def test_the_ledger_accounts_for_every_row(dry_run, dspace, bring):
    dspace.item(1)
    dspace.value(1, AUTHOR, " ")
    dspace.value(1, 999, "Of no known field")
    dspace.value(404, TITLE, "Of no item")
    dspace.item(2, in_archive=False)
    dspace.sql("UPDATE collection SET template_item_id = 2")
    dspace.file(1, item=1)
    dspace.file(2, item=1, deleted=True)
    dspace.file(3, item=404)
    dspace.file(4, item=1, store_number=3)
    for number in (1, 2, 4):
        dspace.allow(FILE, number)
    dspace.allow(FILE, 1, STAFF, WRITE)
    dspace.allow(ITEM, 1, STAFF, end_date=date(2001, 1, 1))
    dspace.allow(COMMUNITY, 2, STAFF)
    dspace.add("handle", handle="77/9", resource_type_id=ITEM)
    for table in ("subscription", "local_notes", "group2groupcache"):
        dspace.sql(f"CREATE TABLE {table} AS SELECT generate_series(1, 2) AS id")

    report = bring(dspace.url, files=dspace.store, dry_run=dry_run)

    unused = {"deleted in DSpace": 1, "in no item, and not a logo": 1}
    gone = {"its object was deleted": 1}
    assert {kind: (row["imported"], row["left"]) for kind, row in report.ledger.items()} == {
        "items": (1, {}),
        "values": (2, {"blank": 1, "its field is not in the registry": 1, **gone}),
        "files": (2, unused),
        "bytes of files": (1, {**unused, "named by the source, but not supplied": 1}),
        "collections": (1, {}),
        "communities": (2, {}),
        "accounts": (4, {}),
        "groups": (4, {}),
        "handles": (4, gone),
        "metadata fields": (2, {"no item uses it": 1}),
        "rows of local_notes": (0, {"its table is not read": 2}),
        "subscriptions": (0, {"it has no counterpart here": 2}),
        "rules": (
            10,
            {
                **gone,
                "it had ended": 1,
                "a community's name and texts are public here": 1,
                "a right to change something that has no counterpart here": 1,
            },
        ),
    }
    assert not any("counted" in warning for warning in report.warnings)


def test_without_dspace_cfg_the_report_says_what_was_assumed(dspace, bring):
    report = bring(f"{dspace.url}?site=old.example.org")

    (warning,) = report.warnings
    assert "Without --config" in warning
    assert "the prefix 77." in warning
    assert any("mount add https://old.example.org/ dspace" in each for each in report.next_steps)


def test_dspace_cfg_names_the_stores_the_embargo_field_and_what_is_hidden(dspace, bring):
    dspace.item(1)
    dspace.file(1, item=1, store_number=1)
    dspace.value(1, LIFT, "2999-01-01")
    dspace.value(1, AUTHOR, "A whistleblower")
    config = {
        "assetstore.dir.1": str(dspace.store),
        "embargo.field.lift": "local.embargo.lift",
        "embargo.field.terms": "SCHEMA.ELEMENT.QUALIFIER",
        "metadata.hide.dc.contributor.author": "true",
        "handle.prefix": "99",
    }

    assert bring(dspace.url, config=config).warnings == []

    file = Bitstream.objects.get()
    assert (file.blob.size, file.gate.value[0][3][:10]) == (12, "2999-01-01")
    assert ElementText.objects.get(hidden=True).text == "A whistleblower"
    assert Institution.objects.get().handle_prefix == "99"


def test_each_item_that_is_more_open_here_is_named(dspace, bring):
    for number in (1, 2, 3):
        dspace.item(number)
    dspace.allow(ITEM, 1, STAFF, WRITE)
    close = "UPDATE resourcepolicy SET epersongroup_id = %s WHERE resource_type_id = %s"
    dspace.sql(f"{close} AND resource_id > 41", (ADMINISTRATOR, BUNDLE))

    rules, bundles = bring(dspace.url, config={}).warnings

    assert rules.endswith("may now also change the rules: 77/101.")
    assert bundles.endswith("a file added here will not be: 77/102, 77/103.")
