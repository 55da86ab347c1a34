"""Works out the canonical page of an item or container, and the address of a file."""

from collections.abc import Iterator
from urllib.parse import quote

from django.http import HttpRequest
from django.http.request import split_domain_port
from django.urls import reverse

from repository.models import Bitstream, Collection, Community, Item, Mount
from repository.mounts import mount_table, site_of
from repository.registry import dialects

Paged = Item | Collection | Community


class Permalinks:
    """Gives one institution's canonical pages. It runs no query, so a streamed list may keep it."""

    def __init__(self, request: HttpRequest, institution_id: int) -> None:
        self.scheme, self.host = request.scheme, request.get_host().lower()
        self.origin = f"{self.scheme}://{self.host}/"
        table = mount_table()
        named = (m for m in table.mounts if m.host and m.institution_id == institution_id)
        # The oldest mount wins, so that adding a host name changes no canonical page.
        self._old_sites = sorted(named, key=lambda mount: (mount.pk is None, mount.pk))
        roots = (path for pk, path, _ in roots_of_pages(self.host) if pk == institution_id)
        self._own_root = self.origin + quote(next(roots, "/")[1:])

    def page(self, record: Paged) -> str:
        """Return the record's address on the system that it came from, or else its own page."""
        for mount in self._old_sites:
            if path := dialects()[mount.dialect].old_path(record, mount.options):
                is_here = mount.host == split_domain_port(self.host)[0]
                host = self.host if is_here else mount.host
                return f"{self.scheme}://{host}{quote(mount.path)}{path}"
        return f"{self._own_root}{record._meta.model_name}/{quote(record.uuid)}/"


def canonical_url(request: HttpRequest, record: Paged) -> str:
    return Permalinks(request, record.institution_id).page(record)


def file_url(request: HttpRequest, item: Item, file: Bitstream) -> str:
    """Return the address at which the mount that was asked serves one of the item's files."""
    site = site_of(request)
    if site.dialect and (
        path := dialects()[site.dialect].file_path(item, file, site.options or {})
    ):
        return f"{site.url}/{path}"
    path = reverse("pages:download", args=[file.dspace_id, file.name or "file"])
    return request.build_absolute_uri(path)


def roots_of_pages(host: str) -> Iterator[tuple[int, str, Mount | None]]:
    """Yield the institution's id, the path and the mount of each set of pages, shortest first."""
    table = mount_table()
    for path in sorted({"/", *(mount.path for mount in table.mounts)}, key=lambda p: (len(p), p)):
        institution, mount = table.find(host, path)
        has_pages = mount is None or dialects()[mount.dialect].has_pages
        if has_pages and institution.enabled and path == (mount.path if mount else "/"):
            yield institution.pk, path, mount
