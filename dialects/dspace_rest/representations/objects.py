"""This module loads and represents communities, collections, items and bitstreams."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from collections.abc import Collection as Several
from functools import cached_property

from dialects.common.dspace import formats
from dialects.common.dspace.tree import CollectionItems, VisibleTree
from dialects.dspace_rest import filters, ids, policies
from dialects.dspace_rest.pagination import Page
from dialects.dspace_rest.profiles import Profile
from dialects.dspace_rest.renderers import LIST_ROOTS, Bean
from dialects.dspace_rest.representations import beans
from dialects.dspace_rest.representations.beans import DSpaceObject, by_name
from dialects.dspace_rest.representations.rows import (
    COLLECTIONS,
    COMMUNITIES,
    FILES,
    FILES_OF_ITEMS,
    ContainerRow,
    FileRow,
)
from repository.access import derived_files
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM, VIEW_ITEM
from repository.db.sql import Ids
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Collection, Community, Group, Status, User
from repository.models.files import COPY_SUFFIXES
from repository.models.status import PUBLISHED
from repository.records import items as item_records
from repository.records.items import ItemRecord
from repository.services.content.bundles import licence_in_force

BATCH = 500

Expand = Several[str]
#: A batch maps the key of each object to its representation.
Batch = dict[int, DSpaceObject]


def in_order(load: Callable[[Sequence[int]], Batch], keys: Sequence[int]) -> Iterator[Bean]:
    """Yield objects a batch at a time, less any that were deleted or hidden in the meantime."""
    for start in range(0, len(keys), BATCH):
        part = keys[start : start + BATCH]
        yield from _among(load(part), part)


def _among(batch: Batch, keys: Iterable[int]) -> list[DSpaceObject]:
    return [batch[pk] for pk in keys if pk in batch]


class Objects:
    """This represents the objects of one response, and leaves out what its caller may not see.

    Each method takes the keys of a batch. The number of its queries does not depend on how many
    there are, except that each collection's expanded `items` are read as they are written.
    """

    def __init__(self, actor: Actor, profile: Profile, mount_path: str) -> None:
        self.actor, self.policy = actor, actor.policy
        self.profile = profile
        self.mount_path = mount_path

    @cached_property
    def tree(self) -> VisibleTree:
        return VisibleTree(self.actor)

    def communities(self, keys: Iterable[int], expand: Expand = ()) -> Batch:
        tree, asked = self.tree, beans.expansions("community", expand)
        rows = [ContainerRow(*row) for row in COMMUNITIES(set(keys) & tree.communities.keys())]
        below = {row.id: tree.collections_below(row.id) for row in rows}
        counter = CollectionItems(self.actor, set().union(*below.values()))
        batch = self._containers("community", rows, expand)
        for pk, bean in batch.items():
            bean.update(countItems=counter.count(below[pk]), collections=[], subcommunities=[])
        if "parentCommunity" in asked:
            parents = {pk: [tree.communities[pk].parent_id or 0] for pk in batch}
            _link(batch, "parentCommunity", self.communities, parents, single=True)
        if "collections" in asked:
            held = {pk: by_name(tree.collections_in[pk]) for pk in batch}
            _link(batch, "collections", self.collections, held)
        if "subCommunities" in asked:
            children = {pk: by_name(tree.children[pk]) for pk in batch}
            _link(batch, "subcommunities", self.communities, children)
        return batch

    def collections(
        self, keys: Iterable[int], expand: Expand = (), item_page: Page | None = None
    ) -> Batch:
        """Represent collections. `item_page` cuts their expanded `items`."""
        asked = beans.expansions("collection", expand)
        rows = [ContainerRow(*row) for row in COLLECTIONS(self.tree.visible.intersection(keys))]
        counter = CollectionItems(self.actor, [row.id for row in rows])
        batch = self._containers("collection", rows, expand)
        for row in rows:
            bean = batch[row.id]
            bean.update(numberItems=counter.count([row.id]), parentCommunityList=[], items=[])
            if "license" in asked:
                bean["license"] = licence_in_force(self.actor.institution, row.licence)
            if "items" in asked:
                bean["items"] = self._items_in(row.id, item_page or Page())
        for key in asked & {"parentCommunity", "parentCommunityList"}:
            lineages = {pk: self._lineage([pk]) for pk in batch}
            _link(batch, key, self.communities, lineages, single=key == "parentCommunity")
        return batch

    def items(self, keys: Sequence[int], expand: Expand = ()) -> Batch:
        rows = [row for row in item_records.load(keys) if self.policy.allows(VIEW_ITEM, row)]
        return self.items_unchecked(rows, expand)

    def items_unchecked(self, rows: Sequence[ItemRecord], expand: Expand = ()) -> Batch:
        asked, vocabulary = (
            beans.expansions("item", expand),
            vocabulary_of(self.actor.institution.pk),
        )
        texts, title = item_records.texts_for(self.actor, rows), vocabulary.dc["title"]
        batch = {}
        for row in rows:
            own = texts[row.id]
            name = next((t.text for t in own if t.element_id == title and not t.qualifier), None)
            bean = batch[row.id] = self._object("item", row, name, row.handle, expand)
            bean["lastModified"] = beans.timestamp(row.modified)
            bean["archived"] = "true" if row.status in PUBLISHED else "false"
            bean["withdrawn"] = "true" if row.status == Status.SUSPENDED else "false"
            if "metadata" in asked:
                bean["metadata"] = [
                    beans.metadata_entry(self.profile, text, vocabulary.elements[text.element_id])
                    for text in own
                ]
        if "bitstreams" in asked:
            for pk, files in self._files_of(rows).items():
                batch[pk]["bitstreams"] = [self._file(file) for file in files]
        if asked - {"metadata", "bitstreams"}:
            self._link_parents(batch, rows, asked)
        return batch

    def bitstreams(self, keys: Iterable[int], expand: Expand = ()) -> Batch:
        asked, rows = beans.expansions("bitstream", expand), [*map(FileRow._make, FILES(keys))]
        loaded = item_records.load([*{row.item_id for row in rows if row.item_id}])
        items = {item.id: item for item in loaded}
        rows = self._downloadable(rows, items)
        batch = {row.id: self._file(row, expand) for row in rows}
        if "parent" in asked:
            parents = self._parents_of(rows, loaded)
            for pk, parent in parents.items():
                batch[pk]["parentObject"] = parent.bare(self.profile)
        if "policies" in asked:
            of_gates = policies.of_gates(self.actor, (row.gate_id for row in rows))
            for row in rows:
                item = items.get(row.item_id or 0)
                is_editor = item is not None and self.policy.allows(EDIT_ITEM, item)
                batch[row.id]["policies"] = [
                    self._policy(row, each, each.holder)
                    for each in of_gates[row.gate_id]
                    if each.holder and (is_editor or isinstance(each.holder, Group))
                ]
        return batch

    def bitstream_unchecked(self, key: int) -> DSpaceObject:
        [row] = FILES([key])
        return self._file(FileRow._make(row))

    def file_keys(self, item_id: int) -> list[int]:
        """Return the keys of an item's files that the caller may download, in order."""
        return [row.id for row in self._files_of(item_records.load([item_id])).get(item_id, ())]

    def _object(
        self, kind: str, row: ids.Identified, name: str | None, handle: str | None, expand: Expand
    ) -> DSpaceObject:
        """Return an object with all its keys in order. Those after the head are still null."""
        keys, public_id = beans.KEYS[self.profile.version, kind], ids.public_id(self.profile, row)
        bean = DSpaceObject(dict.fromkeys(keys), name=name, handle=handle, type=kind)
        bean[keys[0]] = public_id
        bean["link"] = f"{self.mount_path}{LIST_ROOTS[kind]}/{public_id}"
        bean["expand"] = beans.unexpanded(kind, expand)
        return bean

    def _containers(self, kind: str, rows: Sequence[ContainerRow], expand: Expand) -> Batch:
        batch = {}
        for row in rows:
            batch[row.id] = self._object(kind, row, row.name, row.handle, expand)
            batch[row.id].update(
                copyrightText=row.copyright_text,
                introductoryText=row.introductory_text,
                shortDescription=row.short_description,
                sidebarText=row.sidebar_text,
            )
        if "logo" in beans.expansions(kind, expand):
            logos = {row.id: [row.logo_id or 0] for row in rows}
            _link(batch, "logo", self.bitstreams, logos, single=True)
        return batch

    def _items_in(self, collection_id: int, page: Page) -> Iterator[Bean]:
        keys = page.by_number(filters.archived_items(self.actor).listed_in([collection_id]))
        yield from in_order(self.items, keys)

    def _lineage(self, collection_ids: Iterable[int | None]) -> list[int]:
        tree = self.tree
        direct = tree.parents(tree.collections(collection_ids))
        return [each.id for each in tree.with_ancestors(direct)]

    def _link_parents(self, batch: Batch, rows: Sequence[ItemRecord], asked: set[str]) -> None:
        further = item_records.further_collections_of(batch)
        homes = {row.id: [row.collection_id or 0, *further[row.id]] for row in rows}
        if "parentCollection" in asked:
            owners = {pk: keys[:1] for pk, keys in homes.items()}
            _link(batch, "parentCollection", self.collections, owners, single=True)
        if "parentCollectionList" in asked:
            ordered = {pk: by_name(self.tree.collections(keys)) for pk, keys in homes.items()}
            _link(batch, "parentCollectionList", self.collections, ordered)
        if "parentCommunityList" in asked:
            lineages = {pk: self._lineage(keys) for pk, keys in homes.items()}
            _link(batch, "parentCommunityList", self.communities, lineages)

    def _files_of(self, items: Sequence[ItemRecord]) -> dict[int, list[FileRow]]:
        by_key = {item.id: item for item in items}
        files: dict[int, list[FileRow]] = {pk: [] for pk in by_key}
        for row in self._downloadable([*map(FileRow._make, FILES_OF_ITEMS(by_key))], by_key):
            files[row.item_id or 0].append(row)
        return files

    def _downloadable(self, rows: list[FileRow], items: dict[int, ItemRecord]) -> list[FileRow]:
        """Keep the files that the caller may download. A logo's container was checked already."""
        with_copies = Ids(
            row.item_id or 0 for row in rows if (row.bundle__name or "").upper() in COPY_SUFFIXES
        )
        closed = derived_files.closed_among(
            self.actor, Bitstream.objects.filter(item__among=with_copies)
        )
        return [
            row
            for row in rows
            if row.id not in closed
            and (
                self.policy.passes_gate(row)
                if row.item_id is None
                else row.item_id in items and self.policy.may_download(items[row.item_id], row)
            )
        ]

    def _file(self, row: FileRow, expand: Expand = ()) -> DSpaceObject:
        bean = self._object("bitstream", row, row.name, None, expand)
        link = bean["link"] if self.profile.is_six else f"/bitstreams/{row.dspace_id}"
        bean.update(
            bundleName=row.bundle__name,
            description=row.description or None,
            format=formats.name_of(row.media_type),
            mimeType=row.media_type,
            sizeBytes=row.size,
            retrieveLink=f"{link}/retrieve",
            checkSum=beans.Checksum(value=row.md5, checkSumAlgorithm="MD5"),
            sequenceId=row.sequence,
        )
        return bean

    def _parents_of(self, rows: Sequence[FileRow], items: Sequence[ItemRecord]) -> Batch:
        """Return each file's item, or for a logo its community or collection."""
        of_items = self.items_unchecked(items)
        parents = {row.id: of_items[row.item_id] for row in rows if row.item_id}
        logos = Ids(row.id for row in rows if row.item_id is None)
        for model, load in ((Community, self.communities), (Collection, self.collections)):
            logo_of = dict(model.objects.filter(logo__among=logos).values_list("pk", "logo"))
            parents |= {logo_of[pk]: bean for pk, bean in load(logo_of).items()}
        return parents

    def _policy(self, file: FileRow, policy: policies.Policy, holder: Group | User) -> Bean:
        is_six, institution = self.profile.is_six, self.actor.institution
        imported = self._built_in_uuids.get(holder.uuid) if is_six else None
        public_id = imported or ids.public_id(self.profile, holder)
        nobody, is_group = None if is_six else -1, isinstance(holder, Group)
        start, end = policies.days_of(policy.reader, institution)
        return Bean(
            id=policy.id,
            action="READ",
            epersonId=nobody if is_group else public_id,
            groupId=public_id if is_group else nobody,
            resourceId=ids.public_id(self.profile, file),
            resourceType="bitstream",
            rpDescription=None,
            rpName=None,
            rpType=None,
            startDate=start and start.isoformat(),
            endDate=end and end.isoformat(),
        )

    @cached_property
    def _built_in_uuids(self) -> dict[str, str]:
        return ids.built_in_uuids(self.actor.institution)


def _link(
    batch: Batch,
    key: str,
    load: Callable[[Iterable[int]], Batch],
    targets: dict[int, list[int]],
    *,
    single: bool = False,
) -> None:
    """Fill one key of each object with its targets, or if it is `single` with the first of them."""
    linked = load({pk for keys in targets.values() for pk in keys})
    for pk, keys in targets.items():
        found = _among(linked, keys)
        batch[pk][key] = next(iter(found), None) if single else found
