"""The API reference has an index, and a document and an interactive page for each dialect."""

from urllib.parse import quote

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from dialects.common.reference.documents import document_of
from dialects.common.renderers import dump_json
from repository.mounts import mount_table, site_of
from repository.registry import DialectConfig, dialects


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    entries = [(config, _mount_urls(request, name)) for name, config in dialects().items()]
    return render(request, "reference/index.html", {"dialects": entries})


@require_safe
def document(request: HttpRequest, dialect: str) -> HttpResponse:
    return document_response(_config(dialect).label, _mount_urls(request, dialect))


@require_safe
def try_it(request: HttpRequest, dialect: str) -> HttpResponse:
    return try_it_page(
        request, _config(dialect).label, reverse("reference:document", args=[dialect])
    )


def document_response(dialect: str, mount_urls: list[str]) -> HttpResponse:
    body = {**document_of(dialect), "servers": [{"url": url} for url in mount_urls]}
    return HttpResponse(dump_json(body), "application/json")


def try_it_page(request: HttpRequest, dialect: str, document_url: str) -> HttpResponse:
    context = {"dialect": dialects()[dialect], "document_url": document_url}
    return render(request, "reference/try_it.html", context)


def _config(dialect: str) -> DialectConfig:
    if dialect not in dialects():
        raise Http404
    return dialects()[dialect]


def _mount_urls(request: HttpRequest, dialect: str) -> list[str]:
    """Return this institution's mounts in the dialect's default profile, with this host first."""
    key = (site_of(request).institution.pk, dialect, dialects()[dialect].profiles[0])
    mounts = [m for m in mount_table().mounts if (m.institution_id, m.dialect, m.profile) == key]
    here = request.get_host()
    return [
        f"{request.scheme}://{mount.host or here}{quote(mount.path).removesuffix('/')}"
        for mount in sorted(mounts, key=lambda mount: mount.host not in ("", here))
    ]
