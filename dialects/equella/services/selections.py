"""This module works out which items a hierarchy topic or a dynamic collection selects."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from django.db.models import Q, QuerySet

from dialects.equella.models.selections import Script, Selection
from repository import search
from repository.access.actors import Actor
from repository.access.privileges import DISCOVER_ITEM
from repository.access.rulebook import access_facts_of
from repository.db.sql import Ids
from repository.errors import Invalid
from repository.metadata.vocabulary import schemas_of
from repository.models import Institution, Item
from repository.models.status import PUBLISHED
from repository.search.logic import all_of, constant
from repository.structure import structure_of
from repository.text import folded

COLLECTION = "collection"
SCHEMA = "schema"


class Branch(NamedTuple):
    """A branch selects the items of one collection or schema that match all of its scripts."""

    kind: str
    uuid: str
    scripts: tuple[str, ...]

    def matches(self, entry: Script) -> bool:
        return (self.kind, self.uuid) == (entry.kind, entry.uuid)


@dataclass(frozen=True)
class Criteria:
    """Items must match every free text and value, and any one branch if there are branches."""

    freetexts: tuple[str, ...] = ()
    branches: tuple[Branch, ...] = ()
    #: Each pair is a path and the value that an item must have there.
    values: tuple[tuple[str, str], ...] = ()

    def for_child(self, selection: Selection, *, inherit_freetext: bool = False) -> Self:
        """Return the criteria of a child selection. A child always inherits the values."""
        branches: list[Branch] = []
        for entry in selection.entries:
            starts = [Branch(entry.kind, entry.uuid, ())]
            if entry.inherited:
                starts = [branch for branch in self.branches if branch.matches(entry)]
            branches += (each._replace(scripts=(*each.scripts, entry.script)) for each in starts)
        freetexts = (*(self.freetexts if inherit_freetext else ()), selection.freetext)
        return replace(self, freetexts=freetexts, branches=tuple(dict.fromkeys(branches)))

    def at(self, selection: Selection, value: str | None) -> Self:
        """Return these criteria, narrowed to one value of a virtual selection."""
        if value is None:
            return self
        return replace(self, values=(*self.values, (selection.virtualisation_path, value)))

    @property
    def query(self) -> search.Query:
        """Parse the free texts. An imported one that cannot be parsed matches nothing."""
        try:
            return all_of(map(search.parse_strict, self.freetexts))
        except Invalid:
            return search.NOTHING

    def as_filter(self, actor: Actor) -> Q:
        institution = actor.institution
        branches = [_in_branch(branch, institution) for branch in self.branches]
        values = [search.with_value(path, [value], institution) for path, value in self.values]
        return Q(Q(*branches, _connector=Q.OR), search.matching(self.query, actor), *values)

    def live_items(self, actor: Actor) -> QuerySet[Item]:
        discoverable = Item.objects.visible_to(actor, DISCOVER_ITEM, statuses=PUBLISHED)
        return discoverable.filter(self.as_filter(actor))


def values_of(selection: Selection, criteria: Criteria, actor: Actor) -> list[str]:
    """Return the values of a virtual selection, which appears once for each."""
    if selection.virtualisation_id == Selection.Virtualiser.MANUAL:
        return list(dict.fromkeys(selection.virtualisation_values))
    facets = search.facets(criteria.live_items(actor), [selection.virtualisation_path])
    return sorted((value for (value,), _ in facets if value), key=folded)


def in_collections(uuids: Iterable[str], institution: Institution) -> Q:
    """Match the items in some collections.

    The filter uses the access class, which determines the collection and is in every index that
    orders items.
    """
    known = structure_of(institution.pk).collections_by_uuid
    ids = {known[uuid].id for uuid in uuids if uuid in known}
    classes = access_facts_of(institution.pk).items()
    return Q(access_class__among=Ids(pk for pk, each in classes if each.collection_id in ids))


def validate(selection: Selection, before: Selection | None, institution: Institution) -> None:
    """Reject a selection that cannot be searched by. Stored values are always accepted again."""
    if not before or selection.freetext != before.freetext:
        search.parse_strict(selection.freetext)
    virtualisers = ["", *Selection.Virtualiser.values, before.virtualisation_id if before else ""]
    if selection.virtualisation_id not in virtualisers:
        raise Invalid(f"There is no virtualiser '{selection.virtualisation_id}'.")
    stored = before.entries if before else []
    for entry in selection.entries:
        if entry in stored:
            continue
        if entry.uuid not in _uuids(entry.kind, institution):
            raise Invalid(f"There is no {entry.kind} '{entry.uuid}'.")
        search.parse_where(entry.script)


def _uuids(kind: str, institution: Institution) -> Iterable[str]:
    if kind == COLLECTION:
        return structure_of(institution.pk).collections_by_uuid
    return [schema.uuid for schema in schemas_of(institution.pk).values()]


def _in_branch(branch: Branch, institution: Institution) -> Q:
    if branch.kind == COLLECTION:
        within = in_collections([branch.uuid], institution)
    else:
        schemas = schemas_of(institution.pk).values()
        within = Q(schema__in=[schema.id for schema in schemas if schema.uuid == branch.uuid])
    try:
        return Q(*(search.where(script, institution) for script in branch.scripts), within)
    except Invalid:  # An imported script that cannot be read matches nothing.
        return constant(False)
