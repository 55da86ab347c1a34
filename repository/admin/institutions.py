"""Admin pages for institutions and mounts."""

from operator import itemgetter
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, StaffForm, actor_of, errors_on_field
from repository.admin.fields import PairsField
from repository.models import AccountRole, Institution, Mount
from repository.registry import dialects
from repository.services.people import accounts
from repository.services.site import institutions, mounts
from repository.transactions import Shared, writing


class TenantForm(StaffForm[Institution]):
    admin_token = forms.CharField(
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="The password for EQUELLA’s admin_token. Leave it empty to keep the present one.",
    )

    class Meta:
        help_texts = {
            "name": "Staff type it to sign in. Make the first account with: dragoman adduser"
            " --institution NAME",
            "filestore_id": "Up to 20 letters and digits, which EQUELLA clients see.",
            "time_zone": "Such as Europe/Paris. Embargoes end, and dates are shown, in it.",
        }


@admin.register(Institution)
class InstitutionAdmin(PolicyAdmin[Institution]):
    about = "Each has its own items, accounts and settings, and sees no other’s."
    section = "Site"
    form = TenantForm
    fields = ["name", "filestore_id", "url", "time_zone", "enabled", "admin_token"]
    list_display = ["name", "url", "enabled", "is_default"]
    ordering = ["id"]
    consequence = "All of its items, files, accounts and settings are destroyed for good."

    def get_fields(self, request: HttpRequest, obj: Institution | None = None) -> Any:
        """Offer fewer fields for the default institution.

        It is always enabled, it is served at its mounts, and its token comes from a setting.
        """
        return ["name", "filestore_id", "time_zone"] if obj and obj.is_default else self.fields

    def visible(self, actor: Actor) -> QuerySet[Institution]:
        return Institution.objects.all()

    def may_manage(self, actor: Actor) -> bool:
        return actor.institution.is_default and actor.is_at_least(AccountRole.SUPER)

    def may_delete(self, actor: Actor, record: Institution) -> bool:
        return self.may_manage(actor) and not record.is_default

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> Institution:
        values = dict(form.cleaned_data)
        token = values.pop("admin_token")
        changes = institutions.InstitutionChanges(
            **values, password=accounts.hashed(token) if token or not change else None
        )
        actor, host = actor_of(request), request.get_host()
        if change:
            return institutions.update(actor, form.instance.pk, changes, own_host=host)
        return institutions.create(actor, changes, own_host=host)

    def destroy(self, actor: Actor, record: Institution) -> None:
        institutions.delete(actor, record.pk)


def _profiles() -> str:
    return "Which variant of the API it answers as. Keep “shipped” for real clients. " + " ".join(
        f"{each.verbose_name}: {', '.join(each.profiles)}." for each in dialects().values()
    )


class MountForm(StaffForm[Mount]):
    address = forms.CharField(
        max_length=500,
        help_text="A path, such as /old/, or the old server’s address, such as https://old.example.org/",
    )
    dialect = forms.ChoiceField(
        choices=lambda: [(k, v.verbose_name) for k, v in dialects().items()]
    )
    options = PairsField(help_text="One NAME=VALUE on each line. Most need none.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["profile"].help_text = _profiles()
        if self.instance.pk:
            self.initial["address"] = str(self.instance)


@admin.register(Mount)
class MountAdmin(PolicyAdmin[Mount]):
    about = "A mount makes an address answer as EQUELLA, DSpace, Omeka, NNELS or OAI-PMH."
    section = "Site"
    form = MountForm
    fields = ["address", "dialect", "profile", "options"]
    list_display = ["__str__", "answers_as", "profile"]
    ordering = ["host", "path"]
    consequence = "Clients that use this address will no longer be answered."

    @admin.display(description="Dialect", ordering="dialect")
    def answers_as(self, mount: Mount) -> str:
        dialect = dialects().get(mount.dialect)
        return str(dialect.verbose_name) if dialect else f"{mount.dialect} (not installed)"

    def may_manage(self, actor: Actor) -> bool:
        return actor.is_at_least(AccountRole.SUPER)

    @writing(Shared.EVERYTHING)
    def store(self, actor: Actor, form: MountForm) -> Mount:
        if form.instance.pk:
            mounts.remove(actor, str(form.instance))
        values = itemgetter("address", "dialect", "profile", "options")(form.cleaned_data)
        with errors_on_field("address"):
            return mounts.add(actor, *values)

    def destroy(self, actor: Actor, record: Mount) -> None:
        mounts.remove(actor, str(record))
