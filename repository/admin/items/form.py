"""The form with which staff edit an item."""

from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import QuerySet

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.plain import RECORDS
from repository.admin.fields import DayField, TextField
from repository.admin.items.content import ContentForm
from repository.admin.items.guides import Field
from repository.errors import Invalid
from repository.models import Collection, Item
from repository.models.status import PUBLISHED
from repository.records import items as item_records
from repository.services.content import items

#: A new item's form starts with a row for each of these elements.
_SUGGESTED = ("title", "creator", "date", "description")


def destinations(actor: Actor, *also: int | None) -> QuerySet[Collection]:
    """Return the collections in which the actor may put items, and those with ids in `also`."""
    ids = {*actor.policy.collection_ids(p.CREATE_ITEM), *filter(None, also)}
    return Collection.objects.filter(pk__in=ids).only("name").order_by("name_key", "id")


class ItemForm(ContentForm):
    collection = forms.ModelChoiceField(
        Collection.objects.none(), required=False, empty_label="None"
    )
    tags = TextField(help_text="One on each line.")
    featured = forms.BooleanField(required=False, label="Featured on the home page")
    hidden_until = DayField(label="Hide the item until")

    free_rows = 2
    embargoes = {"hidden_until": RECORDS, **ContentForm.embargoes}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        item = self.instance
        self.offer("collection", destinations(self.actor, item.collection_id))
        if item.pk:
            tags = item_records.tags_of([item.pk])[item.pk]
            self.initial["tags"] = "\n".join(tag.name for tag in tags)

    def usual_fields(self) -> list[Field]:
        return [] if self.instance.pk else [Field(self.vocabulary.dc[slug]) for slug in _SUGGESTED]

    def changes(self) -> items.ItemChanges:
        values = self.changed("featured", "tags")
        if "tags" in values:
            values["tags"] = values["tags"].split("\n")
        for chosen in self.changed("collection").values():
            values["collection_id"] = chosen and chosen.pk
        return replace(super().changes(), **values)

    def is_submitted(self, item: Item) -> bool:
        """Saving a published item also submits the new version that its review needs."""
        is_revision = item.pk != self.instance.pk and self.instance.status in PUBLISHED
        return is_revision or super().is_submitted(item)

    def store(self) -> Item:
        if not (self.instance.pk or self.file_list.wanted or self.changes().texts):
            raise Invalid("Give the item a title, or a file.")
        return super().store()
