"""Builds links from the settings and the mounts, so that no request's Host header reaches mail."""

from urllib.parse import quote, urlsplit

from django.conf import settings
from django.urls import get_script_prefix, reverse

from repository.models import Institution
from repository.mounts import Address, mount_table
from repository.records.permalinks import roots_of_pages


def home_url(institution: Institution, fallback_origin: str = "") -> str:
    """Return the URL of the institution's home page, or a blank if it has no pages.

    The page is on the host of DRAGOMAN_PUBLIC_URL if possible, or else on its oldest mounted host.
    """
    origin = settings.DRAGOMAN_PUBLIC_URL or fallback_origin
    mounts = (m for m in mount_table().mounts if m.host and m.institution_id == institution.pk)
    mounted = [mount.host for mount in sorted(mounts, key=lambda m: (m.pk is None, m.pk))]
    for host in (Address.parse(origin).host, *mounted):
        for institution_id, path, _ in roots_of_pages(host):
            if institution_id == institution.pk:
                return f"{urlsplit(origin).scheme}://{host}{quote(path)}"
    return ""


def page_url(home: str, route: str, *arguments: object) -> str:
    """Return the URL of a public page below that home page."""
    return home + _path(route, *arguments)


def admin_url(route: str) -> str:
    """Return the URL of a page of the admin, which all institutions share."""
    return f"{settings.DRAGOMAN_PUBLIC_URL}/{_path(route)}"


def _path(route: str, *arguments: object) -> str:
    return reverse(route, settings.ROOT_URLCONF, arguments).removeprefix(get_script_prefix())
