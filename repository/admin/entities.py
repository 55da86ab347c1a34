"""Base admin pages for entities, such as schemas, taxonomies and OAuth clients."""

from typing import Any, ClassVar, TypeVar

from django.db.models import QuerySet

from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.privileges import settable
from repository.admin.base import StaffForm
from repository.admin.fields import LineField, TextField
from repository.admin.rules.editor import RuledAdmin, RuleList, RuleLists
from repository.models import Entity
from repository.models.base import DEFAULT_LANGUAGE
from repository.services.entities import EntityChanges, EntityService
from repository.services.rules import Security

E = TypeVar("E", bound=Entity)


class EntityForm(StaffForm[E]):
    """Edits the English name and description, and keeps those in other languages."""

    name = LineField()
    description = TextField()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.setdefault("name", self.instance.name)
        self.initial.setdefault("description", self.instance.description)

    def changes(self, **values: Any) -> EntityChanges:
        edited = self.changed("name", "description")

        def with_edit(strings: dict[str, str], field: str) -> dict[str, str] | None:
            if field not in edited:
                return None
            merged = {**strings, DEFAULT_LANGUAGE: edited[field]}
            return {language: text for language, text in merged.items() if text}

        columns = (field.name for field in self.instance._meta.fields)
        return EntityChanges(
            names=with_edit(self.instance.names, "name"),
            descriptions=with_edit(self.instance.descriptions, "description"),
            values=self.changed(*columns) | values,
        )


class EntityAdmin(RuledAdmin[E]):
    form: Any = EntityForm
    list_display: Any = ["name", "description", "modified"]
    service: ClassVar[EntityService[Any]]

    def visible(self, actor: Actor) -> QuerySet[E]:
        return self.service.visible_to(actor, *map(self.service.privilege, ("VIEW", "EDIT")))

    def may_list(self, actor: Actor) -> bool:
        return self.may_add(actor) or actor.policy.holds_anywhere(self.service.privilege("EDIT"))

    def may_add(self, actor: Actor) -> bool:
        return actor.policy.holds(self.service.privilege("CREATE"))

    def may_change(self, actor: Actor, record: E) -> bool:
        return self._may(actor, "EDIT", record)

    def may_delete(self, actor: Actor, record: E) -> bool:
        return self._may(actor, "DELETE", record)

    def _may(self, actor: Actor, verb: str, record: E) -> bool:
        held = actor.policy.holds(self.service.privilege(verb), record)
        return held and not self.service.is_built_in(record)

    def store(self, actor: Actor, form: Any) -> E:
        stored: E = (
            self.service.update(actor, form.instance.uuid, form.changes())
            if form.instance.pk
            else self.service.create(actor, form.changes())
        )
        return stored

    def destroy(self, actor: Actor, record: E) -> None:
        self.service.delete(actor, record.uuid)

    def rule_lists(self, actor: Actor, record: E) -> RuleLists:
        def save(entries: list[Entry]) -> None:
            self.service.update(actor, record.uuid, EntityChanges(security=Security(entries)))

        entries = (self.service.security_of(actor, record) or Security()).rules
        privileges = settable(record.kind, single=True)
        return {"": RuleList(f"This {self.opts.verbose_name}", entries, privileges, save)}
