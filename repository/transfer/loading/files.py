"""Writes the bundles, files and attachments of items."""

import mimetypes
from collections.abc import Sequence, Set
from dataclasses import replace
from typing import Any, NamedTuple

from django.utils import timezone

from repository import search
from repository.access import derived_files
from repository.access.classes import gate_for
from repository.access.entries import Entry
from repository.errors import Invalid
from repository.models import Attachment, Bitstream, Bundle, Item
from repository.models.files import ORIGINAL
from repository.services.content import files, texts
from repository.services.content.editing import editing
from repository.services.content.filesets import media_type_at
from repository.transfer import fingerprints
from repository.transfer.loading import ids, restrictions, validation, vocabulary
from repository.transfer.origins import Match, name_for
from repository.transfer.records import (
    AttachmentRecord,
    BundleRecord,
    FileRecord,
    FilesRecord,
    Identity,
    ItemRecord,
)
from repository.transfer.run import Run, step

_ID_COLUMNS = ("omeka_id", "dspace_id", "nnels_id")


class Holder(NamedTuple):
    """A saved item, its record, and what it holds so far."""

    item: Item
    record: ItemRecord
    bundles: list[Bundle]
    files: list[Bitstream]


def add(run: Run, items: Sequence[tuple[Item, ItemRecord]]) -> None:
    """Give new items their files, with the same few queries however many there are."""
    holders = [
        Holder(item, record, [], [])
        for item, record in items
        if record.files or record.bundles or record.attachments
    ]
    _add_bundles(run, holders)
    _add_files(run, [(holder, file) for holder in holders for file in holder.record.files or ()])
    Attachment.objects.bulk_create(
        each for holder in holders for each in _attachments(holder, holder.record.attachments, [])
    )


def revise(run: Run, item: Item, record: ItemRecord, changed: Set[str], *, guarded: bool) -> None:
    """Follow the `changed` parts of an open item's record. Its files keep their numbers and links.

    If it is `guarded`, no file becomes more open than it is.
    """
    held = list(item.files.select_related("bundle").order_by("position"))
    holder = Holder(item, record, list(item.bundles.order_by("id")), held)
    _add_bundles(run, [holder])
    unclaimed, new = list(held), []
    may_rename = "file_list" in changed and not record.has_more_files
    for file, row in _paired(record.files or (), unclaimed, may_rename=may_rename):
        if row:
            if "file_readers" in changed:
                _set_gate(run, row, file, record.place, guarded=guarded)
            _revise_file(run, holder, row, file, changed, guarded=guarded)
        elif "file_list" in changed:  # Otherwise it was here, and someone removed it.
            new.append((holder, file))
    if record.files is not None and not record.has_more_files:
        # What was added here, and so has a fixed number in every series, is not the source's.
        for row in (row for row in unclaimed if row.provisional):
            run.warn(record.place, f"The file {row.name!r} is no longer in the source: removed.")
            held.remove(row)
            derived_files.pass_on_rules([row])
            row.delete()
    _add_files(run, new)
    listed = record.attachments if "attachments" in changed else None
    if listed is not None:
        item.attachments.all().delete()
    Attachment.objects.bulk_create(_attachments(holder, listed, list(item.attachments.all())))


@step.register
def load_files(record: FilesRecord, run: Run) -> None:
    (match,) = run.origins.match(Item, [name_for(Item, record.item)])
    if match is None:
        raise Invalid(f"Its item, {record.item.omeka_id}, has not been imported.")
    name = name_for(Item, Identity(key=f"files:{match.pk}"))
    digest = fingerprints.of(record)
    (earlier,) = run.origins.match(Item, [name])
    if not (changed := fingerprints.changed(record, earlier.digest if earlier else "")):
        return
    as_item = ItemRecord(
        place=record.place, identity=record.item, files=record.files, has_more_files=True
    )
    with editing(run.actor, match.pk) as edit:
        edit.track_files()
        revise(run, edit.item, as_item, changed | {"file_list"}, guarded=True)
    run.origins.revise(Item, name, Match(match.pk, digest))


def logo(run: Run, row: Bitstream | None, file: FileRecord, place: str) -> Bitstream:
    if row is None:
        row = files.build(run.institution.pk, file.name, None)
        ids.assign(run, [ids.Claim(row, file, place)])
    _keep_uuids(run, [(row, file)])
    _describe_bytes(row, file)
    _describe(row, file)
    _set_gate(run, row, file, place)
    row.save()
    return row


def _add_bundles(run: Run, holders: Sequence[Holder]) -> None:
    claims = []
    for item, record, bundles, _ in holders:
        implied = (BundleRecord(f.bundle) for f in record.files or () if f.bundle is not None)
        for wanted in (*record.bundles, *implied):
            if all(bundle.name != wanted.name for bundle in bundles):
                bundles.append(Bundle(institution=run.institution, item=item, name=wanted.name))
                claims.append(ids.Claim(bundles[-1], wanted, record.place))
    ids.assign(run, claims)
    Bundle.objects.bulk_create(each for h in holders for each in h.bundles if each.pk is None)


