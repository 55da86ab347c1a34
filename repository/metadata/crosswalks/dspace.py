"""Writes DSpace's own formats, which its OAI-PMH and its `/metadata/` addresses both serve."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from repository.metadata.crosswalks.dublin_core import DCTERMS
from repository.metadata.crosswalks.values import File, Value, add, root
from repository.metadata.xml import Node

DIM = "http://www.dspace.org/xmlns/dspace/dim"
DIM_SCHEMA = "http://www.dspace.org/schema/dim.xsd"
ATOM = "http://www.w3.org/2005/Atom"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_ORE_TERMS = "http://www.openarchives.org/ore/terms/"
_ORE_ATOM = "http://www.openarchives.org/ore/atom/"


def dim(values: Iterable[Value], *, language: str = "lang") -> Node:
    """Return every value as it is stored. `language` names the attribute for its language."""
    record = root(DIM, "dim", DIM_SCHEMA, dim=DIM)
    for value in values:
        field = {"mdschema": value.schema, "element": value.element, "qualifier": value.qualifier}
        field |= {language: value.language, "authority": value.authority}
        add(record, "field", value.text, **field)
    return record


def ore(
    values: Sequence[Value],
    files: Sequence[File],
    *,
    url: str,
    title: str,
    published: datetime,
    updated: datetime,
) -> Node:
    """Return the resource map of the item that is cited at `url`."""
    entry = root(ATOM, "entry", atom=ATOM, oreatom=_ORE_ATOM, rdf=RDF, dcterms=DCTERMS)
    own_url = f"{url.removesuffix('/')}/ore.xml"
    add(entry, "id", own_url)
    add(entry, "link", rel="alternate", href=url)
    add(entry, "link", rel=f"{_ORE_TERMS}describes", href=own_url)
    add(entry, "title", title)
    for value in values:
        if value.is_author:
            add(add(entry, "author"), "name", value.text)
    add(entry, "published", timestamp(published))
    add(entry, "updated", timestamp(updated))
    add(entry, "category", scheme=_ORE_TERMS, term=f"{_ORE_TERMS}Aggregation", label="Aggregation")
    for file in files:
        link = {"href": file.url, "title": file.name, "type": file.media_type}
        add(entry, "link", rel=f"{_ORE_TERMS}aggregates", length=str(file.size), **link)
    if files:
        triples = add(entry, f"{{{_ORE_ATOM}}}triples")
        for file in files:
            about = add(triples, f"{{{RDF}}}Description", **{f"{{{RDF}}}about": file.url})
            add(about, f"{{{DCTERMS}}}description", file.bundle)
    return entry


def timestamp(when: datetime) -> str:
    return when.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
