"""These views serve the API's own help."""

from django.http import HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.template.loader import render_to_string
from rest_framework.request import Request

from dialects.common.renderers import JsonObject, dump_json
from dialects.common.views import empty_response
from dialects.dspace.resources import RESOURCES, Resource
from dialects.dspace.views.base import DSpaceView
from repository.errors import NotFound
from repository.pages.rendering import render_page

_OTHER_PREFIXES = {
    "search": "Find communities, collections and archived items by the words of a query.",
    "harvest": "List the items that changed between a startdate and an enddate.",
    "stats": "Count the archived items.",
    "resource": "Follow a property from a handle, at /resource/{handle}/relations.",
}


class Root(DSpaceView):
    def get(self, request: Request, **path: str) -> HttpResponseBase:
        return HttpResponseRedirect(f"{self.api_url}/describe")


class Describe(DSpaceView):
    def get(self, request: Request, prefix: str = "", **path: str) -> HttpResponseBase:
        others = [{"prefix": name, "summary": text} for name, text in _OTHER_PREFIXES.items()]
        known: list[JsonObject] = [*map(self._summary, RESOURCES), *others]
        prefixes = [each for each in known if prefix in ("", each["prefix"])]
        if not prefixes:
            raise NotFound("There is no such prefix.")
        context = {"url": self.api_url, "prefixes": prefixes}
        if self.format_kwarg is None:
            return render_page(request._request, "dspace/describe.html", context)
        if request.method == "HEAD":
            return empty_response(204)
        is_xml = self.format_kwarg == "xml"
        body = render_to_string("dspace/describe.xml", context) if is_xml else dump_json(context)
        return HttpResponse(body, self.renderer.content_type)

    def _summary(self, resource: Resource) -> JsonObject:
        return {
            "prefix": resource.kind.prefix,
            "summary": resource.members.__doc__,
            "elements": list(resource.kind.element_names(self.profile)),
            "actions": list(resource.writes.actions) if resource.writes else [],
        }
