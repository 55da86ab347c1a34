"""The row of the item form that edits one metadata value."""

from collections import defaultdict
from typing import Any

from django import forms

from repository.admin.fields import LineField, TextField
from repository.admin.rows import Row
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE, Vocabulary

_LINE_LENGTH, _MAX_LINES = 55, 12


class ValueRow(Row[Text]):
    subject = "element"

    element = forms.IntegerField(required=False, label="Field")
    text = TextField(rows=1, strip=False, label="Value")
    qualifier = LineField(required=False)
    language = LineField(required=False)
    html = forms.BooleanField(required=False, label="HTML")

    def __init__(self, *args: Any, vocabulary: Vocabulary, **kwargs: Any) -> None:
        self.vocabulary = vocabulary
        super().__init__(*args, **kwargs)
        if self.stored is None:
            choices = [("", "Add a field…"), *element_choices(vocabulary)]
            picker = forms.Select({"aria-label": "Field"}, choices)
            self.fields["element"].widget = picker
        else:
            lines = sum(len(line) // _LINE_LENGTH + 1 for line in self.stored.text.splitlines())
            attributes = {"rows": min(lines, _MAX_LINES), "aria-label": self.heading}
            self.fields["text"].widget.attrs |= attributes

    def shown(self, stored: Text) -> dict[str, Any]:
        return stored._asdict() | {"element": stored.element_id}

    @property
    def heading(self) -> str:
        """Name the submitted element, since a stale form's rows may not match the stored ones."""
        sent = str(self["element"].value())
        element = self.vocabulary.elements.get(int(sent[:18]) if sent.isdecimal() else 0)
        if element is None:
            return "Unknown field"
        is_core = element.set.slug == DUBLIN_CORE
        return element.name if is_core else f"{element.name} ({element.set.name})"

    def clean(self) -> None:
        values = self.cleaned_data
        is_wanted = values.get("text", "").strip() and not values.get("remove")
        if is_wanted and values.get("element") not in self.vocabulary.elements:
            self.add_error("element", "Choose a field for this value.")

    def entry(self) -> Text | None:
        details, typed = self.touched("qualifier", "language", "html"), self.cleaned_data["text"]
        if self.stored and "text" not in self.changed_data:
            return self.stored._replace(**details)
        if not typed.strip():
            return None
        if self.stored is None:
            return Text(self.cleaned_data["element"], typed, **details)
        ending = "\r\n" if "\r\n" in self.stored.text else "\n"
        return self.stored.reworded(typed.replace("\n", ending))._replace(**details)


def element_choices(vocabulary: Vocabulary) -> list[tuple[str, Any]]:
    """Return a menu of the elements, grouped by set with Dublin Core first."""
    by_set = defaultdict(list)
    for element in sorted(
        vocabulary.elements.values(), key=lambda e: (e.set.slug != DUBLIN_CORE, e.set.name, e.name)
    ):
        by_set[element.set.name].append((element.id, element.name))
    return list(by_set.items())
