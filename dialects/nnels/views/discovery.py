"""These views list the resources, and resolve the alternative forms of their URLs."""

from django.http import HttpRequest, HttpResponseBase
from django.urls import Resolver404, resolve
from django.views.decorators.csrf import csrf_exempt
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.nnels import descriptions, envelopes, errors, resources, schema
from dialects.nnels.views.base import ResourceView


class Discovery(ResourceView):
    resource = resources.DISCOVERY
    field_descriptions = descriptions.generic(schema.DISCOVERED["properties"])

    @schema.discovery
    def get(self, request: Request) -> Response:
        every_version = request.query_params.get("all", "").lower() not in ("", "0", "false")
        entries = [
            self.entry(resource, version)
            for resource in (*resources.VERSIONED, resources.REFRESH_TOKEN)
            for version in (resource.versions if every_version else resource.versions[-1:])
        ]
        body = envelopes.plain(entries, self.url(), count=len(entries))
        return envelopes.respond(body, envelopes.PLAIN)

    def entry(self, resource: resources.Resource, version: str) -> JsonObject:
        major, minor = map(int, version.split("."))
        unversioned = resource is resources.REFRESH_TOKEN
        return {
            "label": resource.label,
            "description": resource.description,
            "name": f"{resource.name}:{version}",
            "resource": resource.name,
            "majorVersion": major,
            "minorVersion": minor,
            "self": f"{self.links.api}/refresh-token"
            if unversioned
            else self.links.of(resource, version),
        }


@csrf_exempt
def resolve_alias(request: HttpRequest, path: str = "") -> HttpResponseBase:
    """Serve a path with a final slash, an alias, or a version that is partial or in a header."""
    # No route takes a line break, which in a search only separates words.
    path = path.strip("/").replace("\n", " ")
    canonical = _canonical(path, request.headers.get("X-API-Version", ""))
    try:
        match = resolve(f"/api/{canonical}", urlconf="dialects.nnels.urls")
    except Resolver404:
        match = None
    if match is None or match.func is resolve_alias:
        return errors.error_response(errors.unknown_path())
    response: HttpResponseBase = match.func(request, **match.kwargs)
    return response


def _canonical(path: str, requested: str) -> str:
    name, *rest = path.split("/") if path else [resources.DISCOVERY.name]
    if name.startswith("v") and rest:
        requested, name, *rest = name, *rest
    resource = resources.BY_NAME.get(name)
    if resource is None:
        return path
    return "/".join([f"v{resource.version_for(requested)}", resource.name, *rest])
