"""The forms that upload a file, and that say how its columns are to be read."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django import forms

from repository.admin.base import StaffForm, Stale
from repository.admin.fields import PairsField
from repository.errors import Invalid
from repository.metadata.vocabulary import DUBLIN_CORE, ElementInfo, vocabulary_of
from repository.models import UploadedImport
from repository.transfer import spreadsheet
from repository.transfer.parsing import cells, decoding
from repository.transfer.parsing.tables import plain
from repository.transfer.readers.omeka.columns import dotted_field
from repository.transfer.readers.omeka.csv import field_named
from repository.transfer.records import Field
from repository.transfer.sources import Options

DELIMITERS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar ( | )"}
_SEPARATORS = {
    Options.separator: "Two carets ( ^^ )",
    "|": "Bar ( | )",
    "||": "Two bars ( || )",
    ";": "Semicolon",
    ",": "Comma",
    "\n": "Line break",
    "": "Nothing: each cell is one value",
}
#: These are the headers that each format reads as something other than a field, with their labels.
PROPERTIES = {
    "omeka": {
        name: name for name in ("Collection", "Item type", "Tags", "Public", "Featured", "File")
    }
    | {"Item Id": "Omeka id"},
    "dspace": {"collection": "Collection’s handle", "public": "Public", "file": "File"}
    | {"id": "DSpace id"},
    "own": {
        header: header.capitalize()
        for name, header in spreadsheet.HEADERS._asdict().items()
        if name in spreadsheet.EDITABLE
    },
}
_LEFT_OUT = "-"


class CharacterField(forms.ChoiceField):
    """A menu of separators. They are sent in hexadecimal, since browsers alter white space."""

    def __init__(self, labels: dict[str, str], default: str, **options: Any) -> None:
        self.default, self.texts = default, {self.code(text): text for text in labels}
        choices = [(self.code(text), label) for text, label in labels.items()]
        super().__init__(choices=choices, required=False, initial=default, **options)

    @staticmethod
    def code(text: str) -> str:
        return f"x{text.encode().hex()}"

    def bound_data(self, data: Any, initial: Any) -> Any:
        return self.texts.get(data, initial)

    def prepare_value(self, value: Any) -> str:
        return self.code(value)

    def clean(self, value: Any) -> str:
        return self.texts.get(super().clean(value), self.default)


class OptionsForm(forms.Form):
    """The options of an import. Each field has the name of a field of `Options`."""

    collection = forms.CharField(
        required=False,
        max_length=255,
        help_text="The name of the collection for items that name none.",
    )
    public = forms.BooleanField(
        label="Publish new items",
        required=False,
        help_text="For rows that do not say under “Public”. Otherwise they become drafts.",
    )
    separator = CharacterField(
        _SEPARATORS,
        Options.separator,
        label="Between values",
        help_text="What stands between several values in one cell. Sheets from DSpace or from"
        " “Download as CSV” always have two bars, and tags in other sheets have commas.",
    )
    delimiter = CharacterField(
        {"": "Find out from the file", **DELIMITERS},
        "",
        label="Between columns",
        help_text="For a CSV or text file.",
    )
    encoding = forms.CharField(
        required=False,
        help_text="Only if accents come out wrong. For example windows-1251, mac-roman or"
        " shift-jis.",
    )
    prune = forms.BooleanField(
        label="Withdraw the items and accounts that this source brought and no longer has",
        required=False,
    )

    def clean_encoding(self) -> str:
        name = self.cleaned_data["encoding"]
        try:
            return decoding.validate_encoding(name) if name else ""
        except Invalid as error:
            raise forms.ValidationError(error.message) from None


class UploadForm(StaffForm[UploadedImport], OptionsForm):
    file = forms.FileField(
        help_text="A spreadsheet, a MARC, XML or JSON file, or a zip or tar of an export. Its"
        " content tells the format."
    )
    mapping = PairsField(
        label="Columns",
        help_text="You can choose these from menus after the upload. To type them instead, put one"
        " on each line, such as Author=Creator",
    )

    class Meta:
        labels = {"dry_run": "Dry run: show what would change, and change nothing yet"}


class ColumnsForm(OptionsForm):
    """The options of an upload, with a menu for each column if it is a sheet."""

    def __init__(self, upload: UploadedImport, data: Any = None) -> None:
        from repository.transfer import sheets  # Most workers never need the readers' memory.

        super().__init__(data, initial=upload.options)
        self.upload, self.sheet = upload, upload.report.get("sheet") or {}
        self.columns: list[tuple[str, list[str]]] = self.sheet.get("columns", [])
        self.format = self.sheet.get("format") or "omeka"
        if not self.sheet or self.format != "omeka":
            del self.fields["separator"]
        if not self.sheet.get("delimiter") and upload.state == upload.State.FINISHED:
            del self.fields["delimiter"]
        elif found := DELIMITERS.get(self.sheet.get("delimiter", "")):
            self.fields["delimiter"].help_text = f"This file’s columns were split at: {found}."
        targets = self._targets()
        unknown = "Choose, or keep as a new field" if self.format == "omeka" else "Choose, or skip"
        offered = {target for _, group in targets for target, _ in group}
        mapping = {plain(h): target for h, target in upload.options.get("mapping", {}).items()}
        for number, (header, _) in enumerate(self.columns):
            target = mapping.get(plain(header))
            usual = "As its header says" if sheets.is_known(header, self.format) else unknown
            choices: list[Any] = [("", usual), (_LEFT_OUT, "Leave it out")]
            if target and target not in offered:
                choices.append((target, target))
            self.fields[f"column_{number}"] = forms.ChoiceField(
                label=header,
                choices=choices + targets,
                required=False,
                initial=_LEFT_OUT if target == "" else target,
            )

    @property
    def seen(self) -> str:
        """Return the id of the run whose columns the page showed."""
        return str(self.data.get("run", "")) if self.is_bound else self.upload.run_id

    def clean(self) -> None:
        """Refuse a form from before another dry run, since its menus may be of other columns."""
        if self.seen != self.upload.run_id:
            raise forms.ValidationError(Stale.default_message)

    def column_rows(self) -> Iterator[tuple[forms.BoundField, list[str]]]:
        for number, (_, samples) in enumerate(self.columns):
            yield self[f"column_{number}"], samples

    def option_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in OptionsForm.base_fields if name in self.fields]

    def options(self) -> dict[str, Any]:
        """Return the chosen options. What was mapped and has no menu here stays as it was."""
        shown = {plain(header) for header, _ in self.columns}
        earlier = self.upload.options.get("mapping", {})
        mapping = {header: to for header, to in earlier.items() if plain(header) not in shown}
        for number, (header, _) in enumerate(self.columns):
            if target := self.cleaned_data[f"column_{number}"]:
                mapping[header] = "" if target == _LEFT_OUT else target
        chosen = {field.name: self.cleaned_data[field.name] for field in self.option_fields()}
        return chosen | {"mapping": mapping}

    def _targets(self) -> list[tuple[str, list[tuple[str, str]]]]:
        """Return the menu's groups. Each choice's value is the header that the format reads."""
        elements = vocabulary_of(self.upload.institution_id).elements.values()
        by_set = defaultdict(list)
        for each in sorted(elements, key=lambda e: (e.set.slug != DUBLIN_CORE, e.set.name, e.name)):
            if header := self._header_for(each):
                by_set[each.set.name].append((header, each.name))
        return [("The item", list(PROPERTIES[self.format].items())), *by_set.items()]

    def _header_for(self, element: ElementInfo) -> str:
        """Return the header that names an element in this format, or a blank if none can."""
        field = Field(element.set.name, element.name)
        if self.format == "own":
            return cells.header_for(field)
        if self.format == "dspace":
            header = f"{element.set.slug}.{element.slug}"
            return header if dotted_field(header) == Field(element.set.slug, element.slug) else ""
        header = f"{element.set.name}:{element.name}"
        return header if field_named(header) == field else ""
