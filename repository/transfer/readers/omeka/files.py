"""Finds the bytes of a file that Omeka names."""

from pathlib import Path

from repository.transfer.downloads import remote_content
from repository.transfer.records import Content
from repository.transfer.sources import Options, local_content

BRING_BYTES = "For files that lack bytes, import again with --files DIR or --download."


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def content_for(
    name: str, url: str, options: Options, folder: Path | None = None
) -> Content | None:
    """Take the bytes from a copy of Omeka's `files` folder, or else download them if asked."""
    if folder := options.files or folder:
        # Omeka 1.x kept originals in `archive/files`.
        places = ("original/", "files/original/", "files/", "")
        return local_content(folder, *(place + name for place in places))
    return remote_content(url) if options.download and is_url(url) else None
