"""MARC 21 and OAI-PMH."""

import re

import pytest

from repository.services.site import mounts
from repository.transfer.records import Identity
from repository.transfer.sources import Unreadable
from tests.imports import counts, described, items, titled, titles

FIXED = "000107s1911    nyu           000 0 fre  "
HIDDEN = "description.provenance"


def binary(*fields, encoding=b" ", kind=b"nam"):
    """A record from (tag, content) pairs, with `$` before each subfield."""
    directory = body = b""
    for tag, content in fields:
        data = content.encode() if isinstance(content, str) else content
        data = data.replace(b"$", b"\x1f") + b"\x1e"
        directory += b"%s%04d%05d" % (tag.encode(), len(data), len(body))
        body += data
    # The stated length and base address are wrong, as they often are.
    return b"00099%s %s2200099 a 4500%s\x1e%s\x1d" % (kind, encoding, directory, body)


def test_a_record_follows_the_crosswalk(bring, saved):
    record = binary(
        ("001", "77 "),
        ("003", "XX"),
        ("008", FIXED),
        ("020", "  $a0000000019 (paper) :$c12.00"),
        ("110", "2 $aSurvey Office,$eauthor."),
        ("245", "10$aTides :$ba table /$cby the office.$h"),
        ("264", " 1$aPort :$bHarbour Board,$cc1910."),
        ("264", " 4$aNowhere"),
        ("520", "  $aHigh and low water."),
        ("541", "0 $aGift of a donor"),
        ("650", " 0$aTides$zU.S.$vTables."),
        ("880", "10$6245-01$aПриливы."),
        ("999", "  $aShelf 3"),
    )

    report = bring(saved("books.dat", record))

    assert described(items()[0]) == [
        ("dc.identifier.isbn", "0000000019"),
        ("dc.creator", "Survey Office"),
        ("dc.title", "Tides : a table"),
        ("dc.publisher", "Port : Harbour Board"),
        ("dc.description.abstract", "High and low water"),
        ("dc.description.provenance", "Gift of a donor"),
        ("dc.subject", "Tides -- U.S. -- Tables"),
        ("dc.title", "Приливы"),
        ("dc.date.issued", "1911"),
        ("dc.language.iso", "fre"),
        ("dc.type", "Text"),
        ("dc.identifier.controlnumber", "(XX)77"),
    ]
    assert (
        report.warnings[-1]
        == "books.dat: These fields have no Dublin Core place: 264 (1), 999 (1)."
    )
    assert report.ledger["MARC fields"] == {
        "found": 13,
        "imported": 11,
        "left": {"264 has no Dublin Core place": 1, "999 has no Dublin Core place": 1},
    }


@pytest.mark.parametrize(
    ("fields", "values"),
    [
        ([("583", "1 $aAppraised$xInsured")], [("description", "Appraised"), (HIDDEN, "Insured")]),
        ([("880", "  $6526-01$xInsured")], [(HIDDEN, "Insured")]),
        ([("541", "  $aGift"), ("590", "0 $aLost")], [(HIDDEN, "Gift"), (HIDDEN, "Lost")]),
        ([("041", "0 $aengfre")], [("language.iso", "eng"), ("language.iso", "fre")]),
        (
            [("008", "900101s9999"), ("245", "10$aLog"), ("264", " 0$c1987.")],
            [("title", "Log"), ("date.issued", "1987")],
        ),
        ([("245", "10$aA man&#x2019;s log")], [("title", "A man\u2019s log")]),
        (
            [("245", "10$a" + "Brücken à “Ö”".encode().decode("latin-1"))],
            [("title", "Brücken à “Ö”")],
        ),
        ([("245", "10$aSÃO JOÃO, café»")], [("title", "SÃO JOÃO, café»")]),
    ],
)
def test_the_oddities_of_real_catalogues(bring, saved, fields, values):
    bring(saved("books.mrc", binary(*fields)))

    assert described(items()[0])[:-1] == [(f"dc.{name}", text) for name, text in values]


def test_only_bibliographic_marc_21_makes_items(bring, saved):
    records = [
        binary(("245", "10$aTides")),
        binary(("245", "10$aSuppressed"), ("942", "  $n1")),
        binary(("856", "4 $uhttps://old.example/1"), kind=b"nx "),
        binary(("100", "1 $aReed, Ada"), kind=b"nz "),
        binary(("100", "  $a19990304d1998    u  y0itay50"), ("200", "1 $aIl faro")),
    ]

    report = bring(saved("books.mrc", b"".join(records)))

    assert [(i.title, i.status) for i in items()] == [("Tides", "live"), ("Suppressed", "draft")]
    assert "record 5: It is UNIMARC" in report.errors[0]
    assert report.ledger["items"] == {
        "found": 5,
        "imported": 2,
        "left": {"a holdings record": 1, "an authority record": 1, "refused: see the errors": 1},
    }
    with pytest.raises(Unreadable, match="no bibliographic records: each is an authority record"):
        bring(saved("names.mrc", records[3]))


