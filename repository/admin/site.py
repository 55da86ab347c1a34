"""The admin site: signing in, the menu and the front page."""

from collections import defaultdict
from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.apps import apps
from django.contrib import admin
from django.contrib.admin.forms import AdminAuthenticationForm
from django.contrib.auth import authenticate
from django.contrib.contenttypes.models import ContentType
from django.http import Http404, HttpRequest, HttpResponseRedirect

from repository.admin import overview
from repository.admin.base import actor_of
from repository.admin.passwords import change_password
from repository.errors import Throttled
from repository.models import Institution
from repository.mounts import mount_table, site_of
from repository.text import caseless
from repository.transactions import for_institution

#: The menu has these sections, and they begin with these models. Any other model follows by name,
#: in the section that its admin page names.
SECTIONS = {
    "Content": ("Item", "StepState", "Collection", "Community"),
    "Changes and use": ("UploadedImport", "ChangeSet", "Change", "MonthlyCount"),
    "Description": ("Element", "ElementSet", "ItemType", "Tag", "Taxonomy", "TaxonomyTerm"),
    "People and access": ("User", "Group", "Role", "Rule", "Workflow", "ApiKey"),
    "Site": ("SiteSettings",),
}
_SECTION_OF = {
    f"repository.{model}": section for section, models in SECTIONS.items() for model in models
}
_RANKS = {model: rank for rank, model in enumerate(_SECTION_OF)}


class SignInForm(AdminAuthenticationForm):
    error_messages = {
        **AdminAuthenticationForm.error_messages,
        "invalid_login": "That username and password do not match an account.",
    }

    def __init__(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().__init__(request, *args, **kwargs)
        self.here = site_of(request).institution
        self.fields["username"].label = "Username or email address"
        if len(mount_table().institutions) > 1:
            self.fields["institution"] = forms.CharField(initial=self.here.name, required=False)

    def clean_institution(self) -> Institution:
        name = caseless(self.cleaned_data["institution"] or self.here.name)
        for institution in mount_table().institutions.values():
            if institution.enabled and caseless(institution.name) == name:
                return institution
        raise forms.ValidationError("There is no institution of that name.")

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            try:
                self.user_cache = authenticate(self.request, **self.cleaned_data)
            except Throttled as error:
                vars(self.request)["throttled"] = True
                raise forms.ValidationError(error.message) from None
            if self.user_cache is None:
                raise self.get_invalid_login_error()
        return self.cleaned_data


class StaffSite(admin.AdminSite):
    site_header = site_title = "Dragoman"
    index_title = "Overview"
    login_form = SignInForm
    login_template = "admin/sign_in.html"
    logout_template = "admin/signed_out.html"
    index_template = "admin/overview.html"

    def admin_view(self, view: Callable[..., Any], cacheable: bool = False) -> Any:
        @wraps(view)
        def in_own_institution(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            with for_institution(actor_of(request).institution.pk):
                return view(request, *args, **kwargs)

        return super().admin_view(in_own_institution, cacheable)

    def get_urls(self) -> list[Any]:
        urls: list[Any] = super().get_urls()
        for url in urls:
            if getattr(url, "name", "") == "view_on_site":
                url.callback = self.admin_view(self._view_on_site)
        return urls

    def _view_on_site(self, request: HttpRequest, content_type_id: str, object_id: str) -> Any:
        """Redirect only to a record that the caller sees, since its address may be private."""
        for model in apps.get_models():
            if self.is_registered(model) and hasattr(model, "get_absolute_url"):
                page, kind = self.get_model_admin(model), ContentType.objects.get_for_model(model)
                is_open = str(kind.pk) == str(content_type_id) and page.has_view_permission(request)
                if is_open and (record := page.get_object(request, object_id)):
                    return HttpResponseRedirect(record.get_absolute_url())
        raise Http404

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        response = super().login(request, extra_context)
        if vars(request).get("throttled"):
            response.status_code = 429
        return response

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return change_password(request, self.each_context(request))

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        return super().index(request, overview.of(actor_of(request)))

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Group the menu by task instead of by app. Plugins' sections come last."""
        sections = defaultdict(list)
        for app in super().get_app_list(request):
            for entry in app["models"]:
                page = self.get_model_admin(entry["model"])
                own = getattr(page, "section", app["name"])
                sections[_SECTION_OF.get(entry["model"]._meta.label, own)].append(entry)
        for entries in sections.values():
            entries.sort(
                key=lambda entry: (
                    _RANKS.get(entry["model"]._meta.label, len(_RANKS)),
                    entry["name"].lower(),
                )
            )
        names = [*SECTIONS, *sorted(sections.keys() - SECTIONS)]
        return [
            {"name": name, "app_label": f"section{number}", "app_url": "", "models": sections[name]}
            for number, name in enumerate(names)
            if sections[name]
        ]