def _add_files(run: Run, new: Sequence[tuple[Holder, FileRecord]]) -> None:
    rows, places = [], {id(holder): _Places(holder) for holder, _ in new}
    for holder, file in new:
        row = files.build(run.institution.pk, file.name, None)
        row.item = holder.item
        places[id(holder)].settle(row, file)
        _describe_bytes(row, file)
        _describe(row, file)
        if holder.record.from_archive:
            row.media_type = media_type_at(row.path, row.media_type, run.institution.pk)
        _set_gate(run, row, file, holder.record.place)
        holder.files.append(row)
        rows.append(row)
    claims = zip(rows, new, strict=True)
    ids.assign(run, [ids.Claim(row, file, holder.record.place) for row, (holder, file) in claims])
    described = list(zip(rows, (file for _, file in new), strict=True))
    _keep_uuids(run, described)
    Bitstream.objects.bulk_create(rows)
    texts.insert_unchecked(
        [(row, vocabulary.texts_of(run, f.values)) for row, f in described if f.values]
    )
    for row, file in described:
        _mark_primary(row, file)
    search.files_changed([row for row in rows if row.blob_id])


def _keep_uuids(run: Run, described: Sequence[tuple[Bitstream, FileRecord]]) -> None:
    """Give files their legacy uuids. Of several files with one uuid, the first keeps it."""
    wanted = {file.uuid: row for row, file in reversed(described) if file.uuid}
    held = Bitstream.objects.filter(institution=run.institution, uuid__in=wanted)
    for uuid in wanted.keys() - set(held.values_list("uuid", flat=True)):
        wanted[uuid].uuid = uuid


class _Places:
    """Finds each further file of one item a bundle, a sequence number and a path of its own."""

    def __init__(self, holder: Holder) -> None:
        self.bundles = {bundle.name: bundle for bundle in reversed(holder.bundles)}
        self.paths = {row.path for row in holder.files}
        self.sequences = {row.sequence for row in holder.files}
        wanted = (file.sequence or 0 for file in holder.record.files or ())
        self.highest = max((*self.sequences, *wanted), default=0)
        self.position = max((row.position for row in holder.files), default=-1)

    def settle(self, row: Bitstream, file: FileRecord) -> None:
        row.bundle = None if file.bundle is None else self.bundles[file.bundle]
        row.is_content = file.bundle == ORIGINAL
        row.position = self.position = self.position + 1
        if file.sequence is None or file.sequence in self.sequences:
            row.sequence = self.highest = self.highest + 1
        else:
            row.sequence = file.sequence
        self.sequences.add(row.sequence)
        if file.bundle in (ORIGINAL, None):
            row.path = files.free_path(file.path or row.name, self.paths)
            self.paths.add(row.path)


def _describe_bytes(row: Bitstream, file: FileRecord) -> None:
    """Copy what the record says of the file's bytes. If it lacks them, those that are here stay."""
    guessed = "" if file.blob or row.blob_id else mimetypes.guess_type(file.name)[0] or ""
    said = files.build(row.institution_id, file.name, file.blob, file.media_type or guessed)
    if file.blob:
        row.blob, row.size, row.md5 = file.blob, said.size, said.md5
    elif not row.blob_id:
        row.size, row.md5 = file.size or row.size, file.md5 or row.md5
    if file.blob or file.media_type or guessed:
        row.media_type = said.media_type
    row.properties = file.properties or row.properties
    row.modified = file.modified or row.modified


def _describe(row: Bitstream, file: FileRecord) -> None:
    """Copy the other details that the record gives. What it does not say stays."""
    row.name = files.base_name(file.name)
    for name in ("stored_name", "description", "format_description", "restricted"):
        setattr(row, name, getattr(file, name) or getattr(row, name))
    row.order = row.order if file.order is None else file.order
    row.created = file.created or row.created
    row.modified = file.modified or timezone.now()


def _set_gate(
    run: Run, row: Bitstream, file: FileRecord, place: str, *, guarded: bool = False
) -> None:
    if file.readers is not None:
        held = map(Entry.load, row.gate.value if guarded and row.gate else ())
        entries = restrictions.on_file(run, file.readers, place)
        kept = restrictions.keeping_revokes(run, held, entries, place)
        row.gate_id = gate_for(row.institution_id, kept)


def _paired(
    listed: Sequence[FileRecord], unclaimed: list[Bitstream], *, may_rename: bool
) -> list[tuple[FileRecord, Bitstream | None]]:
    """Give each record its file, if it has one here, and take those out of `unclaimed`."""
    rows: dict[int, Bitstream] = {}
    for find in (_counterpart, _renamed) if may_rename else (_counterpart,):
        for index, file in enumerate(listed):
            if index not in rows and (row := find(file, unclaimed)):
                rows[index] = row
                unclaimed.remove(row)
    return [(file, rows.get(index)) for index, file in enumerate(listed)]


