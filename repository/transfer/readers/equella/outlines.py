"""Summarises what the reading of an item needs to know about its collection."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from repository.access import scripts
from repository.errors import Invalid
from repository.metadata.documents import values_at
from repository.metadata.xml import Node
from repository.transfer.readers.equella import copyright
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import Field, Value


class Outline(NamedTuple):
    #: This is true if the collection's readings are under a CAL or CLA licence.
    licensed: bool
    name_path: str
    description_path: str
    #: This holds the script of each metadata rule, by the rule's id.
    scripts: dict[str, str]

    def stored_values(self, item: Bean, root: Node) -> Iterator[Value]:
        """Yield the name and description stored with an item, where no schema finds them."""
        for element, member, path in (
            ("Title", "name", self.name_path),
            ("Description", "description", self.description_path),
        ):
            if not any(text.strip() for text in values_at(root, path)):
                for number, (code, text) in enumerate(item.strings_in_order(member)):
                    # A server gives every name its own locale, so only a translation's counts.
                    field = Field("Dublin Core", element, language=code if number else "")
                    yield Value(field, text.strip())

    def verdicts(self, item: Bean, root: Node, status: str) -> dict[str, bool]:
        """Return what EQUELLA decided for each metadata rule when the item was last saved."""
        if not item["metadataSecurityTargets"]:
            return {}
        matched = {each.strip() for each in item.texts("metadataSecurityTargets")}
        return {
            scripts.verdict_key(rule_id, script, root, status): rule_id in matched
            for rule_id, script in self.scripts.items()
        }


def outlines_in(archive: Archive) -> dict[str, Outline]:
    """Outline each readable collection, by its uuid. The others are refused when they are read."""
    paths, outlines = {}, {}
    for path in archive.paths("schema/*/*.xml"):
        with suppress(Invalid):
            schema = archive.bean(path)
            paths[schema.uuid] = schema.text("itemNamePath"), schema.text("itemDescriptionPath")
    for path in archive.paths("itemdefinition/*/*.xml"):
        with suppress(Invalid):
            collection = archive.bean(path)
            rules = collection["slow/itemMetadataRules"]
            outlines[collection.uuid] = Outline(
                copyright.is_licensed(collection),
                *paths.get(collection["schema"].uuid, ("", "")),
                {rule.required("id"): rule.text("script") for rule in rules},
            )
    return outlines
