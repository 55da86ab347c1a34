"""This service manages file areas.

An entry only points at a stored blob, so copying and renaming move no bytes.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from itertools import chain

from django.conf import settings
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone

from dialects.equella.models import AreaEntry, AreaPiece, FileArea
from repository.access.actors import Actor
from repository.access.privileges import CREATE_ITEM, EDIT_ITEM
from repository.errors import Forbidden, Invalid, Locked, MissingPrivilege, NotFound, TooLarge
from repository.models import Blob
from repository.services.content import filesets, versions
from repository.services.content.filesets import clean_path
from repository.storage import archives, blobs
from repository.text import composed
from repository.transactions import writing

#: An area that has not changed for this long is taken to be abandoned.
LIFETIME = timedelta(days=2)
MAX_ARCHIVE_ENTRIES = 20_000
COPYING = ("EDIT_ITEM", "NEWVERSION_ITEM", "CLONE_ITEM", "REDRAFT_ITEM")

#: This maps each path to the blob of a file, or to None for a folder.
Entries = Mapping[str, Blob | None]


def require_signed_in(actor: Actor) -> None:
    if not actor.is_authenticated:
        raise Forbidden("Guests cannot use file areas.")


def require_contributor(actor: Actor) -> None:
    """Raise unless the actor may create or edit some item."""
    holds = actor.policy.holds_anywhere
    if not (holds(EDIT_ITEM) or holds(CREATE_ITEM)):
        raise MissingPrivilege(CREATE_ITEM)


@writing()
def create(actor: Actor) -> FileArea:
    require_signed_in(actor)
    return FileArea.objects.create(institution=actor.institution, owner=actor.user_id)


@writing()
def copy_of(actor: Actor, uuid: str, version: int) -> FileArea:
    """Create an area that holds those of an item's files that the actor may download."""
    area = create(actor)
    files = filesets.downloadable(actor, versions.require(actor, uuid, version, *COPYING))
    folders = {folder: None for path in files for folder in _folders_above(path)}
    entries = (AreaEntry(area=area, path=p, blob=blob) for p, blob in (folders | files).items())
    AreaEntry.objects.bulk_create(entries)
    return area


def require(actor: Actor, uuid: str) -> FileArea:
    """Return the actor's own area, with every file whole. Anyone else's raises NotFound.

    Joining a file's pieces may take long, so call this before a `writing()` that needs it.
    """
    area = _require_own(actor, uuid)
    while entry := area.entries.filter(pieces__isnull=False).first():
        _join(area, entry)
    return area


def _require_own(actor: Actor, uuid: str) -> FileArea:
    require_signed_in(actor)
    own = FileArea.objects.filter(institution=actor.institution, owner=actor.user_id)
    if area := own.filter(uuid=uuid).first():
        return area
    raise NotFound(f"Staging id '{uuid}' doesn't exist")


def find(area: FileArea, path: str) -> AreaEntry | None:
    matches = area.entries.select_related("blob").filter(path__in=filesets.spellings(path))
    return min(matches, key=lambda entry: entry.path != path, default=None)


def require_entry(area: FileArea, path: str) -> AreaEntry:
    if entry := find(area, path):
        return entry
    raise NotFound(f"There is no file or folder '{path}'.")


def blob_at(area: FileArea, path: str) -> Blob:
    if blob := require_entry(area, path).blob:
        return blob
    raise NotFound(f"'{path}' is a folder.")


def files_in(area: FileArea) -> dict[str, Blob]:
    entries = area.entries.select_related("blob").order_by("path")
    return {entry.path: entry.blob for entry in entries if entry.blob}


def below(area: FileArea, path: str) -> QuerySet[AreaEntry]:
    """Return every entry in a folder, at any depth."""
    # This is a range, in which "0" follows "/", because SQLite's LIKE ignores letter case.
    within = Q(path__gt=f"{path}/", path__lt=f"{path}0") if path else Q()
    return area.entries.filter(within)


def upload(
    area: FileArea,
    path: str,
    chunks: Iterable[bytes],
    *,
    append: bool = False,
    unzip_to: str | None = None,
) -> Blob:
    """Write a file, and unpack it into a folder if asked. Either all is done or nothing."""
    folder = None if unzip_to is None else clean_path(unzip_to)
    start = entry.blob if append and (entry := find(area, path)) else None
    blob = blobs.receive(chain(blobs.chunks(start.pk), chunks) if start else chunks)
    unpacked = {} if folder is None else _unpack(blob, folder)
    with _changing(area):
        if start and blob_at(area, path) != start:
            raise Locked(f"'{path}' changed while this part was being appended.")
        _add(area, {path: blob, **unpacked})
    return blob


