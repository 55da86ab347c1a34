"""This inspector tells drf-spectacular how to document a dialect's view."""

import re
from typing import Any

from drf_spectacular.openapi import AutoSchema


class DialectSchema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation is not None:
            view: Any = self.view
            content = {view.error_media_type: {"schema": view.error_schema}}
            error = {"description": "An error.", "content": content}
            operation["responses"].setdefault("4XX", error)
            operation["responses"]["503"] = {**error, "description": "Unavailable for now."}
        return operation

    def get_operation_id(self) -> str:
        """Build the id from the whole path, as legacy routes often differ only in a parameter."""
        return "_".join([self.method.lower(), *re.findall(r"[A-Za-z0-9]+", self.path)])

    def get_auth(self) -> list[Any]:
        """Mark signing in as optional, since the access rules decide what a guest may do."""
        schemes = super().get_auth()
        return schemes if {} in schemes else [*schemes, {}]

    def get_description(self) -> str:  # type: ignore[override]
        """Keep the views' docstrings out of the reference. They are for readers of the code."""
        return ""

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        """Treat a bare JSON schema as the body of a 200 response."""
        shape = self.get_response_serializers()
        if isinstance(shape, dict) and shape.keys() & {"type", "anyOf"}:
            return {"200": self._get_response_for_code(shape, "200", direction=direction)}
        return super()._get_response_bodies(direction)

    def _is_list_view(self, serializer: Any = None) -> bool:
        """Never wrap a response in a list, since every schema is given in full."""
        return False
