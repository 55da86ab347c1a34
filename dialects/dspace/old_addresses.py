"""These tables say where each address of DSpace's two web interfaces, XMLUI and JSPUI, leads."""

from urllib.parse import quote

from django.http import HttpRequest
from django.urls import reverse

from dialects.dspace import searches
from dialects.dspace.views import feeds, metadata
from repository import search
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.pages.filters import select
from repository.pages.redirects import Target, given, gone, page_holding, unsupported
from repository.pages.searches import Filter, Search, results_url
from repository.search import browsing
from repository.search.headings import Kind

_VALUE_LISTS = {"author": Kind.AUTHOR, "subject": Kind.SUBJECT}


def _browse(request: HttpRequest, actor: Actor, handle: str = "") -> str:
    query = request.GET
    kind, scope = given(query, "type"), searches.scope_of(actor, query, handle)
    if kind not in (*searches.ITEM_LISTS, *_VALUE_LISTS):
        raise unsupported("type", kind)
    if kind in searches.ITEM_LISTS or given(query, "value") or given(query, "authority"):
        return searches.browsed(query, kind, scope).url_of_page()
    return _values(request, actor, kind, scope)


def _search_filter(request: HttpRequest, actor: Actor, handle: str = "") -> str:
    if (field := given(request.GET, "field")) not in _VALUE_LISTS:
        raise unsupported("field", field)
    narrowed = searches.searched(request.GET, [])
    if narrowed.words or narrowed.filters:
        raise unsupported("query" if given(request.GET, "query") else "filter")
    return _values(request, actor, field, searches.scope_of(actor, request.GET, handle))


def _values(request: HttpRequest, actor: Actor, name: str, scope: list[Filter]) -> str:
    """Lead to the list of authors or subjects, starting at the value that DSpace showed first."""
    query = request.GET
    if date := searches.chosen_date(query):
        raise unsupported("year", date)
    asked = Search(reverse("pages:browse", args=[f"{name}s"]), filters=tuple(scope))
    start = given(query, "starts_with") or given(query, "vfocus")
    offset, descending = searches.number(query, "offset"), searches.is_descending(query)
    if offset or (descending and start):
        with search.time_limit():
            items = select(actor, asked).items
            first = browsing.heading_at(_VALUE_LISTS[name], items, offset, start, descending)
        if offset and not first:
            raise NotFound
        start = first or start
    return asked.url({"start": start, "order": "desc" if descending else ""})


def _search(request: HttpRequest, actor: Actor, handle: str = "") -> str:
    scope = searches.scope_of(actor, request.GET, handle)
    return searches.searched(request.GET, scope).url_of_page()


def _advanced_search(request: HttpRequest, actor: Actor, handle: str = "") -> str:
    """With no words this leads to the form, unless the form has no field for the scope."""
    asked = searches.searched(request.GET, searches.scope_of(actor, request.GET, handle))
    if asked.words or [each.name for each in asked.filters] not in ([], ["collection"]):
        return asked.url_of_page()
    return Search(reverse("pages:advanced_search"), filters=asked.filters).url()


def _recent(request: HttpRequest, actor: Actor, handle: str = "") -> str:
    scope = tuple(searches.scope_of(actor, request.GET, handle))
    page = page_holding(searches.number(request.GET, "offset"))
    return Search(reverse("pages:search"), filters=scope, sort="-accessioned").url(page=page)


def _community_list(request: HttpRequest, actor: Actor, handle: str = "") -> str:
    scope = tuple(searches.scope_of(actor, request.GET, handle))
    return Search(reverse("pages:browse", args=["collections"]), filters=scope).url()


def _open_url(request: HttpRequest, actor: Actor) -> str:
    parts = (given(request.GET, name) for name in ("title", "aufirst", "aulast"))
    return results_url(q=searches.plain_words(" ".join(parts)))


def _bare_handle(request: HttpRequest, actor: Actor, handle: str) -> str:
    return f"{reverse('pages:home')}handle/{quote(handle)}"


#: Each of these also exists below a handle, which limits it to that collection or community.
_LISTS: dict[str, Target] = {
    "browse": _browse,
    # Our own page is `search/`.
    "(?:search(?!/)|simple-search|discover)": _search,
    "advanced-search": _advanced_search,
    "search-filter": _search_filter,
    "recent-submissions": _recent,
    "community-list": _community_list,
    "(?:statistics|displaystats)": gone,
}

BELOW_HANDLES: dict[str, Target] = {
    "handle/[^/]+/0": "pages:home",
    **{f"handle/(?P<handle>[^/]+/.+?)/{path}": target for path, target in _LISTS.items()},
}

OF_THE_SITE: dict[str, Target] = {
    **_LISTS,
    "(?P<handle>[0-9][^/]*/[^/]+?)": _bare_handle,
    "openURL": _open_url,
    "(?:password-|ldap-|shibboleth-)?login": "pages:sign_in",
    "(?:mydspace|submissions|submit|profile)": "pages:sign_in",
    "forgot": "pages:forgotten_password",
    "(?:feedback|register|subscribe)": gone,
    "sword(?:v2)?(?:/.*)?": gone,
    "open-search(?:/discover)?": feeds.open_search,
    r"open-search/description\.xml": feeds.open_search_description,
    r"metadata/handle/(?P<handle>.+)/mets\.xml": metadata.mets_document,
    r"metadata/handle/(?P<handle>.+)/ore\.xml": metadata.resource_map,
    "handleresolver/resolve/(?P<handle>.+?)": metadata.resolve_handle,
    "handleresolver/listprefixes": metadata.list_prefixes,
}
