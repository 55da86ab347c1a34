"""Works out which institution and dialect a request is for."""

from dataclasses import dataclass
from typing import NamedTuple, cast
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.http import HttpRequest
from django.http.request import split_domain_port, validate_host

from repository.errors import Invalid
from repository.models import Institution, Mount
from repository.snapshots import snapshot

#: These are the site's own paths, which no mount can take or hide.
FIXED_PATHS = ("/admin/", "/docs/", "/static/", "/health/", "/metrics/")
LOOPBACK = ["localhost", ".localhost", "127.0.0.1", "[::1]"]


class Address(NamedTuple):
    """A host, with a port if it is not the usual one, and a path that ends in a slash."""

    host: str
    path: str

    @classmethod
    def parse(cls, url: str) -> "Address":
        try:
            parts = urlsplit(url)
            port = parts.port
        except ValueError:
            raise Invalid(f"{url} is not a valid URL.") from None
        name, _ = split_domain_port(parts.netloc)
        is_url = parts.scheme in ("http", "https", "") and name
        is_path = url.startswith("/") and not parts.netloc
        if not (is_url or is_path) or parts.query or parts.fragment:
            raise Invalid(f"{url} is neither a path, such as /old/, nor an http(s) URL.")
        segments = [segment for segment in unquote(parts.path).split("/") if segment]
        if any(each in (".", "..") or not each.isprintable() for each in segments):
            raise Invalid(f"The path of {url} is not usable.")
        host = name if port in (None, 80, 443) else f"{name}:{port}"
        return cls(host, "/" + "".join(f"{segment}/" for segment in segments))


@dataclass(frozen=True, slots=True)
class Site:
    """The institution and mount that a request arrived at. The site's pages have no dialect."""

    institution: Institution
    #: This is the mount's URL as the caller gave it, with no final slash: `http://host/omeka`.
    url: str
    path: str = "/"
    dialect: str = ""
    profile: str = ""
    options: dict[str, str] | None = None


def site_of(request: HttpRequest) -> Site:
    return cast(Site, request.site)


class MountTable:
    def __init__(self) -> None:
        self.institutions = {each.pk: each for each in Institution.objects.all()}
        self.default = next(each for each in self.institutions.values() if each.is_default)
        mounts = list(Mount.objects.filter(institution_id__in=self.institutions))
        for institution in self.institutions.values():
            if institution.url:
                host, path = Address.parse(institution.url)
                mounts.append(
                    Mount(institution=institution, host=host, path=path, dialect="equella")
                )
        self.mounts = sorted(mounts, key=lambda m: (len(m.path), len(m.host)), reverse=True)
        self.host_names = [split_domain_port(mount.host)[0] for mount in mounts if mount.host]

    def allows_host(self, name: str) -> bool:
        return validate_host(name, [*LOOPBACK, *self.host_names, *settings.DRAGOMAN_ALLOWED_HOSTS])

    def find(self, host: str, path: str) -> tuple[Institution, Mount | None]:
        """Return the institution served there, and the mount with the longest matching path.

        A host name mounted at its root belongs to that institution alone.
        """
        hosts = (host, split_domain_port(host)[0], "")
        path = f"{path}/"
        matches = [m for m in self.mounts if m.host in hosts and path.startswith(m.path)]
        host_owner = next((m.institution_id for m in matches if m.host and m.path == "/"), None)
        if not path.startswith(FIXED_PATHS):
            for mount in matches:
                if mount.host or host_owner in (None, mount.institution_id):
                    return self.institutions[mount.institution_id], mount
        return self.institutions[host_owner or self.default.pk], None


@snapshot(Institution, Mount)
def mount_table() -> MountTable:
    return MountTable()
