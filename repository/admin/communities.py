"""Admin pages for communities, which are listed as a tree."""

from collections import defaultdict
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, actor_of, errors_on_field
from repository.admin.fields import GroupField, LineField
from repository.admin.logos import LogoForm
from repository.models import Community
from repository.services.containers import communities, removal, staff_groups
from repository.structure import CommunityInfo, structure_of
from repository.transactions import writing

#: These are the texts on a community's or collection's public page, each with its help text.
TEXTS = {
    "short_description": "A sentence or two, under the name on its public page.",
    "introductory_text": "May hold simple HTML.",
    "sidebar_text": "A notice on its public page.",
    "copyright_text": "At the foot of its public page.",
}


def outline(actor: Actor) -> list[tuple[CommunityInfo, list[str]]]:
    """Return every community after its parent, with the names on the path down to it."""
    children = defaultdict(list)
    known = structure_of(actor.institution.pk).communities.values()
    for each in sorted(known, key=lambda each: (each.name_key, each.id), reverse=True):
        children[each.parent_id].append(each)
    found, pending = [], [(each, [each.name]) for each in children[None]]
    while pending:
        found.append(last := pending.pop())
        pending += [(each, [*last[1], each.name]) for each in children[last[0].id]]
    return found


def community_choices(actor: Actor) -> dict[int, str]:
    return {each.id: " › ".join(names) for each, names in outline(actor)}


def _administered(actor: Actor) -> list[int]:
    return list(filter(actor.policy.administers, structure_of(actor.institution.pk).communities))


class CommunityForm(LogoForm[Community]):
    name = LineField()
    within = forms.TypedChoiceField(coerce=int, empty_value=None, required=False, label="Part of")
    administrators = GroupField(help_text="Its members manage everything in this community.")

    class Meta:
        help_texts = TEXTS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        within: Any = self.fields["within"]
        within.choices = {"": "Nothing: it stands at the top"} | community_choices(self.actor)
        self.initial.setdefault("within", self.instance.parent_id)
        self.offer_groups("administrators", if_held=p.EDIT_USER_MANAGEMENT)


@admin.register(Community)
class CommunityAdmin(PolicyAdmin[Community]):
    form = CommunityForm
    fields = ["name", "within", "picture", *TEXTS, "administrators"]
    consequence = "Only an empty community can be deleted."

    def visible(self, actor: Actor) -> QuerySet[Community]:
        return Community.objects.filter(pk__in=_administered(actor))

    def may_manage(self, actor: Actor) -> bool:
        return actor.policy.administers(None) or bool(_administered(actor))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        actor = actor_of(request)
        if not self.may_list(actor):
            raise PermissionDenied
        known, held = structure_of(actor.institution.pk).collections, defaultdict(list)
        editable = (known[pk] for pk in actor.policy.collection_ids(p.EDIT_COLLECTION))
        for collection in sorted(editable, key=lambda each: each.name_key):
            for community_id in collection.community_ids:
                held[community_id].append(collection)
        own = set(_administered(actor))
        tree = [(c, len(names) - 1, held[c.id]) for c, names in outline(actor) if c.id in own]
        return self.page(request, "communities", title="Communities", tree=tree)

    def store(self, actor: Actor, form: CommunityForm) -> Community:
        changes = communities.CommunityChanges(**form.changed("name", *TEXTS))
        set_logo, values = form.logo_setter(), form.cleaned_data
        with writing():
            if form.instance.pk:
                form.require_fresh()
                community = communities.update(actor, form.instance.pk, changes)
            else:
                with errors_on_field("within"):
                    community = communities.create(actor, changes, parent_id=values["within"])
            set_logo(community)
            if "administrators" in form.changed_data:
                with errors_on_field("administrators"):
                    staff_groups.assign(
                        actor, community, "administrators", values["administrators"]
                    )
            if values["within"] != community.parent_id:
                with errors_on_field("within"):
                    communities.move(actor, community.pk, values["within"])
        return community

    def destroy(self, actor: Actor, record: Community) -> None:
        removal.delete_empty_community(actor, record.pk)
