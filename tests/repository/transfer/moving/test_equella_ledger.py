"""The ledger of an EQUELLA import accounts for everything in the export."""

import pytest

from repository.transfer.ledger import REFUSED
from tests.repository.transfer.moving.archives import INSTITUTION, THEN, bean


@pytest.mark.parametrize("dry_run", [False, True])
def test_every_kind_is_counted_with_its_reasons(dry_run, export, bring):
    wizard = {"saveScript": "xml.set('stamp', 'yes');", "pages": [bean("Page")]}
    export.collection("charts", 20, slow={"wizard": wizard})
    attached = [bean("FileAttachment", url=name) for name in ("a.txt", "lost.txt")]
    files = {"a.txt": "a", "export.fmt": "b", "_THUMBS/a.jpeg": "c", ".DS_Store": "d"}
    export.item(1, files=files, attachments=attached, acceptances=[bean("Acceptance")])
    comments = [bean("Comment", comment="Clear", dateCreated=THEN)]
    export.item(2, status="LOST", files={"b.txt": "b"}, comments=comments)
    export.write("items/3/9/orphan.txt", "x")
    export.write("portlet/1/news.xml", "<portlet/>")
    export.write("portlet/export.fmt", "")
    export.write("newfangled/1.json", "{}")
    export.write("courseinfo/1/broken.xml", "<course>")
    export.write("notifications/1/1.xml", bean("Notification", itemidOnly="purged/1"))
    export.properties({"ldap.enabled": "true", "wrapper.user.enabled": "true"})
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)
    export.rule("*", "EDIT_USER_MANAGEMENT", "*", INSTITUTION)
    export.rule("B:77", "EDIT_PORTLET", "*")

    report = bring(export, dry_run=dry_run)

    counts = {kind: (row["found"], row["imported"]) for kind, row in report.ledger.items()}
    assert counts == {
        "items": (2, 1),
        "values": (2, 2),
        "files": (4, 2),
        "bytes of files": (4, 2),
        "collections": (1, 1),
        "schemas": (1, 1),
        "accounts": (3, 3),
        "courses": (1, 0),
        "attachments": (2, 2),
        "comments": (1, 0),
        "rules": (3, 1),
        "settings": (3, 2),
        **dict.fromkeys(("save scripts", "wizards", "portlets", "DRM acceptances"), (1, 0)),
        **dict.fromkeys(("thumbnails and caches", "system files", "missing files"), (1, 0)),
        **dict.fromkeys(("files in newfangled", "notifications"), (1, 0)),
    }
    assert report.ledger["files"]["left"] == {REFUSED: 1, "their item is not in the export": 1}
    assert not [each for each in report.warnings if "accounted" in each or "counted" in each]
    assert any("The save script of 'Charts' will no longer run" in w for w in report.warnings)
    assert "dragoman mount add URL equella" in report.next_steps[0]
    assert "People signed in through LDAP" in report.next_steps[-1]


def test_what_a_refused_item_holds_is_left_with_it(export, bring):
    export.item(1, attachments=[bean("LinkAttachment", url="x")], thumb="x" * 300)
    assert bring(export).ledger["attachments"] == {"found": 1, "imported": 0, "left": {REFUSED: 1}}


def test_the_rules_of_what_the_loader_refuses_are_left_with_it(export, bring):
    export.item(1, thumb="x" * 300)
    export.rule("I:1", "VIEW_ITEM", "*")
    export.rule("*", "VIEW_ITEM", "*", INSTITUTION)
    assert bring(export).ledger["rules"] == {"found": 2, "imported": 1, "left": {REFUSED: 1}}
