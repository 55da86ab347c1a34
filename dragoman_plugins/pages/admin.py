from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import slugify

from dragoman_plugins.pages.models import Page
from repository.plugin_api.admin import PluginAdmin, PluginForm, RichTextField, actor_of
from repository.plugin_api.pages import is_reserved


class PageForm(PluginForm[Page]):
    slug = forms.CharField(
        label="Address",
        max_length=255,
        required=False,
        help_text="What follows the site’s own address, such as about or visit/hours. If you leave"
        " it blank, it is made from the title.",
    )
    text = RichTextField(
        help_text="To show items, write [items ids=1,2], [recent_items num=3] or [featured_items]."
        " To show one file, write [file id=7]."
    )

    def clean_slug(self) -> str:
        typed: str = self.cleaned_data["slug"]
        if typed and typed == self.instance.slug:
            return typed
        parts = typed.split("/") if typed else [self.cleaned_data.get("title", "")]
        slug = "/".join(filter(None, (slugify(part, allow_unicode=True) for part in parts)))
        if not slug:
            raise forms.ValidationError("Give an address with a letter or a digit in it.")
        if is_reserved(slug):
            raise forms.ValidationError(f"The site itself uses /{slug}. Choose another address.")
        return slug


@admin.register(Page)
class PageAdmin(PluginAdmin[Page]):
    about = "Pages of text on the public site, such as About or Opening hours."
    consequence = "Links to it will stop working. The pages below it stay."
    form = PageForm
    fields = ["title", "slug", "text", "is_published", "in_menu", "parent", "order"]
    list_display = ["title", "slug", "is_published", "in_menu", "updated"]
    ordering = ["order", "title", "pk"]
    search_fields = ["title", "slug"]

    def save_model(self, request: HttpRequest, obj: Page, form: Any, change: bool) -> None:
        obj.modified_by, obj.updated = actor_of(request).user, timezone.now()
        if not change:
            obj.created_by = obj.modified_by
        super().save_model(request, obj, form, change)
