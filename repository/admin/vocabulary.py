"""Admin pages for element sets, elements, item types and tags."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse

from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, StaffForm, actor_of
from repository.admin.fields import TextField
from repository.metadata.vocabulary import ElementInfo, Vocabulary, vocabulary_of
from repository.models import AccountRole, Element, ElementSet, ItemType, Tag, Tagging
from repository.services.content import tags
from repository.services.metadata import hidden_fields, vocabulary
from repository.transactions import writing

_ABOUT_ELEMENT = ("name", "description", "comment", "order")

# The models have Omeka's names, but staff know them as fields. Naming them here needs no migration.
Element._meta.verbose_name, Element._meta.verbose_name_plural = "field", "fields"
ElementSet._meta.verbose_name, ElementSet._meta.verbose_name_plural = "field set", "field sets"


def full_name(element: ElementInfo) -> str:
    return f"{element.set.name}: {element.name}"


def element_named(known: Vocabulary, line: str) -> ElementInfo:
    """Return the element named as in `Dublin Core: Title`, or by a bare Dublin Core name."""
    splits = ((line[:at], line[at + 1 :]) for at, mark in enumerate(line) if mark == ":")
    for element_set, name in (*splits, ("Dublin Core", line)):
        if element := known.named(element_set.strip(), name.strip()):
            return element
    raise forms.ValidationError(f"There is no field “{line}”.")


class TermAdmin(PolicyAdmin[Any]):
    section = "Description"
    search_fields = ["name"]
    ordering = ["name", "id"]

    def may_manage(self, actor: Actor) -> bool:
        return actor.is_at_least(AccountRole.ADMIN)


@admin.register(ElementSet)
class ElementSetAdmin(TermAdmin):
    about = "Families of the fields with which items are described, such as Dublin Core."
    fields = ["name", "description"]
    list_display = ["name", "slug", "description"]
    consequence = "Its fields go too, and so does every value of theirs on every record."

    def may_delete(self, actor: Actor, record: ElementSet) -> bool:
        return self.may_manage(actor) and not record.stock

    def store(self, actor: Actor, form: StaffForm[ElementSet]) -> ElementSet:
        changes = vocabulary.SetChanges(**form.changed(*form.fields))
        if form.instance.pk:
            return vocabulary.update_set(actor, form.instance.pk, changes)
        return vocabulary.create_set(actor, changes)

    def destroy(self, actor: Actor, record: ElementSet) -> None:
        vocabulary.delete_set(actor, record.pk)


class ElementForm(StaffForm[Element]):
    hides_unqualified = forms.BooleanField(
        required=False,
        label="Hide its unqualified values",
        help_text="Only those who may edit an item see and find its hidden values.",
    )
    qualifiers_to_hide = TextField(
        help_text="One on each line, such as notes. Description's provenance is always hidden."
    )

    class Meta:
        labels = {"element_set": "Field set"}
        help_texts = {"comment": "The forms for items show this, or else the description, as help."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        hidden = self.instance.hidden_qualifiers
        self.initial["hides_unqualified"] = "" in hidden
        self.initial["qualifiers_to_hide"] = "\n".join(filter(None, hidden))

    def hidden_qualifiers(self) -> list[str]:
        named = list(filter(str.strip, self.cleaned_data["qualifiers_to_hide"].splitlines()))
        return ["", *named] if self.cleaned_data["hides_unqualified"] else named


class FieldSetFilter(admin.RelatedOnlyFieldListFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.title = "field set"


@admin.register(Element)
class ElementAdmin(TermAdmin):
    about = "The fields with which items are described, such as Title."
    form = ElementForm
    fields = ["element_set", *_ABOUT_ELEMENT, "taxonomy", "hides_unqualified", "qualifiers_to_hide"]
    list_display = ["name", "field_set", "order", "omeka_id", "hidden"]
    list_filter = [("element_set", FieldSetFilter)]
    list_select_related = ["element_set"]
    ordering = ["element_set", "order", "name", "id"]
    consequence = "Every value of this field is removed from every record."

    def get_readonly_fields(self, request: HttpRequest, obj: Element | None = None) -> list[Any]:
        return ["element_set"] if obj else []

    def may_delete(self, actor: Actor, record: Element) -> bool:
        return self.may_manage(actor) and not vocabulary.is_core(record)

    @admin.display(ordering="element_set")
    def field_set(self, element: Element) -> str:
        return element.element_set.name

    @admin.display(description="Hidden")
    def hidden(self, element: Element) -> str:
        return ", ".join(qualifier or "(unqualified)" for qualifier in element.hidden_qualifiers)

    @writing()
    def store(self, actor: Actor, form: ElementForm) -> Element:
        values = form.changed(*_ABOUT_ELEMENT)
        if form.changed("taxonomy"):
            values["taxonomy_id"] = getattr(form.cleaned_data["taxonomy"], "pk", None)
        changes = vocabulary.ElementChanges(**values)
        if form.instance.pk:
            element = vocabulary.update_element(actor, form.instance.pk, changes)
        else:
            element = vocabulary.create_element(actor, form.cleaned_data["element_set"].pk, changes)
        if form.changed("hides_unqualified", "qualifiers_to_hide"):
            hidden_fields.set_hidden(actor, element.pk, form.hidden_qualifiers())
        return element

    def response_change(self, request: HttpRequest, obj: Element) -> HttpResponse:
        if caveat := hidden_fields.caveat(obj.pk):
            self.message_user(request, caveat, messages.WARNING)
        return super().response_change(request, obj)

    def destroy(self, actor: Actor, record: Element) -> None:
        vocabulary.delete_element(actor, record.pk)


class ItemTypeForm(StaffForm[ItemType]):
    element_ids = TextField(
        rows=10,
        label="Fields",
        help_text="One on each line, in order, such as Item Type Metadata: Duration",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.known = vocabulary_of(self.actor.institution.pk)
        slots = self.instance.slots.all() if self.instance.pk else []
        names = (full_name(self.known.elements[slot.element_id]) for slot in slots)
        self.initial["element_ids"] = "\n".join(names)

    def clean_element_ids(self) -> list[int]:
        lines = filter(str.strip, self.cleaned_data["element_ids"].splitlines())
        return [element_named(self.known, line).id for line in lines]


@admin.register(ItemType)
class ItemTypeAdmin(TermAdmin):
    about = "Kinds of item, such as Still Image, each with the fields that suit it."
    form = ItemTypeForm
    fields = ["name", "description", "element_ids"]
    list_display = ["name", "description"]
    consequence = "Items of this type keep their values, and have no type."

    def store(self, actor: Actor, form: ItemTypeForm) -> ItemType:
        changes = vocabulary.ItemTypeChanges(**form.changed(*form.fields))
        if form.instance.pk:
            return vocabulary.update_item_type(actor, form.instance.pk, changes)
        return vocabulary.create_item_type(actor, changes)

    def destroy(self, actor: Actor, record: ItemType) -> None:
        vocabulary.delete_item_type(actor, record.pk)


class UseFilter(admin.SimpleListFilter):
    """Lists the tags in use, unless the others are asked for."""

    title = parameter_name = "use"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("none", "No longer used")]

    def choices(self, changelist: Any) -> Iterator[Any]:
        default, *others = super().choices(changelist)
        yield {**default, "display": "In use"}
        yield from others

    def queryset(self, request: HttpRequest, queryset: QuerySet[Tag]) -> QuerySet[Tag]:
        used = tags.in_use(actor_of(request), Tagging.objects.filter(tag=OuterRef("pk")))
        return queryset.exclude(pk__in=used) if self.value() else queryset.filter(pk__in=used)


@admin.register(Tag)
class TagAdmin(TermAdmin):
    fields = ["name"]
    ordering = ["name_key"]
    list_filter = [UseFilter]
    consequence = "It is taken off every item."

    def may_add(self, actor: Actor) -> bool:
        """Disallow adding. A tag is created by putting it on an item."""
        return False

    def store(self, actor: Actor, form: StaffForm[Tag]) -> Tag:
        return vocabulary.rename_tag(actor, form.instance.pk, form.cleaned_data["name"])

    def destroy(self, actor: Actor, record: Tag) -> None:
        vocabulary.delete_tag(actor, record.pk)
