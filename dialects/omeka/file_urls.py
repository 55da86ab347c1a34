"""This module builds the URLs of a file and its derivatives."""

from pathlib import PurePosixPath
from urllib.parse import quote, urlencode

from repository.access import signing
from repository.access.actors import Actor
from repository.models import Bitstream
from repository.services.downloads import may_download

SIGNED_SECONDS = 24 * 60 * 60

#: Each key of `file_urls` has a folder in Omeka, and a name for its size in our storage.
DERIVATIVES = {
    "fullsize": ("fullsize", "fullsize"),
    "thumbnail": ("thumbnails", "thumbnail"),
    "square_thumbnail": ("square_thumbnails", "square"),
}


def file_urls(file: Bitstream, root: str, actor: Actor) -> dict[str, str | None]:
    """Build a file's URLs.

    Importers fetch them with no key, so they are signed if a guest may not download the file.
    Archivers name a file by what follows the URL's last dot. So the signature's own dot is escaped,
    and the file's extension follows it.
    """
    query = ""
    if not may_download(actor.public, file) and may_download(actor, file):
        query = f"?{urlencode(signing.sign(actor, file.pk, SIGNED_SECONDS))}".replace(".", "%2E")
    name = quote(file.stored_name)
    suffix = PurePosixPath(name).suffix

    def url(folder: str, extension: str) -> str:
        ending = query and query + extension
        return f"{root}/files/{folder}/{name.removesuffix(suffix)}{extension}{ending}"

    urls: dict[str, str | None] = {"original": url("original", suffix)}
    has_derivatives = file.blob is not None and file.blob.has_thumbnails
    for key, (folder, _) in DERIVATIVES.items():
        urls[key] = url(folder, ".jpg") if has_derivatives else None
    return urls