def test_a_deleted_record_makes_no_item_and_withdraws_an_earlier_one(bring, saved):
    bring(saved("books.mrc", binary(("001", "1"), ("245", "10$aTides"))))
    weeded = (binary(("001", number), ("245", "10$aWeeded"), kind=b"dam") for number in "12")

    report = bring(saved("changes.mrc", b"".join(weeded)))

    assert [(item.title, item.status) for item in items()] == [("Tides", "suspended")]
    assert report.ledger["items"]["left"] == {"deleted at the source": 2}


def test_marc_text_reads_as_the_binary_form_does(bring, saved):
    title = "10$aMarées at 5 © :$bWashington, DC"
    bring(saved("books.mrc", binary(("001", "1"), ("008", FIXED), ("245", title))))
    lines = [
        r"=LDR  00000nam\\2200000\a\4500",
        "=001  1",
        "=008  " + FIXED.replace(" ", "\\"),
        "=245  10$aMar{acute}ees at 5 {copy} :$bWashington,",
        "DC",
        "",
        r"=LDR  00000nam\\2200000\a\4500",
        "=245  10$aThe {dollar}5 fare",
    ]

    report = bring(saved("books.mrk", "\r\n".join(lines).encode("utf-16")))

    assert (counts(report), titles()[1]) == ((1, 0, 1, 0), "The $5 fare")


def test_marc_in_another_code_page_takes_the_stated_encoding(bring, saved):
    bring(saved("books.mrc", binary(("245", "10$aПриливы".encode("cp1251")))), encoding="cp1251")

    assert titles() == ["Приливы"]


@pytest.mark.parametrize("leader", [b" ", b"a"])
@pytest.mark.parametrize("title", [b"Mar\xe2ees", "Marées".encode(), "Mare\u0301es".encode()])
def test_the_bytes_and_not_the_leader_tell_the_encoding(bring, saved, leader, title):
    bring(saved("books.mrc", binary(("245", b"10$a" + title), encoding=leader)))

    assert titles() == ["Marées"]


def test_a_guess_at_the_encoding_is_reported(bring, saved):
    report = bring(saved("books.mrc", binary(("245", "10$aMarées".encode("cp1252")))))

    assert "were read as MARC-8: 1." in report.warnings[-1]


def test_reading_resumes_after_a_broken_record(bring, saved):
    tides, dues = (binary(("001", name), ("245", f"10$a{name}")) for name in ("Tides", "Dues"))

    report = bring(saved("books.mrc", tides[:40] + b"\x1d" + tides + b"\r\n" + dues + dues[:55]))

    assert titles() == ["Tides", "Dues"]
    assert [error[:20] for error in report.errors] == [
        "books.mrc, record 1:",
        "books.mrc, record 4:",
    ]


def marcxml(title):
    return f"""<m:record xmlns:m="http://www.loc.gov/MARC21/slim">
        <m:controlfield tag="001">77</m:controlfield>
        <m:datafield tag="245"><m:subfield code="a">{title}</m:subfield></m:datafield></m:record>"""


def test_the_control_number_finds_a_record_again_in_either_form(bring, saved):
    bring(saved("books.mrc", binary(("001", "77"), ("245", "10$aTides"))))

    bring(saved("books.xml", f"<collection>{marcxml('Currents')}</collection>"))

    assert titles() == ["Currents"]


def response(content, declaration=""):
    return f"""{declaration}<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">
        <request>https://old.example/oai</request>{content}</OAI-PMH>"""


def record(identifier, title, header="", more="", metadata=None):
    metadata = metadata or f'<dc xmlns="urn:dc"><title>{title}</title>{more}</dc>'
    return f"""<record><header><identifier>{identifier}</identifier>{header}</header>
        <metadata>{metadata}</metadata></record>"""


def test_a_harvest_keeps_repeats_sets_and_its_own_handles(bring, saved):
    links = [f"<identifier>http://hdl.handle.net/10/{n}</identifier>" for n in (1, 7)]
    more = '<subject xml:lang="en">sea</subject>' * 2 + "".join(links)
    records = [
        record(
            "oai:old.example:10/7", "Ti\x03des", "<setSpec>a</setSpec><setSpec>b</setSpec>", more
        ),
        '<record><header status="deleted"><identifier>gone</identifier></header></record>',
        record("marc", "", metadata=marcxml("Dues")),
        record("ore", "", metadata="<entry/>"),
        "<resumptionToken>next</resumptionToken>",
    ]
    sets = "<ListSets><set><setSpec>a</setSpec><setName>Charts</setName></set></ListSets>"
    saved("harvest/page-1.xml", response(f"<ListRecords>{''.join(records)}</ListRecords>"))

    report = bring(saved("harvest/sets.xml", response(sets)).parent)

    tides = items()[0]
    assert (counts(report), titles()) == ((2, 0, 0, 1), ["Tides", "Dues"])
    assert described(tides)[1:3] == [("dc.subject[en]", "sea")] * 2
    assert (tides.handle, tides.collection.name, tides.also_in.get().name) == (
        "10/7",
        "Charts",
        "b",
    )
    assert "gone was deleted" in report.warnings[0]
    assert "resumption token" in report.warnings[1]


