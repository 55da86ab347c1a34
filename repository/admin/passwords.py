"""The page on which users change their own password."""

from typing import Any

from django import forms
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from repository.admin.base import actor_of
from repository.errors import BadCredentials, Throttled
from repository.services.people import accounts


def _password(label: str, purpose: str) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": purpose})
    return forms.CharField(label=label, strip=False, widget=widget)


class PasswordForm(forms.Form):
    present = _password("Present password", "current-password")
    new = _password("New password", "new-password")
    again = _password("New password, again", "new-password")

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["new"] != self.cleaned_data["again"]:
            self.add_error("again", "The two new passwords differ.")


def change_password(request: HttpRequest, context: dict[str, Any]) -> HttpResponse:
    form = PasswordForm(request.POST or None)
    if form.is_valid():
        typed = form.cleaned_data
        try:
            user = accounts.change_own_password(actor_of(request), typed["present"], typed["new"])
        except BadCredentials:
            form.add_error("present", "That is not your present password.")
        except Throttled as error:
            form.add_error("present", error.message)
        else:
            auth.update_session_auth_hash(request, user)
            messages.success(request, "Your password was changed.")
            return redirect("admin:index")
    context = context | {"title": "Change password", "form": form}
    return TemplateResponse(request, "admin/password.html", context)
