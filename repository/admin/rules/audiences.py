"""A form field for choosing an audience without writing rules."""

from collections.abc import Iterable, Sequence
from typing import Any

from django import forms

from repository.access import who
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.plain import Access
from repository.models import Group

_OPEN, _SIGNED_IN, _GROUPS, _CLOSED = "open", "signed-in", "groups", "closed"
_OTHER_RULES = " Other rules apply too, and stay as they are: see “Access rules” above."


class _AudienceInput(forms.MultiWidget):
    template_name = "admin/widgets/audience.html"

    def decompress(self, value: list[str] | None) -> list[Any]:
        if value is None:
            return [_OPEN, []]
        if value == [who.SIGNED_IN]:
            return [_SIGNED_IN, []]
        return [_GROUPS if value else _CLOSED, value]


class AudienceField(forms.MultiValueField):
    """Cleans to the list of `who` tokens, or None, that `Access.with_audience` takes."""

    def __init__(self, label: str, *, unnarrowed: str) -> None:
        kinds = {
            _OPEN: unnarrowed,
            _SIGNED_IN: "Anyone who is signed in",
            _GROUPS: "Members of certain groups",
            _CLOSED: "Only the item’s owner and administrators",
        }
        parts = [
            forms.ChoiceField(choices=kinds, widget=forms.Select({"aria-label": label})),
            forms.MultipleChoiceField(required=False, widget=forms.CheckboxSelectMultiple),
        ]
        super().__init__(
            parts,
            label=label,
            require_all_fields=False,
            widget=_AudienceInput({"kind": parts[0].widget, "groups": parts[1].widget}),
            help_text="An item’s owner and administrators are never shut out.",
        )

    def show(
        self, actor: Actor, access: Access, entries: Sequence[Entry], further: Iterable[Entry] = ()
    ) -> list[Any]:
        """Offer the institution's groups, and give the field's initial value.

        `further` are the rules of other lists that cover the same items.
        """
        widget: Any = self.widget
        initial: list[Any] = widget.decompress(access.audience(entries))
        groups = Group.objects.filter(institution=actor.institution).order_by("name", "id")
        choices = {
            who.group(uuid): name
            for uuid, name, built_in in groups.values_list("uuid", "name", "built_in")
            if not built_in or who.group(uuid) in initial[1]
        }
        choices |= {each: "A deleted group" for each in initial[1] if each not in choices}
        picker: Any = self.fields[1]
        picker.choices = widget.widgets[1].choices = list(choices.items())
        if access.has_others(entries) or access.is_ruled_by(further):
            self.help_text = f"{self.help_text}{_OTHER_RULES}"
        return initial

    def compress(self, data_list: list[Any]) -> list[str] | None:
        kind, groups = data_list
        if kind == _GROUPS and not groups:
            raise forms.ValidationError("Tick at least one group.")
        return {_SIGNED_IN: [who.SIGNED_IN], _GROUPS: groups, _CLOSED: []}.get(kind)
