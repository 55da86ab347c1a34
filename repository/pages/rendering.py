"""Renders a public page, with the headers that every one of them has."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import patch_cache_control, patch_vary_headers

from repository.access.actors import Actor
from repository.mounts import site_of


def render_page(
    request: HttpRequest,
    template: str,
    context: dict[str, Any],
    actor: Actor | None = None,
    status: int = 200,
) -> HttpResponse:
    """Render a public page. Without an `actor` it runs no query, so it works in an outage."""
    response = render(request, template, {"actor": actor, **context}, status=status)
    response["Content-Security-Policy"] = _content_policy(site_of(request).institution.embed_hosts)
    if hasattr(request, "LANGUAGE_CODE"):
        response["Content-Language"] = request.LANGUAGE_CODE
        patch_vary_headers(response, ["Accept-Language", "Cookie"])
    if actor and actor.is_authenticated:
        patch_cache_control(response, private=True)
    return response


def embeddable_hosts(request: HttpRequest) -> list[str]:
    """Return the hosts from which stored HTML may show pictures and frames."""
    return [request.get_host().lower(), *site_of(request).institution.embed_hosts]


def _content_policy(embed_hosts: Iterable[str]) -> str:
    """Allow no script, so that none which slipped through sanitising could run."""
    embedded = " ".join(["'self'", *embed_hosts])
    return (
        "default-src 'none'; style-src 'self'; font-src 'self'; media-src 'self'; "
        f"form-action 'self'; base-uri 'none'; img-src {embedded}; frame-src {embedded}"
    )
