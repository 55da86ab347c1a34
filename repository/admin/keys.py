"""Admin pages for API keys. Users manage their own, and a super user manages everyone's."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from repository.access.actors import Actor
from repository.access.credentials import digest_of, find_user
from repository.admin.base import PolicyAdmin, StaffForm, actor_of
from repository.models import AccountRole, ApiKey, User
from repository.services.people import accounts


class KeyForm(StaffForm[ApiKey]):
    account = forms.CharField(required=False, help_text="A username. Leave it empty for your own.")

    class Meta:
        help_texts = {"label": "What it is for, such as the program that will use it."}

    def clean_account(self) -> User | None:
        name = self.cleaned_data["account"]
        user = find_user(self.actor.institution, name) if name else self.actor.user
        if user is None or not (
            user == self.actor.user or self.actor.is_at_least(AccountRole.SUPER)
        ):
            raise forms.ValidationError("There is no account of that name.")
        return user


@admin.register(ApiKey)
class KeyAdmin(PolicyAdmin[ApiKey]):
    about = "A key lets a program act as you, in every dialect that takes one."
    sole_button = "Make the key"
    section = "People and access"
    form = KeyForm
    list_display = ["__str__", "user", "created", "last_used", "last_address"]
    list_select_related = ["user"]
    ordering = ["-id"]
    consequence = "Programs that use this key will be refused from now on."

    def get_fields(self, request: HttpRequest, obj: ApiKey | None = None) -> list[Any]:
        if obj:
            return ["label", *self.list_display[1:]]
        return (
            ["label", "account"] if actor_of(request).is_at_least(AccountRole.SUPER) else ["label"]
        )

    def get_readonly_fields(self, request: HttpRequest, obj: ApiKey | None = None) -> list[Any]:
        return self.get_fields(request, obj) if obj else []

    def visible(self, actor: Actor) -> QuerySet[ApiKey]:
        keys = ApiKey.objects.filter(user__institution=actor.institution)
        return keys if actor.is_at_least(AccountRole.SUPER) else keys.filter(user=actor.user)

    def may_manage(self, actor: Actor) -> bool:
        return True

    def may_change(self, actor: Actor, record: ApiKey) -> bool:
        return False

    def may_delete(self, actor: Actor, record: ApiKey) -> bool:
        return True

    def store(self, actor: Actor, form: KeyForm) -> ApiKey:
        secret = accounts.issue_key(actor, form.cleaned_data["account"], form.cleaned_data["label"])
        key = ApiKey.objects.get(digest=digest_of(secret))
        vars(key)["secret"] = secret
        return key

    def response_add(
        self, request: HttpRequest, obj: ApiKey, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Show the key in the response. A message would put it in a cookie or the session."""
        return self.page(request, "new_key", title="Your new key", key=obj)

    def destroy(self, actor: Actor, record: ApiKey) -> None:
        accounts.revoke_key(actor, ApiKey.objects.get(pk=record.pk))
