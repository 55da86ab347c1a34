"""The admin page on which an institution's staff set up their site."""

from typing import Any

from django import forms
from django.apps import apps
from django.conf import settings
from django.contrib import admin
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, reverse

from repository.access.actors import Actor
from repository.access.privileges import EDIT_SYSTEM_SETTINGS
from repository.admin.base import PolicyAdmin, StaffForm, actor_of
from repository.admin.fields import TextField
from repository.admin.logos import LogoField, StoredLogo
from repository.errors import Invalid
from repository.models import Blob
from repository.models.institutions import SiteSettings
from repository.pages.appearance import WEB_IMAGES, send_logo
from repository.services.site import institutions
from repository.storage import blobs

_MARKDOWN = "Write **bold**, *italic*, [a link](https://example.org/), ## a heading, or HTML."
#: Every visitor downloads the logo.
_LARGEST_LOGO = 2 * 2**20


class LinesField(TextField):
    """A list that is entered as one member on each line."""

    def format_line(self, member: Any) -> str:
        return str(member)

    def parse_line(self, line: str) -> Any:
        return line

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(self.format_line, value)) if isinstance(value, list) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def clean(self, value: Any) -> list[Any]:
        lines = map(str.strip, super().clean(value).splitlines())
        return [self.parse_line(line) for line in lines if line]


class MenuField(LinesField):
    def format_line(self, member: Any) -> str:
        return f"{member['label']} | {member['url']}"

    def parse_line(self, line: str) -> dict[str, str]:
        label, _, url = line.rpartition("|")
        return {"label": label.strip(), "url": url.strip()}


class HostsField(LinesField):
    def parse_line(self, line: str) -> str:
        """Take the host from an address, since staff will often paste a whole one."""
        return line.lower().split("://")[-1].partition("/")[0]


class SettingsForm(StaffForm[SiteSettings]):
    picture = LogoField(help_text="Shown on white, beside the title, and in the browser’s tab.")
    language = forms.ChoiceField(
        choices=lambda: settings.LANGUAGES,
        help_text="For visitors whose browser asks for none of these.",
    )
    menu = MenuField(
        rows=5,
        help_text="One link on each line, such as Library home | https://library.example.org/",
    )
    home_text = TextField(rows=8, help_text=_MARKDOWN)
    embed_hosts = HostsField(
        label="Hosts to embed from",
        help_text="One on each line, such as video.example.org. Pictures and frames from any other"
        " host are shown as links. Visitors’ browsers will call the hosts that you list.",
    )
    active_plugins = forms.MultipleChoiceField(
        label="Switched on",
        required=False,
        choices=lambda: [
            (each.name, config.verbose_name)
            for each in settings.PLUGINS
            for config in apps.get_app_configs()
            if config.name == each.app
        ],
        widget=forms.CheckboxSelectMultiple,
        help_text="Switching a plugin off hides its pages and its records. It deletes nothing.",
    )

    class Meta:
        widgets = {"colour": forms.ColorInput}
        help_texts = {
            "description": "One or two sentences, under the title on the home page.",
            "colour": "For the menu, buttons and links. It must be dark enough for white text.",
            "footer": _MARKDOWN,
            "contact": "Your address, telephone number or opening hours, for the footer.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["active_plugins"] = [
            p.name for p in settings.PLUGINS if p.is_on(self.instance)
        ]
        if self.instance.logo_id:
            url = reverse("admin:repository_sitesettings_logo", args=[self.instance.pk])
            self.initial["picture"] = StoredLogo(f"{url}?v={self.instance.logo_id}")

    def changes(self) -> dict[str, Any]:
        values = self.changed(*self.fields)
        if "picture" in values:
            upload = values.pop("picture")
            values["logo"] = _received_logo(upload) if upload else None
        if "active_plugins" in values:
            wanted = set(values.pop("active_plugins"))
            switched = wanted.symmetric_difference(self.initial["active_plugins"])
            values["plugins"] = self.instance.plugins | {name: name in wanted for name in switched}
        return values


def _received_logo(upload: Any) -> Blob:
    if upload.size > _LARGEST_LOGO:
        raise Invalid(fields={"picture": "Choose a picture of at most 2 MB."})
    blob = blobs.receive(upload.chunks())
    if blob.media_type not in WEB_IMAGES:
        raise Invalid(fields={"picture": "Choose a PNG, SVG, JPEG, WebP or GIF picture."})
    return blob


@admin.register(SiteSettings)
class SettingsAdmin(PolicyAdmin[SiteSettings]):
    sole_button = "Save"
    section = "Site"
    form = SettingsForm
    fieldsets = [
        (None, {"fields": ["title", "description", "author", "copyright", "contact_email"]}),
        ("Appearance", {"fields": ["picture", "colour", "language", "menu"]}),
        ("Text on the public pages", {"fields": ["home_text", "footer", "contact", "embed_hosts"]}),
        ("Plugins", {"fields": ["active_plugins"]}),
        ("Omeka", {"fields": ["omeka_api_enabled", "omeka_page_size", "omeka_browse_size"]}),
        ("DSpace", {"fields": ["handle_prefix", "default_licence"]}),
        ("EQUELLA", {"fields": ["quick_collection"]}),
    ]

    def get_urls(self) -> list[URLPattern]:
        return [self.route("logo", self.show_logo), *super().get_urls()]

    def show_logo(self, request: HttpRequest, record: SiteSettings) -> Any:
        if record.logo is None:
            raise Http404
        return send_logo(request, record.logo)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:repository_sitesettings_change", actor_of(request).institution.pk)

    def visible(self, actor: Actor) -> QuerySet[SiteSettings]:
        return self.model._default_manager.filter(pk=actor.institution.pk)

    def may_manage(self, actor: Actor) -> bool:
        return actor.policy.holds(EDIT_SYSTEM_SETTINGS)

    def may_add(self, actor: Actor) -> bool:
        return False

    def may_delete(self, actor: Actor, record: SiteSettings) -> bool:
        return False

    def store(self, actor: Actor, form: SettingsForm) -> SiteSettings:
        institutions.update_settings(actor, form.changes())
        return form.instance
