"""Tells which paths the site itself answers."""

from django.urls import is_valid_path

from repository.mounts import FIXED_PATHS, mount_table
from repository.registry import dialects


def is_reserved(path: str) -> bool:
    """Return whether a route or a mount has this path, at the site's root or an Omeka mount's."""
    bare = f"/{path.strip('/')}"
    mounted = (each.path for each in mount_table().mounts if not each.host and each.path != "/")
    return f"{bare}/".startswith((*FIXED_PATHS, *mounted)) or any(
        is_valid_path(spelling, urlconf)
        for urlconf in (None, dialects()["omeka"].urlconf)
        for spelling in (bare, f"{bare}/")
    )
