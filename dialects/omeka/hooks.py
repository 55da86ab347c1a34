"""`Plugin` adds the API's two kinds of filter to the repository's hooks."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from dialects.common.renderers import JsonObject
from dialects.omeka.context import Context
from dialects.omeka.resources.base import Resource
from repository.hooks import Hooks, require_arguments

Resources = dict[str, type[Resource]]
ResourceFilter = Callable[[Resources], Resources]
#: This takes the additions so far, one record and the context, and returns the new additions.
RecordFilter = Callable[[JsonObject, Any, Context], JsonObject]
#: This does the same for a page of records. The additions are keyed by primary key.
PageFilter = Callable[[dict[int, JsonObject], Sequence[Any], Context], Mapping[int, JsonObject]]

R = TypeVar("R", bound=RecordFilter)
P = TypeVar("P", bound=PageFilter)


class Plugin(Hooks):
    """This object collects one plugin's functions. Each method is a decorator."""

    def __init__(self) -> None:
        super().__init__()
        self.resource_filters: list[ResourceFilter] = []
        self.extensions: list[tuple[str, PageFilter]] = []

    def api_resources(self, function: ResourceFilter) -> ResourceFilter:
        """Register a function that takes the resources by name, and returns them."""
        require_arguments(function, "resources")
        self.resource_filters.append(function)
        return function

    def api_extend(self, resource: str) -> Callable[[R], R]:
        """Register a function that adds to the representation of each record of `resource`."""
        _require_name(resource)

        def register(function: R) -> R:
            require_arguments(function, "extend", "record", "context")

            def for_each(
                extend: dict[int, JsonObject], records: Sequence[Any], context: Context
            ) -> dict[int, JsonObject]:
                return {each.pk: function(extend[each.pk], each, context) for each in records}

            self.extensions.append((resource, for_each))
            return function

        return register

    def api_extend_page(self, resource: str) -> Callable[[P], P]:
        """Register a function that extends a whole page at once, to avoid a query per record."""
        _require_name(resource)

        def register(function: P) -> P:
            require_arguments(function, "extend", "records", "context")
            self.extensions.append((resource, function))
            return function

        return register


def _require_name(resource: object) -> None:
    """Reject a bare `@api_extend`, which would silently register nothing."""
    if not isinstance(resource, str):
        raise TypeError('an extension must name its resource, as in api_extend("items")')
