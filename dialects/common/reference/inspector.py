"""What drf-spectacular is to make of a dialect's view."""

import re
from typing import Any

from drf_spectacular.openapi import AutoSchema


class DialectSchema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation is not None:
            view: Any = self.view
            content = {view.error_media_type: {"schema": view.error_schema}}
            refusal = {"description": "A refusal.", "content": content}
            operation["responses"].setdefault("4XX", refusal)
            operation["responses"]["503"] = {**refusal, "description": "Unavailable for now."}
        return operation

    def get_operation_id(self) -> str:
        """From the whole path: legacy routes often differ only in a parameter."""
        return "_".join([self.method.lower(), *re.findall(r"[A-Za-z0-9]+", self.path)])

    def get_auth(self) -> list[Any]:
        """Signing in is optional on every route. What a guest may do is up to the rules."""
        schemes = super().get_auth()
        return schemes if {} in schemes else [*schemes, {}]

    def get_description(self) -> str:  # type: ignore[override]
        """Docstrings are for whoever reads the code."""
        return ""

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        """A bare shape is the body of a 200."""
        shape = self.get_response_serializers()
        if isinstance(shape, dict) and shape.keys() & {"type", "anyOf"}:
            return {"200": self._get_response_for_code(shape, "200", direction=direction)}
        return super()._get_response_bodies(direction)

    def _is_list_view(self, serializer: Any = None) -> bool:
        """Every answer's shape is given in full, so none is to be wrapped in a list."""
        return False
