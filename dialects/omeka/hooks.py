"""The two filters through which a plugin changes the API."""

from collections.abc import Callable, Mapping, Sequence
from inspect import signature
from typing import Any, TypeVar

from dialects.common.renderers import JsonObject
from dialects.omeka.context import Context
from dialects.omeka.resources.base import Resource

Resources = dict[str, type[Resource]]
ResourceFilter = Callable[[Resources], Resources]
#: From the additions so far, one record and the request, to that record's additions.
RecordFilter = Callable[[JsonObject, Any, Context], JsonObject]
#: The same for a page of records. Additions are keyed by primary key.
PageFilter = Callable[[dict[int, JsonObject], Sequence[Any], Context], Mapping[int, JsonObject]]

R = TypeVar("R", bound=RecordFilter)
P = TypeVar("P", bound=PageFilter)


class Plugin:
    """Collects one plugin's filters. Each method is a decorator."""

    def __init__(self) -> None:
        self.resource_filters: list[ResourceFilter] = []
        self.extensions: list[tuple[str, PageFilter]] = []

    def api_resources(self, function: ResourceFilter) -> ResourceFilter:
        """Register a function that takes the resources by name, and returns them."""
        _require_arguments(function, "resources")
        self.resource_filters.append(function)
        return function

    def api_extend(self, resource: str) -> Callable[[R], R]:
        """Register a function that adds to the representation of each record of `resource`."""
        _require_name(resource)

        def register(function: R) -> R:
            _require_arguments(function, "extend", "record", "context")

            def for_each(
                extend: dict[int, JsonObject], records: Sequence[Any], context: Context
            ) -> dict[int, JsonObject]:
                return {each.pk: function(extend[each.pk], each, context) for each in records}

            self.extensions.append((resource, for_each))
            return function

        return register

    def api_extend_page(self, resource: str) -> Callable[[P], P]:
        """As `api_extend`, for a whole page at once, so that it costs no query for each record."""
        _require_name(resource)

        def register(function: P) -> P:
            _require_arguments(function, "extend", "records", "context")
            self.extensions.append((resource, function))
            return function

        return register


def _require_name(resource: object) -> None:
    """Used bare, as `api_resources` is, the decorator would register nothing and say nothing."""
    if not isinstance(resource, str):
        raise TypeError('an extension must name its resource, as in api_extend("items")')


def _require_arguments(function: Callable[..., object], *names: str) -> None:
    if isinstance(function, type) or not callable(function):
        raise TypeError(f"a filter must be a function that takes ({', '.join(names)})")
    try:
        signature(function).bind(*names)
    except TypeError:
        name = getattr(function, "__name__", "a filter")
        raise TypeError(f"{name} must take ({', '.join(names)})") from None
