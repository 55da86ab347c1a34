"""Before August 2011 the add-on sent metadata as the `<meta>` tags of DSpace's item page."""

from collections.abc import Iterable, Mapping
from xml.sax.saxutils import escape

from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE, ElementInfo
from repository.metadata.xml import writable

#: These qualifiers of each element have a DCTERMS term of the same name.
_TERMS = {
    "coverage": "spatial temporal",
    "date": "available created issued",
    "description": "abstract provenance tableOfContents",
    "format": "extent medium",
    "relation": "hasPart hasVersion isFormatOf isPartOf isReferencedBy isReplacedBy isVersionOf "
    "replaces requires",
    "title": "alternative",
}
_NAMES = {
    **{
        (element, term.lower()): f"DCTERMS.{term}"
        for element, terms in _TERMS.items()
        for term in terms.split()
    },
    ("contributor", "author"): "DC.creator",
    ("date", "accessioned"): "DCTERMS.dateAccepted",
    ("date", "copyright"): "DCTERMS.dateCopyrighted",
    ("identifier", "citation"): "DCTERMS.bibliographicCitation",
}
#: These qualifiers name the scheme in which a value is written.
_SCHEMES = {
    **{name.lower(): f"DCTERMS.{name}" for name in ("URI", "DDC", "LCC", "LCSH", "MESH")},
    "iso": "DCTERMS.RFC1766",
}
_IN_ATTRIBUTES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


def meta_tags(texts: Iterable[Text], elements: Mapping[int, ElementInfo]) -> str:
    """Return a tag for each Dublin Core value. DSpace's crosswalk left the others out."""
    fields = ((elements[text.element_id], text) for text in texts)
    return "".join(_tag(each.slug, text) for each, text in fields if each.set.slug == DUBLIN_CORE)


def _tag(element: str, text: Text) -> str:
    qualifier = text.qualifier.lower()
    attributes = {
        "name": _NAMES.get((element, qualifier), f"DC.{element}"),
        "content": text.text,
        "scheme": "DCTERMS.W3CDTF" if element == "date" else _SCHEMES.get(qualifier),
    }
    written = (
        f'{name}="{escape(writable(value), _IN_ATTRIBUTES)}"'
        for name, value in attributes.items()
        if value
    )
    return f"<meta {' '.join(written)} />\n"
