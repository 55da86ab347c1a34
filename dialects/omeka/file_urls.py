"""Where a file's bytes and derivatives are served."""

from pathlib import PurePosixPath
from urllib.parse import quote, urlencode

from repository.access import signing
from repository.access.actors import Actor
from repository.models import Bitstream
from repository.services.downloads import may_download

SIGNED_SECONDS = 24 * 60 * 60

#: For each key of `file_urls`: its folder in Omeka, and the size that the store knows it by.
DERIVATIVES = {
    "fullsize": ("fullsize", "fullsize"),
    "thumbnail": ("thumbnails", "thumbnail"),
    "square_thumbnail": ("square_thumbnails", "square"),
}


def file_urls(file: Bitstream, root: str, actor: Actor) -> dict[str, str | None]:
    """Importers fetch these with no key, so they are signed where a guest would be refused."""
    query = ""
    if not may_download(actor.public, file) and may_download(actor, file):
        query = f"?{urlencode(signing.sign(actor, file.pk, SIGNED_SECONDS))}"
    name = quote(file.stored_name)
    urls: dict[str, str | None] = {"original": f"{root}/files/original/{name}{query}"}
    drawn = file.blob is not None and file.blob.has_thumbnails
    stem = name.removesuffix(PurePosixPath(name).suffix)
    for key, (folder, _) in DERIVATIVES.items():
        urls[key] = f"{root}/files/{folder}/{stem}.jpg{query}" if drawn else None
    return urls
