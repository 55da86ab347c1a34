"""This module saves an item's XML, by turning it into the body of a REST write.

What the XML cannot show, or did not show to this caller, stays as it is.
"""

import sys
from collections.abc import Container
from dataclasses import replace
from typing import Any
from urllib.parse import unquote

from dialects.common.renderers import JsonObject
from dialects.equella.attachment_types import file_of
from dialects.equella.context import Context
from dialects.equella.models import FileArea
from dialects.equella.representations.attachments import represent_attachment, without_restricted
from dialects.equella.serializers.fields import validated
from dialects.equella.serializers.items import (
    ItemInput,
    NewItemInput,
    contribution_from,
    document_of,
    placing_from,
)
from dialects.equella.services import areas
from dialects.equella.soap import attachments, system_nodes
from dialects.equella.soap.attachments import PACKAGE, WEB_PAGE
from dialects.equella.soap.elements import is_true
from repository.access.actors import Actor
from repository.access.privileges import VIEW_ITEM, VIEW_RESTRICTED_ATTACHMENTS
from repository.errors import Invalid
from repository.metadata.documents.nodes import elements_at, text_of, values_at
from repository.metadata.vocabulary import schema_for
from repository.metadata.xml import Node
from repository.models import Item, Status
from repository.records import attachments as attachment_records
from repository.services import locks
from repository.services.content import contributions, edit_review, filesets, lifecycle, versions
from repository.structure import structure_of


def area_named_in(root: Node, actor: Actor) -> FileArea | None:
    node = system_nodes.find(root, "staging")
    uuid = "" if node is None else text_of(node).strip()
    return areas.require(actor, uuid) if uuid else None


