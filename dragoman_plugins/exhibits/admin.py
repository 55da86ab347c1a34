"""The exhibit editor. An exhibit's form lists its pages, and a page's form lists its blocks."""

from typing import Any, ClassVar, TypeVar

from django.contrib import admin
from django.db.models import Max, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from dragoman_plugins.exhibits import forms
from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage
from repository.models import AccountRole, Item
from repository.plugin_api.admin import PluginAdmin, PluginInline, actor_of
from repository.plugin_api.models import Actor
from repository.plugin_api.tags import ensure_tags

Part = TypeVar("Part", bound=ExhibitPage | Block)


def _form_url(record: Exhibit | ExhibitPage | Block) -> str:
    options = record._meta
    return reverse(f"admin:{options.app_label}_{options.model_name}_change", args=[record.pk])


def _give_order(record: ExhibitPage | Block | Attachment) -> None:
    if record.order is None:
        record.order = record.siblings().aggregate(last=Max("order", default=0))["last"] + 1


@admin.register(Exhibit)
class ExhibitAdmin(PluginAdmin[Exhibit]):
    role = AccountRole.CONTRIBUTOR
    about = "An exhibit tells a story with your items, on pages of its own."
    consequence = "Its pages are deleted too. The items that it shows are not."
    sole_button = "Save"
    form = forms.ExhibitForm
    list_display = ["__str__", "public", "featured", "modified"]
    search_fields = ["title", "slug"]
    ordering = ["-modified", "-pk"]
    fields = [
        *("title", "slug", "pages", "description", "credits", "tag_names", "cover"),
        *("public", "featured", "use_summary_page"),
    ]
    readonly_fields = ["pages"]

    class Media:
        css = {"all": ["exhibits/editor.css"]}

    def visible(self, actor: Actor) -> QuerySet[Exhibit]:
        return Exhibit.objects.editable_by(actor)

    def get_prepopulated_fields(self, request: HttpRequest, obj: Any = None) -> dict[str, Any]:
        return {} if obj else {"slug": ["title"]}

    def pages(self, exhibit: Exhibit) -> str:
        context = {"exhibit": exhibit, "pages": exhibit.outline() if exhibit.pk else []}
        return render_to_string("exhibits/admin/pages.html", context)

    def save_model(self, request: HttpRequest, obj: Exhibit, form: Any, change: bool) -> None:
        obj.modified = timezone.now()
        if not change:
            obj.owner = actor_of(request).user
        super().save_model(request, obj, form, change)
        if "tag_names" in form.changed_data:
            obj.tags.set(ensure_tags(obj.institution, form.cleaned_data["tag_names"].split(",")))

    def response_post_save_add(self, request: HttpRequest, obj: Exhibit) -> HttpResponseRedirect:
        return HttpResponseRedirect(_form_url(obj))


class PartAdmin(PluginAdmin[Part]):
    """A part of an exhibit is not in the menu. It is reached from the record that contains it."""

    role = AccountRole.CONTRIBUTOR
    sole_button = "Save"
    change_form_template = "exhibits/admin/part.html"
    #: This lookup leads from the part to its exhibit.
    exhibit_field: ClassVar[str]

    class Media:
        css = {"all": ["exhibits/editor.css"]}

    def container(self, part: Part) -> Exhibit | ExhibitPage:
        return part.page if isinstance(part, Block) else part.exhibit

    def visible(self, actor: Actor) -> QuerySet[Part]:
        editable = {f"{self.exhibit_field}__in": Exhibit.objects.editable_by(actor)}
        return super().visible(actor).filter(**editable)

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        return {}

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return HttpResponseRedirect(reverse(f"admin:{self.opts.app_label}_exhibit_changelist"))

    def save_model(self, request: HttpRequest, obj: Part, form: Any, change: bool) -> None:
        _give_order(obj)
        super().save_model(request, obj, form, change)
        page = obj.page if isinstance(obj, Block) else obj
        for record in (page, page.exhibit):
            record.modified = timezone.now()
            record.save(update_fields=["modified"])

    def response_post_save_change(self, request: HttpRequest, obj: Part) -> HttpResponseRedirect:
        return HttpResponseRedirect(_form_url(self.container(obj)))

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        part = self.get_object(request, object_id)
        response = super().delete_view(request, object_id, extra_context)
        if part and request.POST and not self.get_object(request, object_id):
            return self.response_post_save_change(request, part)
        return response


@admin.register(ExhibitPage)
class PageAdmin(PartAdmin[ExhibitPage]):
    exhibit_field = "exhibit"
    consequence = "Its blocks and the pages below it are deleted too. The items are not."
    form = forms.PageForm
    fields = ["exhibit", "title", "slug", "blocks", "short_title", "parent", "order"]
    readonly_fields = ["blocks"]

    def get_prepopulated_fields(self, request: HttpRequest, obj: Any = None) -> dict[str, Any]:
        return {} if obj else {"slug": ["title"]}

    def blocks(self, page: ExhibitPage) -> str:
        blocks = page.blocks.prefetch_related("attachments") if page.pk else []
        return render_to_string("exhibits/admin/blocks.html", {"page": page, "blocks": blocks})

    def response_post_save_add(
        self, request: HttpRequest, obj: ExhibitPage
    ) -> HttpResponseRedirect:
        return HttpResponseRedirect(_form_url(obj))


class AttachmentInline(PluginInline[Attachment]):
    model = Attachment
    form = forms.AttachmentForm
    fields = ["item", "file", "caption", "order"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Attachment]:
        shown = Item.objects.shown_to(actor_of(request))
        return super().get_queryset(request).filter(item__in=shown).select_related("item")


def _options(subject: str, *fields: str) -> tuple[str, Any]:
    return f"Options for {subject}", {"fields": fields, "classes": ["collapse"]}


@admin.register(Block)
class BlockAdmin(PartAdmin[Block]):
    exhibit_field = "page__exhibit"
    consequence = "The items that it shows are not deleted."
    form = forms.BlockForm
    inlines = [AttachmentInline]
    fieldsets = [
        (None, {"fields": ["page", "layout", "text", "order"]}),
        _options("files", "file_position", "file_size", "captions_position"),
        _options("a gallery", "showcase_position", "gallery_position", "gallery_file_size"),
        _options("a carousel", "carousel_title", "per_slide"),
    ]

    def view_on_site(self, block: Block) -> str:
        return block.page.get_absolute_url()

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        for attachment in formset.save(commit=False):
            attachment.institution = form.instance.institution
            _give_order(attachment)
            attachment.save()
        for attachment in formset.deleted_objects:
            attachment.delete()

    def response_post_save_add(self, request: HttpRequest, obj: Block) -> HttpResponseRedirect:
        return self.response_post_save_change(request, obj)
