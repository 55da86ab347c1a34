from repository.models import Collection, Community
from tests.imports import counts, described, items

EXPORT = """\
id,collection,dc.title[en_US],dc.date.issued,dc.date.issued[],dc.subject[*],dc.identifier.uri
9,10/2||10/3,Tides,,12/1/20,"sea, salt||||std::vector",http://hdl.handle.net/10/7
"""


def test_an_export_keeps_ids_handles_and_values(bring, saved):
    bring(saved("export.csv", EXPORT))

    (item,) = items()
    assert (item.dspace_id, item.handle, item.status) == (9, "10/7", "live")
    assert (item.collection.handle, item.also_in.get().handle) == ("10/2", "10/3")
    assert described(item) == [
        ("dc.title[en_US]", "Tides"),
        ("dc.date.issued", "12/1/20"),
        ("dc.subject", "sea, salt"),
        ("dc.subject", "std::vector"),
        ("dc.identifier.uri", "http://hdl.handle.net/10/7"),
    ]


def test_a_column_replaces_an_empty_cell_clears_and_an_absent_column_stays(bring, saved):
    bring(saved("export.csv", EXPORT))

    report = bring(
        saved("edit.csv", "ID,DC.Title[en_US],dc.subject,dc.title[fr]\n9,Currents,,Flots")
    )

    assert counts(report) == (0, 1, 0, 0)
    assert described(items()[0]) == [
        ("dc.title[en_US]", "Currents"),
        ("dc.date.issued", "12/1/20"),
        ("dc.identifier.uri", "http://hdl.handle.net/10/7"),
        ("dc.title[fr]", "Flots"),
    ]
    assert items()[0].collection.handle == "10/2"


def test_an_authority_key_may_hold_the_separator(bring, saved):
    bring(
        saved("a.csv", "dc.contributor.author\nSurvey Office::will be generated::orcid::1::600\n")
    )

    assert items()[0].texts.values_list("text", "authority", "confidence").get() == (
        "Survey Office",
        "will be generated::orcid::1",
        600,
    )


def test_actions_withdraw_and_reinstate_but_never_expunge(bring, saved):
    bring(saved("export.csv", EXPORT))

    outcomes = []
    for action in ("withdraw", "reinstate", "expunge"):
        report = bring(saved("act.csv", f"id,action\n9,{action}\n"))
        outcomes.append((items()[0].status, report.failed))

    assert outcomes == [("suspended", 0), ("live", 0), ("live", 1)]


def test_new_rows_join_a_collection_that_is_here(bring, saved, make):
    maps = make.collection("Maps")

    report = bring(saved("a.csv", f"id,collection,dc.title,notes\n+,{maps.handle},Tides,x\n"))

    assert items()[0].collection == maps
    assert "The column 'notes' is not a field" in report.warnings[1]


def test_a_structure_nests_and_its_names_may_repeat(bring, saved):
    path = saved(
        "structure.xml",
        """<import_structure><community><name>Science</name><intro>Welcome</intro>
            <collection><name>Theses</name><license>Granted</license></collection>
            <collection><name>Theses</name></collection>
            <collection><name/></collection>
            <community><name>Marine</name><collection><name>Theses</name></collection></community>
        </community></import_structure>""",
    )

    assert (
        bring(path).errors
        == bring(path).errors
        == ["structure.xml, line 4: The collection has no name."]
    )

    science, marine = Community.objects.order_by("pk")
    assert (science.introductory_text, marine.parent) == ("Welcome", science)
    assert [
        (c.name, c.licence, c.communities.get()) for c in Collection.objects.order_by("pk")
    ] == [
        ("Theses", "Granted", science),
        ("Theses", "", science),
        ("Theses", "", marine),
    ]


def test_a_second_handle_resolves(bring, saved, client):
    uris = "http://hdl.handle.net/10/7||http://hdl.handle.net/10/8"

    report = bring(saved("items.csv", f"id,dc.title,dc.identifier.uri\n4,Tides,{uris}\n"))

    assert report.ledger["handles"] == {"found": 2, "imported": 2, "left": {}}
    assert "Tides" in client.get("/dspace/handle/10/8").text
