"""This module builds the URLs and links in representations."""

from dialects.common.renderers import JsonObject


class Links:
    """This builds URLs by joining strings, since `reverse()` would be most of a page's cost."""

    def __init__(self, base: str) -> None:
        self.base = base

    def url(self, resource: str, id: int | str) -> str:
        return f"{self.base}/{resource}/{id}"

    def to(self, resource: str, id: int, **more: object) -> JsonObject:
        """Return a link to one record."""
        return {"id": id, "url": f"{self.base}/{resource}/{id}", **more, "resource": resource}

    def to_list(self, resource: str, query: str, count: int) -> JsonObject:
        """Return a link to the `count` records that `query` selects."""
        return {"count": count, "url": f"{self.base}/{resource}?{query}", "resource": resource}
