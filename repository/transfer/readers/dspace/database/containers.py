"""Reads communities and collections."""

from collections.abc import Iterator
from typing import Any

from repository.access import privileges as p
from repository.models import Collection, Community
from repository.transfer.readers.databases import Key, Row, ids
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.database.collection_context import CollectionContext
from repository.transfer.readers.dspace.database.schema import Action, Kind
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import (
    NO_GROUP,
    CollectionRecord,
    CommunityRecord,
    DefaultsRecord,
    FileRecord,
    Identity,
    Record,
)

_PRIVILEGES = {
    Action.ADD: (p.CREATE_ITEM,),
    Action.ADMIN: (p.EDIT_COLLECTION, p.CREATE_ITEM, p.EDIT_ITEM, p.DELETE_ITEM),
}


def records(site: Site, context: CollectionContext) -> Iterator[Record]:
    rows = list(site.database.each("community", "community_id"))
    communities = site.identities(Kind.COMMUNITY, ids(rows, "community_id"))
    yield from _communities(site, context, rows, communities.own)
    yield from communities.alias_records(Community, site.name)
    yield from _collections(site, context, communities.own)
    yield from context.named.alias_records(Collection, site.name)


def defaults(site: Site, context: CollectionContext) -> Iterator[Record]:
    for number, identity in sorted(context.identities.items()):
        items, files = (
            fields.joined(
                site.audiences(context.policies[number], action), context.administrators[number]
            )
            for action in (Action.DEFAULT_ITEM_READ, Action.DEFAULT_FILE_READ)
        )
        place = f"collection {number}"
        yield DefaultsRecord(
            place=place, collection=identity, item_readers=items, file_readers=files
        )


def _communities(
    site: Site, context: CollectionContext, rows: list[Row], identities: dict[Key, Identity]
) -> Iterator[Record]:
    for row in rows:
        number = row["community_id"]
        place, policies = f"community {number}", context.community_policies[number]
        admin = _on_duty(site, row.get("admin"), policies, Action.ADMIN)
        if _unless_of(policies, {admin}, Action.WRITE, Action.ADD, Action.ADMIN):
            site.remarks["Communities where only the administrators keep a right to edit"] += 1
        record = CommunityRecord(
            place=place,
            identity=identities[number],
            parent=identities.get(context.parents.get(number, -1)),
            administrators=site.group(admin) or NO_GROUP,
            **_container(site, row),
        )
        if not fields.is_open(site.audiences(policies)):
            yield fields.community_notice(record)
        yield record


def _collections(
    site: Site, context: CollectionContext, communities: dict[Key, Identity]
) -> Iterator[Record]:
    for batch in site.database.batches("collection", "collection_id"):
        templates = site.values(ids(batch, "template_item_id"))
        for row in batch:
            number, template = row["collection_id"], row["template_item_id"]
            record = _collection(site, context, row)
            parents = (communities.get(link["community_id"]) for link in context.links[number])
            record.communities = list(filter(None, parents))
            record.template = None if template is None else templates[template]
            yield record


def _collection(site: Site, context: CollectionContext, row: Row) -> CollectionRecord:
    number = row["collection_id"]
    policies, steps = context.policies[number], context.reviewers[number]
    readers = site.audiences(policies)
    admin = _on_duty(site, row.get("admin"), policies, Action.ADMIN)
    submitters = _on_duty(site, row["submitter"], policies, Action.ADD)
    # The collection's own groups hold their rights by being so. Reviewers have ADD only so that
    # DSpace lets them approve.
    others = _unless_of(policies, {admin, submitters, *steps.values()}, Action.ADD)
    others += _unless_of(policies, {admin}, Action.ADMIN)
    if _unless_of(policies, {admin}, Action.WRITE):
        site.remarks["Collections where a WRITE policy without ADMIN was dropped"] += 1
    return CollectionRecord(
        place=f"collection {number}",
        identity=context.identities[number],
        private=not fields.is_open(readers),
        readers=[] if fields.is_open(readers) else readers,
        rules=site.grants(others, _PRIVILEGES),
        licence=row["license"] or "",
        provenance=row["provenance_description"] or "",
        administrators=site.group(admin) or NO_GROUP,
        submitters=site.group(submitters) or NO_GROUP,
        reviewers={step: site.member("group", group) for step, group in steps.items()},
        **_container(site, row),
    )


def _on_duty(site: Site, group: Key, policies: list[Row], action: Action) -> Key:
    """Return a staff group, unless the policies do not give it its right."""
    if group is None:
        return None
    own = site.audiences((row for row in policies if row["epersongroup_id"] == group), action)
    if any(map(fields.holds_for_good, own)):
        return group
    site.remarks["Administrators or submitters not appointed, for want of a lasting policy"] += 1
    return None


def _unless_of(policies: list[Row], groups: set[Key], *actions: Action) -> list[Row]:
    """Keep the policies for these actions that are for anyone but these groups."""
    named = groups - {None}
    return [r for r in policies if r["action_id"] in actions and r["epersongroup_id"] not in named]


def _logo(site: Site, number: Key) -> FileRecord | None:
    if number is None:
        return None
    for row in site.database.related("bitstream", "bitstream_id", [number], "bitstream_id")[number]:
        if not row["deleted"]:
            logo = site.file(row)
            logo.readers = site.audiences(site.policies(Kind.BITSTREAM, [number])[number])
            return logo
    return None


def _container(site: Site, row: Row) -> dict[str, Any]:
    return {
        "name": row["name"] or "",
        "short_description": row["short_description"] or "",
        "introductory_text": row["introductory_text"] or "",
        "copyright_text": row["copyright_text"] or "",
        "sidebar_text": row["side_bar_text"] or "",
        "logo": _logo(site, row["logo_bitstream_id"]),
    }