def append_piece(actor: Actor, uuid: str, path: str, content: bytes) -> None:
    """Append to a file without rewriting it, since a large one comes in hundreds of pieces."""
    area, limit = _require_own(actor, uuid), settings.DRAGOMAN_MAX_UPLOAD_BYTES
    blob = blobs.receive_bytes(content)
    with _changing(area):
        entry = find(area, path)
        if entry is None or entry.blob is None:
            _add(area, {path: blob})
            return
        entry.pieces.create(blob=blob)
        if entry.blob.size + entry.pieces.aggregate(size=Sum("blob__size"))["size"] > limit:
            raise TooLarge(f"The file is larger than the limit of {limit:,} bytes.")


def _join(area: FileArea, entry: AreaEntry) -> None:
    pieces = dict(entry.pieces.order_by("pk").values_list("pk", "blob"))
    parts = (str(entry.blob_id), *pieces.values())
    whole = blobs.receive(chain.from_iterable(map(blobs.chunks, parts)))
    with _changing(area):
        # A parallel request may have joined these pieces or replaced the file meanwhile.
        unchanged = area.entries.filter(pk=entry.pk, blob=entry.blob_id)
        joined = AreaPiece.objects.filter(entry__in=unchanged, pk__in=pieces)
        if joined.count() == len(pieces):
            joined.delete()
            unchanged.update(blob=whole)


def unzip(area: FileArea, path: str, folder: str) -> None:
    """Unpack an archive that is in the area, and keep it."""
    unpacked = _unpack(blob_at(area, path), folder)
    with _changing(area):
        _add(area, unpacked)


def put(area: FileArea, path: str, blob: Blob | None) -> None:
    """Add a stored blob under a path, or create a folder if the blob is None."""
    with _changing(area):
        _add(area, {path: blob})


def move(area: FileArea, entry: AreaEntry, path: str) -> None:
    with _changing(area):
        if find(area, path) or path.startswith(f"{entry.path}/"):
            raise Invalid(f"'{entry.path}' cannot be renamed to '{path}'.")
        moving = [entry, *below(area, entry.path).select_related("blob")]
        remove(area, entry)
        _add(area, {clean_path(path + e.path.removeprefix(entry.path)): e.blob for e in moving})


def remove(area: FileArea, entry: AreaEntry) -> None:
    """Delete a file, or a folder with everything in it."""
    with _changing(area):
        below(area, entry.path).delete()
        area.entries.filter(path=entry.path).delete()


def empty(area: FileArea) -> None:
    with _changing(area):
        area.entries.all().delete()


@writing()
def discard(area: FileArea) -> None:
    FileArea.objects.filter(pk=area.pk).delete()


@writing()
def discard_abandoned() -> None:
    FileArea.objects.filter(used__lt=timezone.now() - LIFETIME).delete()


@contextmanager
def _changing(area: FileArea) -> Iterator[None]:
    with writing():
        # A save may have used the area up while an upload was arriving.
        if not FileArea.objects.filter(pk=area.pk).update(used=timezone.now()):
            raise NotFound(f"Staging id '{area.uuid}' doesn't exist")
        yield


def _add(area: FileArea, entries: Entries) -> None:
    """Add or replace the entries, with the folders above them."""
    existing = {composed(entry.path): entry for entry in _possible_conflicts(area, entries)}
    new: list[AreaEntry] = []

    def add_entry(path: str, blob: Blob | None) -> str:
        entry = existing.get(composed(path))
        if entry is None:
            new.append(entry := AreaEntry(area=area, path=path, blob=blob))
            existing[composed(path)] = entry
        elif (entry.blob_id is None) != (blob is None):
            raise Invalid(f"'{path}' is a {'file' if blob is None else 'folder'}.")
        elif blob:
            entry.blob = blob
            if entry.pk:
                entry.save()
                entry.pieces.all().delete()
        return entry.path

    for path, blob in entries.items():
        *folders, name = path.split("/")
        if not name:
            raise Invalid("A name is required.")
        prefix = ""
        for folder in folders:
            prefix = add_entry(prefix + folder, None) + "/"
        add_entry(prefix + name, blob)
    AreaEntry.objects.bulk_create(new)


def _possible_conflicts(area: FileArea, entries: Entries) -> QuerySet[AreaEntry]:
    """Return the entries that new ones may collide with.

    A single upload does not need to read the whole area.
    """
    if len(entries) > 1:
        return area.entries.all()
    paths = [each for path in entries for each in (path, *_folders_above(path))]
    return area.entries.filter(path__in={s for path in paths for s in filesets.spellings(path)})


def _folders_above(path: str) -> list[str]:
    return [path[:index] for index, character in enumerate(path) if character == "/"]


def _unpack(archive: Blob, folder: str) -> Entries:
    with blobs.seekable(archive.pk) as file, archives.members(file) as members:
        if len(members) > MAX_ARCHIVE_ENTRIES:
            raise Invalid(f"The archive has more than {MAX_ARCHIVE_ENTRIES:,} entries.")
        by_path = {clean_path(f"{folder}/{member.path}"): member for member in members}
        return {
            path: None if member.is_folder else blobs.receive(member.chunks())
            for path, member in by_path.items()
        }
