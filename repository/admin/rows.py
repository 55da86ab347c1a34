"""A formset that edits an ordered list: one row for each entry, and blank rows for new ones."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, TypeVar

from django import forms

from repository.admin.base import Stale

T = TypeVar("T")

MAX_ROWS = 10_000


class Row(forms.Form, Generic[T]):
    place = forms.IntegerField(required=False, label="Order")
    remove = forms.BooleanField(required=False)

    #: This names the field that identifies a row. A stored row shows it as a fixed heading.
    subject: ClassVar[str]

    def __init__(self, *args: Any, stored: T | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.stored = stored
        if stored is not None:
            self.initial.update(self.shown(stored))
            self.fields[self.subject].widget = forms.HiddenInput()
        for name, field in self.fields.items():
            field.widget.attrs["aria-label"] = self[name].label

    @abstractmethod
    def shown(self, stored: T) -> dict[str, Any]:
        """Return the initial values of the row for a stored entry."""

    @abstractmethod
    def entry(self) -> T | None:
        """Return the entry that this valid, changed row describes, or None if it is blank."""

    def touched(self, *names: str) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in names if name in self.changed_data}


class Rows(forms.BaseFormSet[Any], Generic[T]):
    def __init__(
        self, data: Any, stored: Sequence[T], blanks: Sequence[dict[str, Any]], **options: Any
    ) -> None:
        places = [{"place": place} for place in range(1, len(stored) + 1)]
        super().__init__(data, initial=places, prefix="rows", form_kwargs=options)
        self.stored, self.blanks, self.extra = stored, blanks, len(blanks)

    def get_form_kwargs(self, index: int | None) -> dict[str, Any]:
        options = super().get_form_kwargs(index)
        if index is None:
            return options
        kept = self.initial_form_count()
        if index < min(kept, len(self.stored)):
            return options | {"stored": self.stored[index]}
        suggested = self.blanks[index - kept] if 0 <= index - kept < len(self.blanks) else {}
        return options | {"initial": dict(suggested)}

    def entries(self) -> list[T]:
        """Return the edited list. An unchanged row gives the stored entry itself."""
        if not self.total_form_count() >= self.initial_form_count() == len(self.stored):
            raise Stale
        ordered = in_order([(row.cleaned_data.get("place"), row) for row in self.forms])
        kept = (row for row in ordered if not row.cleaned_data.get("remove"))
        entries = (row.entry() if row.has_changed() else row.stored for row in kept)
        return [entry for entry in entries if entry is not None]


def in_order(rows: Sequence[tuple[int | None, T]]) -> list[T]:
    """Sort rows by the places that were typed. One without a place stays where it was."""
    ranked = []
    for was, (typed, row) in enumerate(rows, 1):
        place = was if typed is None else typed
        # A moved row goes past the row that had its new number.
        ranked.append(((place, place - was), row))
    return [row for _, row in sorted(ranked, key=lambda pair: pair[0])]


def rows_of(
    row: type[Row[T]],
    data: Any,
    stored: Sequence[T],
    blanks: Sequence[dict[str, Any]] = ({}, {}),
    **options: Any,
) -> Rows[T]:
    """Build a formset. `blanks` are the new rows' initial values; every row gets `options`."""
    made: Any = forms.formset_factory(row, Rows, max_num=MAX_ROWS)
    rows: Rows[T] = made(data, stored, blanks, **options)
    return rows
