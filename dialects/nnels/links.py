from dataclasses import dataclass
from urllib.parse import quote, urlencode

from django.conf import settings

from dialects.nnels.catalogue import Copy
from dialects.nnels.resources import Resource
from repository.access import signing
from repository.access.actors import Actor
from repository.mounts import Site


@dataclass
class Links:
    """Addresses under the mount that was asked."""

    site: Site
    actor: Actor
    #: Whether any signed URL was made, which no cache may keep.
    has_signed: bool = False

    @property
    def api(self) -> str:
        return f"{self.site.url}/api"

    def of(self, resource: Resource, version: str, *segments: object) -> str:
        tail = "".join(f"/{quote(str(segment), safe=',')}" for segment in segments)
        return f"{self.api}/v{version}/{resource.name}{tail}"

    def without_host(self, url: str) -> str:
        return quote(self.site.path) + url.removeprefix(f"{self.site.url}/")

    def signed(self, copy: Copy) -> str | None:
        if not copy.signable:
            return None
        self.has_signed = True
        query = signing.sign(self.actor, copy.file.id, settings.DRAGOMAN_SIGNED_URL_SECONDS)
        name = quote(copy.file.name, safe="")
        return f"{self.site.url}/files/{copy.file.nnels_id}/{name}?{urlencode(query)}"
