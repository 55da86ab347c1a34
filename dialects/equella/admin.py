"""Staff manage OAuth clients, their tokens and shared secrets on these admin pages."""

import secrets
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from dialects.equella.models.oauth import OAuthClient, SharedSecret
from dialects.equella.models.tokens import OAuthToken
from dialects.equella.services import shared_secrets
from dialects.equella.services.oauth import tokens
from dialects.equella.services.oauth.clients import clients
from repository.access.actors import Actor
from repository.access.credentials import find_user
from repository.access.privileges import ADMINISTER_OAUTH_TOKENS
from repository.admin.base import PolicyAdmin, StaffForm
from repository.admin.entities import EntityAdmin, EntityForm
from repository.models import AccountRole
from repository.records import users
from repository.services.entities import EntityChanges
from repository.services.people import groups


class ClientForm(EntityForm[OAuthClient]):
    client_secret = forms.CharField(required=False, max_length=255)
    redirect_url = forms.CharField(
        label="Redirect URL", required=False, help_text="Where people return to after signing in."
    )
    acts_as = forms.CharField(
        required=False, help_text="A username, for a program that signs in with no person present."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        client = self.instance
        if client.pk:
            account = users.by_id(client.institution_id, [client.user_id]).get(client.user_id)
            self.initial["acts_as"] = account.username if account else client.user_id
            self.initial["client_secret"] = clients.visible_secret(self.actor, client)
        else:
            self.initial |= {"client_id": str(uuid4()), "client_secret": str(uuid4())}

    def clean_acts_as(self) -> str:
        name = self.cleaned_data["acts_as"]
        if name in ("", self.instance.user_id):
            return str(name)
        if user := find_user(self.actor.institution, name):
            return user.uuid
        raise forms.ValidationError("There is no account of that name.")

    def changes(self, **values: Any) -> EntityChanges:
        if secret := self.cleaned_data["client_secret"]:
            values["secret"] = secret
        return super().changes(user_id=self.cleaned_data["acts_as"], **values)


@admin.register(OAuthClient)
class ClientAdmin(EntityAdmin[OAuthClient]):
    about = "Programs that may sign in to EQUELLA’s API, by themselves or for a person."
    section = "People and access"
    service = clients
    form = ClientForm
    fields = [
        "name",
        "description",
        "client_id",
        "client_secret",
        "redirect_url",
        "acts_as",
        "token_seconds",
    ]
    list_display = ["name", "client_id", "redirect_url"]
    consequence = "Its tokens stop working."

    def visible(self, actor: Actor) -> QuerySet[OAuthClient]:
        return clients.visible_to(actor, clients.privilege("EDIT"))


@admin.register(OAuthToken)
class TokenAdmin(PolicyAdmin[OAuthToken]):
    about = "One for each sign-in by an OAuth client. Deleting one signs that program out."
    section = "People and access"
    list_display = ["client", "user", "created"]
    fields = ["client", "user", "created", "expires"]
    list_select_related = ["user", "application__equella_client"]
    ordering = ["-id"]
    consequence = "The program that holds it will have to sign in again."

    def client(self, token: OAuthToken) -> str:
        return str(token.application.equella_client)

    def visible(self, actor: Actor) -> QuerySet[OAuthToken]:
        return QuerySet(OAuthToken).filter(pk__in=tokens.administered_by(actor))

    def may_list(self, actor: Actor) -> bool:
        return actor.policy.holds(ADMINISTER_OAUTH_TOKENS)

    def may_delete(self, actor: Actor, record: OAuthToken) -> bool:
        return self.may_list(actor)

    def destroy(self, actor: Actor, record: OAuthToken) -> None:
        tokens.administered_by(actor).filter(pk=record.pk).delete()


class SharedSecretForm(StaffForm[SharedSecret]):
    secret = forms.CharField(
        initial=lambda: secrets.token_urlsafe(24),
        help_text="Copy it to the course system now. Whoever knows it can act as any account.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "groups" in self.fields:
            self.offer("groups", groups.visible_to(self.actor).order_by("name", "id"))


@admin.register(SharedSecret)
class SharedSecretAdmin(PolicyAdmin[SharedSecret]):
    about = "With one of these, a course system signs its own users in to EQUELLA’s API."
    section = "People and access"
    form = SharedSecretForm
    ordering = ["name"]
    consequence = "The course system that uses it can no longer sign people in."

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return ["name", *([] if obj else ["secret"]), "create_accounts", "groups"]

    def may_manage(self, actor: Actor) -> bool:
        return actor.is_at_least(AccountRole.SUPER)

    def may_change(self, actor: Actor, record: SharedSecret) -> bool:
        return False

    def may_delete(self, actor: Actor, record: SharedSecret) -> bool:
        return self.may_manage(actor)

    def store(self, actor: Actor, form: SharedSecretForm) -> SharedSecret:
        data = form.cleaned_data
        return shared_secrets.store(
            actor,
            data["name"],
            data["secret"],
            create_accounts=data["create_accounts"],
            group_ids=[group.uuid for group in data["groups"]],
        )

    def destroy(self, actor: Actor, record: SharedSecret) -> None:
        shared_secrets.remove(actor, record.name)
