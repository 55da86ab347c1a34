"""The admin's pages for items."""

from functools import partial
from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import URLPattern
from django.utils.formats import date_format

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.admin import labels
from repository.admin.base import actor_of
from repository.admin.history import timeline
from repository.admin.items import actions, guides, listing, panels
from repository.admin.items.form import ItemForm
from repository.admin.rules import explaining
from repository.admin.rules.editor import RuledAdmin, RuleList, RuleLists
from repository.errors import Invalid, RepositoryError
from repository.models import Item
from repository.services.content import items, versions

_REVISED = "This is version {}, a draft. It takes the place of the old one when you publish it."
_WAITING = "Saved. This version is in moderation, and replaces the earlier one once accepted."


@admin.register(Item)
class ItemAdmin(RuledAdmin[Item]):
    form = ItemForm
    fields = list(ItemForm.declared_fields)
    change_form_template = "admin/items/form.html"
    change_list_template = "admin/items/list.html"
    list_display = ["summary", "state", "public", "in_collection", "changed"]
    list_filter = listing.FILTERS
    ordering = ["-modified"]
    paginator = listing.IndexPaginator
    search_fields = ["title"]  # Django shows its search box only if there is one.
    search_help_text = "Words from the description or the files, a handle, or a uuid."
    actions = list(actions.ACTIONS)

    def visible(self, actor: Actor) -> QuerySet[Item]:
        return listing.admin_items(actor).visible_to(actor)

    def may_list(self, actor: Actor) -> bool:
        return True

    def may_add(self, actor: Actor) -> bool:
        return actor.policy.holds(p.CREATE_ITEM) or bool(actor.policy.collection_ids(p.CREATE_ITEM))

    def may_change(self, actor: Actor, record: Item) -> bool:
        return actor.policy.allows(p.EDIT_ITEM, record)

    def may_delete(self, actor: Actor, record: Item) -> bool:
        """Disable Django's delete page. Items are deleted by an action, which can be undone."""
        return False

    def store(self, actor: Actor, form: ItemForm) -> Item:
        return form.store()

    def rule_lists(self, actor: Actor, record: Item) -> RuleLists:
        save = partial(items.set_rules, actor, record.pk)
        return {"": RuleList("This item", list(map(Entry.load, record.rules)), p.ON_ITEMS, save)}

    def get_urls(self) -> list[URLPattern]:
        why = self.route("why", self.explain, if_able=panels.may_explain)
        return [self.route("act", self.act), why, *super().get_urls()]

    # The list

    @admin.display(description="Title", ordering="title_key")
    def summary(self, item: Item) -> str:
        return render_to_string("admin/items/_summary.html", {"item": item})

    @admin.display(description="Status")
    def state(self, item: Item) -> str:
        return labels.status_badge(item.status)

    @admin.display(description="Public", boolean=True)
    def public(self, item: Any) -> bool:
        return bool(item.is_public)

    @admin.display(description="Collection")
    def in_collection(self, item: Any) -> Any:
        return item.collection_name

    @admin.display(description="Changed", ordering="modified")
    def changed(self, item: Item) -> str:
        return date_format(item.modified)

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[listing.ItemList]:
        return listing.ItemList

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Allow only our filters. Django would filter by any column, even XML with hidden notes."""
        return any(lookup == each.parameter_name for each in listing.FILTERS)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Item], search_term: str
    ) -> tuple[QuerySet[Item], bool]:
        if not (words := search_term.strip()):
            return queryset, False
        try:
            return queryset.filter(listing.matching(actor_of(request), words)), False
        except Invalid as error:
            messages.warning(request, error.message)
            return queryset.none(), False

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        policy = actor_of(request).policy
        held = {
            do.__name__ for do, right in actions.ACTIONS.items() if policy.holds_anywhere(right)
        }
        return {name: each for name, each in super().get_actions(request).items() if name in held}

    def get_action_choices(self, request: HttpRequest, default_choices: Any = None) -> Any:
        return super().get_action_choices(request, [("", "For the ticked items…")])

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if "download" not in request.POST:
            return super().changelist_view(request)
        try:
            found = self.get_changelist_instance(request).queryset
        except IncorrectLookupParameters:
            return redirect(request.path)
        response: HttpResponse = actions.download(self, request, found)
        return response

    # One item

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kw: Any) -> Any:
        item = context["original"]
        if "terms" in request.GET and (item is None or self.has_change_permission(request, item)):
            return guides.matching_terms(actor_of(request).institution.pk, request.GET)
        context |= {
            "form": context["adminform"].form,
            "may_publish": item is None or panels.awaits_publishing(item),
        }
        if item:
            context |= panels.context_for(request, actor_of(request), item)
            context |= {"title": str(item), "subtitle": None}
            about = {str(entry[0].id): entry for entry in context["files"]}
            for row in context["form"].file_list.rows:
                row.about = about.pop(row.key, None)
            context["other_files"] = list(about.values())
        return super().render_change_form(request, context, *args, **kw)

    def response_change(self, request: HttpRequest, obj: Item, *args: Any, **kw: Any) -> Any:
        outcome = f"Saved. The item’s status is “{labels.STATUSES[obj.status]}”."
        messages.success(request, _WAITING if obj.moderating and not obj.current else outcome)
        return redirect("admin:repository_item_change", obj.pk)

    response_add = response_change

    def log_change(self, *args: Any, **kwargs: Any) -> Any:
        """Log nothing. An item keeps its own history, which is removed when it is purged."""

    log_addition = log_change

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        item = self.require(request, object_id)
        actor = actor_of(request)
        paginator = Paginator(timeline.outline(actor, item), timeline.PER_PAGE)
        page = paginator.get_page(request.GET.get("page"))
        entries, days = timeline.of_item(actor, item, list(page)), settings.DRAGOMAN_HISTORY_DAYS
        context = {"page": page, "entries": entries, "days": days}
        return self.page(request, "items/history", title="History", original=item, **context)

    def act(self, request: HttpRequest, item: Item) -> HttpResponse:
        """Handle the buttons on an item's page, most of which run the list's actions."""
        if request.method != "POST":
            return HttpResponseNotAllowed(["POST"])
        name, response = request.POST.get("action", ""), None
        try:
            if name == "unlock":
                versions.unlock(actor_of(request), item.pk)
            elif name == "revise":
                item = versions.start_revision(actor_of(request), item.pk)
                messages.success(request, _REVISED.format(item.version))
            elif action := self.get_actions(request).get(name):
                response = action[0](self, request, Item.objects.filter(pk=item.pk))
        except RepositoryError as error:
            messages.error(request, labels.error_message(error))
        if self.get_object(request, str(item.pk)) is None:
            return redirect("admin:repository_item_changelist")
        return response or redirect("admin:repository_item_change", item.pk)

    def explain(self, request: HttpRequest, item: Item) -> HttpResponse:
        form = explaining.PersonForm(actor_of(request), request.GET.dict())
        verdicts = explaining.verdicts(form.subject, item) if form.is_valid() else []
        title = "Who can see this item, and why?"
        return self.page(
            request, "items/why", title=title, original=item, form=form, verdicts=verdicts
        )
