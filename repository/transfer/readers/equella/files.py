"""Reads the files in an item's folder, attached or not."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from repository.models import Attachment
from repository.models.files import ORIGINAL
from repository.text import composed
from repository.transfer.readers.equella import attachments
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import AttachmentRecord, FileRecord
from repository.transfer.sources import Source, local_content

#: This pairs each attachment as the archive has it with the record that was read from it.
Listed = list[tuple[Bean, AttachmentRecord]]

#: The folder also holds the item's metadata, and images that are made anew here.
_NOT_FILES = ("_ITEM", "_THUMBS", "_TILES", "_VIDEOPREVIEW")


def files_in(source: Source, folder: Path, listed: Listed, created: datetime) -> list[FileRecord]:
    """List the attached files in order, then the others. Attachments get their files' paths."""
    files = {
        path.relative_to(folder).as_posix(): FileRecord(
            name=path.name,
            path=path.relative_to(folder).as_posix(),
            bundle=None,
            content=local_content(source.path, str(path.relative_to(source.path))),
            readers=[] if _is_secure(path.relative_to(folder)) else None,
            created=created,
            modified=created,
        )
        for path in source.member(folder).files()
        if path.relative_to(folder).parts[0] not in _NOT_FILES
    }
    # A file system may have decomposed the accents that the record composes.
    spellings = {composed(path): path for path in files}
    content = {}
    for bean, attachment in listed:
        if attachment.path not in files:
            attachment.path = spellings.get(composed(attachment.path), attachment.path)
        if attachment.restricted:
            for each in behind(files.values(), attachment.path, bean):
                each.restricted = True
        if attachment.type == Attachment.FILE and (file := files.get(attachment.path)):
            file.bundle, file.description = ORIGINAL, attachment.description
            # Old records give the size as 0 when they do not know it.
            file.size, file.md5 = attachments.size_of(bean) or None, bean.text("md5sum")
            content[file.path] = file
    return list((content | files).values())


def _is_secure(path: Path) -> bool:
    """Tell whether a path is in a folder that EQUELLA never serves, such as one with quizzes."""
    return "_SECURE" in (name.upper() for name in path.parts[:-1])


def behind(files: Iterable[FileRecord], path: str, bean: Bean) -> list[FileRecord]:
    """Return the file at an attachment's path, and those that were unpacked from it."""
    folder = composed(attachments.folder_of(bean))
    return [file for file in files if file.path == path or composed(file.path).startswith(folder)]
