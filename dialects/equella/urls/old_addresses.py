"""This table says where each address of EQUELLA's web interfaces leads."""

from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import path, reverse

from dialects.equella.filters import addresses
from dialects.equella.views import feeds, topics
from repository.access.actors import Actor
from repository.pages.redirects import Target, given, redirects, refuse


def _search(request: HttpRequest, actor: Actor) -> str:
    return addresses.searched(actor, request.GET).url_of_page()


def _oldest_search(request: HttpRequest, actor: Actor) -> str:
    return (_hierarchy if given(request.GET, "hier.topic") else _search)(request, actor)


def _hierarchy(request: HttpRequest, actor: Actor, topic: str = "") -> str:
    query = request.GET.copy()
    query.appendlist("topic", topic)
    asked = addresses.searched(actor, query)
    if scope := next((each for each in asked.filters if each.name == "topic"), None):
        return asked.url_of_page(path=topics.topic_path(scope.value), filters=asked.without(scope))
    # The list of top topics has no items to narrow.
    return asked.url_of_page() if asked.words or asked.filters else topics.topic_path()


def _old_feed(request: HttpRequest, actor: Actor) -> str:
    query = request.GET
    refuse(query, "powersearch", "powerdoc")
    kind, topic = given(query, "type").lower(), given(query, "topic")
    collection = next(iter(query.getlist("itemdefUuids")), "").partition(":")[0].strip()
    parameters = {
        "feed": {"": "rss_2.0", "rss": "rss_2.0", "atom": "atom_1.0"}.get(kind, kind),
        "path": "/hierarchy.do" if topic else "/searching.do",
        "q": given(query, "query"),
        "in": collection and f"C{collection}",
        "topic": topic,
        "sort": given(query, "sorttype"),
        **{name: given(query, name) for name in ("length", "auth")},
    }
    return f"{reverse('pages:home')}feed?{urlencode({k: v for k, v in parameters.items() if v})}"


_TABLE: dict[str, Target] = {
    r"(?:(?:access/)?home\.do|page/home)": "pages:home",
    r"(?:(?:access/)?searching\.do|page/search)": _search,
    r"access/search\.do": _oldest_search,
    r"(?:(?:access/)?hierarchy\.do|page/hierarchies)": _hierarchy,
    "page/hierarchy/(?P<topic>.+?)": _hierarchy,
    "rss/search": _old_feed,
    "feed": feeds.feed,
}

urlpatterns = [
    *redirects(_TABLE),
    path("topics/", topics.topic_page, name="topics"),
    path("topics/<path:compound_id>/", topics.topic_page),
]
