"""This module represents the files and folders of an item or a file area."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.models import AreaEntry, FileArea
from repository.models import Bitstream, Blob
from repository.services.content.filesets import media_type_at


def represent_files(
    files: Mapping[str, Blob] | Mapping[str, Bitstream],
    url_of: Callable[[str], str],
    institution_id: int,
) -> list[JsonObject]:
    """Represent files, which are given by path, as a flat list."""
    return [
        {
            "name": path,
            "size": files[path].size,
            "etag": f'"{files[path].md5}"',
            "contentType": media_type_at(path, files[path].media_type, institution_id),
            "links": {"self": url_of(path)},
        }
        for path in sorted(files, key=_by_name)
    ]


class Tree:
    """This represents the entries of one area as `api/file` does. A blank path is the root."""

    def __init__(self, area: FileArea, context: Context) -> None:
        self.area, self.context = area, context

    def url(self, route: str, path: str) -> str:
        return self.context.url("api/file", self.area.uuid, route, *([path] if path else []))

    def file(self, path: str, blob: Blob) -> JsonObject:
        return {**self._entry("file", path), "size": blob.size}

    def folder(self, path: str, content: Iterable[AreaEntry], *, deep: bool = False) -> JsonObject:
        """Represent a folder. `content` holds every entry below it, at any depth."""
        children = defaultdict(list)
        for entry in sorted(content, key=lambda entry: _by_name(entry.path)):
            children[entry.path.rpartition("/")[0]].append(entry)

        def with_children(path: str) -> JsonObject:
            return {
                **self._folder(path),
                "files": [self.file(each.path, each.blob) for each in children[path] if each.blob],
                "folders": [
                    with_children(each.path) if deep else self._folder(each.path)
                    for each in children[path]
                    if not each.blob
                ],
            }

        return with_children(path)

    def _folder(self, path: str) -> JsonObject:
        if path:
            return self._entry("folder", path)
        return {**self._entry("root", path), "uuid": self.area.uuid}

    def _entry(self, kind: str, path: str) -> JsonObject:
        above = path.rpartition("/")[0]
        parent = self._summary("folder", above) if above else None
        return {**self._summary(kind, path), "parent": self.context.profile.parent(above, parent)}

    def _summary(self, kind: str, path: str) -> JsonObject:
        own = self.url("dir", path)
        return {
            "type": kind,
            "filename": path.rpartition("/")[2],
            "links": {"self": own, "dir": own, "content": self.url("content", path)},
        }


def _by_name(path: str) -> tuple[str, str]:
    return path.casefold(), path