QDC = 'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:t="http://purl.org/dc/terms/"'
MODS = 'xmlns="http://www.loc.gov/mods/v3"'
RICHER = {
    "qdc": f"<qualifieddc {QDC}><dc:title>Tides</dc:title><t:issued>1911</t:issued></qualifieddc>",
    "bare qdc": f"<dc:title {QDC}>Tides</dc:title><t:issued {QDC}>1911</t:issued>",
    "dim": '<dim><field mdschema="dc" element="title">Tides</field>'
    '<field mdschema="dc" element="date" qualifier="issued">1911</field></dim>',
    "mods": f"<mods {MODS}><titleInfo><title>Tides</title></titleInfo>"
    "<originInfo><dateIssued>1911</dateIssued></originInfo></mods>",
    "DSpace's mods": f"<titleInfo {MODS}>Tides</titleInfo>"
    f"<originInfo {MODS}><dateIssued>1911</dateIssued></originInfo>",
}


@pytest.mark.parametrize("metadata", RICHER.values(), ids=RICHER)
def test_a_harvest_in_a_richer_format_keeps_its_qualifiers(bring, saved, metadata):
    bring(
        saved("page.xml", response(f"<GetRecord>{record('a', '', metadata=metadata)}</GetRecord>"))
    )

    assert described(items()[0]) == [("dc.title", "Tides"), ("dc.date.issued", "1911")]


def test_harvesters_learn_of_the_records_that_the_source_deleted(
    bring, saved, load, client, operator
):
    mounts.add(operator, "/old-oai/", "oai", profile="dspace")
    load(titled("Tides", Identity(handle="10/7")))
    gone = "".join(
        f'<record><header status="deleted"><identifier>oai:old.example:10/{number}</identifier>'
        "</header></record>"
        for number in (7, 8)
    )
    path = saved("page.xml", response(f"<ListRecords>{gone}</ListRecords>"))

    bring(path)
    report = bring(path)

    answer = client.get("/old-oai/?verb=ListIdentifiers&metadataPrefix=oai_dc").text
    assert sorted(re.findall(r'"deleted"><identifier>oai:\w+:(.*?)<', answer)) == ["10/7", "10/8"]
    assert [item.status for item in items()] == ["suspended"]
    assert report.ledger["items"]["left"] == {"deleted at the source": 2}

    load(titled("Dues", Identity(handle="10/8"), status="suspended"))

    assert items()[1].handle == "10/8"


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("UTF-16", "utf-8"), ("ISO-8859-2", "iso8859-2")],
)
def test_xml_is_read_in_the_encoding_that_it_really_has(bring, saved, declared, actual):
    declaration = f'<?xml version="1.0" encoding="{declared}"?>'
    content = response(f"<GetRecord>{record('a', 'Pływy')}</GetRecord>", declaration)

    bring(saved("page.xml", content.encode(actual)))

    assert titles() == ["Pływy"]


def test_a_response_that_is_cut_short_keeps_its_whole_records(bring, saved):
    content = response(f"<ListRecords>{record('a', 'Tides')}{record('b', 'Dues')}</ListRecords>")

    report = bring(saved("page.xml", content[: content.index("Dues")]))

    assert titles() == ["Tides"]
    assert "not well-formed" in report.errors[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (response('<error code="badVerb">No</error>'), "failed with badVerb"),
        (response("", '<!DOCTYPE OAI-PMH [<!ENTITY e "x">]>'), "DOCTYPE is not accepted"),
    ],
)
def test_a_response_that_cannot_be_used_says_why(bring, saved, content, message):
    with pytest.raises(Unreadable, match=message):
        bring(saved("page.xml", content))


def test_the_first_page_of_a_harvest_prunes_nothing(bring, saved):
    records = [record(f"oai:old:{number}", f"No. {number}") for number in range(3)]
    bring(saved("harvest.xml", response(f"<ListRecords>{''.join(records)}</ListRecords>")))
    page = f"<ListRecords>{''.join(records[:2])}<resumptionToken>2</resumptionToken></ListRecords>"

    report = bring(saved("harvest.xml", response(page)), prune=True)

    assert report.errors == ["Nothing was pruned, because not all of the source's items were read."]
