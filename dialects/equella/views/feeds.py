"""This view serves a search or a topic as a feed, to a guest unless the address asks otherwise."""

from html import escape
from urllib.parse import quote

from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import patch_cache_control
from django.utils.feedgenerator import Enclosure
from rest_framework.request import Request

from dialects.common.params import basic_credentials, integer
from dialects.equella.filters import addresses
from repository.access import credentials
from repository.access.actors import Actor
from repository.access.backend import actor_for
from repository.errors import BadCredentials, Throttled
from repository.metadata import citation
from repository.metadata.markup import plain
from repository.metadata.vocabulary import vocabulary_of
from repository.mounts import site_of
from repository.pages import feeds
from repository.pages.errors import error_page
from repository.pages.redirects import given, unsupported
from repository.structure import structure_of
from repository.text import storable

_FORMATS: dict[str, type[feeds.Feed]] = {"rss_2.0": feeds.Rss2, "atom_1.0": feeds.Atom}
_PATHS = ("searching.do", "hierarchy.do")
LENGTH, MIN_LENGTH, MAX_LENGTH = 10, 5, 50


def feed(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    if not (method := given(request.GET, "auth")):
        return _feed_for(request, actor.public)
    if method != "basic":
        raise unsupported("auth", method)
    try:
        response = _feed_for(request, _caller(request, actor))
    except Throttled:
        return error_page(request, 429)
    except BadCredentials:
        response = error_page(request, 401)
        response["WWW-Authenticate"] = 'Basic realm="EQUELLA", charset="UTF-8"'
    patch_cache_control(response, private=True)
    return response


def _caller(request: HttpRequest, visitor: Actor) -> Actor:
    if pair := basic_credentials(Request(request)):
        name, password = map(storable, pair)
        return actor_for(
            request, credentials.sign_in(visitor.institution, name, password, visitor.address)
        )
    if not visitor.is_authenticated:
        raise BadCredentials
    return visitor


def _feed_for(request: HttpRequest, reader: Actor) -> HttpResponseBase:
    query = request.GET
    name, path = given(query, "feed") or "rss_2.0", given(query, "path") or _PATHS[0]
    if name not in _FORMATS:
        raise unsupported("feed", name)
    if path.removeprefix("/").removeprefix("access/") not in _PATHS:
        raise unsupported("path", path)
    asked, length = addresses.searched(reader, query), integer(query.get("length"))
    length = min(max(LENGTH if length is None else length, MIN_LENGTH), MAX_LENGTH)
    ids, _total = feeds.found(reader, asked, 0, length)
    title = reader.institution.title
    document = _FORMATS[name](
        title=title,
        description=title,
        author_name=title,
        link=request.build_absolute_uri(asked.url()),
        feed_url=request.build_absolute_uri(),
    )
    for entry in feeds.entries(reader, ids):
        _add(document, entry, site_of(request).url, reader)
    return document.response(request)


def _add(document: feeds.Feed, entry: feeds.Entry, root: str, reader: Actor) -> None:
    item, institution_id = entry.item, reader.institution.pk
    version = f"{quote(item.uuid)}/{item.version}"
    abstracts = citation.abstracts(entry.texts, vocabulary_of(institution_id).dc)
    collection = structure_of(institution_id).collection(item.collection_id)
    document.add_item(
        title=item.title or item.uuid,
        link=f"{root}/items/{version}/",
        unique_id=f"{root}/items/{version}/",
        description=escape(next(map(plain, abstracts), ""), quote=False),
        pubdate=item.modified,
        updateddate=item.modified,
        categories=[collection.name] if collection.id in reader.policy.collection_ids() else [],
        enclosures=[
            Enclosure(f"{root}/file/{version}/{quote(file.path)}", str(file.size), file.media_type)
            for file in entry.files
        ],
    )
