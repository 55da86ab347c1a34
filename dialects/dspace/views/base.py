"""What every route of the API shares: sign-in, formats, envelopes and refusals."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from typing import Any, NoReturn

from django.http import HttpResponse, HttpResponseBase, QueryDict, StreamingHttpResponse
from django.utils.cache import patch_cache_control
from rest_framework.request import Request

from dialects.common.errors import Problem
from dialects.common.multipart import MultipartParser
from dialects.common.views import DialectView
from dialects.dspace import auth, errors, filters
from dialects.dspace.pagination import Paging, Run
from dialects.dspace.parsers import ParametersParser
from dialects.dspace.profiles import PROFILES, Profile
from dialects.dspace.renderers import JsonNotation, Notation, SuffixThenAccept, XmlNotation
from dialects.dspace.representations import Communities
from dialects.dspace.representations.kinds import STUB, AnyKind, Field, Reader
from dialects.dspace.representations.writer import Feed, Values, Writer
from repository.access.actors import Actor
from repository.errors import NotFound

#: An answer up to this size is sent whole, with its length. A longer one streams in such pieces.
CHUNK_BYTES = 2**19


class SignedInView(DialectView):
    authentication_classes: Sequence[Any] = auth.PASSWORDS

    @property
    def profile(self) -> Profile:
        return PROFILES[self.site.profile]

    @cached_property
    def reader(self) -> Reader:
        return Reader(self.actor, self.profile)

    @property
    def query(self) -> QueryDict:
        return self.request.query_params

    @property
    def signed_in(self) -> bool:
        """Safe to ask when signing in has failed, or was never tried."""
        return isinstance(getattr(self.request, "_user", None), Actor)

    def answer_problem(self, problem: Problem) -> HttpResponseBase:
        return errors.answer(problem, self.profile, signed_in=self.signed_in)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        if self.signed_in:
            # Even for a public file: shared caches do not know that `user` and `pass` sign in.
            patch_cache_control(response, private=True)
        return response


class DSpaceView(SignedInView):
    parser_classes = [ParametersParser, MultipartParser]
    renderer_classes = [JsonNotation, XmlNotation]
    content_negotiation_class = SuffixThenAccept

    @property
    def api_url(self) -> str:
        return f"{self.site.url}/rest"

    @property
    def notation(self) -> Notation:
        assert isinstance(self.request.accepted_renderer, Notation)
        return self.request.accepted_renderer

    @cached_property
    def writer(self) -> Writer:
        return Writer(self.reader, self.notation)

    @property
    def depth(self) -> int:
        """That of the addressed object, or of each entry in a list."""
        return STUB if filters.flag(self.query, "idOnly") else filters.depth_of(self.query)

    def paging(self, usual_length: int = 0) -> Paging:
        return Paging.of(self.query, self.profile, usual_length=usual_length)

    def entity_keys(self, path: str, number: int) -> Values:
        return {"entityReference": path, "entityURL": self.api_url + path, "entityId": str(number)}

    def entries(
        self,
        runs: Sequence[Run],
        path_of: Callable[[AnyKind, int], str] = lambda kind, number: f"/{kind.prefix}/{number}",
        fields_of: Callable[[AnyKind], Sequence[Field] | None] = lambda kind: None,
    ) -> Iterator[Values]:
        """Objects as they stand at the top of an answer, with their `entity` keys."""
        depth, outline = self.depth, self.reader.outline
        feeds = {kind: Feed(self.writer, kind, depth, fields_of(kind)) for kind in dict(runs)}
        titles: dict[AnyKind, dict[int, str]] = defaultdict(dict)
        if Communities in feeds and depth != STUB:
            titles[Communities] = {c.dspace_id: c.handle for c in outline.communities.values()}
        for feed, positions in [feeds[kind].many(numbers) for kind, numbers in runs]:
            for position in positions:
                if (values := feed.values(position)) is not None:
                    number = feed.numbers[position]
                    entry = values | self.entity_keys(path_of(feed.kind, number), number)
                    title = titles[feed.kind].get(number)
                    yield {**entry, "entityTitle": title} if title else entry

    def answer_object(self, tag: str, values: Values) -> HttpResponseBase:
        return self._send(self.writer.document(tag, values))

    def answer_list(
        self, prefix: str, entries: Iterable[Values], *, empty: bool
    ) -> HttpResponseBase:
        if empty and self.profile.empty_status == 204:
            return without_body(204)
        return self._send(self.writer.listing(prefix, entries))

    def _send(self, pieces: Iterator[bytes]) -> HttpResponseBase:
        if self.request.method == "HEAD":
            return without_body(204)
        chunks = _joined(pieces)
        first = list(islice(chunks, 2))
        if len(first) == 1:
            return HttpResponse(first[0], self.notation.content_type)
        return StreamingHttpResponse(chain(first, chunks), self.notation.content_type)


class Unknown(DSpaceView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> NoReturn:
        self.perform_authentication(request)
        raise NotFound("There is no such route.")


def without_body(status: int) -> HttpResponse:
    response = HttpResponse(status=status)
    del response["Content-Type"]
    return response


def _joined(pieces: Iterable[bytes]) -> Iterator[bytes]:
    chunk = bytearray()
    for piece in pieces:
        if len(chunk) >= CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
        chunk += piece
    yield bytes(chunk)
