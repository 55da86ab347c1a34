"""Serves the list of a person's deposits, and the form that adds or changes one."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods
from django_stubs_ext import StrOrPromise

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.admin.base import show_error
from repository.admin.items import guides
from repository.admin.items.form import destinations
from repository.deposits.forms import DepositForm
from repository.errors import NotFound, RepositoryError
from repository.models import Collection, Item, Status
from repository.models.status import UNDELETED
from repository.pages.errors import form_page
from repository.pages.rendering import allow_sources, render_page
from repository.services.content import deposits, lifecycle, versions
from repository.transactions import for_institution

PAGE_SIZE = 25
_STATES: dict[str, StrOrPromise] = {
    Status.DRAFT: _("Draft"),
    Status.MODERATING: _("In moderation"),
    Status.REJECTED: _("Rejected"),
    Status.LIVE: pgettext_lazy("state", "Published"),
    Status.REVIEW: _("Published, and in moderation again"),
    Status.SUSPENDED: _("Withdrawn"),
    Status.ARCHIVED: _("Archived"),
    Status.PERSONAL: _("Private"),
}
#: These describe a later version, while an earlier one is published.
_STATES_OF_CHANGES: dict[str, StrOrPromise] = {
    Status.DRAFT: _("Published. Your changes are a draft"),
    Status.MODERATING: _("Published. Your changes are in moderation"),
    Status.REJECTED: _("Published. Your changes were rejected"),
}


class Deposit(NamedTuple):
    item: Item
    state: StrOrPromise
    #: This is the reviewer's reason for a rejection.
    reason: str
    may_edit: bool


def signed_in_page(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    @never_cache
    @require_http_methods(["GET", "HEAD", "POST"])
    @form_page
    @wraps(view)
    def serve(request: HttpRequest, actor: Actor, **arguments: Any) -> HttpResponseBase:
        if not actor.is_authenticated:
            return redirect_to_login(request.get_full_path(), reverse("pages:sign_in"))
        with for_institution(actor.institution.pk):
            return view(request, actor, **arguments)

    return serve


@signed_in_page
def own_deposits(request: HttpRequest, actor: Actor) -> HttpResponse:
    page = Paginator(deposits.of(actor), PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "deposits": _described(actor, list(page)),
        "collections": destinations(actor).filter(system=False).values_list("uuid", "name"),
    }
    return render_page(request, "deposits/list.html", context, actor)


@signed_in_page
def add(request: HttpRequest, actor: Actor) -> HttpResponse:
    if not (uuid := request.GET.get("collection")):
        return redirect("deposits:list")
    collection = Collection.objects.require(institution=actor.institution, uuid=uuid)
    actor.policy.require_on(p.CREATE_ITEM, collection)
    return _serve_form(request, actor, Item(), collection)


@signed_in_page
def change(request: HttpRequest, actor: Actor, uuid: str) -> HttpResponse:
    item = versions.of(actor, uuid).filter(status__in=UNDELETED).last()
    if item is None:
        raise NotFound
    actor.policy.require(p.EDIT_ITEM, item)
    if "_discard" in request.POST and _may_discard(actor, item):
        lifecycle.perform(actor, item.pk, "delete")
        messages.success(request, _("“%(title)s”: the draft was discarded.") % {"title": item})
        return redirect("deposits:list")
    return _serve_form(request, actor, item, item.collection)


def _serve_form(
    request: HttpRequest, actor: Actor, item: Item, collection: Collection | None
) -> HttpResponse:
    if "terms" in request.GET:
        return guides.matching_terms(actor.institution.pk, request.GET)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = DepositForm(*sent, actor=actor, instance=item, collection=collection)
    if form.is_valid():
        try:
            saved = form.store()
        except RepositoryError as error:
            show_error(form, error)
        else:
            about = {"title": saved, "state": _state(saved)}
            messages.success(request, _("“%(title)s” was saved. %(state)s.") % about)
            return redirect("deposits:list")
    context: dict[str, Any] = {"form": form}
    if item.pk:
        context |= {
            "deposit": _described(actor, [item])[0],
            "comments": [c["message"] for task in item.steps.all() for c in task.comments],
            "may_discard": _may_discard(actor, item),
        }
    for directive in ("script-src", "connect-src"):
        allow_sources(request, directive, "'self'")
    return render_page(request, "deposits/form.html", context, actor)


def _described(actor: Actor, items: list[Item]) -> list[Deposit]:
    reasons, policy = deposits.rejections(actor, items), actor.policy
    return [
        Deposit(item, _state(item), reasons.get(item.pk, ""), policy.allows(p.EDIT_ITEM, item))
        for item in items
    ]


def _state(item: Item) -> StrOrPromise:
    """Describe an item's latest version, which is current unless an earlier one is published."""
    is_change = not item.current and item.status in _STATES_OF_CHANGES
    return (_STATES_OF_CHANGES if is_change else _STATES)[item.status]


def _may_discard(actor: Actor, item: Item) -> bool:
    is_unsubmitted = item.status in (Status.DRAFT, Status.REJECTED)
    return is_unsubmitted and actor.policy.allows(p.DELETE_ITEM, item)
