"""This view serves the sitemaps at the addresses that search engines know from DSpace."""

from django.http import HttpRequest, HttpResponseBase

from dialects.common.params import integer
from repository.access.actors import Actor
from repository.errors import NotFound
from repository.pages.crawlers import sitemap_response
from repository.pages.errors import page


@page
def sitemap(request: HttpRequest, actor: Actor, name: str) -> HttpResponseBase:
    part = request.GET.get("map", "")
    number = integer(part)
    if part and number is None:
        raise NotFound
    return sitemap_response(request, number, as_html=name == "htmlmap")
