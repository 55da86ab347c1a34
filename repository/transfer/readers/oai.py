"""Reads saved OAI-PMH responses: records in oai_dc, qdc, dim, MODS or MARCXML, and sets."""

import re
from collections.abc import Iterator

from repository.errors import Invalid
from repository.metadata.vocabulary import DUBLIN_CORE_ELEMENTS
from repository.metadata.xml import Node
from repository.transfer.parsing import decoding, scalars, xmlfiles
from repository.transfer.parsing.xmlfiles import child_text, children, name_of, text_of
from repository.transfer.readers import marc, mods
from repository.transfer.readers.dspace import fields as dspace_fields
from repository.transfer.readers.dspace.mets import dim_value
from repository.transfer.records import (
    CollectionRecord,
    Deletion,
    Expected,
    Field,
    Found,
    Identity,
    ItemRecord,
    Left,
    NextStep,
    Notice,
    Record,
    Refusal,
    Value,
)
from repository.transfer.sources import Options, Source, Unreadable, site_of

_ELEMENTS = {name.lower() for name in DUBLIN_CORE_ELEMENTS.values()}
#: For each element, the DCMI terms that refine it. They become its qualifiers, as in DSpace.
_REFINEMENTS = {
    "title": "alternative",
    "description": "abstract tableofcontents provenance",
    "date": "available created issued modified valid dateaccepted datecopyrighted datesubmitted",
    "format": "extent medium",
    "identifier": "bibliographiccitation",
    "relation": "conformsto hasformat haspart hasversion isformatof ispartof isreferencedby "
    "isreplacedby isrequiredby isversionof references replaces requires",
    "coverage": "spatial temporal",
    "rights": "accessrights license rightsholder",
}
_REFINED = {term: element for element, terms in _REFINEMENTS.items() for term in terms.split()}
_OWN_HANDLE = re.compile(r":([0-9][0-9.]*/[^\s:]+)\Z")


def recognises(source: Source, options: Options) -> bool:
    return xmlfiles.root_name(source) == "OAI-PMH"


def read(source: Source, options: Options) -> Iterator[Record]:
    yield from decoding.encoding_notices(source.path, source.name, source.encoding)
    harvest, position = _Harvest(source), 0
    for node in xmlfiles.stream(source, "request", "error", "set", "record", "resumptionToken"):
        # Anything deeper than the answer's own list belongs to a record's metadata.
        if sum(1 for _ in node.iterancestors()) > 2:
            continue
        match name_of(node):
            case "request":
                harvest.site = site_of(text_of(node))
            case "error":
                yield _error(node, source)
            case "set":
                identity = harvest.set_named(child_text(node, "setSpec"))
                name = child_text(node, "setName") or identity.name
                yield CollectionRecord(place=source.name, identity=identity, name=name)
            case "record":
                position += 1
                place = f"{source.name}, record {position}"
                try:
                    yield from harvest.records(node, place)
                except Invalid as error:
                    yield Refusal(place=place, reason=error.message)
            case _ if text_of(node):
                message = "It ends with a resumption token: the harvest has further pages."
                yield Notice(place=source.name, message=message)
                if source.is_chosen:
                    yield NextStep(message="Save the harvest's other pages, and import them too.")
                    yield Expected(items=position + 1)  # So `--prune` knows that it is a part.
    yield from harvest.deletions
    yield Found(kind="items", count=position)
    yield from harvest.catalogue.account()
    yield from harvest.crosswalk.account()
    if position:
        yield dspace_fields.public_notice(source.name)
    else:
        yield Notice(place=source.name, message="It holds no records.")


def _error(node: Node, source: Source) -> Notice:
    message = f"The harvest failed with {node.get('code')}: {text_of(node)}"
    if node.get("code") != "noRecordsMatch":
        raise Unreadable(f"{source.name}: {message}")
    return Notice(place=source.name, message=message)


class _Harvest:
    def __init__(self, source: Source) -> None:
        self.site = ""
        #: These wait for the end of the page, since each would cut a batch of items short.
        self.deletions: list[Deletion] = []
        self.catalogue, self.crosswalk = marc.Catalogue(source), mods.Crosswalk()

    def set_named(self, spec: str) -> Identity:
        return Identity(key=f"set:{spec}", name=spec, site=self.site)

    def records(self, record: Node, place: str) -> Iterator[Record]:
        header = record.find("{*}header")
        if header is None or not (identifier := child_text(header, "identifier")):
            raise Invalid("Its header has no identifier.")
        key, modified = f"oai:{identifier}", scalars.moment(child_text(header, "datestamp"))
        if header.get("status", "").lower() == "deleted":
            handle = match[1] if (match := _OWN_HANDLE.search(identifier)) else ""
            yield Notice(place=place, message=f"{identifier} was deleted at its source.")
            yield Left(kind="items", reason=marc.DELETED)
            identity = Identity(key=key, handle=handle)
            self.deletions.append(Deletion(place=place, identity=identity, date=modified))
            return
        item = self._item(record.find("{*}metadata"), place)
        if isinstance(item, ItemRecord):
            specs = filter(None, map(text_of, children(header, "setSpec")))
            item.identity = Identity(key=key, handle=_handle_of(item, identifier))
            item.collections = [self.set_named(spec) for spec in specs] or None
            item.modified = modified
            yield item
        elif item:
            self.deletions.append(Deletion(place=place, identity=Identity(key=key)))

    def _item(self, metadata: Node | None, place: str) -> ItemRecord | Deletion | None:
        if metadata is None or not children(metadata):
            raise Invalid("It has no metadata.")
        root = children(metadata)[0]
        if name_of(root) in ("collection", "modsCollection") and len(children(root)) == 1:
            root = children(root)[0]
        # DSpace 1.x writes MODS and qdc straight into `metadata`, with no root of their own.
        match name_of(root).lower():
            case "record" if children(root, "datafield") or children(root, "leader"):
                return self.catalogue.record(root, place)
            case name if name == "mods" or mods.NAMESPACE in str(root.tag):
                values = self.crosswalk.values(root if name == "mods" else metadata)
            case "dim":
                values = [dim_value(node) for node in children(root, "field")]
            case "dc" | "qdc" | "qualifieddc":
                values = [_dublin_core(node) for node in children(root)]
            case _ if "purl.org/dc/" in str(root.tag):
                values = [_dublin_core(node) for node in children(metadata)]
            case _:
                raise Invalid(
                    f"Its metadata is <{name_of(root)}>. Harvest oai_dc, qdc, dim, MODS or MARCXML."
                )
        return ItemRecord(place=place, identity=Identity(), values=values)


def _handle_of(item: ItemRecord, identifier: str) -> str:
    """Return the handle that ends the record's identifier. It may cite other things' too."""
    texts = (value.text for value in item.values if value.field.element == "identifier")
    return next((h for h in scalars.resolved_handles(texts) if identifier.endswith(f":{h}")), "")


def _dublin_core(node: Node) -> Value:
    name, language = name_of(node), xmlfiles.language_of(node)
    if element := _REFINED.get(name.lower()):
        return Value(Field("dc", element, name.lower(), language), text_of(node))
    is_term = name.lower() not in _ELEMENTS and "purl.org/dc/terms" in str(node.tag)
    return Value(Field("dcterms" if is_term else "dc", name, "", language), text_of(node))
