"""The forms that describe a batch edit. Each builds one operation of `batch_edits`."""

from typing import Any, ClassVar

from django import forms
from django.utils import timezone
from django.utils.text import Truncator

from repository import validators
from repository.access.actors import Actor
from repository.admin.fields import DayField, TextField
from repository.admin.items.values import element_choices
from repository.errors import Invalid
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import ItemType
from repository.services.content import batch_edits as edits
from repository.services.content import tags

#: This bounds how much one replacement can make a value grow.
LONGEST_PHRASE = 1000
_LONGEST_QUOTE = 80
_WHOLE_VALUE = "The whole value, with the same capitals and accents."


def _quoted(values: str | list[str]) -> str:
    each = [values] if isinstance(values, str) else values
    return Truncator(", ".join(f"“{text}”" for text in each)).chars(_LONGEST_QUOTE)


def replacement(old: str | list[str], new: str | list[str]) -> str:
    return f"{_quoted(old)} to {_quoted(new)}"


class EditForm(forms.Form):
    title: ClassVar[str]

    def __init__(self, actor: Actor, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.actor, self.vocabulary = actor, vocabulary_of(actor.institution.pk)

    def operation(self) -> edits.BatchEdit:
        raise NotImplementedError

    def summary(self) -> str:
        """Describe the edit for the list of batches."""
        return f"{self.title}: {self.details()}"

    def details(self) -> str:
        raise NotImplementedError


class FieldForm(EditForm):
    #: These choices come before the elements.
    first_choices: ClassVar = [("", "Choose a field…")]

    element_id = forms.TypedChoiceField(label="Field", coerce=int, empty_value=None)
    qualifier = forms.CharField(
        required=False,
        max_length=validators.LONGEST,
        help_text="Such as “author”. Leave it empty for any qualifier, except hidden ones.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["element_id"]
        field.choices = [*self.first_choices, *element_choices(self.vocabulary)]

    def clean_qualifier(self) -> str:
        qualifier: str = self.cleaned_data["qualifier"]
        if qualifier and not self.cleaned_data.get("element_id"):
            raise forms.ValidationError("Choose the field that this qualifier belongs to.")
        return qualifier

    def summary(self) -> str:
        """Describe the edit, but quote no value of a hidden field."""
        element_id, qualifier = self.cleaned_data["element_id"], self.cleaned_data["qualifier"]
        name = self.vocabulary.elements[element_id].name if element_id else "every field"
        summary = f"{self.title} in {name}" + (f" ({qualifier})" if qualifier else "")
        is_hidden = self.vocabulary.is_hidden(Text(element_id, "", qualifier))
        return summary if is_hidden else f"{summary}: {self.details()}"

    def details(self) -> str:
        return replacement(self.cleaned_data["old"], self.cleaned_data["new"])


class AddValueForm(FieldForm):
    title = "Add a value"

    qualifier = forms.CharField(required=False, max_length=validators.LONGEST)
    text = TextField(rows=2, required=True, label="Value")
    language = forms.CharField(required=False, max_length=validators.LONGEST)

    def operation(self) -> edits.BatchEdit:
        return edits.AddValue(**self.cleaned_data)

    def details(self) -> str:
        return _quoted(self.cleaned_data["text"])


class ReplaceValueForm(FieldForm):
    title = "Replace a value"

    old = TextField(rows=2, required=True, label="Old value", help_text=_WHOLE_VALUE)
    new = TextField(rows=2, required=True, label="New value")

    def operation(self) -> edits.BatchEdit:
        return edits.ReplaceValues(**self.cleaned_data | {"old": [self.cleaned_data["old"]]})


class RemoveValueForm(FieldForm):
    title = "Remove a value"

    old = TextField(rows=2, label="Value", help_text=_WHOLE_VALUE)
    everything = forms.BooleanField(required=False, label="Remove every value of the field")

    def clean(self) -> None:
        old, everything = self.cleaned_data.get("old"), self.cleaned_data.get("everything")
        if "old" not in self.errors and bool(old) == everything:
            self.add_error("old", "Either give a value or tick the box below, but not both.")

    def operation(self) -> edits.BatchEdit:
        field = dict(self.cleaned_data)
        old, everything = field.pop("old"), field.pop("everything")
        return edits.ClearField(**field) if everything else edits.ReplaceValues(**field, old=[old])

    def details(self) -> str:
        return _quoted(old) if (old := self.cleaned_data["old"]) else "every value"


class FindAndReplaceForm(FieldForm):
    title = "Find and replace"
    first_choices = [("", "Every field that is not hidden")]

    element_id = forms.TypedChoiceField(label="Field", coerce=int, empty_value=None, required=False)
    find = forms.CharField(
        strip=False,
        max_length=LONGEST_PHRASE,
        help_text="Plain text, anywhere in a value. Spaces count. HTML tags are left alone.",
    )
    new = forms.CharField(
        strip=False, max_length=LONGEST_PHRASE, required=False, label="Replace with"
    )
    match_case = forms.BooleanField(required=False, initial=True, label="Match capitals")

    def operation(self) -> edits.BatchEdit:
        return edits.FindAndReplace(**self.cleaned_data)

    def details(self) -> str:
        return replacement(self.cleaned_data["find"], self.cleaned_data["new"])


def tag_names(actor: Actor, typed: list[str]) -> list[str]:
    """Return the names as they would be stored, since a tag keeps its first spelling."""
    try:
        return tags.as_stored(actor.institution, typed)
    except Invalid as error:
        raise forms.ValidationError(error.message) from None


class TagsForm(EditForm):
    title = "Add or remove tags"

    add = TextField(label="Tags to add", help_text="One on each line.")
    remove = TextField(label="Tags to remove", help_text="One on each line.")

    def clean_add(self) -> list[str]:
        return tag_names(self.actor, self.cleaned_data["add"].split("\n"))

    def clean_remove(self) -> list[str]:
        names = tag_names(self.actor, self.cleaned_data["remove"].split("\n"))
        if tags.spellings(names).keys() & tags.spellings(self.cleaned_data.get("add", ())).keys():
            raise forms.ValidationError("A tag cannot be both added and removed.")
        return names

    def clean(self) -> None:
        if not (self.errors or any(self.cleaned_data.values())):
            self.add_error("add", "Give a tag to add or to remove.")

    def operation(self) -> edits.BatchEdit:
        return edits.ChangeTags(**self.cleaned_data)

    def details(self) -> str:
        given = self.cleaned_data.items()
        return "; ".join(f"{verb} {_quoted(names)}" for verb, names in given if names)


class TypeForm(EditForm):
    title = "Set the type"

    item_type = forms.ModelChoiceField(
        ItemType.objects.none(), required=False, empty_label="None", label="Type"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["item_type"]
        own = ItemType.objects.filter(institution=self.actor.institution)
        field.queryset = own.order_by("name")

    def operation(self) -> edits.BatchEdit:
        chosen = self.cleaned_data["item_type"]
        return edits.SetType(item_type_id=chosen and chosen.pk)

    def details(self) -> str:
        return str(self.cleaned_data["item_type"] or "none")


class FeaturedForm(EditForm):
    title = "Feature or stop featuring"

    featured = forms.ChoiceField(
        choices={"yes": "Yes", "no": "No"}, label="Featured on the home page"
    )

    def operation(self) -> edits.BatchEdit:
        return edits.SetFeatured(featured=self.cleaned_data["featured"] == "yes")

    def details(self) -> str:
        return "featured" if self.cleaned_data["featured"] == "yes" else "not featured"


class EmbargoForm(EditForm):
    title = "Set or lift an embargo"

    scope = forms.ChoiceField(
        choices={"item": "Hide the item", "files": "Close its files"}, label="Embargo"
    )
    until = DayField(help_text="It ends as that day starts, in the institution’s time zone.")
    lift = forms.BooleanField(required=False, label="Lift this embargo instead")

    def clean(self) -> None:
        until, lift = self.cleaned_data.get("until"), self.cleaned_data.get("lift")
        if "until" not in self.errors and bool(until) == lift:
            self.add_error("until", "Either give a day or tick the box below, but not both.")
        elif until and until <= timezone.localdate(timezone=self.actor.institution.zone):
            self.add_error("until", "Choose a day after today.")

    def operation(self) -> edits.BatchEdit:
        until, scope = self.cleaned_data["until"], self.cleaned_data["scope"]
        return edits.SetEmbargo(until=until and until.isoformat(), files_only=scope == "files")

    def details(self) -> str:
        until, scope = self.cleaned_data["until"], self.cleaned_data["scope"]
        return f"{scope} until {until}" if until else f"lifted from the {scope}"


#: The menu offers these edits. Merging starts from the list of values instead.
EDITS: dict[str, type[EditForm]] = {
    "add": AddValueForm,
    "replace": ReplaceValueForm,
    "remove": RemoveValueForm,
    "find": FindAndReplaceForm,
    "tags": TagsForm,
    "type": TypeForm,
    "featured": FeaturedForm,
    "embargo": EmbargoForm,
}
