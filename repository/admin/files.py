"""Admin pages for one file of an item: its description, its content and who may download it."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.plain import FILES
from repository.admin.base import StaffForm, actor_of
from repository.admin.fields import DayField, TextField
from repository.admin.rules.audiences import AudienceField
from repository.admin.rules.editor import RuledAdmin, RuleList, RuleLists
from repository.errors import Forbidden, NotFound
from repository.models import Bitstream
from repository.services import downloads
from repository.services.content import files
from repository.storage import blobs
from repository.transactions import writing


def _rules_of(file: Bitstream) -> list[Entry]:
    return list(map(Entry.load, file.gate.value)) if file.gate else []


def _send(request: HttpRequest, pk: int, size: str = "") -> Any:
    actor = actor_of(request)
    try:
        file = downloads.find(actor, pk=pk)
        if size:
            return downloads.send_thumbnail(request, actor, file, size)
        return downloads.send(request, actor, file)
    except (NotFound, Forbidden):
        raise Http404 from None


class FileForm(StaffForm[Bitstream]):
    description = TextField(rows=2)
    replacement = forms.FileField(
        required=False,
        allow_empty_file=True,
        label="Replace with",
        help_text="The file keeps its name, and links to it keep working.",
    )
    audience = AudienceField("Who downloads it", unnarrowed="Whoever may download from the item")
    embargo = DayField(
        label="Embargo until",
        help_text="It opens as this day starts, in the institution’s time zone.",
    )

    class Meta:
        help_texts = {
            "restricted": "EQUELLA’s mark: it takes the right “Download restricted files”."
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.rules = _rules_of(self.instance)
        audience: Any = self.fields["audience"]
        self.initial |= {
            "audience": audience.show(self.actor, FILES, self.rules),
            "embargo": FILES.embargo(self.rules, self.actor.institution.zone),
            "bytes": self.instance.blob_id,
        }

    def new_rules(self) -> list[Entry]:
        rules = self.rules
        if "audience" in self.changed_data:
            rules = FILES.with_audience(rules, self.cleaned_data["audience"])
        if "embargo" in self.changed_data:
            zone = self.actor.institution.zone
            rules = FILES.with_embargo(rules, self.cleaned_data["embargo"], zone)
        return rules


@admin.register(Bitstream)
class FileAdmin(RuledAdmin[Bitstream]):
    sole_button = "Save"
    form = FileForm
    fieldsets = [
        (None, {"fields": ["description", "replacement"]}),
        ("Access", {"fields": ["audience", "embargo", "restricted"]}),
    ]
    consequence = "Links to it stop working. The item’s history can revert this for a time."

    def visible(self, actor: Actor) -> QuerySet[Bitstream]:
        editable = actor.policy.items(p.EDIT_ITEM, through="item")
        return Bitstream.objects.filter(editable).select_related("item", "gate")

    def may_manage(self, actor: Actor) -> bool:
        return True

    def may_add(self, actor: Actor) -> bool:
        return False

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        """Keep files out of the menu. They are reached from their items."""
        return {}

    def get_urls(self) -> list[URLPattern]:
        """Add download URLs. The public ones serve the host's institution, maybe not the user's."""
        send = self.admin_site.admin_view(_send)
        return [
            path("<int:pk>/download/", send, name="repository_bitstream_download"),
            path("<int:pk>/thumbnail/", send, {"size": "square"}, "repository_bitstream_thumbnail"),
            *super().get_urls(),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:repository_item_changelist")

    def store(self, actor: Actor, form: FileForm) -> Bitstream:
        if not form.has_changed():
            return form.instance
        upload, rules = form.cleaned_data["replacement"], form.new_rules()
        changes = files.FileChanges(
            **form.changed("description", "restricted"),
            blob=blobs.receive(upload.chunks()) if upload else None,
            rules=None if rules == form.rules else rules,
        )
        with writing():
            form.require_fresh()
            return files.update(actor, form.instance.pk, changes)

    def destroy(self, actor: Actor, record: Bitstream) -> None:
        files.delete(actor, record.pk)

    def rule_lists(self, actor: Actor, record: Bitstream) -> RuleLists:
        def save(entries: list[Entry]) -> None:
            files.update(actor, record.pk, files.FileChanges(rules=entries))

        return {"": RuleList("This file", _rules_of(record), frozenset(FILES.privileges), save)}

    def response_change(self, request: HttpRequest, obj: Bitstream) -> HttpResponse:
        messages.success(request, f"The file “{obj}” was saved.")
        return redirect("admin:repository_item_change", obj.item_id)

    def delete_model(self, request: HttpRequest, obj: Bitstream) -> None:
        self.destroy(actor_of(request), obj)
        vars(request)["item_id"] = obj.item_id

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: Any) -> HttpResponse:
        messages.success(request, f"The file “{obj_display}” was deleted.")
        return redirect("admin:repository_item_change", vars(request)["item_id"])
