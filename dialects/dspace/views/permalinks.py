"""These views serve the URLs of DSpace's pages and files, which papers and catalogues cite."""

from django.db.models import Q
from django.http import HttpResponseBase
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.params import integer
from dialects.dspace import auth, handles
from dialects.dspace.representations import Bitstreams, Collections, Items
from dialects.dspace.views.base import SignedInView
from repository.errors import Forbidden, NotFound
from repository.models import Bitstream, Collection, Community, Item
from repository.pages import views as pages
from repository.pages.errors import error_page
from repository.pages.items import item_page
from repository.pages.tombstones import tombstone_page
from repository.services import downloads, numbers
from repository.services.content import files


class PermalinkView(SignedInView):
    """People open these URLs in a browser, so a session counts and an error is an HTML page."""

    authentication_classes = [*auth.PASSWORDS, auth.BrowserAuthentication]

    def answer_problem(self, problem: Problem) -> HttpResponseBase:
        response = super().answer_problem(problem)
        if response.status_code == 401:
            return response
        return error_page(self.request._request, response.status_code)

    def send(self, file: Bitstream) -> HttpResponseBase:
        return downloads.send(self.request._request, self.actor, file)


class Page(PermalinkView):
    def get(self, request: Request, handle: str) -> HttpResponseBase:
        http_request, actor = request._request, self.actor
        try:
            batch, row = handles.resolve(self.context, handle)
        except (NotFound, Forbidden):
            named = numbers.with_handle(actor.institution, Item, handle)
            if tombstone := tombstone_page(http_request, actor, named, handle):
                return tombstone
            raise
        if isinstance(batch, Items):
            return item_page(http_request, actor, Item.objects.get(pk=row.id))
        if isinstance(batch, Collections):
            return pages.collection_page(http_request, actor, Collection.objects.get(pk=row.id))
        return pages.community_page(http_request, actor, Community.objects.get(pk=row.id))


class FileById(PermalinkView):
    def get(self, request: Request, dspace_id: str) -> HttpResponseBase:
        return self.send(downloads.find(self.actor, pk=Bitstreams.row(self.context, dspace_id).id))


class FileOfItem(PermalinkView):
    """This finds a file by its sequence number, which survives a rename, or else by its name."""

    def get(
        self, request: Request, name: str = "", sequence: str = "", **item: str
    ) -> HttpResponseBase:
        if "handle" in item:
            batch, row = handles.resolve(self.context, item["handle"])
        else:
            batch, row = Items.find(self.context, item["dspace_id"])
        if not isinstance(batch, Items):
            raise NotFound
        bundled = Bitstream.objects.filter(item=row.id, bundle__isnull=False)
        for condition in _file_conditions(sequence or self.query.get("sequence", ""), name):
            for file in bundled.filter(condition).order_by("-is_content", "sequence")[:1]:
                return self.send(file)
        raise NotFound


def _file_conditions(sequence: str, name: str) -> list[Q]:
    """Return the conditions to try in turn.

    The last ignores folders, since a page of an archived web site may link through folders that its
    files never had.
    """
    number = integer(sequence)
    by_name = [Q(path=name), Q(name=name), Q(name=files.base_name(name))] if name else []
    return by_name if number is None or number < 0 else [Q(sequence=number), *by_name]
