"""Treats an item's files as one tree of paths, which is copied and replaced as a whole."""

import mimetypes
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from django.conf import settings
from django.db.models import Max, QuerySet
from django.utils import timezone

from repository import search
from repository.access import derived_files
from repository.access.actors import Actor
from repository.db import updates
from repository.errors import Invalid, NotFound
from repository.metadata.texts import Text
from repository.models import Bitstream, Blob, Item
from repository.mounts import mount_table
from repository.records import texts as text_records
from repository.services import numbers
from repository.services.content import files, texts
from repository.services.content.editing import Edit
from repository.text import composed

#: A fileset maps each path to its bytes.
Fileset = Mapping[str, Blob]

LONGEST_NAME = 255
#: A client that sees only paths and bytes cannot send these fields of a file.
_UNSEEN = ("gate_id", "restricted", "description", "format_description", "order")


def clean_path(path: str) -> str:
    """Return a relative path with `/` between its parts, or a blank for the root."""
    parts = [part for part in re.split(r"[/\\]", path) if part not in ("", ".")]
    if ".." in parts:
        raise Invalid(f"The path '{path}' leads outside the files.")
    if re.search(r"[\x00-\x1f\x7f]", path):
        raise Invalid("A path cannot hold control characters.")
    if len(parts) > settings.DRAGOMAN_MAX_NESTING:
        raise Invalid(f"A path is at most {settings.DRAGOMAN_MAX_NESTING} folders deep.")
    if any(len(part) > LONGEST_NAME for part in parts):
        raise Invalid(f"The name of a file or folder has at most {LONGEST_NAME} characters.")
    return "/".join(parts)


def spellings(path: str) -> set[str]:
    """Return the path as given, in NFC and in NFD, since file systems differ in that."""
    return {path, composed(path), unicodedata.normalize("NFD", path)}


def media_type_at(path: str, otherwise: str, institution_id: int | None = None) -> str:
    """Return the media type of the path's extension. The institution's own table comes first."""
    suffix = PurePosixPath(path).suffix
    table = mount_table().institutions[institution_id].media_types if institution_id else {}
    return table.get(suffix[1:].lower()) or mimetypes.guess_type(f"file{suffix}")[0] or otherwise


def in_tree(item: Item) -> QuerySet[Bitstream]:
    """Return the content files and the unattached ones. Files in other bundles have no path."""
    return item.files.exclude(path="").order_by("position", "id")


def require(item: Item, path: str) -> Bitstream:
    """Return the file at that path, without checking who may download it."""
    matches = in_tree(item).select_related("blob").filter(path__in=spellings(path))
    if file := min(matches, key=lambda file: file.path != path, default=None):
        return file
    raise NotFound(f"The item has no file '{path}'.")


def downloadable(actor: Actor, item: Item) -> dict[str, Blob]:
    policy = actor.policy
    return {
        file.path: file.blob
        for file in in_tree(item).select_related("blob")
        if file.blob and policy.may_download(item, file)
    }


def replace(edit: Edit, wanted: Fileset, previous: Item | None = None) -> None:
    """Make these the item's files. One that keeps its path or its bytes keeps its ids and rules.

    Files that `downloadable` would not have given the actor are left alone, and new ones are
    unattached. In a new version they take after the `previous` one's, so an embargo stays on.
    """
    edit.track_files()
    item, policy = edit.item, edit.actor.policy
    incoming, leaving, replaced = dict(wanted), [], {}
    for file in in_tree(item):
        path = next((each for each in (file.path, *spellings(file.path)) if each in incoming), None)
        blob = None if path is None else incoming.pop(path)
        if not policy.may_download(item, file):
            continue
        if blob and blob.pk != file.blob_id:
            replaced[file] = blob
        elif not blob and file.blob_id:
            leaving.append(file)
    files.bulk_replace_bytes_unchecked(replaced)

    derived_files.pass_on_rules(leaving)
    path_by_blob = {blob.pk: path for path, blob in incoming.items()}
    moved, gone = [], []
    for file in leaving:
        if path := path_by_blob.pop(str(file.blob_id), None):
            del incoming[path]
            file.path, file.name, file.modified = path, files.base_name(path), timezone.now()
            moved.append(file)
        else:
            gone.append(file.pk)
    _save_places([*replaced, *moved])
    # An attachment outlives its file, and shows it as missing.
    item.attachments.filter(bitstream__in=gone).update(bitstream=None)
    item.files.filter(pk__in=gone).delete()
    if incoming:
        earlier = in_tree(previous).only("item", "path", "blob", *_UNSEEN) if previous else ()
        _add(edit, incoming, list(earlier))


def _save_places(changed: Sequence[Bitstream]) -> None:
    for file in changed:
        file.media_type = media_type_at(file.path, file.media_type, file.institution_id)
    updates.update_instances(changed, ["path", "name", "media_type", "modified"])


def _add(edit: Edit, incoming: Fileset, previous_files: Sequence[Bitstream]) -> None:
    item, institution = edit.item, edit.actor.institution
    last = item.files.aggregate(sequence=Max("sequence"), position=Max("position"))
    by_path = {composed(file.path): file for file in previous_files}
    by_bytes = {file.blob_id: file for file in previous_files}
    descriptions = text_records.of_files(file.pk for file in previous_files)
    described: list[tuple[Bitstream, list[Text]]] = []
    for count, (path, blob) in enumerate(incoming.items(), 1):
        file = files.build(institution.pk, path, blob, media_type_at(path, "", institution.pk))
        file.item, file.path = item, path
        file.sequence = (last["sequence"] or 0) + count
        file.position = (last["position"] or 0) + count
        if previous_file := by_path.get(composed(path)) or by_bytes.get(blob.pk):
            for name in _UNSEEN:
                setattr(file, name, getattr(previous_file, name))
        described.append((file, descriptions[previous_file.pk] if previous_file else []))
    added = [file for file, _ in described]
    numbers.assign(institution, added)
    files.insert_unchecked(added)
    texts.insert_unchecked(described)
    search.queue_extraction(added)
