import pytest

from repository.models import Bitstream, Group
from tests.imports import bytes_of, counts, described, items, titles
from tests.samples import zipped


def dublin_core(title):
    return f'<dublin_core><dcvalue element="title" qualifier="none">{title}</dcvalue></dublin_core>'


PACKAGE = {
    "dublin_core.xml": """<dublin_core schema="dc">
        <!-- typed by hand -->
        <dcvalue element="title" qualifier="none" language="*">Tide&#x20;tables</dcvalue>
        <dcvalue element="title" qualifier="alternative" language="fr">Marées</dcvalue>
        <dcvalue element="subject"> </dcvalue>
        <dcvalue element="educationalLevel" language="">Any</dcvalue>
    </dublin_core>""",
    "metadata_x.xml": """<dublin_core schema="dwc">
        <dcvalue element="Genus">Fucus</dcvalue>
    </dublin_core>""",
    "handle": "10/7\n",
    "collections": "10/2\n10/3\n",
    "contents": "scans/marée 1.txt\tprimary:true \tdescription:May, 1911\r\n\r\nlicense.txt\r\n",
    "scans/mare\u0301e 1.txt": "High water",
    "license.txt": "Granted",
}


@pytest.mark.parametrize("prefix", ["", "export/item_1/"])
def test_a_zipped_package_arrives_whole(bring, saved, prefix):
    members = {prefix + name: content for name, content in PACKAGE.items()}
    path = saved("export.zip", zipped(members | {"__MACOSX/x/dublin_core.xml": "\0"}))

    assert counts(bring(path)) == (1, 0, 0, 0)

    (item,) = items()
    assert described(item) == [
        ("dc.title", "Tide tables"),
        ("dc.title.alternative[fr]", "Marées"),
        ("dc.educationalLevel", "Any"),
        ("dwc.Genus", "Fucus"),
    ]
    assert [each.handle for each in (item, item.collection, item.also_in.get())] == [
        "10/7",
        "10/2",
        "10/3",
    ]
    scan, licence = item.files.order_by("sequence")
    assert (scan.name, scan.description, scan.bundle.primary) == ("marée 1.txt", "May, 1911", scan)
    assert bytes_of(scan) == b"High water"
    assert (licence.bundle.name, licence.is_content) == ("LICENSE", False)
    assert counts(bring(path)) == (0, 0, 1, 0)


@pytest.mark.parametrize(
    ("options", "for_guest", "for_staff"),
    [
        ("", True, True),
        ("\tpermissions:-r 'Anonymous'", True, True),
        ("\tpermissions:-r 'Staff'", False, True),
        ("    permissions: -r Staff", False, True),
        ("\tpermissions:-w 'Staff'", False, False),
        ("\tpermissions:read", False, False),
        ("\tpermissions:-r 'Unknown'", False, False),
    ],
)
def test_permissions_narrow_a_file(bring, saved, make, guest, options, for_guest, for_staff):
    account = make.account()
    make.group("Staff", account)
    saved("item/dublin_core.xml", dublin_core("Minutes"))
    saved("item/a.txt", "Closed session")

    bring(saved("item/contents", f"a.txt{options}").parent)

    allowed = [Bitstream.objects.downloadable_by(each).exists() for each in (guest, account.actor)]
    assert allowed == [for_guest, for_staff]
    assert Group.objects.filter(name="Unknown").exists() == ("Unknown" in options)


def test_no_path_leaves_the_package(bring, saved):
    outside = saved("outside.txt", "Not for import")
    folder = saved("batch/item/dublin_core.xml", dublin_core("Tides")).parent
    (folder / "link.txt").symlink_to(outside)
    (folder / "handle").symlink_to(saved("other-handle", "10/7"))
    saved("batch/item/contents", f"../../outside.txt\n{outside}\nlink.txt\n")

    report = bring(folder.parent)

    assert [file.blob for file in Bitstream.objects.all()] == [None] * 3
    assert sum("without its bytes" in warning for warning in report.warnings) == 3
    assert items()[0].handle != "10/7"


def test_bad_items_are_named_and_the_rest_load_in_order(bring, saved):
    entity = '<!DOCTYPE d [<!ENTITY e "expanded">]>' + dublin_core("&e;")
    saved("batch/item_10/dublin_core.xml", dublin_core("Tenth"))
    saved(
        "batch/item_2/dublin_core.xml",
        b"\n<?xml version='1.0'?>" + dublin_core("Marées").encode("cp1252"),
    )
    saved("batch/item_3/dublin_core.xml", dublin_core("Never <closed"))
    saved("batch/item_4/dublin_core.xml", entity)

    report = bring(saved("batch/item_5/contents", "").parents[1])

    assert (titles(), report.failed) == (["Marées", "Tenth"], 3)
    assert [error[:45] for error in report.errors] == [
        "batch/item_3: dublin_core.xml: The XML is not",
        "batch/item_4: dublin_core.xml: XML with a DOC",
        "batch/item_5: It has no dublin_core.xml.",
    ]


