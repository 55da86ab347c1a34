"""These views serve the site as a whole: its list of routes, its tree and its handles."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from rest_framework.request import Request

from dialects.common.dspace.handles import holder_of
from dialects.common.errors import Problem
from dialects.common.reference.documents import document_of
from dialects.common.reference.shapes import either
from dialects.dspace_rest import ids, schema
from dialects.dspace_rest.representations import beans
from dialects.dspace_rest.views.base import PlainView, RestView
from repository.errors import NotFound
from repository.transfer.readers.dspace.database.records import SITE

_ONLY_IN_SIX = ("/hierarchy", "/registries", "/filtered-items")


class Index(PlainView):
    def get(self, request: Request) -> HttpResponseBase:
        routes = [
            (method.upper(), path, operation["summary"])
            for path, operations in document_of(self.site.dialect)["paths"].items()
            for method, operation in operations.items()
            if self.profile.is_six or not path.startswith(_ONLY_IN_SIX)
        ]
        context = {"routes": routes, "version": self.profile.version}
        return render(request._request, "dspace_rest/index.html", context)


class Test(PlainView):
    @schema.operation("Check that the API is running", schema.TEXT_RESPONSE)
    def get(self, request: Request) -> HttpResponseBase:
        return HttpResponse("REST api is running.", "text/plain; charset=utf-8")


class Handle(RestView):
    @schema.operation(
        "Read the community, collection or item with a handle",
        either(*(schema.OBJECTS[kind] for kind in ("community", "collection", "item"))),
        parameters=[schema.expand("the names that its type takes")],
    )
    def get(self, request: Request, prefix: str, suffix: str) -> HttpResponseBase:
        try:
            kind, number = holder_of(self.site.institution, f"{prefix}/{suffix}")
        except NotFound:
            # Clients parse whatever body comes, and know an unknown handle by there being none.
            return Problem(404, "").as_text()
        objects, expand = self.objects, self.expand()
        if kind == "item":
            return self.one(objects.items([self.find.item(number).pk], expand))
        if kind == "collection":
            return self.one(objects.collections([self.find.collection(number).pk], expand))
        return self.one(objects.communities([self.find.community(number).pk], expand))


class Hierarchy(RestView):
    only_in_six = True

    @schema.operation("Read the whole tree of communities and collections", schema.HIERARCHY)
    def get(self, request: Request) -> HttpResponseBase:
        institution = self.site.institution
        derived = ids.public_uuid(f"{SITE} {institution.created.timestamp():.0f} {institution.pk}")
        uuid = ids.built_in_uuids(institution).get(SITE, derived)
        handle = f"{institution.handle_prefix}/0"
        return self.respond(
            "site", beans.hierarchy(self.objects.tree, uuid, institution.title, handle)
        )
