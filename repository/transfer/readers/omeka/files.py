"""Where the bytes of a file that Omeka names can be had."""

from pathlib import Path

from repository.transfer.downloads import remote_content
from repository.transfer.records import Content
from repository.transfer.sources import Options, local_content


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def content_for(
    name: str, url: str, options: Options, folder: Path | None = None
) -> Content | None:
    """From a copy of Omeka's `files` folder, else by download if that was asked for."""
    if folder := options.files or folder:
        # Omeka 1.x kept originals in `archive/files`.
        places = ("original/", "files/original/", "files/", "")
        return local_content(folder, *(place + name for place in places))
    return remote_content(url) if options.download and is_url(url) else None
