"""The forms of the exhibit editor."""

from typing import Any

from django import forms
from django.db.models import Q

from dialects.omeka.plugins import as_id
from dragoman_plugins.exhibits import layouts
from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage
from repository.models import Bitstream
from repository.plugin_api.admin import PluginForm, RichTextField


class ExhibitForm(PluginForm[Exhibit]):
    title = forms.CharField(max_length=255)
    description = RichTextField(height=260)
    credits = forms.CharField(required=False)
    tag_names = forms.CharField(label="Tags", required=False, help_text="Separate them by commas.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        exhibit = self.instance
        if exhibit.pk:
            self.initial["tag_names"] = ", ".join(
                tag.name for tag in exhibit.tags.order_by("folded")
            )
        attached = Attachment.objects.filter(block__page__exhibit=exhibit.pk).values("file")
        pictures = Q(pk__in=attached, blob__has_thumbnails=True) | Q(pk=exhibit.cover_id)
        self.offer("cover", Bitstream.objects.shown_to(self.actor).filter(pictures))
        cover: Any = self.fields["cover"]
        cover.queryset = cover.queryset.select_related("item").order_by("pk")
        cover.empty_label = "Its first picture"
        cover.label_from_instance = lambda file: f"{file.item} ({file.name})"


class PageForm(PluginForm[ExhibitPage]):
    title = forms.CharField(max_length=255)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        exhibits = Exhibit.objects.editable_by(self.actor)
        exhibit_id = _keep_to_container(self, "exhibit", exhibits)
        self.offer("parent", ExhibitPage.objects.filter(exhibit__in=exhibits, exhibit=exhibit_id))
        parent: Any = self.fields["parent"]
        parent.empty_label = "No other page"


class BlockForm(PluginForm[Block]):
    layout = forms.ChoiceField(initial="file-text", help_text="Every layout but Text shows items.")
    text = RichTextField(height=320)
    carousel_title = forms.CharField(label="Title", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        editable = Exhibit.objects.editable_by(self.actor)
        _keep_to_container(self, "page", ExhibitPage.objects.filter(exhibit__in=editable))
        layout: Any = self.fields["layout"]
        layout.choices = layouts.LAYOUTS | {self.instance.layout: str(self.instance)}
        self.initial.update(layouts.chosen(self.instance.options))

    def save(self, commit: bool = True) -> Block:
        """Store only the options that changed, so that imported ones without a field stay."""
        names = {layouts.as_identifier(name): name for name in layouts.OPTIONS}
        names["carousel_title"] = layouts.CAROUSEL_TITLE
        if changed := [name for name in self.changed_data if name in names]:
            stored = self.instance.options if isinstance(self.instance.options, dict) else {}
            self.instance.options = stored | {names[n]: self.cleaned_data[n] for n in changed}
        return super().save(commit)


BlockForm.declared_fields.update(
    (layouts.as_identifier(name), forms.ChoiceField(label=option.label, choices=option.choices))
    for name, option in layouts.OPTIONS.items()
)


class AttachmentForm(forms.ModelForm[Attachment]):
    caption = forms.CharField(required=False, help_text="It may contain HTML.", strip=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["caption"].widget = forms.Textarea({"rows": 2})
        file: Any = self.fields["file"]
        self.files_shown = file.queryset.order_by("position", "pk")
        file.queryset = self.files_shown.filter(item__in=filter(None, [self.instance.item_id]))
        file.empty_label = "No file" if self.instance.pk else "The item's first file"

    def clean(self) -> dict[str, Any]:
        if "item" in self.changed_data and (item := self.cleaned_data.get("item")):
            self.cleaned_data["file"] = self.files_shown.filter(item=item).first()
        return self.cleaned_data


def _keep_to_container(form: PluginForm[Any], name: str, editable: Any) -> int | None:
    """Offer only the exhibit or page that the record is in, or is added to. Return its key."""
    form.fields[name].disabled = bool(form.instance.pk)
    pk = getattr(form.instance, f"{name}_id") or as_id(str(form[name].value()))
    form.offer(name, editable.filter(pk=pk) if pk else editable)
    return pk
