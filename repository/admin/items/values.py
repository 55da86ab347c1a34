"""The rows in which the item forms edit metadata values."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, cast

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from repository.admin.fields import LineField, TextField
from repository.admin.items.guides import Field, Guide, PickList, to_id
from repository.admin.rows import Row, Rows
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE, Vocabulary

_LINE_LENGTH, _MAX_LINES = 55, 12
#: An error names this many of the terms that resemble what was typed.
_MOST_HINTS = 5


class ValueRow(Row[Text]):
    subject = "element"

    element = forms.IntegerField(required=False, label="Field")
    text = TextField(rows=1, strip=False, label="Value")
    qualifier = LineField(required=False)
    language = LineField(required=False)
    html = forms.BooleanField(required=False, label="HTML")

    def __init__(
        self, *args: Any, vocabulary: Vocabulary, guides: dict[int, Guide], **kwargs: Any
    ) -> None:
        self.vocabulary = vocabulary
        super().__init__(*args, **kwargs)
        #: This is the submitted field, since a stale form's rows may not match the stored ones.
        self.field = Field(to_id(self["element"].value()), self["qualifier"].value() or "")
        self.guide = guides.get(self.field.element, Guide())
        #: These are the terms that the input suggests, if its taxonomy is too large for a menu.
        self.matches: list[tuple[str, str]] | None = None
        self["text"].help_text = self.guide.help
        self.choose_widgets()
        if self.guide.pick_list and self.is_one_line:
            self._offer(self.guide.pick_list)

    def choose_widgets(self) -> None:
        if self.stored is None:
            choices = [("", "Add a field…"), *element_choices(self.vocabulary)]
            self.fields["element"].widget = forms.Select({"aria-label": "Field"}, choices)
        else:
            lines = sum(len(line) // _LINE_LENGTH + 1 for line in self.stored.text.splitlines())
            attributes = {"rows": min(lines, _MAX_LINES), "aria-label": self.heading}
            self.fields["text"].widget.attrs |= attributes

    def shown(self, stored: Text) -> dict[str, Any]:
        return stored._asdict() | {"element": stored.element_id}

    @property
    def typed(self) -> str:
        return str(self["text"].value() or "")

    @property
    def is_one_line(self) -> bool:
        """Return whether a one-line input would send the value back unchanged."""
        return not {"\r", "\n"}.intersection(self.typed)

    @property
    def heading(self) -> str:
        element = self.vocabulary.elements.get(self.field.element)
        if element is None:
            return "Unknown field"
        is_core = element.set.slug == DUBLIN_CORE
        return element.name if is_core else f"{element.name} ({element.set.name})"

    def _offer(self, pick_list: PickList) -> None:
        text = self.fields["text"]
        attributes = {k: v for k, v in text.widget.attrs.items() if k.startswith("aria-")}
        if pick_list.menu is None:
            is_edited = self.typed != self.initial.get("text", "")
            self.matches = pick_list.matches(self.typed) if is_edited else []
            attributes |= {"list": f"{self.prefix}-terms", "data-terms": self.field.element}
            text.widget = forms.TextInput(attributes | {"autocomplete": "off"})
            hint = _("Type a few letters, and choose from the list.")
            self["text"].help_text = f"{self['text'].help_text} {hint}".strip()
        else:
            # A stored value that is not a term stays on offer, so that saving does not lose it.
            own = {"", self.initial.get("text", ""), self.typed} - dict(pick_list.menu).keys()
            choices = [*((value, value) for value in sorted(own)), *pick_list.menu]
            text.widget = forms.Select(attributes, choices)

    def clean(self) -> None:
        values = self.cleaned_data
        if not values.get("text", "").strip() or values.get("remove"):
            return
        if values.get("element") not in self.vocabulary.elements:
            self.add_error("element", _("Choose a field for this value."))
        elif self.guide.pick_list and "text" in self.changed_data:
            self._clean_term(self.guide.pick_list, values["text"])

    def _clean_term(self, pick_list: PickList, typed: str) -> None:
        if term := pick_list.spelling_of(typed):
            self.cleaned_data["text"] = term
            return
        self.add_error("text", _("“%(text)s” is not in this field’s list.") % {"text": typed})
        if alike := dict(pick_list.matches(typed)[:_MOST_HINTS]):
            self.add_error("text", _("The list has: %(terms)s") % {"terms": "; ".join(alike)})

    def entry(self) -> Text | None:
        details, typed = self.touched("qualifier", "language", "html"), self.cleaned_data["text"]
        if self.stored and "text" not in self.changed_data:
            return self.stored._replace(**details)
        if not typed.strip():
            return None
        if self.stored is None:
            details["qualifier"] = self.cleaned_data["qualifier"]
            return Text(self.cleaned_data["element"], typed, **details)
        ending = "\r\n" if "\r\n" in self.stored.text else "\n"
        return self.stored.reworded(typed.replace("\n", ending))._replace(**details)


def with_blank_rows(
    rows: Rows[Text], added: Sequence[Field], dropped: Sequence[Field]
) -> QueryDict:
    """Return the submitted data with blank rows added for some fields and dropped for others."""
    data = cast(QueryDict, rows.data).copy()
    new_rows: list[dict[str, Any]] = []
    for row in rows.extra_forms:
        sent = {name: data.pop(row.add_prefix(name), [""])[-1] for name in row.fields}
        if row.typed.strip() or row.field not in dropped:
            new_rows.append(sent)
    new_rows += (field._asdict() for field in added)
    new_rows.sort(key=lambda sent: not sent["element"])
    for index, sent in enumerate(new_rows, rows.initial_form_count()):
        data.update({f"{rows.add_prefix(index)}-{name}": str(sent[name]) for name in sent})
    data[f"{rows.prefix}-TOTAL_FORMS"] = str(rows.initial_form_count() + len(new_rows))
    return data


def element_choices(vocabulary: Vocabulary) -> list[tuple[str, Any]]:
    """Return a menu of the elements, grouped by set with Dublin Core first."""
    by_set = defaultdict(list)
    for element in sorted(
        vocabulary.elements.values(), key=lambda e: (e.set.slug != DUBLIN_CORE, e.set.name, e.name)
    ):
        by_set[element.set.name].append((element.id, element.name))
    return list(by_set.items())
