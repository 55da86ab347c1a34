"""Records point to pages and files at the addresses that the original server gave them."""

from urllib.parse import quote

from django.http import HttpRequest
from django.urls import reverse

from repository.models import Bitstream
from repository.mounts import mount_table, site_of
from repository.records.items import ItemRecord


class Addresses:
    """Gives addresses on the host's mount of a dialect, or on the asked mount if it has none."""

    def __init__(self, request: HttpRequest, dialect: str) -> None:
        site, table, host = site_of(request), mount_table(), request.get_host().lower()
        candidates = (
            mount
            for mount in table.mounts
            if (mount.dialect, mount.institution_id) == (dialect, site.institution.pk)
            and table.find(host, mount.path.removesuffix("/"))[1] is mount
        )
        mount = min(
            candidates,
            key=lambda m: (not m.host, not site.path.startswith(m.path), len(m.path)),
            default=None,
        )
        self.request, self.original, self.dialect = request, dialect, dialect if mount else ""
        #: This is the URL of that mount, with no final slash.
        self.root = site.url
        if mount:
            self.root = request.build_absolute_uri(quote(mount.path)).removesuffix("/")
            if dialect == "dspace" and (pages := mount.options.get("pages")):
                self.root += f"/{pages}"

    def page(self, item: ItemRecord) -> str:
        match self.dialect:
            case "dspace":
                return f"{self.root}/handle/{quote(item.handle)}"
            case "omeka":
                return f"{self.root}/items/show/{item.omeka_id}"
            case "equella":
                return f"{self.root}/items/{quote(item.uuid)}/{item.version}/"
        return self.request.build_absolute_uri(reverse("pages:item", args=[item.uuid]))

    def file(self, item: ItemRecord, file: Bitstream) -> str:
        name = file.name or "file"
        match self.dialect:
            case "dspace":
                return f"{self.root}/bitstream/{quote(item.handle)}/{file.sequence}/{quote(name)}"
            case "omeka":
                return f"{self.root}/files/original/{quote(file.stored_name)}"
            case "equella" if file.path:
                return f"{self.root}/file/{quote(item.uuid)}/{item.version}/{quote(file.path)}"
        path = reverse("pages:download", args=[file.dspace_id, name])
        return self.request.build_absolute_uri(path)
