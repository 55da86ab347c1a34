"""Adds, changes and deletes an item's files. Receive the bytes first, outside the transaction."""

import re
import secrets
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath
from typing import cast

from django.db.models import Max
from django.utils import timezone

from repository import search
from repository.access import derived_files
from repository.access.actors import Actor
from repository.access.classes import gate_for
from repository.access.entries import Entry, Scope
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.db import inserts, updates
from repository.errors import Invalid
from repository.metadata.texts import Text, TextEdit
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Attachment, Bitstream, Blob, Bundle, Collection
from repository.models.files import ORIGINAL
from repository.records import texts as text_records
from repository.services import numbers, rules
from repository.services.content import states, texts
from repository.services.content.editing import Edit, editing, editing_unchecked
from repository.services.content.items import KEEP, Keep
from repository.text import storable
from repository.transactions import writing

_MEDIA_TYPE = re.compile(r"[\w.+-]{1,100}/[\w.+-]{1,150}", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class NewFile:
    name: str
    blob: Blob
    #: The default is the type that was detected from the bytes.
    media_type: str = ""
    #: The bundle is created if the item has none of this name. None leaves the file unattached.
    bundle: str | None = ORIGINAL
    #: This is the file's path among the item's files. The default is its name.
    path: str = ""
    description: str = ""
    order: int | None = None
    texts: Sequence[Text] = ()
    rules: Sequence[Entry] = ()


@dataclass(frozen=True, kw_only=True)
class FileChanges:
    #: A new name leaves the file's path as it is, since links cite that.
    name: str | None = None
    blob: Blob | None = None
    #: The default is the type that it has, or that of its new bytes.
    media_type: str | None = None
    description: str | None = None
    order: int | Keep | None = KEEP
    texts: TextEdit | None = None
    restricted: bool | None = None
    rules: Sequence[Entry] | None = None


def create(actor: Actor, item_id: int, new: NewFile) -> Bitstream:
    with editing(actor, item_id) as edit:
        return add(edit, new)


def update(actor: Actor, file_id: int, changes: FileChanges) -> Bitstream:
    with _for_update(actor, file_id) as (edit, file):
        _apply(edit, file, changes)
    return file


def update_unchecked(actor: Actor, file: Bitstream, changes: FileChanges) -> None:
    """Change a file that was loaded, and its item's right and lock checked, in this transaction."""
    assert file.item is not None
    with editing_unchecked(actor, file.item) as edit:
        _apply(edit, file, changes)


def _apply(edit: Edit, file: Bitstream, changes: FileChanges) -> None:
    values = list(text_records.of_files([file.pk])[file.pk])
    if changes.description is None and changes.restricted is None:
        # No attachment changes, so history need not read all the item's files.
        edit.track(lambda _: states.of_file(file, values))
    else:
        edit.track_files()
    if changes.description is not None and changes.description != file.description:
        file.description = storable(changes.description)
        file.attachments.update(description=file.description)
    if changes.restricted is not None:
        file.restricted = changes.restricted
        file.attachments.update(restricted=file.restricted)
    if changes.order is not KEEP:
        file.order = changes.order
    if changes.rules is not None:
        file.gate_id = _gate(file.institution_id, changes.rules)
    if changes.texts is not None:
        values[:] = texts.cleaned(changes.texts(values), vocabulary_of(file.institution_id))
        texts.replace_unchecked(file, values)
    if changes.name is not None:
        file.name = base_name(changes.name)
    if changes.blob is not None:
        replace_bytes_unchecked(file, changes.blob)
    file.media_type = changes.media_type or file.media_type
    file.modified = timezone.now()
    file.save()


def delete(actor: Actor, file_id: int) -> None:
    with _for_update(actor, file_id) as (edit, file):
        edit.track_files()
        derived_files.pass_on_rules([file])
        file.delete()


def add(edit: Edit, new: NewFile) -> Bitstream:
    """Add a file to an open item. A content file also joins its list of attachments."""
    edit.track_files()
    item, institution = edit.item, edit.actor.institution
    siblings = list(item.files.values_list("path", "sequence", "position"))
    file = build(institution.pk, new.name, new.blob, new.media_type)
    file.item, file.description, file.order = item, storable(new.description), new.order
    file.bundle = None if new.bundle is None else bundle_named(edit, new.bundle)
    file.is_content = new.bundle == ORIGINAL
    file.sequence = max((row[1] for row in siblings), default=0) + 1
    file.position = max((row[2] for row in siblings), default=-1) + 1
    file.gate_id = _gate(institution.pk, new.rules)
    if new.bundle in (ORIGINAL, None):
        file.path = free_path(new.path or file.name, {row[0] for row in siblings})
    numbers.assign(institution, [file])
    file.save()
    texts.insert_unchecked([(file, texts.cleaned(new.texts, vocabulary_of(institution.pk)))])
    if file.is_content:
        _attach(file)
    search.files_changed([file])
    return file


def build(institution_id: int, name: str, blob: Blob | None, media_type: str = "") -> Bitstream:
    """Build a file record that is not saved and has no ids yet."""
    name = base_name(name)
    extension = PurePosixPath(name).suffix
    safe = re.fullmatch(r"\.[A-Za-z0-9]{1,16}", extension)
    file = Bitstream(
        institution_id=institution_id,
        name=name,
        stored_name=secrets.token_hex(16) + (extension if safe else ""),
    )
    if blob:
        _set_blob(file, blob)
    if _MEDIA_TYPE.fullmatch(declared := media_type.partition(";")[0].strip()):
        file.media_type = declared
    return file


def insert_unchecked(new: Sequence[Bitstream]) -> None:
    """Save numbered file records, quickly enough for thousands to fit in one transaction."""
    inserts.give_keys(Bitstream, new)
    inserts.insert_instances(Bitstream, new)


def replace_bytes_unchecked(file: Bitstream, blob: Blob) -> None:
    """Give a file of an open item other bytes. Its numbers and links stay."""
    bulk_replace_bytes_unchecked({file: blob})


def bulk_replace_bytes_unchecked(wanted: Mapping[Bitstream, Blob]) -> None:
    changed = [file for file, blob in wanted.items() if file.blob_id != blob.pk]
    for file in changed:
        _set_blob(file, wanted[file])
        file.modified, file.properties = timezone.now(), {}
    updates.update_instances(
        changed, ["blob", "size", "md5", "media_type", "properties", "modified"]
    )
    search.files_changed(changed)


def _attach(file: Bitstream) -> None:
    """List a content file last among its item's attachments."""
    last = Attachment.objects.filter(item=file.item_id).aggregate(last=Max("position"))["last"]
    attachment_for(file, position=0 if last is None else last + 1).save()


def attachment_for(file: Bitstream, position: int) -> Attachment:
    return Attachment(
        item_id=cast(int, file.item_id),
        bitstream=file,
        type=Attachment.FILE,
        position=position,
        description=file.description,
        restricted=file.restricted,
    )


def bundle_named(edit: Edit, name: str) -> Bundle:
    """Return the item's first bundle of that name, creating one if there is none."""
    return edit.item.bundles.filter(name=name).order_by("id").first() or add_bundle(edit, name)


def add_bundle(edit: Edit, name: str) -> Bundle:
    edit.track_files()
    bundle = Bundle(institution=edit.actor.institution, item=edit.item, name=storable(name))
    numbers.assign(edit.actor.institution, [bundle])
    bundle.save()
    return bundle


def base_name(name: str) -> str:
    """Return a file name without folders or control characters."""
    last = re.split(r"[/\\]", storable(name))[-1]
    last = re.sub(r"[\x00-\x1f\x7f]", "", last)
    return "file" if last.strip() in ("", ".", "..") else last


def free_path(wanted: str, taken: Container[str]) -> str:
    """Return the wanted path, or if it is taken, one in a numbered folder: `2/scan.pdf`."""
    candidates = (f"{number}/{wanted}" for number in count(2))
    return next(path for path in candidates if path not in taken) if wanted in taken else wanted


def _set_blob(file: Bitstream, blob: Blob) -> None:
    file.blob, file.size, file.md5, file.media_type = blob, blob.size, blob.md5, blob.media_type


def _gate(institution_id: int, entries: Sequence[Entry]) -> int | None:
    if any(entry.privilege != VIEW_ATTACHMENTS for entry in entries):
        raise Invalid(f"A rule on a file can only be about {VIEW_ATTACHMENTS}.")
    return gate_for(institution_id, rules.checked(Scope(Collection.kind), entries))


@contextmanager
def _for_update(actor: Actor, file_id: int) -> Iterator[tuple[Edit, Bitstream]]:
    """Open a file's item, after checking that the actor may edit it, and yield both.

    The item's modification date changes too.
    """
    with writing():
        files = Bitstream.objects.filter(institution=actor.institution, item__isnull=False)
        file = files.require(pk=file_id)
        assert file.item_id is not None
        with editing(actor, file.item_id) as edit:
            yield edit, file
