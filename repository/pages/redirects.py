"""Turns a dialect's table of old addresses into routes that lead to the pages of today."""

from collections.abc import Callable, Mapping
from typing import Any

from django.http import (
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    HttpResponsePermanentRedirect,
    QueryDict,
)
from django.urls import URLPattern, re_path, reverse
from django.utils.cache import patch_cache_control
from django.utils.translation import gettext as _

from repository.access.actors import Actor
from repository.errors import Invalid
from repository.pages.errors import error_page, page
from repository.pages.results import PAGE_SIZE
from repository.text import storable

#: A target is the name of a route, or a function of the request, the Actor and the named groups of
#: its pattern. A function returns the URL to go to, or a response where no page means the same.
Target = str | Callable[..., str | HttpResponseBase]


def redirects(table: Mapping[str, Target], end: str = "/?$") -> list[URLPattern]:
    """Return a route for each regular expression, which redirects to its target for good.

    A function raises Invalid for a filter that it cannot apply, and the error page has its message.
    """
    return [re_path(f"^{pattern}{end}", _view(target)) for pattern, target in table.items()]


def unsupported(name: str, value: str = "") -> Invalid:
    """Return the error for an old parameter that would narrow a list in a way that we cannot."""
    parameter = f"{name}={value[:100]}" if value else name
    return Invalid(_("This site cannot apply “%(parameter)s”.") % {"parameter": parameter})


def given(query: QueryDict, name: str) -> str:
    """Return a parameter or a blank. Two different values are refused, lest one be dropped."""
    first, *others = dict.fromkeys(_filled(query, name)) or [""]
    if others:
        raise unsupported(name, others[0])
    return first


def refuse(query: QueryDict, *names: str) -> None:
    """Raise Invalid if any of these parameters has a value."""
    for name in names:
        for value in _filled(query, name):
            raise unsupported(name, value)


def page_holding(offset: int) -> int:
    """Return the number of the page of results that has the entry, counted from 0."""
    return offset // PAGE_SIZE + 1


def gone(request: HttpRequest, actor: Actor, **groups: str) -> HttpResponse:
    """This is the target for a service of the old system that has no successor."""
    return error_page(request, 410, _("This service has ended."))


def _filled(query: QueryDict, name: str) -> list[str]:
    return [text for value in query.getlist(name) if (text := storable(value).strip())]


def _view(target: Target) -> Callable[..., HttpResponseBase]:
    @page
    def old_address(request: HttpRequest, actor: Actor, **groups: Any) -> HttpResponseBase:
        try:
            found = reverse(target) if isinstance(target, str) else target(request, actor, **groups)
            response = HttpResponsePermanentRedirect(found) if isinstance(found, str) else found
        except Invalid as error:
            return error_page(request, 400, _(error.message))
        if actor.is_authenticated:
            patch_cache_control(response, private=True)
        return response

    return old_address
