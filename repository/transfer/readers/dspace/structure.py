"""Reads the XML from which DSpace's structure builder makes communities and collections."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.transfer import ledger
from repository.transfer.parsing import decoding, scalars, xmlfiles
from repository.transfer.readers.dspace import package_counts
from repository.transfer.records import (
    CollectionRecord,
    CommunityRecord,
    Identity,
    Left,
    NextStep,
    Record,
    Refusal,
)
from repository.transfer.sources import Options, Source, Unreadable

_TEXTS = {
    "name": "name",
    "short_description": "description",
    "introductory_text": "intro",
    "copyright_text": "copyright",
    "sidebar_text": "sidebar",
}


def recognises(source: Source, options: Options) -> bool:
    # The second is the builder's own report, which adds each handle as `identifier`.
    return xmlfiles.root_name(source) in ("import_structure", "imported_structure")


def read(source: Source, options: Options) -> Iterator[Record]:
    try:
        root = xmlfiles.document(source.path, source.encoding)
    except Invalid as error:
        raise Unreadable(f"{source.name}: {error.message}") from None
    counts = _counts(root)
    if not any(counts.values()):
        raise Unreadable(f"{source.name} holds no community or collection.")
    yield from decoding.encoding_notices(source.path, source.name, source.encoding)
    yield from package_counts.found(counts, refused=False)
    yield from _contents(source, root, None, "structure:")
    yield NextStep(message="A structure has no policies: restrict what was not public.")


def _counts(top: Node) -> dict[str, int]:
    """Count an element and all that is in it, for the ledger."""
    communities, collections = list(top.iter("{*}community")), list(top.iter("{*}collection"))
    handles = [scalars.handle(node.get("identifier", "")) for node in (*communities, *collections)]
    return {
        "communities": len(communities),
        "collections": len(collections),
        ledger.HANDLES: sum(map(bool, handles)),
    }


def _contents(source: Source, parent: Node, above: Identity | None, path: str) -> Iterator[Record]:
    seen: Counter[tuple[str, str]] = Counter()
    for node in xmlfiles.children(parent):
        if (kind := xmlfiles.name_of(node)) not in ("community", "collection"):
            continue
        place = f"{source.name}, line {node.sourceline}"
        texts: dict[str, Any] = {key: xmlfiles.child_text(node, tag) for key, tag in _TEXTS.items()}
        if not texts["name"]:
            yield Refusal(place=place, reason=f"The {kind} has no name.", is_item=False)
            for name, count in _counts(node).items():
                yield Left(kind=name, reason=ledger.REFUSED, count=count)
            continue
        # Names repeat, so only the whole way down tells one from another.
        seen[kind, texts["name"]] += 1
        key = f"{path}/{texts['name']}#{seen[kind, texts['name']]}"
        identity = Identity(handle=scalars.handle(node.get("identifier", "")), key=key)
        if kind == "community":
            yield CommunityRecord(place=place, identity=identity, parent=above, **texts)
            yield from _contents(source, node, identity, key)
        else:
            yield CollectionRecord(
                place=place,
                identity=identity,
                communities=[above] if above else [],
                licence=xmlfiles.child_text(node, "license"),
                provenance=xmlfiles.child_text(node, "provenance"),
                **texts,
            )
