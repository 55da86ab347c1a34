"""Judges and restores the files, bundles and attachments in an item's earlier state."""

from typing import NamedTuple, TypeVar

from django.db.models import Q
from django.utils import timezone

from repository import search
from repository.access import derived_files
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.db import inserts
from repository.errors import Invalid
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Attachment, Bitstream, Blob, Bundle, Item
from repository.services import numbers
from repository.services.content import files, states, texts
from repository.services.content.editing import Edit
from repository.services.content.states import ATTACHMENT, BUNDLE, FILE, Record, State

Part = TypeVar("Part", Bitstream, Bundle)

_NEEDS_LATER = "A file or bundle that this change needs has been removed since."


class _Guard(NamedTuple):
    """The fields that decide who may download a file."""

    restricted: bool
    gate_id: int | None


def closed_parts(actor: Actor, item: Item, *versions: State) -> set[str]:
    """Name the files and attachments that are closed to the actor, in any of these states or now.

    Files outside the content, such as licences and extracted text, are only for editors.
    """
    named = [
        (f"{kind}:{key}", record)
        for state in versions
        for kind in (FILE, ATTACHMENT)
        for key, record in states.records(state, kind)
        if record
    ]
    if not named or item.pk is None:
        return set()
    policy = actor.policy
    is_editor = policy.allows(EDIT_ITEM, item)
    closed = {f"{FILE}:{pk}" for pk in derived_files.closed_to(actor, item)}
    for pk, *guard in item.files.values_list("pk", *_Guard._fields):
        if not policy.may_download(item, _Guard._make(guard)):
            closed.add(f"{FILE}:{pk}")
    for part, record in named:
        is_open = policy.may_download(item, _Guard(record["restricted"], record.get("gate_id")))
        if not is_open or not (is_editor or record.get("is_content", True)):
            closed.add(part)
    closed |= {part for part, each in named if f"{FILE}:{each.get('bitstream_id')}" in closed}
    return closed & {part for part, _ in named}


def restore(edit: Edit, wanted: State) -> None:
    """Make the files, bundles and attachments that `wanted` names as they are there."""
    edit.track_files()
    item, held = edit.item, states.load_files(edit.item)
    bundles = {int(pk): each for pk, each in states.records(wanted, BUNDLE)}
    for pk, bundle in bundles.items():
        if bundle and f"{BUNDLE}:{pk}" not in held:
            _recreate(edit, Bundle(pk=pk, **bundle | {"primary_id": None}))
    records = {int(pk): each for pk, each in states.records(wanted, FILE)}
    leaving = item.files.filter(pk__in=[pk for pk, file in records.items() if not file])
    derived_files.pass_on_rules(leaving)
    leaving.delete()
    _restore_files(edit, {pk: file for pk, file in records.items() if file})
    file_ids = {None, *item.files.values_list("pk", flat=True)}
    for pk, bundle in bundles.items():
        if bundle:
            primary_id = bundle["primary_id"] if bundle["primary_id"] in file_ids else None
            item.bundles.filter(pk=pk).update(name=bundle["name"], primary=primary_id)
        else:  # It stays if a later file has joined it.
            item.bundles.filter(pk=pk, files=None).delete()
    if any(
        each and each["bitstream_id"] not in file_ids
        for _, each in states.records(wanted, ATTACHMENT)
    ):
        raise Invalid(_NEEDS_LATER)
    listed = (each for _, each in states.records(held | wanted, ATTACHMENT) if each)
    kept = [Attachment(item=item, **each) for each in listed if each["bitstream_id"] in file_ids]
    item.attachments.all().delete()
    inserts.insert_instances(Attachment, kept)


def _restore_files(edit: Edit, wanted: dict[int, Record]) -> None:
    item, vocabulary = edit.item, vocabulary_of(edit.item.institution_id)
    held = {file.pk: file for file in item.files.all()}
    bundle_ids = {None, *item.bundles.values_list("pk", flat=True)}
    blobs = Blob.objects.in_bulk(filter(None, (each["blob_id"] for each in wanted.values())))
    paths = {file.path for pk, file in held.items() if pk not in wanted}
    sequences, changed = {file.sequence for file in held.values()}, []
    for pk, record in wanted.items():
        if record["bundle_id"] not in bundle_ids or record["blob_id"] not in (None, *blobs):
            raise Invalid(_NEEDS_LATER)
        fields = {name: value for name, value in record.items() if name != "texts"}
        file = held.get(pk) or Bitstream(pk=pk, **fields)
        is_searched_anew = pk not in held or file.blob_id != record["blob_id"]
        for name in fields.keys() - states.IDENTITY:
            setattr(file, name, fields[name])
        file.blob, file.modified = blobs.get(record["blob_id"]), timezone.now()
        # A later file may have taken its path or its number.
        file.path = file.path and files.free_path(file.path, paths)
        paths.add(file.path)
        if pk in held:
            file.save()
        else:
            file.sequence = max(sequences) + 1 if file.sequence in sequences else file.sequence
            sequences.add(file.sequence)
            _recreate(edit, file)
        texts.replace_unchecked(file, texts.cleaned(states.load_texts(record["texts"]), vocabulary))
        changed += [file] if is_searched_anew else []
    search.files_changed(changed)


def _recreate(edit: Edit, part: Part) -> None:
    """Insert a removed file or bundle under its former key, and its former ids if they are free."""
    model, institution = type(part), edit.actor.institution
    if model.objects.filter(pk=part.pk).exists():
        raise Invalid("Its files are on another item now. Revert that item’s change first.")
    ids = [(name, getattr(part, name)) for name in map(numbers.column, part.series)]
    if model.objects.filter(Q(*ids, _connector=Q.OR), institution=institution).exists():
        numbers.assign(institution, [part])
    # After a restore from a bag, the table's sequence may not have reached this key yet.
    inserts.give_keys(model, [spare := model()])
    inserts.give_keys(model, [spare] * (part.pk - spare.pk))
    part.institution, part.item = institution, edit.item
    part.save(force_insert=True)