def _renamed(file: FileRecord, rows: list[Bitstream]) -> Bitstream | None:
    """Return the imported file with the same bytes, for a record that only a name identifies."""
    if not file.blob or file.path or file.stored_name or ids.wishes_of(Bitstream, file):
        return None
    same = (row for row in rows if row.blob_id == file.blob.pk and row.provisional)
    return next((row for row in same if (row.bundle and row.bundle.name) == file.bundle), None)


def _counterpart(file: FileRecord, rows: list[Bitstream]) -> Bitstream | None:
    """Return the file that a record describes. Names repeat, so match by id if it has one."""
    for row in rows:
        if row.uuid == file.uuid:
            return row
    wishes = ids.wishes_of(Bitstream, file)
    fixed = [(row, [s for s in wishes if not row.provisional & s]) for row in rows]
    for row, series in fixed:
        if series and all(getattr(row, str(s.name)) == wishes[s] for s in series):
            return row
    unnumbered = [row for row, series in fixed if not series]
    for row in unnumbered:
        if row.stored_name == file.stored_name:
            return row
    same_name = [
        row
        for row in unnumbered
        if (row.bundle and row.bundle.name) == file.bundle
        and (row.path == file.path if file.path else row.name == files.base_name(file.name))
    ]
    return min(same_name, key=lambda row: row.sequence != file.sequence, default=None)


def _less_passed_on(file: FileRecord, item: Item) -> FileRecord:
    """Return the record without the ids that have passed to a file of another version."""
    others = Bitstream.objects.filter(item__in=Item.objects.versions_of(item).exclude(pk=item.pk))
    blanks: dict[str, Any] = {**dict.fromkeys(_ID_COLUMNS), "stored_name": ""}
    passed_on = {
        name: blank
        for name, blank in blanks.items()
        if (wanted := getattr(file, name)) != blank and others.filter(**{name: wanted}).exists()
    }
    return replace(file, **passed_on)


def _revise_file(
    run: Run, holder: Holder, row: Bitstream, file: FileRecord, changed: Set[str], *, guarded: bool
) -> None:
    """Follow the file's bytes and its details, each only if it has changed at the source."""
    has_new_bytes = fingerprints.bytes_part(file) in changed or not row.blob_id
    has_new_details = fingerprints.details_part(file) in changed
    if not holder.item.current:
        file = _less_passed_on(file, holder.item)
    # Adopting an id may have renumbered this file since it was read.
    row.refresh_from_db(fields=_ID_COLUMNS)
    ids.adopt(run, ids.Claim(row, file, holder.record.place))
    _keep_uuids(run, [(row, file)])
    if has_new_bytes and file.blob and file.blob.pk != row.blob_id:
        files.replace_bytes_unchecked(row, file.blob)
        _describe_bytes(row, file)
    elif has_new_details or not row.blob_id:
        _describe_bytes(row, replace(file, blob=None))
    if has_new_details:
        _describe(row, file)
        if file.description:
            row.attachments.update(description=file.description)
        if file.restricted:
            row.attachments.update(restricted=True)
        elif file.has_all_details and row.restricted:
            _lift_restriction(run, row, holder.record.place, guarded=guarded)
        if file.values or file.has_all_details:
            texts.replace_unchecked(row, vocabulary.texts_of(run, file.values))
        _mark_primary(row, file)
    row.save()


def _lift_restriction(run: Run, row: Bitstream, place: str, *, guarded: bool) -> None:
    if guarded:
        run.warn(place, f"The file {row.name!r} stays restricted, as its item was changed here.")
    else:
        row.restricted = False
        row.attachments.update(restricted=False)


def _mark_primary(row: Bitstream, file: FileRecord) -> None:
    if file.primary:
        Bundle.objects.filter(pk=row.bundle_id or 0).update(primary=row)


def _attachments(
    holder: Holder, listed: list[AttachmentRecord] | None, kept: list[Attachment]
) -> list[Attachment]:
    """Return the listed attachments, and then one for each content file that still has none."""
    by_path = {row.path: row for row in holder.files if row.path}
    position = max((each.position for each in kept), default=-1) + 1
    new: list[Attachment] = []
    for each in listed or ():
        attachment = Attachment(
            item=holder.item,
            type=each.type,
            position=position + len(new),
            bitstream=by_path.get(each.path),
            description=each.description,
            restricted=each.restricted,
            details=each.details,
        )
        attachment.uuid = each.uuid or attachment.uuid
        validation.check_lengths(attachment)
        new.append(attachment)
    attached = {each.bitstream_id for each in (*kept, *new)}
    for row in holder.files:
        if row.is_content and row.pk not in attached:
            new.append(files.attachment_for(row, position + len(new)))
    return new
