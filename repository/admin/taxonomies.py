"""Admin pages for taxonomies and their terms."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, StaffForm
from repository.admin.entities import EntityAdmin
from repository.admin.fields import PairsField
from repository.models.taxonomy import Taxonomy, TaxonomyTerm
from repository.services.metadata import taxonomies
from repository.transactions import writing

_EDIT = "EDIT_TAXONOMY"


@admin.register(Taxonomy)
class TaxonomyAdmin(EntityAdmin[Taxonomy]):
    about = "Controlled vocabularies: trees of agreed terms, such as places or subjects."
    section = "Description"
    service = taxonomies.taxonomies
    fields = ["name", "description", "readonly"]
    list_display = ["name", "description", "its_terms"]
    consequence = "Its terms go too. Items keep the values that were taken from them."

    @admin.display(description="Terms")
    def its_terms(self, taxonomy: Taxonomy) -> str:
        terms = reverse("admin:repository_taxonomyterm_changelist")
        return format_html(
            '<a href="{}?taxonomy__id__exact={}">List the terms</a>', terms, taxonomy.pk
        )


class TermForm(StaffForm[TaxonomyTerm]):
    value = forms.CharField(label="Term")
    under = forms.CharField(
        required=False,
        help_text="The full path of its parent, such as Europe\\France. Empty: the top.",
    )
    place = forms.IntegerField(
        required=False, min_value=1, help_text="Among its siblings, from 1. Empty: the last."
    )
    pairs = PairsField(label="Data", help_text="One NAME=VALUE on each line.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if isinstance(choice := self.fields.get("taxonomy"), forms.ModelChoiceField):
            choice.queryset = taxonomies.taxonomies.visible_to(self.actor, _EDIT)
        if (term := self.instance).pk:
            self.initial |= {
                "under": term.parent.path if term.parent else "",
                "place": term.position + 1,
                "pairs": term.data,
            }

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        taxonomy = self.instance.taxonomy if self.instance.pk else values.get("taxonomy")
        values["parent_uuid"] = ""
        if taxonomy and values.get("under"):
            if parent := TaxonomyTerm.objects.filter(
                taxonomy=taxonomy, path=values["under"]
            ).first():
                values["parent_uuid"] = parent.uuid
            else:
                self.add_error("under", "The taxonomy has no term with that path.")
        return values


@admin.register(TaxonomyTerm)
class TermAdmin(PolicyAdmin[TaxonomyTerm]):
    about = "The terms of every taxonomy that you may change."
    section = "Description"
    form = TermForm
    fields = ["taxonomy", "value", "under", "place", "pairs"]
    list_display = ["path", "taxonomy"]
    list_filter = [("taxonomy", admin.RelatedOnlyFieldListFilter)]
    list_select_related = ["taxonomy"]
    search_fields = ["path"]
    ordering = ["taxonomy", "path_key", "id"]
    consequence = "The terms below it go too."

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return ["taxonomy"] if obj else []

    def visible(self, actor: Actor) -> QuerySet[TaxonomyTerm]:
        editable = taxonomies.taxonomies.visible_to(actor, _EDIT)
        return TaxonomyTerm.objects.filter(taxonomy__in=editable)

    def may_manage(self, actor: Actor) -> bool:
        return actor.policy.holds_anywhere(_EDIT)

    @writing()
    def store(self, actor: Actor, form: TermForm) -> TaxonomyTerm:
        values, term = form.cleaned_data, form.instance
        within, place = term.taxonomy.uuid, values["place"] or term.taxonomy.terms.count() + 1
        changes = taxonomies.TermChanges(
            value=values["value"], parent_uuid=values["parent_uuid"], index=place - 1
        )
        if term.pk:
            stored = taxonomies.move_term(actor, within, term.uuid, changes)
        else:
            stored = taxonomies.add_term(actor, within, changes)
        if "pairs" in form.changed_data:
            for key in stored.data.keys() - values["pairs"].keys():
                taxonomies.delete_datum(actor, within, stored.uuid, key)
            taxonomies.put_data(actor, within, stored.uuid, values["pairs"])
        return stored

    def destroy(self, actor: Actor, record: TaxonomyTerm) -> None:
        taxonomies.delete_term(actor, record.taxonomy.uuid, record.uuid)
