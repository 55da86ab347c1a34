"""The short form with which people who are not staff deposit an item, and later change it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from repository.access.actors import Actor
from repository.admin.base import fingerprint
from repository.admin.items.content import ContentForm
from repository.admin.items.guides import Field
from repository.admin.items.values import ValueRow
from repository.metadata.texts import Text, TextEdit
from repository.metadata.vocabulary import DUBLIN_CORE
from repository.models import Collection, Item, Status
from repository.models.status import PUBLISHED
from repository.pages.labels import field_label
from repository.services.content import deposits, edit_review, items
from repository.services.content.bundles import licence_in_force
from repository.services.content.editing import Edit


class Basic(NamedTuple):
    label: StrOrPromise
    help: StrOrPromise = ""
    repeats: bool = False


#: The form always asks for these fields of Dublin Core. Each key is a slug and a qualifier.
_BASICS = {
    ("title", ""): Basic(_("Title")),
    ("creator", ""): Basic(_("Author"), _("Family name first, then given names."), repeats=True),
    ("date", "issued"): Basic(_("Date"), _("Such as 2024, or 2024-05-31.")),
    ("description", "abstract"): Basic(_("Abstract")),
    ("subject", ""): Basic(_("Subject"), _("One word or phrase in each box."), repeats=True),
}
_UNSUBMITTED = (Status.DRAFT, Status.REJECTED)


class DepositRow(ValueRow):
    """A row that shows only its field's label and the value. Emptying the value removes it."""

    place = remove = language = html = None  # type: ignore[assignment]

    def choose_widgets(self) -> None:
        element, qualifier = self.vocabulary.elements.get(self.field.element), self.field.qualifier
        is_core = element is not None and element.set.slug == DUBLIN_CORE
        basic = _BASICS.get((element.slug, qualifier)) if element and is_core else None
        text = self["text"]
        text.label = str(
            basic.label if basic else field_label(element, qualifier) if element else ""
        )
        text.help_text = text.help_text or (str(basic.help) if basic else "")
        self.is_title = basic is _BASICS["title", ""]
        self.repeats = basic.repeats if basic else self.guide.pick_list is not None
        self.fields["element"].widget = self.fields["qualifier"].widget = forms.HiddenInput()
        is_short = basic and qualifier != "abstract" and self.is_one_line
        lines = 5 if qualifier == "abstract" else 1
        text.field.widget = forms.TextInput() if is_short else forms.Textarea({"rows": lines})

    def entry(self) -> Text | None:
        entry = super().entry()
        return entry._replace(text=entry.text.strip()) if entry and not self.stored else entry


class DepositForm(ContentForm):
    accepts_licence = forms.BooleanField(required=False, label=_("I accept this licence"))

    row_class = DepositRow

    class Meta:
        model = Item
        fields = ["item_type"]

    def __init__(
        self, *args: Any, actor: Actor, collection: Collection | None, **kwargs: Any
    ) -> None:
        vars(self)["actor"] = actor
        super().__init__(*args, **kwargs)
        item = self.instance
        self.collection = collection
        self.fields["closed_until"].help_text = _(
            "Give a day only if the files are under embargo. The description is public meanwhile."
        )
        self.is_held = edit_review.holds(self.actor, item)
        self.may_submit = item.status in _UNSUBMITTED or (self.is_held and item.status in PUBLISHED)
        self.licence = ""
        if self.may_submit and not (item.pk and deposits.has_licence(item)):
            own = collection.licence if collection else ""
            self.licence = licence_in_force(self.actor.institution, own)
        self.licence_digest = fingerprint(self.licence)
        self.acceptance: deposits.Acceptance | None = None

    def usual_fields(self) -> list[Field]:
        return [Field(self.vocabulary.dc[slug], qualifier) for slug, qualifier in _BASICS]

    def editable(self, stored: list[Text]) -> list[Text]:
        return self.vocabulary.shown(stored)

    def text_edit(self, texts: list[Text]) -> TextEdit:
        def keeping_hidden(stored: Sequence[Text]) -> list[Text]:
            merged = list(texts)
            for position, text in enumerate(stored):
                if self.vocabulary.is_hidden(text):
                    merged.insert(position, text)
            return merged

        return keeping_hidden

    @property
    def groups(self) -> list[list[DepositRow]]:
        """Return the rows of each field together: the usual ones, the type's, and then others."""
        groups: dict[Field, list[DepositRow]] = {
            field: [] for field in (*self.usual_fields(), *self.type_fields)
        }
        for row in self.rows:
            groups.setdefault(row.field, []).append(row)
        return list(filter(None, groups.values()))

    def clean_accepts_licence(self) -> bool:
        is_accepted = bool(self.licence and self.cleaned_data["accepts_licence"])
        if is_accepted and self.data.get("_licence") != self.licence_digest:
            raise forms.ValidationError(_("The licence has just changed. Please read it again."))
        if self.licence and not is_accepted and "_publish" in self.data:
            raise forms.ValidationError(_("Accept the licence to submit this item."))
        return is_accepted

    def clean(self) -> None:
        titles = [row for row in self.rows if row.field.element == self.vocabulary.dc["title"]]
        if not any(row.typed.strip() for row in titles):
            form, name = (titles[0], "text") if titles else (self, None)
            form.add_error(name, _("Give the item a title."))
        super().clean()

    def changes(self) -> items.ItemChanges:
        if self.instance.pk or self.collection is None:
            return super().changes()
        return replace(super().changes(), collection_id=self.collection.pk)

    def has_edits(self) -> bool:
        return super().has_edits() or (self.acceptance is not None and not self.is_held)

    def is_submitted(self, item: Item) -> bool:
        return item.status in _UNSUBMITTED and super().is_submitted(item)

    def complete(self, edit: Edit) -> None:
        if self.acceptance:
            self.acceptance.record(edit)

    def store(self) -> Item:
        if self.cleaned_data["accepts_licence"]:
            self.acceptance = deposits.Acceptance.receive(self.actor, self.licence)
        return super().store()
