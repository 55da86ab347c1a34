"""The forms that list the distinct values of a field, and merge some of them."""

import json
from contextlib import suppress
from dataclasses import astuple, dataclass
from typing import Any, Self

from django import forms

from repository.admin import labels
from repository.admin.batches.forms import (
    LONGEST_PHRASE,
    EditForm,
    FieldForm,
    replacement,
    tag_names,
)
from repository.admin.fields import TextField
from repository.metadata.markup import without_tags
from repository.services.content import batch_edits as edits
from repository.text import storable


@dataclass(frozen=True)
class Spelling:
    """One row of the list of values."""

    text: str
    items: int
    html: int

    @property
    def token(self) -> str:
        """Return the value of the row's checkbox. It is JSON, since browsers alter line breaks."""
        return json.dumps(astuple(self))

    @classmethod
    def from_token(cls, token: str) -> Self | None:
        with suppress(ValueError, RecursionError):
            match json.loads(token):
                case [str(text), int(items), int(html)] if text == storable(text):
                    return cls(text, items, html)
        return None


class _MergeForm(EditForm):
    """Receives the rows that were ticked in the list of values, and suggests the commonest."""

    old = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, label="Spellings to merge")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        tokens = self["old"].value() or []
        self.rows = {token: row for token in tokens if (row := Spelling.from_token(token))}
        field: Any = self.fields["old"]
        field.choices = {
            token: f"{row.text} ({labels.items(row.items)})" for token, row in self.rows.items()
        }
        if commonest := max(self.rows.values(), key=lambda row: row.items, default=None):
            self.initial["new"] = without_tags(commonest.text) if commonest.html else commonest.text

    def clean_old(self) -> list[str]:
        return [self.rows[token].text for token in self.cleaned_data["old"]]


class MergeValuesForm(_MergeForm, FieldForm):
    title = "Merge values"

    new = TextField(rows=2, required=True, label="Spelling to keep")

    def operation(self) -> edits.BatchEdit:
        return edits.ReplaceValues(**self.cleaned_data)


class MergeTagsForm(_MergeForm):
    title = "Merge tags"

    new = forms.CharField(label="Spelling to keep")

    def clean_old(self) -> list[str]:
        return tag_names(self.actor, super().clean_old())

    def clean_new(self) -> list[str]:
        typed = self.cleaned_data["new"]
        [stored] = tag_names(self.actor, [typed])
        if stored != typed:
            raise forms.ValidationError(
                f"That tag is spelt “{stored}”. To change its capitals, rename it under Tags."
            )
        return [stored]

    def operation(self) -> edits.BatchEdit:
        return edits.MergeTags(add=self.cleaned_data["new"], remove=self.cleaned_data["old"])

    def details(self) -> str:
        return replacement(self.cleaned_data["old"], self.cleaned_data["new"])


class ValuesForm(FieldForm):
    """Chooses what the list of values shows."""

    title = "Values and tags"
    first_choices = [("", "Tags")]

    element_id = forms.TypedChoiceField(label="Field", coerce=int, empty_value=None, required=False)
    containing = forms.CharField(required=False, max_length=LONGEST_PHRASE)


MERGES: dict[str, type[EditForm]] = {"merge": MergeValuesForm, "merge-tags": MergeTagsForm}
