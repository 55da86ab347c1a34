"""MODS and omeka-xml."""

import pytest

from repository.models import Collection
from repository.transfer.sources import Unreadable
from tests.imports import bytes_of, counts, described, items, tags_of, titles

MODS = """<modsCollection xmlns="http://www.loc.gov/mods/v3"><mods>
    <titleInfo type="translated" xml:lang="fr"><title>Marées</title></titleInfo>
    <titleInfo><nonSort>The </nonSort><title>tides</title></titleInfo>
    <name><namePart type="given">Ada</namePart><namePart type="family">Reed</namePart></name>
    <name><namePart>Harbour Board</namePart><role><roleTerm>donor</roleTerm></role></name>
    <originInfo>
        <dateCreated point="start">1911</dateCreated><dateCreated point="end">1914</dateCreated>
    </originInfo>
    <note type="admin">Insured</note>
    <identifier type="issn">0000-0019</identifier><identifier invalid="yes">0</identifier>
    <location><shelfLocator>B 12</shelfLocator></location>
    <recordInfo><recordIdentifier>77</recordIdentifier></recordInfo>
</mods><mods><titleInfo/></mods></modsCollection>"""


def test_mods_follows_the_crosswalk_and_keeps_the_rest(bring, saved):
    report = bring(saved("mods.xml", MODS))

    assert described(items()[0]) == [
        ("dc.title", "The tides"),
        ("dc.title.alternative[fr]", "Marées"),
        ("dc.creator", "Reed, Ada"),
        ("dc.contributor", "Harbour Board"),
        ("dc.date.created", "1911/1914"),
        ("dc.description.provenance", "Insured"),
        ("dc.identifier.issn", "0000-0019"),
        ("mods.location_shelflocator", "B 12"),
    ]
    assert report.errors == ["mods.xml, record 2: It has no element that describes anything."]
    assert (report.ledger["values"]["found"], report.ledger["values"]["imported"]) == (11, 8)
    assert counts(bring(saved("other.xml", MODS.replace("B 12", "B 13")))) == (0, 1, 0, 1)


def elements(name, *texts):
    inner = "".join(f"<elementText><text>{text}</text></elementText>" for text in texts)
    return f"""<elementContainer><element><name>{name}</name>
        <elementTextContainer>{inner}</elementTextContainer></element></elementContainer>"""


def titled(*texts):
    return f"""<elementSetContainer><elementSet elementSetId="1"><name>Dublin Core</name>
        {elements("Title", *texts)}</elementSet></elementSetContainer>"""


def page(content, root="itemContainer", more=""):
    return f"""<{root} xmlns="http://omeka.org/schemas/omeka-xml/v5" {more}
        uri="https://old.example/items/browse?output=omeka-xml">{content}</{root}>"""


TIDES = f"""<item itemId="12" public="1" featured="1">
    <fileContainer><file fileId="40" order="1">
        <src>https://old.example/files/original/ab12.jpg</src>{titled("Front")}
    </file></fileContainer>
    <collection collectionId="3">{titled("Charts")}</collection>
    <itemType itemTypeId="6"><name>Still Image</name>
        {elements("Original Format", "Glass")}</itemType>
    {titled("Tides", "Marées")}
    <tagContainer><tag tagId="9"><name>sea</name></tag></tagContainer>
</item>"""


def test_omeka_xml_keeps_ids_files_and_collections(bring, saved):
    total = "<pagination><totalResults>30</totalResults></pagination>"
    folder = saved("files/original/ab12.jpg", "Picture").parents[1]

    report = bring(saved("browse.xml", page(total + TIDES)), files=folder)

    (item,) = items()
    file, charts = item.files.get(), item.collection
    assert (item.omeka_id, item.status, item.featured, tags_of(item)) == (12, "live", True, ["sea"])
    assert [text for _, text in described(item)] == ["Tides", "Marées", "Glass"]
    assert (file.omeka_id, file.stored_name, bytes_of(file)) == (40, "ab12.jpg", b"Picture")
    assert (charts.omeka_id, charts.name, charts.private) == (3, "Charts", False)
    assert report.warnings == ["browse.xml: It is one page of a list of 30 records."]


def test_a_page_that_was_saved_signed_in_opens_no_collection(bring, saved):
    bring(saved("browse.xml", page(f'{TIDES}<item itemId="13" public="0">{titled("Dues")}</item>')))

    assert [item.status for item in items()] == ["live", "draft"]
    assert Collection.objects.get().private


def test_a_collection_holds_the_items_inside_it(bring, saved):
    inside = f'<itemContainer><item itemId="1" public="1">{titled("Dues")}</item></itemContainer>'

    bring(
        saved("c.xml", page(titled("Rates") + inside, "collection", 'collectionId="4" public="0"'))
    )

    (item,) = items()
    assert (item.title, item.collection.name, item.collection.private) == ("Dues", "Rates", True)


def test_a_page_that_is_cut_short_changes_nothing(bring, saved):
    with pytest.raises(Unreadable, match="not well-formed"):
        bring(saved("browse.xml", page(TIDES + TIDES)[:-60]))

    assert titles() == []