def test_a_registered_file_comes_from_the_assetstore(bring, saved):
    store = saved("assetstore/old/a.txt", "High water").parents[1]
    saved("item/dublin_core.xml", dublin_core("Tides"))

    bring(saved("item/contents", "-r -s 0 -f old/a.txt\tbundle:ORIGINAL").parent, files=store)

    assert bytes_of(Bitstream.objects.get(name="a.txt")) == b"High water"


@pytest.mark.parametrize(
    ("name", "more", "shown"),
    [
        ("Duet by Lind/Reed", {}, "Duet by Lind_Reed"),
        ("AC/DC.mp3", {}, "AC_DC.mp3"),
        (
            "either/or.pdf",
            {"handle": "10/7", "contents": "either/or.pdf\tbundle:TEXT"},
            "either_or.pdf",
        ),
        ("scans/1.tif", {}, "1.tif"),
    ],
)
def test_a_name_with_a_slash_keeps_its_beginning(bring, saved, name, more, shown):
    package = {"dublin_core.xml": dublin_core("Flutes"), "contents": name, name: "Sound"}

    bring(saved("a.zip", zipped(package | more)))

    assert Bitstream.objects.get().name == shown


def test_a_file_that_is_only_renamed_keeps_its_ids(bring, saved):
    def ids_after(*names):
        package = {"dublin_core.xml": dublin_core("Flutes"), "handle": "10/7"}
        package |= {"contents": "\n".join(names)} | dict.fromkeys(names, "Sound")
        bring(saved("a.zip", zipped(package)))
        return dict(Bitstream.objects.values_list("name", "dspace_id"))

    assert ids_after("copy.mp3", "DC.mp3") == {"copy.mp3": 1, "DC.mp3": 2}
    assert ids_after("AC/DC.mp3", "copy.mp3") == {"copy.mp3": 1, "AC_DC.mp3": 2}


def test_the_ledger_counts_what_packages_hold_and_what_they_fail_to_list(bring, saved):
    for name, content in PACKAGE.items():
        saved(f"export/1/{name}", content)
    saved("export/1/forgotten.pdf", "Left in the folder")
    saved("export/2/dublin_core.xml", "<dublin_core><dcvalue element='title'>Cut short")
    saved("export/2/contents", "a.pdf\tpermissions:-r 'Staff'")

    report = bring(saved("export/3/contents", "b.pdf").parent.parent)

    refused = "refused: see the errors"
    assert {kind: (row["imported"], row["left"]) for kind, row in report.ledger.items()} == {
        "items": (1, {refused: 2}),
        "values": (4, {"blank": 1, refused: 1}),
        "files": (2, {"not listed in its contents file": 1, refused: 2}),
        "bytes of files": (2, {"not listed in its contents file": 1, refused: 2}),
        "handles": (1, {}),
        "rules": (0, {refused: 1}),
    }
    assert any("forgotten.pdf" in warning for warning in report.warnings)


def test_a_second_handle_resolves_until_an_item_comes_that_has_it(bring, saved, client):
    uri = '<dcvalue element="identifier" qualifier="uri">http://hdl.handle.net/10/8</dcvalue>'
    saved("first/dublin_core.xml", dublin_core("Tides").replace("</du", f"{uri}</du"))
    saved("second/dublin_core.xml", dublin_core("Winds"))

    bring(saved("first/handle", "10/7").parent)
    assert "Tides" in client.get("/dspace/handle/10/8").text

    bring(saved("second/handle", "10/8").parent)
    assert "Winds" in client.get("/dspace/handle/10/8").text


def test_the_text_of_a_closed_file_is_closed_even_once_the_source_drops_it(bring, saved, client):
    for name in ("a.pdf", "a.pdf.txt"):
        saved(f"item/{name}", "The whole argument")
    saved("item/dublin_core.xml", dublin_core("Thesis"))
    saved("item/handle", "10/7")

    for original in ("a.pdf\tpermissions:-r 'Administrator'", ""):
        bring(saved("item/contents", f"{original}\na.pdf.txt\tbundle:TEXT").parent)
        assert client.get("/dspace/bitstream/handle/10/7/a.pdf.txt").status_code == 403
