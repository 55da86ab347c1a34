"""A profile holds a mount's differences from the add-on as it shipped in August 2011."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Profile:
    #: These are the statuses of an empty list, of a create, and of any other write.
    empty_status: int = 200
    created_status: int = 201
    changed_status: int = 204
    #: Any failed sign-in gets a 401, and so does a guest who lacks a right.
    challenges: bool = False
    logo_is_always_the_image: bool = False
    children_by_id: bool = False
    #: Objects also carry the keys that the proposal printed.
    has_proposed_keys: bool = False
    #: An item's metadata is one string of XHTML tags.
    metadata_as_tags: bool = False
    first_page: int = 0
    #: The parameter `fetch` chooses a smaller form of an object.
    has_fetch_groups: bool = False
    #: This is the status for an element that an object does not have.
    unknown_element_status: int = 400


PROFILES = {
    "shipped": Profile(),
    "guide": Profile(
        empty_status=204,
        created_status=200,
        changed_status=200,
        challenges=True,
        logo_is_always_the_image=True,
        children_by_id=True,
        has_proposed_keys=True,
    ),
    "2010": Profile(metadata_as_tags=True),
    "hedtek": Profile(first_page=1, has_fetch_groups=True, unknown_element_status=404),
}


def api_path(options: Mapping[str, str] | None) -> str:
    """Return where the API is below a mount: blank, or a path that ends in a slash."""
    path = (options or {}).get("api", "rest").strip("/")
    return path and f"{path}/"


def pages_path(options: Mapping[str, str] | None) -> str:
    """Return the prefix of the pages' addresses that we write, such as `xmlui/`, or a blank."""
    path = (options or {}).get("pages", "").strip("/")
    return path and f"{path}/"
