from repository.metadata import references
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE_ELEMENTS

DC = {name.lower(): number for number, name in DUBLIN_CORE_ELEMENTS.items()}
URL = "https://library.example/item/a_1/"


def reference(title, *values):
    texts = [
        Text(DC[slug], value, qualifier)
        for field, value in values
        for slug, _, qualifier in [field.partition(".")]
    ]
    return references.reference_to(title, texts, DC, URL)


ARTICLE = reference(
    "Tides &\n100% {more} \\input",
    ("contributor.author", "Équipe, Côtière"),
    ("contributor.advisor", "Marine Unit"),
    ("creator", "Ports and Harbours Office"),
    ("date.accessioned", "2020-01-01"),
    ("date.issued", "c1999."),
    ("type", "Journal Article"),
    ("relation.ispartof", "Estuary Notes"),
    ("description", "One.\r\nER  - \r\nTwo."),
    ("identifier.uri", "https://doi.org/10.1000/a_b"),
)


def test_bibtex_escapes_tex_and_keeps_a_bodys_name_whole():
    assert references.bibtex(ARTICLE).splitlines() == [
        "@article{equipe1999tides,",
        "  author = {Équipe, Côtière and {Ports and Harbours Office}},",
        r"  title = {{Tides \& 100\% \textbraceleft{}more\textbraceright{}"
        r" \textbackslash{}input}},",
        "  year = {1999},",
        "  journal = {Estuary Notes},",
        "  abstract = {One. ER - Two.},",
        "  doi = {10.1000/a_b},",
        f"  url = {{{URL}}},",
        "}",
    ]


def test_ris_has_one_line_for_each_value():
    assert references.ris(ARTICLE).split("\r\n") == [
        "TY  - JOUR",
        r"TI  - Tides & 100% {more} \input",
        "AU  - Équipe, Côtière",
        "AU  - Ports and Harbours Office",
        "PY  - 1999",
        "T2  - Estuary Notes",
        "AB  - One. ER - Two.",
        "DO  - 10.1000/a_b",
        f"UR  - {URL}",
        "ER  - ",
        "",
    ]


def test_a_citation_prefers_the_doi_and_shortens_a_crowd_of_authors():
    assert ARTICLE.link == "https://doi.org/10.1000/a_b"
    crowd = reference("", *(("creator", f"Unit {number}") for number in range(1, 31)))
    assert crowd.byline.endswith("Unit 19; … Unit 30")


def test_a_bare_record_still_has_a_kind_and_a_key():
    assert references.bibtex(reference("潮")).startswith("@misc{item,")
    assert reference("Knots", ("identifier", "ISBN 978-0-00-000003-3")).kind.ris == "BOOK"
