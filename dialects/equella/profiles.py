"""A profile holds the few differences between the published guide and the shipped server."""

from typing import Any

from dialects.common.renderers import JsonObject


class Shipped:
    """This profile sends what the real server sends, and real clients parse."""

    deletes_files_through_dir = True

    def language_strings(self, strings: dict[str, str]) -> Any:
        return strings

    def entity_link(self, url: str) -> str:
        return url

    def lock_links(self, url: str) -> Any:
        """Return the `links` of an item's lock."""
        return {"self": url}

    def parent(self, path: str, folder: JsonObject | None) -> Any:
        """Return the `parent` of an entry in a file area: its folder, or None at the top level."""
        return folder


class Guide(Shipped):
    """This profile sends the shapes that the REST API guide prints."""

    deletes_files_through_dir = False

    def language_strings(self, strings: dict[str, str]) -> Any:
        return [{language: strings[language]} for language in sorted(strings)]

    def entity_link(self, url: str) -> str:
        return f"{url}/"

    def lock_links(self, url: str) -> Any:
        return [{"self": f"{url}/"}]

    def parent(self, path: str, folder: JsonObject | None) -> Any:
        return path


PROFILES = {"shipped": Shipped(), "guide": Guide()}
