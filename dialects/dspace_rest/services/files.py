"""These functions write bitstreams and their policies."""

from collections.abc import Iterable, Sequence

from dialects.common.dspace import formats
from dialects.dspace_rest import policies
from dialects.dspace_rest.ids import Finder
from dialects.dspace_rest.serializers import Data
from dialects.dspace_rest.services import content
from repository.access import readers, who
from repository.access.actors import Actor
from repository.access.readers import Reader
from repository.errors import Invalid, NotFound
from repository.models import Bitstream, Collection, Community, Item
from repository.models.accounts import EVERYONE_GROUP
from repository.models.structure import Container
from repository.services import downloads
from repository.services.containers import collections, communities, logos
from repository.services.content import files
from repository.storage import blobs
from repository.transactions import writing


def upload(finder: Finder, item: Item, sent: Data, chunks: Iterable[bytes]) -> Bitstream:
    """Add a file. With a `groupId`, that group is its only reader."""
    actor, name = finder.actor, files.base_name(sent["name"])
    content.require_editable(actor, item)
    only = [policies.reader_for(finder, sent)] if sent["groupId"] else [readers.EVERYONE]
    new = files.NewFile(
        name=name,
        blob=blobs.receive(chunks),
        media_type=formats.guess_from(name),
        description=sent["description"],
        rules=readers.replace_on_file([], only, _staff(actor, item)),
    )
    return files.create(actor, item.pk, new)


def replace_bytes(actor: Actor, file: Bitstream, chunks: Iterable[bytes]) -> None:
    _editable(actor, file)
    changes = files.FileChanges(blob=blobs.receive(chunks), media_type=file.media_type)
    files.update(actor, file.pk, changes)


@writing()
def update(finder: Finder, file: Bitstream, sent: Data, as_sent: content.AsSent) -> None:
    actor = finder.actor
    file = _editable(actor, file)
    texts = {name: text for name, text in sent.items() if name != "policies"}
    changes = content.changed(texts, vars(file), as_sent)
    if "name" in changes:
        changes["media_type"] = formats.guess_from(changes["name"])
    if "policies" in sent:
        held = _policies(actor, file)
        # A policy shows only the days of its dates. One that comes back keeps its exact times.
        exact = {_as_shown(actor, each.reader): each.reader for each in held}
        named = (policies.reader_for(finder, each) for each in sent["policies"])
        unseen = (each.reader for each in held if each.holder is None)
        wanted = [*unseen, *(exact.get(_as_shown(actor, each), each) for each in named)]
        changes |= _rule_changes(actor, file, wanted)
    _save(actor, file, changes)


@writing()
def add_policy(finder: Finder, file: Bitstream, sent: Data) -> None:
    actor = finder.actor
    file = _editable(actor, file)
    wanted = [*(each.reader for each in _policies(actor, file)), policies.reader_for(finder, sent)]
    _save(actor, file, _rule_changes(actor, file, wanted))


@writing()
def remove_policy(actor: Actor, file: Bitstream, policy_id: int | None) -> None:
    file = _editable(actor, file)
    held = _policies(actor, file)
    wanted = [each.reader for each in held if each.id != policy_id]
    if len(wanted) == len(held):
        raise NotFound("The bitstream has no such policy.")
    _save(actor, file, _rule_changes(actor, file, wanted))


def delete(actor: Actor, file: Bitstream) -> None:
    if file.item:
        files.delete(actor, file.pk)
        return
    with writing():
        logos.remove_unchecked(_container_for_update(actor, file))


def _editable(actor: Actor, file: Bitstream) -> Bitstream:
    """Read the file again, and check that the actor may change it."""
    file = downloads.find(actor, pk=file.pk)
    if file.item is None:
        _container_for_update(actor, file)
        raise Invalid("A logo can only be deleted here. Replace it in the admin.")
    content.require_editable(actor, file.item)
    return file


def _container_for_update(actor: Actor, logo: Bitstream) -> Container:
    if community := Community.objects.filter(logo=logo).first():
        with communities.for_update(actor, community.pk):
            return community
    with collections.for_update(actor, Collection.objects.require(logo=logo).pk) as collection:
        return collection


def _policies(actor: Actor, file: Bitstream) -> list[policies.Policy]:
    return policies.of_gates(actor, [file.gate_id])[file.gate_id]


def _as_shown(actor: Actor, reader: Reader) -> object:
    name = who.EVERYONE if reader.who == who.group(EVERYONE_GROUP) else reader.who
    return name, policies.days_of(reader, actor.institution)


def _rule_changes(actor: Actor, file: Bitstream, wanted: Sequence[Reader]) -> Data:
    if set(wanted) == set(policies.readers_of(actor, file.gate_id)):
        return {}
    assert file.item is not None
    rules, unique = policies.rules_of(actor, file.gate_id), list(dict.fromkeys(wanted))
    return {"rules": readers.replace_on_file(rules, unique, _staff(actor, file.item))}


def _save(actor: Actor, file: Bitstream, changes: Data) -> None:
    if changes:
        files.update(actor, file.pk, files.FileChanges(**changes))


def _staff(actor: Actor, item: Item) -> list[str]:
    """Return the administrators of the item's collection, and of the communities above it."""
    structure = actor.policy.book.structure
    collection = structure.collection(item.collection_id)
    groups = [each.administrators for each in structure.lineage(collection.community_ids)]
    return [who.group(uuid) for uuid in (collection.administrators, *groups) if uuid]
