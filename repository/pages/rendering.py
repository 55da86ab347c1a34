from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import patch_cache_control

from repository.access.actors import Actor

#: The pages have no script, so none that slipped through sanitising could run.
_CONTENT_POLICY = "default-src 'none'; img-src 'self'; style-src 'self'; form-action 'self'"


def render_page(
    request: HttpRequest,
    template: str,
    context: dict[str, Any],
    actor: Actor | None = None,
    status: int = 200,
) -> HttpResponse:
    """Render a public page. Without an `actor` it runs no query, so it works in an outage."""
    response = render(request, template, {"actor": actor, **context}, status=status)
    response["Content-Security-Policy"] = _CONTENT_POLICY
    if actor and actor.is_authenticated:
        patch_cache_control(response, private=True)
    return response
