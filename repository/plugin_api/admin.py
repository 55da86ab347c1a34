"""Base classes for the admin pages of plugins, and the rich-text editor."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar, TypeVar

from django.conf import settings
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.db import models
from django.http import HttpRequest
from tinymce.widgets import AdminTinyMCE

from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, StaffForm, actor_of, within_institution
from repository.admin.fields import TextField
from repository.models import AccountRole, Bitstream, Item
from repository.mounts import mount_table, site_of
from repository.plugins import Installed
from repository.services.site.plugins import switch_on_unchecked
from repository.transactions import writing

__all__ = ["PluginAdmin", "PluginForm", "PluginInline", "RichTextField", "actor_of"]

M = TypeVar("M", bound=models.Model)

_EDITOR = {
    "plugins": "autolink,code,image,link,lists,table",
    "toolbar": "undo redo | blocks | bold italic | bullist numlist blockquote | link image table"
    " | removeformat code",
    "toolbar_mode": "wrap",
    "block_formats": "Paragraph=p; Heading=h2; Subheading=h3; Preformatted=pre",
    "entity_encoding": "raw",
    "convert_urls": False,
    "paste_data_images": False,
    "language": "en",
    "license_key": "gpl",
    "branding": False,
    "promotion": False,
}


class RichTextField(TextField):
    """A field for HTML, edited in TinyMCE. It is stored as sent, so sanitise it to show it."""

    def __init__(self, *, height: int = 420, **options: Any) -> None:
        super().__init__(**options)
        self.widget = AdminTinyMCE(mce_attrs=_EDITOR | {"height": height})


class PluginForm(StaffForm[M]):
    """A form that puts a new record in the actor's institution, before it is validated."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if getattr(self.instance, "institution_id", True) is None:
            self.instance.institution = self.actor.institution  # type: ignore[attr-defined]


class _OwnChoices:
    """Limits each relation to the actor's institution, and items and files to those they see."""

    admin_site: admin.AdminSite

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if not db_field.is_relation:
            return super().formfield_for_dbfield(db_field, request, **kwargs)  # type: ignore[misc]
        actor, model = actor_of(request), db_field.related_model
        if model in (Item, Bitstream):
            kwargs.setdefault("queryset", model.objects.shown_to(actor))
        if model is Item and not db_field.many_to_many:
            kwargs.setdefault("widget", AutocompleteSelect(db_field, self.admin_site))
        return within_institution(db_field.formfield(**kwargs), actor)


class PluginInline(_OwnChoices, admin.StackedInline[M, Any]):
    """Rows that are edited on their parent's page, by whoever may change the parent."""

    extra = 0

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    has_add_permission = has_change_permission = has_delete_permission = has_view_permission


class PluginAdmin(_OwnChoices, PolicyAdmin[M]):
    """A ModelAdmin that keeps to the institution of whoever is signed in.

    It is hidden where staff have switched the plugin off. Anywhere else, saving a record switches
    the plugin on. A form and its inlines are saved in one transaction.
    """

    form: Any = PluginForm
    #: Accounts with this role, or a higher one, manage the records.
    role: ClassVar[AccountRole] = AccountRole.ADMIN
    #: This lookup leads from the model to its institution, such as `item__institution`.
    institution_field: ClassVar[str] = "institution"

    @property
    def plugin(self) -> Installed:
        return next(each for each in settings.PLUGINS if each.app == self.opts.app_config.name)

    def visible(self, actor: Actor) -> models.QuerySet[M]:
        return self.model._default_manager.filter(**{self.institution_field: actor.institution})

    def may_manage(self, actor: Actor) -> bool:
        is_wanted = actor.institution.plugins.get(self.plugin.name, True)
        return bool(is_wanted) and actor.is_at_least(self.role)

    def render_change_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Lead "View on site" to the institution's own site, if this host serves another's."""
        response: Any = super().render_change_form(request, *args, **kwargs)
        context, institution = response.context_data, actor_of(request).institution
        if context["absolute_url"] and site_of(request).institution != institution:
            mounts = (m for m in mount_table().mounts if m.institution_id == institution.pk)
            root = next((f"//{m.host or request.get_host()}{m.path[:-1]}" for m in mounts), "")
            context.update(has_absolute_url=bool(root), absolute_url=root + context["absolute_url"])
        return response

    def get_view_on_site_url(self, obj: M | None = None) -> str | None:
        if self.view_on_site is True and hasattr(obj, "get_absolute_url"):
            return str(obj.get_absolute_url())  # type: ignore[union-attr]
        return super().get_view_on_site_url(obj)

    def form_transaction(self, request: HttpRequest) -> AbstractContextManager[None]:
        return writing() if request.POST else nullcontext()

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> M:
        record: M = form.save(commit=False)
        return record

    def save_model(self, request: HttpRequest, obj: M, form: Any, change: bool) -> None:
        obj.save()
        switch_on_unchecked(actor_of(request).institution, self.plugin)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        admin.ModelAdmin.save_related(self, request, form, formsets, change)

    def destroy(self, actor: Actor, record: M) -> None:
        with writing():
            type(record)._base_manager.filter(pk=record.pk).get().delete()
