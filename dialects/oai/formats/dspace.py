"""These are DSpace's formats, which every profile but `omeka` offers."""

from collections.abc import Sequence

from dialects.oai.catalogue import Header
from dialects.oai.formats.records import OAI_DC, OAI_DC_SCHEMA, Format, Page, simple_dublin_core
from repository.metadata.crosswalks import dspace, dublin_core, mets, mods
from repository.metadata.crosswalks.dublin_core import DC, DCTERMS
from repository.metadata.crosswalks.values import File, Value, add, root
from repository.metadata.xml import Node

_QDC_SCHEMA = "http://dublincore.org/schemas/xmls/qdc/2006/01/06/dcterms.xsd"
_XOAI, _XOAI_SCHEMA = "http://www.lyncode.com/xoai", "http://www.lyncode.com/schemas/xoai.xsd"
_ETDMS = "http://www.ndltd.org/standards/metadata/etdms/1.0/"
_ORE_SCHEMA = "http://tweety.lanl.gov/public/schemas/2008-06/atom-tron.sch"
#: The schema has this order and one date. It lacks the last two, which DSpace wrote all the same.
_ETDMS_ORDER = (
    *("title", "creator", "subject", "description", "publisher", "contributor", "date", "type"),
    *("format", "identifier", "language", "coverage", "rights", "relation", "source"),
)
_DEGREE = ("name", "level", "discipline", "grantor")
_ISSUED, _URI = "dc.date.issued", "dc.identifier.uri"


def _with_page(header: Header, page: Page) -> list[Value]:
    """Return the values and the item's page. DSpace named no page beside a handle's address."""
    values = page.values[header.item.id]
    if page.addresses.dialect == "dspace" and any(value.field == _URI for value in values):
        return values
    return [*values, Value("identifier", page.addresses.page(header.item))]


def _oai_dc(header: Header, page: Page) -> Node:
    """Write simple Dublin Core. Harvesters take the first date for the date of issue."""
    values = _with_page(header, page)
    dates = iter(sorted((v for v in values if v.is_dc("date")), key=lambda v: v.field != _ISSUED))
    return simple_dublin_core([next(dates) if v.is_dc("date") else v for v in values])


def _qdc(header: Header, page: Page) -> Node:
    namespace = "http://dspace.org/qualifieddc/"
    record = root(namespace, "qualifieddc", qdc=namespace, dc=DC, dcterms=DCTERMS)
    return dublin_core.add_qualified(record, _with_page(header, page))


def _mods(header: Header, page: Page) -> Node:
    values = page.values[header.item.id]
    return mods.record(v for v in values if v.element not in ("format", "relation", "source"))


def _dim(header: Header, page: Page) -> Node:
    return dspace.dim(page.values[header.item.id])


def _etdms(header: Header, page: Page) -> Node:
    thesis, values = root(_ETDMS, "thesis", f"{_ETDMS}etdms.xsd"), _with_page(header, page)
    simple = [v._replace(element="creator") if v.is_author else v for v in values]
    issued = [value.text[:10] for value in values if value.field == _ISSUED][:1]
    for element in _ETDMS_ORDER:
        for text in issued if element == "date" else (v.text for v in simple if v.is_dc(element)):
            add(thesis, element, text)
    parts = [
        (name, value.text)
        for name in _DEGREE
        for value in values
        if value.field in (f"thesis.degree.{name}", f"thesis.{name}")
    ]
    if parts:
        degree = add(thesis, "degree")
        for name, text in parts:
            add(degree, name, text)
    return thesis


def _mets(header: Header, page: Page) -> Node:
    item, files = header.item, page.originals(header)
    document = mets.document(
        OBJID=f"hdl:{item.handle}", TYPE="DSpace ITEM", PROFILE="DSpace METS SIP Profile 1.0"
    )
    mets.add_description(document, f"dmd-{item.id}", [_mods(header, page)], MDTYPE="MODS")
    sections = [mets.add_premis(document, file) for file in files]
    for file, section in zip(files, sections, strict=True):
        mets.add_file(document, file, file.bundle, SEQ=str(file.sequence), ADMID=section)
    mets.add_structure(document, files, TYPE="DSpace Object Contents", DMDID=f"dmd-{item.id}")
    return document


def _ore(header: Header, page: Page) -> Node:
    item, values = header.item, page.values[header.item.id]
    return dspace.ore(
        values,
        page.originals(header),
        url=page.cited_urls[item.id],
        title=item.title,
        published=item.created,
        updated=header.datestamp,
    )


def _xoai(header: Header, page: Page) -> Node:
    record, item = root(_XOAI, "metadata", _XOAI_SCHEMA), header.item
    for value in page.values[item.id]:
        parent = record
        for name in filter(None, (value.schema, value.element, value.qualifier)):
            parent = _element(parent, name)
        parent = _element(parent, value.language or "none")
        _add_fields(parent, value=value.text, authority=value.authority)
    if files := page.files[item.id]:
        _add_bundles(add(record, "element", name="bundles"), files)
    _add_fields(
        add(record, "element", name="others"),
        handle=item.handle,
        identifier=header.identifier,
        lastModifyDate=dspace.timestamp(header.datestamp),
    )
    institution = page.guest.institution
    repository = add(record, "element", name="repository")
    _add_fields(repository, name=institution.title, mail=institution.contact_email)
    return record


def _add_bundles(parent: Node, files: Sequence[File]) -> None:
    for name in sorted({file.bundle for file in files}):
        bundle = add(parent, "element", name="bundle")
        _add_fields(bundle, name=name)
        bitstreams = add(bundle, "element", name="bitstreams")
        for file in (each for each in files if each.bundle == name):
            _add_fields(
                add(bitstreams, "element", name="bitstream"),
                name=file.name,
                description=file.description,
                format=file.media_type,
                size=str(file.size),
                url=file.url,
                checksum=file.md5,
                checksumAlgorithm="MD5",
                sid=str(file.sequence),
            )


def _element(parent: Node, name: str) -> Node:
    """Return the `element` that has this name, and add it first if there is none."""
    found = (child for child in parent.iterfind(f"{{{_XOAI}}}element") if child.get("name") == name)
    existing = next(found, None)
    return add(parent, "element", name=name) if existing is None else existing


def _add_fields(parent: Node, /, **fields: str) -> None:
    for name, text in fields.items():
        if text:
            add(parent, "field", text, name=name)


FORMATS = {
    "oai_dc": Format(OAI_DC, OAI_DC_SCHEMA, _oai_dc),
    "qdc": Format(DCTERMS, _QDC_SCHEMA, _qdc),
    "mods": Format(mods.MODS, mods.SCHEMA, _mods),
    "dim": Format(dspace.DIM, dspace.DIM_SCHEMA, _dim),
    "xoai": Format(_XOAI, _XOAI_SCHEMA, _xoai),
    "mets": Format(mets.METS, mets.SCHEMA, _mets),
    "ore": Format(dspace.ATOM, _ORE_SCHEMA, _ore),
    "etdms": Format(_ETDMS, f"{_ETDMS}etdms.xsd", _etdms),
}
