"""Renders a public page, with the headers that every one of them has."""

import re
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import patch_cache_control, patch_vary_headers

from repository.access.actors import Actor
from repository.mounts import site_of

_SOURCE = re.compile(r"[!-+\--:<-~]+")


def render_page(
    request: HttpRequest,
    template: str,
    context: dict[str, Any],
    actor: Actor | None = None,
    status: int = 200,
) -> HttpResponse:
    """Render a public page. Without an `actor` it runs no query, so it works in an outage."""
    response = render(request, template, {"actor": actor, **context}, status=status)
    response["Content-Security-Policy"] = _content_policy(request)
    if hasattr(request, "LANGUAGE_CODE"):
        response["Content-Language"] = request.LANGUAGE_CODE
        patch_vary_headers(response, ["Accept-Language", "Cookie"])
    if actor and actor.is_authenticated:
        patch_cache_control(response, private=True)
    return response


def embeddable_hosts(request: HttpRequest) -> list[str]:
    """Return the hosts from which stored HTML may show pictures and frames."""
    return [request.get_host().lower(), *site_of(request).institution.embed_hosts]


def allow_sources(request: HttpRequest, directive: str, *sources: str) -> None:
    """Widen the content policy of the page being built, as in `("script-src", "'self'")`."""
    if not all(map(_SOURCE.fullmatch, (directive, *sources))):
        raise ValueError("A source has no spaces, commas or semicolons.")
    vars(request).setdefault("allowed_sources", []).append((directive, sources))


def _content_policy(request: HttpRequest) -> str:
    """By default allow no script, so that none which slipped through sanitising could run."""
    own = ("'self'",)
    embedded = (*own, *site_of(request).institution.embed_hosts)
    policy: dict[str, tuple[str, ...]] = {
        "default-src": (),
        **dict.fromkeys(("style-src", "font-src", "media-src", "form-action"), own),
        "base-uri": (),
        **dict.fromkeys(("img-src", "frame-src"), embedded),
    }
    for directive, sources in vars(request).get("allowed_sources", ()):
        policy[directive] = tuple(dict.fromkeys((*policy.get(directive, ()), *sources)))
    return "; ".join(" ".join((name, *(sources or ["'none'"]))) for name, sources in policy.items())
