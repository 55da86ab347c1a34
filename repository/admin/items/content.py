"""The base of the staff's item form and the deposit form: type, values, files and embargo."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from repository.access.entries import Entry
from repository.access.plain import FILES, Access
from repository.admin.base import StaffForm
from repository.admin.fields import DayField, FilesField
from repository.admin.items.file_list import FileList
from repository.admin.items.guides import Field, fields_of_type, guides_of, to_id
from repository.admin.items.values import ValueRow, with_blank_rows
from repository.admin.rows import Rows, rows_of
from repository.errors import RepositoryError
from repository.metadata.texts import Text, TextEdit, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item, ItemType
from repository.records import texts as text_records
from repository.services.content import items, lifecycle, versions
from repository.services.content.editing import Edit, editing
from repository.transactions import writing


class ContentForm(StaffForm[Item]):
    """Edits what every item has, and stores it all in one change.

    The buttons `_refresh` and `_more` save nothing. They show the form again with what was typed
    and uploaded, with the fields of the chosen type, and with a further row if one was asked for.
    """

    item_type = forms.ModelChoiceField(
        ItemType.objects.none(),
        required=False,
        empty_label=gettext_lazy("None"),
        label=gettext_lazy("Type"),
    )
    uploads = FilesField(required=False, allow_empty_file=True, label=gettext_lazy("Add files"))
    closed_until = DayField(label=gettext_lazy("Close its files until"))

    row_class: ClassVar[type[ValueRow]] = ValueRow
    #: The form offers this many rows in which any field can be chosen.
    free_rows: ClassVar[int] = 0
    #: This maps each field for an embargo to the access that it closes.
    embargoes: ClassVar[dict[str, Access]] = {"closed_until": FILES}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        item, institution = self.instance, self.actor.institution
        data = self.data if self.is_bound else None
        self.is_refreshing = "_refresh" in self.data or "_more" in self.data
        self.offer("item_type", ItemType.objects.filter(institution=institution).order_by("name"))
        self.vocabulary, self.guides = vocabulary_of(institution.pk), guides_of(institution.pk)
        self.file_list = FileList(self.actor, item, data)
        stored = text_records.of_items([item.pk], with_hidden=True)[item.pk] if item.pk else []
        self.initial |= {
            "values": stored,
            "files": [self.file_list.stored_cover, *(file.pk for file in self.file_list.stored)],
        }
        self.rules = list(map(Entry.load, item.rules))
        for name, access in self.embargoes.items():
            self.initial[name] = access.embargo(self.rules, institution.zone)
        self.type_fields = fields_of_type(institution.pk, self["item_type"].value())
        self.rows = self._rows(data, self.editable(stored))
        if self.is_bound and self.rows.management_form.is_valid():
            self._follow_choices()

    def usual_fields(self) -> list[Field]:
        """Return the fields that have a row whatever the type."""
        return []

    def editable(self, stored: list[Text]) -> list[Text]:
        """Return the stored values that the form shows."""
        return stored

    def _rows(self, data: Any, stored: Sequence[Text]) -> Rows[Text]:
        held = {Field(text.element_id, text.qualifier) for text in stored}
        blanks = [field._asdict() for field in self._missing(held)] + [{}] * self.free_rows
        options = {"vocabulary": self.vocabulary, "guides": self.guides}
        return rows_of(self.row_class, data, stored, blanks, **options)

    def _missing(self, held: set[Field]) -> list[Field]:
        wanted = dict.fromkeys([*self.usual_fields(), *self.type_fields])
        return [field for field in wanted if field not in held]

    def _follow_choices(self) -> None:
        """Swap the former type's blank rows for the chosen type's, and add a row if asked to."""
        added = [row.field for row in self.rows if row.prefix == self.data.get("_more")]
        dropped: list[Field] = []
        if to_id(former := self.data.get("_shown_type")) != to_id(self["item_type"].value()):
            added += self._missing({row.field for row in self.rows})
            kept = {*self.usual_fields(), *self.type_fields}
            dropped = [*{*fields_of_type(self.actor.institution.pk, former)} - kept]
        if added or dropped:
            self.rows = self._rows(with_blank_rows(self.rows, added, dropped), self.rows.stored)

    def clean_uploads(self) -> None:
        try:
            for upload in self.cleaned_data["uploads"]:
                self.file_list.receive(upload)
        except RepositoryError as error:
            raise forms.ValidationError(error.message) from None
        if self.file_list.has_lost_uploads:
            raise forms.ValidationError(_("An upload waited too long to be saved. Add it again."))

    def clean(self) -> None:
        if not (self.rows.is_valid() and self.file_list.is_valid()):
            self.add_error(None, _("Please correct the values marked below."))

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_refreshing:
            for name in self.errors.keys() - {"uploads"}:
                del self.errors[name]
            for row in self.rows:
                row.errors.clear()

    def is_valid(self) -> bool:
        return super().is_valid() and not self.is_refreshing

    def changes(self) -> items.ItemChanges:
        changes = items.ItemChanges()
        for chosen in self.changed("item_type").values():
            changes = replace(changes, item_type_id=chosen and chosen.pk)
        if (texts := self.rows.entries()) != self.rows.stored:
            changes = replace(changes, texts=self.text_edit(texts))
        return changes

    def text_edit(self, texts: list[Text]) -> TextEdit:
        """Return the edit that puts these values in the place of the `editable` ones."""
        return setting(texts)

    def _embargoed(self) -> list[Entry]:
        rules = self.rules
        for name, day in self.changed(*self.embargoes).items():
            rules = self.embargoes[name].with_embargo(rules, day, self.actor.institution.zone)
        return rules

    def has_edits(self) -> bool:
        has_changes = self.changes() != items.ItemChanges() or self._embargoed() != self.rules
        return has_changes or self.file_list.has_changed()

    def is_submitted(self, item: Item) -> bool:
        """Return whether the version that is being saved is to be submitted."""
        return "_publish" in self.data

    def complete(self, edit: Edit) -> None:
        """Make any further changes, before the item is submitted."""

    def store(self) -> Item:
        """Save the item, or a new version of it if the change has to be reviewed."""
        with writing():
            if not self.instance.pk:
                opened = items.creating(self.actor, self.changes())
            else:
                self.require_fresh()
                if self.has_edits():
                    opened = editing(self.actor, versions.editable(self.actor, self.instance.pk).pk)
                elif self.is_submitted(self.instance):
                    opened = editing(self.actor, self.instance.pk)
                else:
                    return self.instance
            with opened as edit:
                if not edit.is_new:
                    items.apply(edit, self.changes())
                self.file_list.apply(edit)
                if (rules := self._embargoed()) != self.rules:
                    items.replace_rules(edit, rules)
                self.complete(edit)
                if self.is_submitted(edit.item):
                    lifecycle.publish(edit)
        return edit.item
