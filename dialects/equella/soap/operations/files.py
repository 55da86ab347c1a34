"""These operations change a file area, which SOAP calls a staging area."""

from base64 import b64decode

from dialects.equella.context import Context
from dialects.equella.models import FileArea
from dialects.equella.services import areas
from repository.errors import Invalid
from repository.services.content.filesets import clean_path


def upload(context: Context, staging: str, path: str, encoded: str, overwrite: bool) -> None:
    """Without `overwrite` the bytes are appended, which is how clients send a large file."""
    areas.require_contributor(context.actor)
    try:
        content = b64decode("".join(encoded.split()), validate=True)
    except ValueError:
        raise Invalid("The file's content is not valid base64.") from None
    if overwrite:
        areas.upload(areas.require(context.actor, staging), clean_path(path), [content])
    else:
        areas.append_piece(context.actor, staging, clean_path(path), content)


def unzip(context: Context, staging: str, path: str, folder: str) -> None:
    areas.unzip(_require(context, staging), clean_path(path), clean_path(folder))


def delete(context: Context, staging: str, path: str) -> None:
    area, path = _require(context, staging), clean_path(path)
    if not path:
        areas.empty(area)
    elif entry := areas.find(area, path):
        areas.remove(area, entry)


def _require(context: Context, staging: str) -> FileArea:
    areas.require_contributor(context.actor)
    return areas.require(context.actor, staging)
