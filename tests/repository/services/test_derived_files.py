"""DSpace's TEXT and THUMBNAIL copies are never more open than their file."""

import pytest

from repository.access.entries import only_for
from repository.services import downloads
from repository.services.content import bundles, files, filesets
from repository.services.content.editing import editing

STAFF_ONLY = only_for("VIEW_ATTACHMENTS", ["G:staff"])
COPIES = {"TEXT": ".txt", "THUMBNAIL": ".jpg", "BRANDED_PREVIEW": ".preview.jpg"}


@pytest.fixture
def item(make):
    item = make.item("Thesis")
    for name in ("thesis.pdf", "abstract.pdf"):
        make.file(item, name, name.encode())
        for bundle, suffix in COPIES.items():
            make.file(item, name + suffix, bundle=bundle)
    return item


def close(operator, item, name, rules=STAFF_ONLY):
    file = item.files.get(name=name)
    return files.update(operator, file.pk, files.FileChanges(rules=rules))


def open_to(actor, item):
    return {file.name for file in item.files.all() if downloads.may_download(actor, file)}


def family(name):
    return {name, *(name + suffix for suffix in COPIES.values())}


def test_copies_close_and_open_with_their_file(item, make, operator, guest, client):
    clerk = make.account("member")
    make.group("staff", clerk)
    address = f"/dspace/bitstream/handle/{item.handle}/thesis.pdf.txt"

    close(operator, item, "thesis.pdf")

    assert open_to(guest, item) == family("abstract.pdf")
    assert open_to(clerk.actor, item) == family("abstract.pdf") | family("thesis.pdf")
    assert client.get(address).status_code == 403

    close(operator, item, "thesis.pdf", rules=[])

    assert client.get(address).status_code == 200


def test_a_copy_that_names_no_file_is_as_closed_as_any_of_them(item, make, operator, guest):
    make.file(item, "renamed.pdf.txt", bundle="TEXT")
    make.file(item, "license.txt", bundle="LICENSE")

    close(operator, item, "thesis.pdf")

    assert open_to(guest, item) == family("abstract.pdf") | {"license.txt"}


@pytest.mark.parametrize("way", ["file", "bundle", "move", "fileset"])
def test_copies_stay_closed_when_their_file_leaves(way, item, make, operator, guest):
    file = close(operator, item, "thesis.pdf")

    if way == "file":
        files.delete(operator, file.pk)
    elif way == "bundle":
        bundles.delete(operator, item.pk, file.bundle_id)
    elif way == "move":
        bundles.move(operator, file.bundle_id, make.item("Other").pk)
    else:
        with editing(operator, item.pk) as edit:
            filesets.replace(edit, {})

    assert open_to(guest, item) - {"abstract.pdf"} == family("abstract.pdf") - {"abstract.pdf"}
