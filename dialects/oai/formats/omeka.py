"""These are the formats of Omeka's plugin OAI-PMH Repository. They keep a value's markup."""

from collections.abc import Iterable

from dialects.oai.catalogue import Header
from dialects.oai.formats.records import OAI_DC, OAI_DC_SCHEMA, Format, Page, simple_dublin_core
from repository.metadata.crosswalks import dublin_core, mets, mods
from repository.metadata.crosswalks.dspace import RDF
from repository.metadata.crosswalks.dublin_core import DC, DCTERMS, ELEMENTS
from repository.metadata.crosswalks.values import Value, add, root, values_of
from repository.metadata.xml import Node
from repository.records import omeka_xml

_QDC = "http://worldcat.org/xmlschemas/qdc-1.0/"
_QDC_SCHEMA = "http://worldcat.org/xmlschemas/qdc/1.0/qdc-1.0.xsd"
_MODS_ORDER = (
    *("title", "creator", "contributor", "subject", "description", "format", "language"),
    *("rights", "type", "identifier", "source", "relation", "publisher", "date"),
)


def _values(header: Header, page: Page) -> list[Value]:
    values = values_of(page.texts[header.item.id], page.vocabulary, html=True)
    return [v._replace(element="creator", qualifier="") if v.is_author else v for v in values]


def _with_addresses(header: Header, page: Page) -> list[Value]:
    urls = [page.addresses.page(header.item), *(file.url for file in page.originals(header))]
    return [*_values(header, page), *(Value("identifier", url) for url in urls)]


def _ordered(values: list[Value], elements: Iterable[str] = ELEMENTS) -> list[Value]:
    return [value for element in elements for value in values if value.is_dc(element)]


def _add_refined(parent: Node, values: list[Value]) -> Node:
    """Append the fifteen elements, and then the refinements by name."""
    terms = {value: dublin_core.term_of(value) for value in values}
    names = {value: term.refinement for value, term in terms.items() if term}
    ordered = sorted(dublin_core.in_term_order(values), key=names.__getitem__)
    return dublin_core.add_qualified(parent, ordered)


def _oai_dc(header: Header, page: Page) -> Node:
    return simple_dublin_core(_ordered(_with_addresses(header, page)))


def _oai_qdc(header: Header, page: Page) -> Node:
    record = root(_QDC, "qualifieddc", _QDC_SCHEMA, oai_qdc=_QDC, dc=DC, dcterms=DCTERMS)
    return _add_refined(record, _with_addresses(header, page))


def _rdf(header: Header, page: Page) -> Node:
    record = root(RDF, "RDF", rdf=RDF, dc=DC, dcterms=DCTERMS)
    description = add(record, "Description", **{f"{{{RDF}}}about": header.identifier})
    _add_refined(description, _values(header, page))
    return record


def _mods(header: Header, page: Page) -> Node:
    values = (
        value._replace(qualifier=value.qualifier or "uri") if value.is_dc("identifier") else value
        for value in _ordered(_values(header, page), _MODS_ORDER)
    )
    record = mods.record(values, author_role="creator")
    location = add(record, "location")
    add(location, "url", page.addresses.page(header.item), usage="primary display")
    if (origin := record.find(f"{{{mods.MODS}}}originInfo")) is not None:
        origin.addprevious(location)
    add(add(record, "recordInfo"), "recordIdentifier", str(header.item.omeka_id))
    return record


def _mets(header: Header, page: Page) -> Node:
    document, section = mets.document(), f"dmd-{header.item.omeka_id}"

    def describe(section_id: str, values: list[Value], name: str) -> None:
        # METS allows no empty description.
        content = simple_dublin_core(_ordered(values) or [Value("title", name)])
        mets.add_description(document, section_id, list(content), MDTYPE="DC")

    describe(section, _values(header, page), header.item.title)
    files = page.originals(header)
    for file in files:
        values = values_of(page.file_texts[file.id], page.vocabulary, html=True)
        describe(f"dmd-file-{file.omeka_id}", values, file.name)
    numbered = [file._replace(id=file.omeka_id) for file in files]
    for file in numbered:
        mets.add_file(document, file, file.bundle, DMDID=f"dmd-file-{file.id}")
    mets.add_structure(document, numbered, DMDID=section)
    return document


def _omeka_xml(header: Header, page: Page) -> Node:
    return omeka_xml.as_root(page.omeka_xml[header.item.id], page.addresses.page(header.item))


FORMATS = {
    "oai_dc": Format(OAI_DC, OAI_DC_SCHEMA, _oai_dc),
    "oai_qdc": Format(DCTERMS, _QDC_SCHEMA, _oai_qdc),
    "rdf": Format(RDF, "http://www.openarchives.org/OAI/2.0/rdf.xsd", _rdf),
    "mods": Format(mods.MODS, "http://www.loc.gov/standards/mods/v3/mods-3-3.xsd", _mods),
    "mets": Format(mets.METS, mets.SCHEMA, _mets),
    "omeka-xml": Format(omeka_xml.NAMESPACE, omeka_xml.SCHEMA, _omeka_xml),
}
