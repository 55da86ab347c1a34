"""This module lists the API's resources and their versions."""

import re
from typing import NamedTuple


class Resource(NamedTuple):
    name: str
    label: str
    description: str
    #: The versions are in ascending order.
    versions: tuple[str, ...] = ("1.0",)

    def version_for(self, requested: str) -> str | None:
        """Return the version that `v1.1`, `v1` or a blank stands for."""
        if not requested:
            return self.versions[-1]
        if not re.fullmatch(r"v[0-9]+(\.[0-9]+)?", requested):
            return None
        matching = [each for each in self.versions if f"v{each}.".startswith(f"{requested}.")]
        return matching[-1] if matching else None


DISCOVERY = Resource("discovery", "Discovery", "The resources of this API.")
USERS = Resource("users", "Users", "The accounts that the caller may see.", ("1.0", "1.1"))
REPO_ITEMS = Resource("repo_items", "Repo items", "The public catalogue, with its files.")
REPOSITORY_ITEMS = Resource(
    "repositoryItems", "Repository items", "The public catalogue, for members.", ("1.1", "1.2")
)
FILE_RESOURCES = Resource(
    "fileResources", "File resources", "The files of the catalogue's items.", ("1.0", "1.1")
)
BASIC_SEARCH = Resource("basic_search", "Basic search", "Full-text search.", ("1.1",))
LATER_SEARCH = Resource("basicSearch", "Basic search", "Full-text search, as resources.", ("1.2",))
REFRESH_TOKEN = Resource("refresh_token", "Refresh token", "Trades a refresh token for a new pair.")
BOOKSHELF = Resource("bookshelf", "Bookshelf", "The titles that the caller has saved.")
GENRE = Resource("genre", "Genre", "The genres of the catalogue, with their titles.")
SUBJECT = Resource("subject", "Subject", "The subjects of the catalogue, with their titles.")
COLLECTION = Resource("collection", "Collection", "The public collections, with their titles.")

TAXONOMIES = (GENRE, SUBJECT, COLLECTION)
VERSIONED = (
    *(USERS, REPO_ITEMS, REPOSITORY_ITEMS, FILE_RESOURCES, BASIC_SEARCH, LATER_SEARCH),
    *(BOOKSHELF, *TAXONOMIES),
)
BY_NAME = {
    **{each.name: each for each in (*VERSIONED, DISCOVERY)},
    # NNELS's own documents spell the catalogue with a hyphen, and the taxonomies in the plural.
    "repo-items": REPO_ITEMS,
    **{f"{each.name}s": each for each in TAXONOMIES},
}
