"""The pages on which people ask for a one-time link, and choose a password with it."""

from typing import Any

from django import forms
from django.contrib import auth
from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.views import (
    INTERNAL_RESET_SESSION_TOKEN,
    PasswordResetConfirmView,
    PasswordResetView,
)
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from repository.access.actors import Actor
from repository.access.backend import actor_for, address_of, session_actor
from repository.errors import Forbidden, Throttled
from repository.mail import sending
from repository.models import User
from repository.pages.errors import page
from repository.pages.languages import translated
from repository.pages.rendering import render_page
from repository.services.people import password_links


class PublicPage:
    """Renders one of Django's views as a public page."""

    request: HttpRequest
    template_name: Any

    def render_to_response(self, context: dict[str, Any], **options: Any) -> HttpResponse:
        actor = session_actor(self.request)
        return render_page(self.request, self.template_name, context, actor, **options)


class ResetForm(forms.Form):
    name = forms.CharField(
        label=_("Username or email address"),
        max_length=255,
        widget=forms.TextInput({"autocomplete": "username", "autocapitalize": "none"}),
    )


@method_decorator([never_cache, translated], name="dispatch")
class ForgottenPassword(PublicPage, PasswordResetView):
    form_class = ResetForm
    template_name = "pages/forgotten_password.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        is_sent = self.request.method != "POST" and "sent" in self.request.GET
        context |= {"has_mail": sending.is_configured(), "days": password_links.days_valid()}
        return super().get_context_data(is_sent=is_sent, next=self.request.path, **context)

    def form_valid(self, form: ResetForm) -> HttpResponse:
        try:
            password_links.request_reset(actor_for(self.request), form.cleaned_data["name"])
        except Throttled:
            form.add_error("name", _("There were too many requests. Try again in an hour."))
            return self.render_to_response(self.get_context_data(form=form), status=429)
        return HttpResponseRedirect(f"{reverse('pages:forgotten_password')}?sent")


class NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        first, second = self.fields.values()
        first.label, first.help_text = _("New password"), _("Use at least 8 characters.")
        second.label, second.help_text = _("The same again"), ""

    def clean(self) -> None:
        """Show a weak password's error beside the first field. Django would use the second."""
        self.validate_passwords("new_password1", "new_password2")
        self.validate_password_for_user(self.user, "new_password1")


@method_decorator(translated, name="dispatch")
class SetPassword(PublicPage, PasswordResetConfirmView):
    form_class = NewPasswordForm
    template_name = "pages/set_password.html"
    token_generator = password_links.tokens

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """Take the token from the query. Django moves it to the session, and redirects here."""
        token = request.GET.get("token") or self.reset_url_token
        return super().dispatch(request, *args, token=token, **kwargs)

    def get_user(self, uidb64: str) -> User | None:
        user = super().get_user(uidb64)
        return actor_for(self.request, user).user if isinstance(user, User) else None

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(account=self.user, next=self.request.path, **context)

    def form_valid(self, form: NewPasswordForm) -> HttpResponse:
        token = self.request.session.pop(INTERNAL_RESET_SESSION_TOKEN)
        password, address = form.cleaned_data["new_password1"], address_of(self.request)
        try:
            user = password_links.redeem(form.user, token, password, address)
        except Forbidden:
            return HttpResponseRedirect(self.request.path)
        auth.login(self.request, user)
        return HttpResponseRedirect(reverse("pages:password_saved"))


@page
def saved(request: HttpRequest, actor: Actor) -> HttpResponse:
    if not actor.user:
        return HttpResponseRedirect(reverse("pages:sign_in"))
    return render_page(request, "pages/password_saved.html", {}, actor)
