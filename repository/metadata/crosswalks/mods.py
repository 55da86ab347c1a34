"""Writes Dublin Core values as MODS. `documents.mods` goes the other way."""

from collections.abc import Iterable, Mapping

from repository.metadata.crosswalks.dublin_core import Term, term_of
from repository.metadata.crosswalks.values import Value, add, root
from repository.metadata.xml import Node

MODS = "http://www.loc.gov/mods/v3"
SCHEMA = "http://www.loc.gov/standards/mods/v3/mods-3-1.xsd"

#: This maps each term to a path below `mods`. A term that is not named goes with its element.
PATHS = {
    "title": "titleInfo/title",
    "creator": "name/namePart",
    "contributor": "name/namePart",
    "subject": "subject/topic",
    "description": "note",
    "abstract": "abstract",
    "tableOfContents": "tableOfContents",
    "format": "physicalDescription/form",
    "language": "language/languageTerm",
    "rights": "accessCondition",
    "type": "genre",
    "identifier": "identifier",
    "source": "relatedItem/titleInfo/title",
    "relation": "relatedItem/titleInfo/title",
    "publisher": "originInfo/publisher",
    "date": "originInfo/dateOther",
    "issued": "originInfo/dateIssued",
    "dateAccepted": "extension/dateAccessioned",
    "available": "extension/dateAvailable",
}
#: A record has one of each of these, which holds all their values.
_SHARED = ("originInfo", "physicalDescription")


def record(values: Iterable[Value], *, author_role: str = "author") -> Node:
    mods = root(MODS, "mods", SCHEMA)
    for value in values:
        term = term_of(value)
        if term and (path := PATHS.get(term.name) or PATHS.get(term.element)):
            first, *rest = path.split("/")
            top = mods.find(f"{{{MODS}}}{first}") if first in _SHARED else None
            leaf = top = add(mods, first, **_attributes(term, value)) if top is None else top
            for name in rest:
                leaf = add(leaf, name)
            leaf.text = value.text
            if first == "name":
                role = author_role if term.name == "creator" else value.qualifier or term.name
                add(add(top, "role"), "roleTerm", role, type="text")
    return mods


def _attributes(term: Term, value: Value) -> Mapping[str, str]:
    kinds = {
        "title": term.refinement,
        "identifier": value.qualifier,
        "rights": "useAndReproduction",
        "source": "original",
    }
    return {"type": kinds.get(term.element, "")}
