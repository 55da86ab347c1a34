"""Admin pages for collections: their communities, their access and their moderators."""

from dataclasses import replace
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import URLPattern, reverse
from django.utils.html import format_html

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.plain import FILES, RECORDS
from repository.admin.base import errors_on_field
from repository.admin.communities import TEXTS, community_choices
from repository.admin.fields import GroupField, LineField
from repository.admin.logos import LogoForm
from repository.admin.rules import conditions
from repository.admin.rules.audiences import AudienceField
from repository.admin.rules.editor import RuledAdmin, RuleList, RuleLists, by_status
from repository.metadata.vocabulary import built_in_schema
from repository.models import Collection
from repository.models.status import PUBLISHED
from repository.services import rules
from repository.services.containers import collections, placement, staff_groups
from repository.services.containers.staff_groups import REVIEW_STEPS, Duty
from repository.transactions import writing

_AUDIENCES = {"records": RECORDS, "downloads": FILES}
_REVIEWERS = {f"reviewers_{step}": step for step in REVIEW_STEPS}
_DUTIES: tuple[Duty, ...] = ("administrators", "submitters")


class CollectionForm(LogoForm[Collection]):
    name = LineField()
    within = forms.TypedMultipleChoiceField(
        coerce=int, required=False, label="Communities", widget=forms.CheckboxSelectMultiple
    )
    records = AudienceField("Who sees its records", unnarrowed="Everyone, once they are published")
    downloads = AudienceField("Who downloads its files", unnarrowed="Whoever sees the record")
    reviewers_1 = GroupField(
        label="Moderated by",
        help_text="Items wait until one member accepts them. A group with no members is skipped."
        " Ending moderation makes drafts of the items that wait.",
    )
    reviewers_2 = GroupField(label="Then by", help_text="These may also edit the item.")
    reviewers_3 = GroupField(label="Lastly by")
    reviews_edits = forms.BooleanField(
        required=False,
        label="Moderate later edits too",
        help_text="When a depositor changes an accepted item, the accepted version stays public"
        " until the change is accepted. This does not hold up moderators or staff.",
    )
    administrators = GroupField(help_text="Its members manage the collection and all its items.")
    submitters = GroupField(
        label="Depositors", help_text="Its members may add items, whatever their role."
    )

    class Meta:
        labels = {"private": "Hide the collection itself from the public", "workflow": "Workflow"}
        help_texts = TEXTS | {
            "private": "This does not hide its items. The next choice does.",
            "featured": "Omeka’s clients can ask for featured collections.",
            "workflow": "Choosing groups above fills this in. Otherwise, choose one here.",
            "schema": "The shape of the XML that EQUELLA’s clients send.",
            "licence": "What depositors agree to. Empty: the site’s default.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        collection = self.instance
        fields: Any = self.fields
        self.security = rules.of_collection(collection) if collection.pk else rules.Security()
        further = [
            *(entry for status in PUBLISHED for entry in self.security.statuses.get(status, ())),
            *(entry for each in self.security.conditionals for entry in each.entries),
        ]
        for name, access in _AUDIENCES.items():
            self.initial[name] = fields[name].show(self.actor, access, self.security.rules, further)
        fields["within"].choices = community_choices(self.actor)
        fields["workflow"].empty_label, fields["schema"].empty_label = "None", None
        self.offer_groups(*_DUTIES, if_held=p.EDIT_USER_MANAGEMENT)
        self.offer_groups(*_REVIEWERS, if_held="CREATE_WORKFLOW")
        if collection.pk:
            steps = dict(collection.review_steps.values_list("step", "group"))
            self.initial |= {name: steps.get(step) for name, step in _REVIEWERS.items()}
            self.initial["within"] = sorted(collection.communities.values_list("pk", flat=True))
        else:
            self.initial["schema"] = built_in_schema(self.actor.institution.pk).id
            self.initial["reviews_edits"] = True

    @property
    def reviewers(self) -> dict[int, Any]:
        chosen = {step: self.cleaned_data.get(name) for name, step in _REVIEWERS.items()}
        return {step: group for step, group in chosen.items() if group}

    @property
    def reviewers_changed(self) -> bool:
        return not _REVIEWERS.keys().isdisjoint(self.changed_data)

    def clean(self) -> None:
        groups_replace_workflow = self.reviewers_changed and not self.cleaned_data.get("workflow")
        if self.reviewers and "workflow" in self.changed_data and not groups_replace_workflow:
            self.add_error("workflow", "Choose either moderating groups or a workflow.")

    def changes(self) -> collections.CollectionChanges:
        values = self.changed("name", *TEXTS, "licence", "private", "featured", "reviews_edits")
        for name, chosen in self.changed("schema", "workflow").items():
            values[f"{name}_id"] = chosen and chosen.pk
        if self.reviewers:
            values.pop("workflow_id", None)
        entries = self.security.rules
        for name, allowed in self.changed(*_AUDIENCES).items():
            entries = _AUDIENCES[name].with_audience(entries, allowed)
            values["security"] = replace(self.security, rules=entries)
        return collections.CollectionChanges(**values)


@admin.register(Collection)
class CollectionAdmin(RuledAdmin[Collection]):
    form = CollectionForm
    fieldsets = [
        (None, {"fields": ["name", "short_description", "picture", "within"]}),
        ("Access", {"fields": ["private", *_AUDIENCES]}),
        ("Moderation", {"fields": [*_REVIEWERS, "workflow", "reviews_edits"]}),
        ("Staff", {"fields": [*_DUTIES]}),
        (
            "More",
            {
                "fields": [*list(TEXTS)[1:], "licence", "schema", "featured"],
                "classes": ["collapse"],
            },
        ),
    ]
    list_display = ["__str__", "listed_in", "workflow", "its_items"]
    list_select_related = ["workflow"]
    search_fields = ["name"]
    ordering = ["name_key", "id"]
    has_conditions = True
    consequence = (
        "Its items stay: in another collection that lists them, or in none. Those that its rules"
        " hid are withdrawn. Groups that DSpace made for it go too."
    )

    @admin.display(description="Communities")
    def listed_in(self, collection: Collection) -> str | None:
        return ", ".join(map(str, collection.communities.all())) or None

    @admin.display(description="Items")
    def its_items(self, collection: Collection) -> str:
        items = reverse("admin:repository_item_changelist")
        return format_html('<a href="{}?collection={}">List its items</a>', items, collection.pk)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"within": request.GET.getlist("within")}

    def visible(self, actor: Actor) -> QuerySet[Collection]:
        editable = Collection.objects.visible_to(actor, p.EDIT_COLLECTION)
        return editable.prefetch_related("communities")

    def may_manage(self, actor: Actor) -> bool:
        return self.may_add(actor) or bool(actor.policy.collection_ids(p.EDIT_COLLECTION))

    def may_add(self, actor: Actor) -> bool:
        policy = actor.policy
        administered = map(policy.administers, policy.book.structure.communities)
        return policy.holds(p.CREATE_COLLECTION) or any(administered)

    def may_delete(self, actor: Actor, record: Collection) -> bool:
        return actor.policy.holds(p.DELETE_COLLECTION, record)

    def store(self, actor: Actor, form: CollectionForm) -> Collection:
        set_logo, values = form.logo_setter(), form.cleaned_data
        with writing():
            if form.instance.pk:
                form.require_fresh()
                collection = collections.update(actor, form.instance.pk, form.changes())
            else:
                first = next(iter(values["within"]), None)
                collection = collections.create(actor, form.changes(), community_id=first)
            set_logo(collection)
            self._store_relations(actor, form, collection)
        return collection

    def _store_relations(self, actor: Actor, form: CollectionForm, collection: Collection) -> None:
        values = form.cleaned_data
        if form.reviewers_changed:
            replacing = bool(form.reviewers) and "workflow" in form.changed_data
            with errors_on_field("reviewers_1"):
                staff_groups.replace_reviewers(
                    actor, collection, form.reviewers, replacing=replacing
                )
        for duty in _DUTIES:
            if duty in form.changed_data:
                with errors_on_field(duty):
                    staff_groups.assign(actor, collection, duty, values[duty])
        if form.changed("within"):
            with errors_on_field("within"):
                placement.set_communities(actor, collection.pk, set(values["within"]))

    def destroy(self, actor: Actor, record: Collection) -> None:
        collections.delete(actor, record.pk)

    def rule_lists(self, actor: Actor, record: Collection) -> RuleLists:
        security = rules.of_collection(record)
        save = partial(rules.set_on_collection, actor, record.pk)

        def save_own(entries: list[Entry]) -> None:
            save(replace(security, rules=entries))

        settable = p.settable(record.kind, single=True)
        own = {"": RuleList("This collection", security.rules, settable, save_own, True)}
        conditional = conditions.lists_of(actor, record, security)
        return own | conditional | by_status(security, "here", save)

    def get_urls(self) -> list[URLPattern]:
        condition = self.route("condition", partial(conditions.edit, self), if_able=self.may_change)
        return [condition, *super().get_urls()]
