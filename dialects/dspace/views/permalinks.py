"""The addresses of DSpace's web pages and files, which papers and catalogues cite."""

from django.db.models import Q
from django.http import HttpResponseBase
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.params import integer
from dialects.dspace import auth, handles
from dialects.dspace.representations import Bitstreams, Collections, Items
from dialects.dspace.views.base import SignedInView
from repository.errors import NotFound
from repository.models import Bitstream, Collection, Community, Item
from repository.pages import views as pages
from repository.pages.errors import error_page
from repository.services import downloads
from repository.services.content import files


class CitedView(SignedInView):
    """People follow these in a browser, so a session counts, and a refusal is a page."""

    authentication_classes = [*auth.PASSWORDS, auth.BrowserAuthentication]

    def answer_problem(self, problem: Problem) -> HttpResponseBase:
        plain = super().answer_problem(problem)
        if plain.status_code == 401:
            return plain
        return error_page(self.request._request, plain.status_code)

    def send(self, file: Bitstream) -> HttpResponseBase:
        return downloads.send(self.request._request, self.actor, file)


class Page(CitedView):
    def get(self, request: Request, handle: str) -> HttpResponseBase:
        batch, row = handles.resolve(self.reader, handle)
        plain, actor = request._request, self.actor
        if isinstance(batch, Items):
            return pages.item_page(plain, actor, Item.objects.get(pk=row.id))
        if isinstance(batch, Collections):
            return pages.collection_page(plain, actor, Collection.objects.get(pk=row.id))
        return pages.community_page(plain, actor, Community.objects.get(pk=row.id))


class FileByNumber(CitedView):
    def get(self, request: Request, number: str) -> HttpResponseBase:
        return self.send(downloads.find(self.actor, pk=Bitstreams.row(self.reader, number).id))


class FileOfItem(CitedView):
    """By its sequence number, which outlasts a change of name, or else by its name."""

    def get(
        self, request: Request, handle: str, name: str = "", sequence: str = ""
    ) -> HttpResponseBase:
        batch, row = handles.resolve(self.reader, handle)
        if not isinstance(batch, Items):
            raise NotFound
        bundled = Bitstream.objects.filter(item=row.id, bundle__isnull=False)
        for wanted in _ways(sequence or self.query.get("sequence", ""), name):
            for file in bundled.filter(wanted).order_by("-is_content", "sequence")[:1]:
                return self.send(file)
        raise NotFound


def _ways(sequence: str, name: str) -> list[Q]:
    """A page of an archived web site may link through folders that its files never had."""
    number = integer(sequence)
    if number is not None and number >= 0:
        return [Q(sequence=number)]
    return [Q(path=name), Q(name=name), Q(name=files.base_name(name))] if name else []
