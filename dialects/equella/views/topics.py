"""This view shows the hierarchy to readers: a topic's name, its subtopics and its items."""

from typing import Any
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from dialects.equella.filters.addresses import topic_at
from dialects.equella.services import hierarchy, topics
from repository import search
from repository.access.actors import Actor
from repository.pages.errors import page
from repository.pages.rendering import render_page
from repository.pages.results import Link, results
from repository.pages.searches import Filter
from repository.text import storable


def topic_path(compound_id: str = "") -> str:
    return reverse("topics") + (compound_id and f"{quote(compound_id, safe=':,')}/")


@page
def topic_page(request: HttpRequest, actor: Actor, compound_id: str = "") -> HttpResponse:
    node = topic_at(actor, storable(compound_id)) if compound_id else None
    with search.time_limit():
        subtopics = [_link(child) for child in hierarchy.children(actor, node)]
    context: dict[str, Any] = {}
    status = 200
    if node:
        own, parent = _link(node), node.parent
        scope = Filter("topic", node.compound_id)
        context, status = results(actor, own.url, request.GET, scope, "-modified")
        context |= {"name": own.text, "description": node.fill_in(node.topic.long_description)}
        if parent and actor.policy.holds(topics.VIEW, parent.topic):
            context["parent"] = _link(parent)
    context["subtopics"] = subtopics
    return render_page(request, "equella/topic.html", context, actor, status)


def _link(node: hierarchy.TopicNode) -> Link:
    return Link(node.fill_in(node.topic.name), topic_path(node.compound_id))
