"""Form fields that allow for how browsers alter text, so that untouched values are not changed."""

from typing import Any

from django import forms


class LineField(forms.CharField):
    """A one-line field. Browsers drop its line breaks, and that does not count as a change."""

    def has_changed(self, initial: Any, data: Any) -> bool:
        shown = _one_line_ending(initial or "").replace("\n", "")
        return self.to_python(shown) != self.to_python(data)


class DayField(forms.DateField):
    def __init__(self, **options: Any) -> None:
        widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
        super().__init__(required=False, widget=widget, **options)


class GroupField(forms.ModelChoiceField[Any]):
    """A choice of one group. `StaffForm.offer_groups` supplies the choices."""

    def __init__(self, **options: Any) -> None:
        super().__init__(None, required=False, empty_label="No group", **options)


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(each) for each in data]


class TextField(forms.CharField):
    """A multi-line field. Browsers send line breaks as CR LF, which does not count as a change."""

    def __init__(self, *, rows: int = 3, **options: Any) -> None:
        super().__init__(**{"required": False, **options, "widget": forms.Textarea({"rows": rows})})

    def to_python(self, value: Any) -> str:
        return _one_line_ending(super().to_python(value) or "")

    def has_changed(self, initial: Any, data: Any) -> bool:
        return self.to_python(initial) != self.to_python(data)


class PairsField(TextField):
    """A dictionary that is entered as one `NAME=VALUE` on each line."""

    def prepare_value(self, value: Any) -> Any:
        is_typed = not isinstance(value, dict)
        return value if is_typed else "\n".join(f"{name}={text}" for name, text in value.items())

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def clean(self, value: Any) -> dict[str, str]:
        lines = [line.partition("=") for line in super().clean(value).splitlines() if line.strip()]
        for name, sign, _ in lines:
            if not sign:
                raise forms.ValidationError(f"“{name}” is not of the form NAME=VALUE.")
        return {name.strip(): text.strip() for name, _, text in lines}


def _one_line_ending(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
