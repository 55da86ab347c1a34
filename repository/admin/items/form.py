"""The form that edits an item, and the code that stores it."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.plain import FILES, RECORDS
from repository.admin.base import StaffForm
from repository.admin.fields import DayField, FilesField, TextField
from repository.admin.items.values import ValueRow
from repository.admin.rows import rows_of
from repository.errors import Invalid
from repository.metadata.texts import setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Collection, Item, ItemType
from repository.records import items as item_records
from repository.records import texts as text_records
from repository.services.content import files, items, lifecycle
from repository.services.content.editing import editing
from repository.storage import blobs
from repository.transactions import writing

#: A new item's form starts with a row for each of these elements.
_SUGGESTED = ("title", "creator", "date", "description")
_EMBARGOES = {"hidden_until": RECORDS, "closed_until": FILES}


def destinations(actor: Actor, *also: int | None) -> QuerySet[Collection]:
    """Return the collections in which the actor may put items, and those with ids in `also`."""
    ids = {*actor.policy.collection_ids(p.CREATE_ITEM), *filter(None, also)}
    return Collection.objects.filter(pk__in=ids).only("name").order_by("name_key", "id")


class ItemForm(StaffForm[Item]):
    collection = forms.ModelChoiceField(
        Collection.objects.none(), required=False, empty_label="None"
    )
    item_type = forms.ModelChoiceField(
        ItemType.objects.none(), required=False, empty_label="None", label="Type"
    )
    tags = TextField(help_text="One on each line.")
    featured = forms.BooleanField(required=False, label="Featured on the home page")
    uploads = FilesField(required=False, allow_empty_file=True, label="Add files")
    hidden_until = DayField(label="Hide the item until")
    closed_until = DayField(label="Close its files until")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        item, institution = self.instance, self.actor.institution
        self.offer("collection", destinations(self.actor, item.collection_id))
        self.offer("item_type", ItemType.objects.filter(institution=institution).order_by("name"))
        vocabulary = vocabulary_of(institution.pk)
        self.rules = list(map(Entry.load, item.rules))
        self.initial |= {
            name: access.embargo(self.rules, institution.zone)
            for name, access in _EMBARGOES.items()
        }
        stored, blanks = [], [*({"element": vocabulary.dc[slug]} for slug in _SUGGESTED), {}]
        if item.pk:
            stored, blanks = text_records.of_items([item.pk], with_hidden=True)[item.pk], [{}, {}]
            tags = item_records.tags_of([item.pk])[item.pk]
            self.initial |= {"values": stored, "tags": "\n".join(tag.name for tag in tags)}
        data = self.data if self.is_bound else None
        self.rows = rows_of(ValueRow, data, stored, blanks, vocabulary=vocabulary)

    def clean(self) -> None:
        if not self.rows.is_valid():
            self.add_error(None, "Please correct the values marked below.")

    def store(self) -> Item:
        received = [
            files.NewFile(name=upload.name, blob=blobs.receive(upload.chunks()))
            for upload in self.cleaned_data["uploads"]
        ]
        with writing():
            item = self._describe(received)
            if (rules := self._embargoed()) != self.rules:
                items.set_rules(self.actor, item.pk, rules)
            if "_publish" in self.data:
                with editing(self.actor, item.pk) as edit:
                    lifecycle.publish(edit)
                return edit.item
        return item

    def _describe(self, received: list[files.NewFile]) -> Item:
        changes = self._changes()
        if not self.instance.pk:
            if not (received or changes.texts):
                raise Invalid("Give the item a title, or a file.")
            opened = items.creating(self.actor, changes)
        else:
            self.require_fresh()
            if not received and changes == items.ItemChanges():
                return self.instance
            opened = editing(self.actor, self.instance.pk)
        with opened as edit:
            if not edit.is_new:
                items.apply(edit, changes)
            for file in received:
                files.add(edit, file)
        return edit.item

    def _changes(self) -> items.ItemChanges:
        values = self.changed("featured", "tags")
        if "tags" in values:
            values["tags"] = values["tags"].split("\n")
        for name, chosen in self.changed("collection", "item_type").items():
            values[f"{name}_id"] = chosen and chosen.pk
        if (texts := self.rows.entries()) != self.rows.stored:
            values["texts"] = setting(texts)
        return items.ItemChanges(**values)

    def _embargoed(self) -> list[Entry]:
        rules = self.rules
        for name, day in self.changed(*_EMBARGOES).items():
            rules = _EMBARGOES[name].with_embargo(rules, day, self.actor.institution.zone)
        return rules