class SentItem:
    """This is the XML that a client sent. Build it and save it within one `writing()`."""

    def __init__(self, root: Node, context: Context) -> None:
        if (node := system_nodes.find(root)) is None:
            raise Invalid("The XML has no 'item' element.")
        self.root, self.node, self.context, self.actor = root, node, context, context.actor
        self.uuid, self.version = self.text("@id"), self.text("@version")
        self.is_new = is_true(self.text("newitem"))
        self.area = area_named_in(root, self.actor)
        self.files = areas.files_in(self.area) if self.area else None

    def text(self, path: str) -> str:
        return next(iter(values_at(self.node, path)), "").strip()

    def create(self, *, submit: bool) -> Item:
        """Create an item, or the next version of one, which stays in its collection."""
        actor, structure = self.actor, structure_of(self.actor.institution.pk)
        previous = versions.of(actor, self.uuid).last()
        collection = structure.collection(previous.collection_id).uuid if previous else None
        place = {
            "uuid": self.uuid,
            "version": self.version or None,
            "collection": {"uuid": collection or self.text("@itemdefid")},
        }
        placing = placing_from(validated(NewItemInput, place), actor)
        schema_id = (previous or structure.collection(placing.collection_id)).schema_id
        body = {"owner": self.text("owner"), "attachments": self._attachments_after(previous)}
        body |= self._body(schema_id, previous)
        sent = contribution_from(validated(ItemInput, body), actor, self.files, previous=previous)
        if previous:
            kept = {each.uuid for each in sent.attachments or ()}
            used = {each["$ref"] for each in contributions.references_in(previous.navigation)}
            navigation = _without_tabs(previous.navigation, used - kept) if kept else None
            sent = replace(sent, navigation=navigation, drm=previous.drm)
        return contributions.create(actor, placing, sent, draft=not submit)

    def update(self, item: Item, *, submit: bool) -> Item:
        actor = self.actor
        stored, shown = self._attachments_of(item)
        shown_uuids = {each["uuid"] for each in shown}
        unshown = [each for each in stored if each["uuid"] not in shown_uuids]
        if not elements_at(self.node, ["attachments"]):
            has_package = bool(elements_at(self.node, ["itembody", "packagefile"]))
            unshown += [each for each in shown if each["type"] != PACKAGE or not has_package]
        body = {"attachments": self._attachments(stored, shown, unshown)}
        body |= self._body(item.schema_id, item)
        files = self.files
        if files is not None:
            pages = tuple(
                f"_mypages/{each['uuid']}/" for each in stored if each["type"] == WEB_PAGE
            )
            paths = {file_of(each) for each in unshown}
            held = filesets.downloadable(actor, item).items()
            files = {p: blob for p, blob in held if p in paths or p.startswith(pages)} | files
        sent = contribution_from(validated(ItemInput, body), actor, files, item=item)
        gone = {each["uuid"] for each in stored} - {each.uuid for each in sent.attachments or ()}
        sent = replace(sent, navigation=_without_tabs(item.navigation, gone))
        if submit and edit_review.holds(actor, item):
            # The item is to return to moderation anyway, so its edit need not be refused.
            lifecycle.perform(actor, item.pk, "redraft", claim=replace(locks.AS_HOLDER, keep=True))
        item = contributions.update(actor, item.pk, sent, locks.AS_HOLDER)
        if submit and item.status != Status.DRAFT:
            lifecycle.perform(actor, item.pk, "redraft")
        return lifecycle.perform(actor, item.pk, "submit") if submit else item

    def _body(self, schema_id: int | None, source: Item | None) -> dict[str, Any]:
        """Read the fields other than attachments. Call it last, as it removes the system nodes."""
        body: dict[str, Any] = {"thumbnail": self.text("thumbnail") or None}
        if elements_at(self.node, ["collaborativeowners"]):
            user_ids = values_at(self.node, "collaborativeowners/collaborator")
            body["collaborators"] = [each for each in user_ids if each.strip()]
        paths = system_nodes.paths_for(schema_for(self.actor.institution.pk, schema_id))
        if unquote(self.text("url")).endswith(f"/items/{self.uuid}/{self.version}/"):
            paths.append("url")
        return body | {"metadata": system_nodes.replace(self.root, document_of(source), paths)}

    def _attachments_of(self, item: Item) -> tuple[list[JsonObject], list[JsonObject]]:
        """Return the item's attachments in REST's form, and those of them that its XML shows."""
        policy = self.actor.policy
        sees_restricted = policy.allows(VIEW_RESTRICTED_ATTACHMENTS, item)
        stored = [
            represent_attachment(each, item, self.context, sees_restricted=sees_restricted)
            for each in attachment_records.of_items([item.pk])[item.pk]
        ]
        viewable = stored if policy.allows(VIEW_ITEM, item) else []
        unrestricted = without_restricted(viewable, item, self.context)
        return stored, [each for each in unrestricted if each["type"] != WEB_PAGE]

    def _attachments_after(self, previous: Item | None) -> list[JsonObject]:
        """Read a new version's attachments. A web page comes along if its file was copied."""
        stored, shown = self._attachments_of(previous) if previous else ([], [])
        pages = (each for each in stored if each["type"] == WEB_PAGE)
        return self._attachments(
            stored, shown, [p for p in pages if file_of(p) in (self.files or ())]
        )

    def _attachments(
        self, stored: list[JsonObject], shown: list[JsonObject], staying: list[JsonObject]
    ) -> list[JsonObject]:
        """Return the attachments that were sent, and those that are `staying` in their places."""
        by_key = {(each["uuid"], each["type"]): each for each in shown}

        def read(node: Node) -> JsonObject:
            sent = attachments.from_xml(node)
            old = by_key.get((sent["uuid"], sent["type"]))
            return attachments.updated(old, sent) if old else sent

        listed = [read(node) for node in elements_at(self.node, ["attachments", "attachment"])]
        # A package is outside the XML's list, so it too keeps its place.
        packages = [read(node) for node in elements_at(self.node, ["itembody", "packagefile"])]
        places = {each["uuid"]: position for position, each in enumerate(stored)}
        placed = [(places.get(each["uuid"], sys.maxsize), each) for each in (*staying, *packages)]
        for position, each in sorted(placed, key=lambda pair: pair[0]):
            listed.insert(position, each)
        return listed


def _without_tabs(node: JsonObject, attachment_uuids: Container[str]) -> JsonObject:
    """Copy a navigation tree without the tabs that show these attachments."""
    copy = dict(node)
    if "tabs" in node:
        copy["tabs"] = [
            tab
            for tab in node["tabs"]
            if (tab.get("attachment") or {}).get("$ref") not in attachment_uuids
        ]
    if "nodes" in node:
        copy["nodes"] = [_without_tabs(each, attachment_uuids) for each in node["nodes"]]
    return copy
