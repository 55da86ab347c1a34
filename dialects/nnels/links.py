from dataclasses import dataclass
from urllib.parse import quote, urlencode

from django.conf import settings

from dialects.nnels.catalogue import TitleFile
from dialects.nnels.resources import Resource
from repository.access import signing
from repository.access.actors import Actor
from repository.mounts import Site


@dataclass
class Links:
    """This builds URLs under the request's mount."""

    site: Site
    actor: Actor
    #: This is set once a signed URL has been made, since no cache may then keep the response.
    has_signed: bool = False

    @property
    def api(self) -> str:
        return f"{self.site.url}/api"

    def of(self, resource: Resource, version: str, *segments: object) -> str:
        tail = "".join(f"/{quote(str(segment), safe=',')}" for segment in segments)
        return f"{self.api}/v{version}/{resource.name}{tail}"

    def without_host(self, url: str) -> str:
        return quote(self.site.path) + url.removeprefix(f"{self.site.url}/")

    def signed(self, title_file: TitleFile) -> str | None:
        if not title_file.signable:
            return None
        self.has_signed = True
        query = signing.sign(self.actor, title_file.file.id, settings.DRAGOMAN_SIGNED_URL_SECONDS)
        name = quote(title_file.file.name, safe="")
        return f"{self.site.url}/files/{title_file.file.nnels_id}/{name}?{urlencode(query)}"
