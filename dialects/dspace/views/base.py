"""These base views handle sign-in, formats, envelopes and errors for the whole API."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NoReturn

from django.http import HttpResponseBase, QueryDict
from django.utils.cache import patch_cache_control
from rest_framework.request import Request

from dialects.common import streaming
from dialects.common.errors import Problem
from dialects.common.multipart import MultipartParser
from dialects.common.views import DialectView, empty_response
from dialects.dspace import auth, errors, filters
from dialects.dspace.pagination import Pagination, Segment
from dialects.dspace.parsers import ParametersParser
from dialects.dspace.profiles import PROFILES, Profile, api_path
from dialects.dspace.renderers import JsonRenderer, StreamingRenderer, SuffixThenAccept, XmlRenderer
from dialects.dspace.representations import Communities
from dialects.dspace.representations.fetch_groups import FETCH_GROUPS
from dialects.dspace.representations.kinds import STUB, AnyKind, Context, Field
from dialects.dspace.representations.writer import Feed, Values, Writer
from repository.access.actors import Actor
from repository.errors import NotFound


class SignedInView(DialectView):
    authentication_classes: Sequence[Any] = auth.PASSWORDS

    @property
    def profile(self) -> Profile:
        return PROFILES[self.site.profile]

    @cached_property
    def context(self) -> Context:
        return Context(self.actor, self.profile)

    @property
    def query(self) -> QueryDict:
        return self.request.query_params

    @property
    def signed_in(self) -> bool:
        """Tell whether the caller signed in. This is safe if that failed or was never tried."""
        return isinstance(getattr(self.request, "_user", None), Actor)

    def answer_problem(self, problem: Problem) -> HttpResponseBase:
        return errors.error_response(problem, self.profile, signed_in=self.signed_in)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        if self.signed_in:
            # Even a public file is private, as shared caches do not know that `user` and `pass`
            # sign in.
            patch_cache_control(response, private=True)
        return response


class DSpaceView(SignedInView):
    parser_classes = [ParametersParser, MultipartParser]
    renderer_classes = [JsonRenderer, XmlRenderer]
    content_negotiation_class = SuffixThenAccept

    @property
    def api_url(self) -> str:
        return f"{self.site.url}/{api_path(self.site.options)}".removesuffix("/")

    @property
    def renderer(self) -> StreamingRenderer:
        assert isinstance(self.request.accepted_renderer, StreamingRenderer)
        return self.request.accepted_renderer

    @cached_property
    def writer(self) -> Writer:
        return Writer(self.context, self.renderer)

    @property
    def depth(self) -> int:
        """Return the depth of the requested object, or of each entry in a list."""
        return STUB if filters.flag(self.query, "idOnly") else filters.depth_of(self.query)

    def fetch_group(self, kind: AnyKind, element: str = "") -> Sequence[Field] | None:
        """Return the fields that `fetch` chooses for an object, or None for all of them."""
        if not self.profile.has_fetch_groups or self.depth == STUB:
            return None
        return FETCH_GROUPS.get((self.query.get("fetch", "").lower(), kind.name, element))

    def pagination(self, default_length: int = 0) -> Pagination:
        return Pagination.of(self.query, self.profile, default_length=default_length)

    def entity_keys(self, path: str, dspace_id: int) -> Values:
        return {
            "entityReference": path,
            "entityURL": self.api_url + path,
            "entityId": str(dspace_id),
        }

    def entries(
        self,
        segments: Sequence[Segment],
        path_of: Callable[[AnyKind, int], str] = lambda kind, dspace_id: (
            f"/{kind.prefix}/{dspace_id}"
        ),
        fields_of: Callable[[AnyKind], Sequence[Field] | None] = lambda kind: None,
    ) -> Iterator[Values]:
        """Yield objects as they appear at the top level of a response, with their `entity` keys."""
        depth, tree = self.depth, self.context.tree
        feeds = {
            kind: Feed(self.writer, kind, depth, fields_of(kind) or self.fetch_group(kind))
            for kind in dict(segments)
        }
        titles: dict[AnyKind, dict[int, str]] = defaultdict(dict)
        if Communities in feeds and depth != STUB and not self.fetch_group(Communities):
            titles[Communities] = {c.dspace_id: c.handle for c in tree.communities.values()}
        for feed, positions in [feeds[kind].many(dspace_ids) for kind, dspace_ids in segments]:
            for position in positions:
                if (values := feed.values(position)) is not None:
                    dspace_id = feed.dspace_ids[position]
                    entry = values | self.entity_keys(path_of(feed.kind, dspace_id), dspace_id)
                    title = titles[feed.kind].get(dspace_id)
                    yield {**entry, "entityTitle": title} if title else entry

    def object_response(self, tag: str, values: Values) -> HttpResponseBase:
        return self._send(self.writer.document(tag, values))

    def list_response(
        self, prefix: str, entries: Iterable[Values], *, empty: bool
    ) -> HttpResponseBase:
        if empty and self.profile.empty_status == 204:
            return empty_response(204)
        return self._send(self.writer.listing(prefix, entries))

    def _send(self, pieces: Iterator[bytes]) -> HttpResponseBase:
        if self.request.method == "HEAD":
            return empty_response(204)
        return streaming.response_from(pieces, self.renderer.content_type)


class Unknown(DSpaceView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> NoReturn:
        self.perform_authentication(request)
        raise NotFound("There is no such route.")
