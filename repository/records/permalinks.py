"""Works out the canonical page of an item or container, and the address of a file."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

from django.http import HttpRequest
from django.http.request import split_domain_port
from django.urls import reverse

from repository.metadata import citation
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, Collection, Community, Item, Mount
from repository.mounts import mount_table, site_of
from repository.records.items import ItemRecord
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

    @property
    def has_other_hosts(self) -> bool:
        """Tell whether any canonical page may be on another host than the one that was asked."""
        return any(mount.host != split_domain_port(self.host)[0] for mount in self._old_sites)

    def is_here(self, url: str) -> bool:
        return url.startswith(self.origin)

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


def cited_url(request: HttpRequest, item: Item, values: Sequence[Text]) -> str:
    """Return the address by which DSpace named the item, so that a reader sees nothing twice."""
    dc = vocabulary_of(item.institution_id).dc
    urls = (text.text.strip() for text in citation.values(values, dc, "identifier.uri"))
    own = (u for u in urls if citation.WEB_ADDRESS.fullmatch(u) and u.endswith(f"/{item.handle}"))
    return next(own, "") or canonical_url(request, item)


class OldAddresses:
    """Gives any item the addresses of one dialect's original, on this host's mount of it.

    If the host has no such mount, they are the asked mount's own.
    """

    def __init__(self, request: HttpRequest, dialect: str) -> None:
        self.request, self.dialect = request, dialect
        site, table, host = site_of(request), mount_table(), request.get_host().lower()
        candidates = (
            mount
            for mount in table.mounts
            if (mount.dialect, mount.institution_id) == (dialect, site.institution.pk)
            and table.find(host, mount.path.removesuffix("/"))[1] is mount
        )
        self.mount = min(
            candidates,
            key=lambda m: (not m.host, not site.path.startswith(m.path), len(m.path)),
            default=None,
        )

    def page(self, item: ItemRecord) -> str:
        if mount := self.mount:
            return self._root(mount) + dialects()[self.dialect].page_path(item, mount.options)
        return self.request.build_absolute_uri(reverse("pages:item", args=[item.uuid]))

    def file(self, item: ItemRecord, file: Bitstream) -> str:
        mount = self.mount
        if mount and (path := dialects()[self.dialect].download_path(item, file, mount.options)):
            return self._root(mount) + path
        return _download_url(self.request, file)

    def _root(self, mount: Mount) -> str:
        return self.request.build_absolute_uri(quote(mount.path))


def file_url(request: HttpRequest, item: Item, file: Bitstream) -> str:
    """Return the address at which the mount that was asked serves one of the item's files."""
    site = site_of(request)
    if site.dialect and (
        path := dialects()[site.dialect].file_path(item, file, site.options or {})
    ):
        return f"{site.url}/{path}"
    return _download_url(request, file)


def _download_url(request: HttpRequest, file: Bitstream) -> str:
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
