"""Maps values to the fifteen Dublin Core elements, and to the DCMI terms that refine them."""

from collections.abc import Iterable
from typing import NamedTuple

from repository.metadata.crosswalks.values import Value, add, xml_lang
from repository.metadata.vocabulary import DUBLIN_CORE
from repository.metadata.xml import Node

DC = "http://purl.org/dc/elements/1.1/"
DCTERMS = "http://purl.org/dc/terms/"

#: Each of the fifteen elements, in Omeka's order, has the terms that refine it.
_REFINEMENTS = {
    "title": "alternative",
    "creator": "",
    "subject": "",
    "description": "abstract tableOfContents",
    "publisher": "",
    "contributor": "",
    "date": "available created dateAccepted dateCopyrighted dateSubmitted issued modified valid",
    "type": "",
    "format": "extent medium",
    "identifier": "bibliographicCitation",
    "source": "",
    "language": "",
    "relation": "conformsTo hasFormat hasPart hasVersion isFormatOf isPartOf isReferencedBy "
    "isReplacedBy isRequiredBy isVersionOf references replaces requires",
    "coverage": "spatial temporal",
    "rights": "accessRights license",
}
_OTHER_TERMS = (
    "accrualMethod accrualPeriodicity accrualPolicy audience educationLevel mediator "
    "instructionalMethod provenance rightsHolder"
)
ELEMENTS = tuple(_REFINEMENTS)


class Term(NamedTuple):
    #: This is one of the fifteen elements, or a blank if the term refines none.
    element: str
    #: This is the name in `DCTERMS`, or a blank if the value has only an element.
    refinement: str = ""

    @property
    def name(self) -> str:
        return self.refinement or self.element


#: These are all 55 terms, each refinement after the element that it refines.
TERMS = (
    *(Term(element, name) for element in ELEMENTS for name in ("", *_REFINEMENTS[element].split())),
    *(Term("", name) for name in _OTHER_TERMS.split()),
)
_BY_NAME = {term.name.lower(): term for term in TERMS}
#: DSpace's qualifiers spell the terms, but for these.
_BY_QUALIFIER = {
    **{(term.element, name): term for name, term in _BY_NAME.items()},
    ("date", "accessioned"): _BY_NAME["dateaccepted"],
    ("date", "copyright"): _BY_NAME["datecopyrighted"],
    ("date", "submitted"): _BY_NAME["datesubmitted"],
    ("identifier", "citation"): _BY_NAME["bibliographiccitation"],
    ("contributor", "author"): _BY_NAME["creator"],
}
#: The elements of Omeka's plugin Dublin Core Extended spell the terms, but for these.
_BY_ELEMENT = {
    **_BY_NAME,
    **{f"date{name}": term for name, term in _BY_NAME.items() if term.element == "date"},
    "alternativetitle": _BY_NAME["alternative"],
    "spatialcoverage": _BY_NAME["spatial"],
    "temporalcoverage": _BY_NAME["temporal"],
    "audienceeducationlevel": _BY_NAME["educationlevel"],
}


def term_of(value: Value) -> Term | None:
    """Return the term for a value, however its source spelt it, or None if there is none."""
    if value.schema not in (DUBLIN_CORE, "dcterms"):
        return None
    element = value.element.replace("_", "").lower()
    return _BY_QUALIFIER.get((element, value.qualifier.lower())) or _BY_ELEMENT.get(element)


def in_term_order(values: Iterable[Value]) -> list[Value]:
    """Return the values that have a term, in the order of `TERMS`."""
    ranked = [(TERMS.index(term), value) for value in values if (term := term_of(value))]
    return [value for _, value in sorted(ranked, key=lambda pair: pair[0])]


def is_simple(value: Value) -> bool:
    """Return whether a value is stored under one of the fifteen elements."""
    return value.schema == DUBLIN_CORE and value.element in _REFINEMENTS


def add_simple(parent: Node, values: Iterable[Value]) -> Node:
    """Append a `dc:` element for each value of the fifteen elements, and return the parent."""
    for value in filter(is_simple, values):
        name = "creator" if value.is_author else value.element
        add(parent, f"{{{DC}}}{name}", value.text, **xml_lang(value))
    return parent


def add_qualified(parent: Node, values: Iterable[Value], *, elements_in: str = DC) -> Node:
    """Append a `dcterms:` element for each refined value, and return the parent.

    The other values of Dublin Core go in the namespace `elements_in`.
    """
    for value in values:
        if term := term_of(value):
            namespace = DCTERMS if term.refinement else elements_in
            add(parent, f"{{{namespace}}}{term.name}", value.text, **xml_lang(value))
    return parent
