"""This module lists the sets of one endpoint, and finds the items in each."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q

from dialects.common.harvests import HasSavedSets, SavedSet
from dialects.oai.naming import STYLES, Naming, set_spec
from dialects.oai.serializers import encoded_spec
from repository.access.actors import Actor
from repository.models import HandleAlias
from repository.registry import dialects
from repository.services.content import harvest_sets, harvesting
from repository.services.content.harvest_sets import SetInfo
from repository.structure import structure_of


class Set(NamedTuple):
    spec: str
    name: str
    collection_id: int | None = None


def saved_sets_owner(profile: str) -> HasSavedSets | None:
    """Return the dialect whose saved searches are a profile's sets, in place of the containers."""
    owner = None if STYLES[profile].collection else dialects().get(STYLES[profile].dialect)
    return owner if isinstance(owner, HasSavedSets) else None


class Sets:
    def __init__(self, guest: Actor, naming: Naming) -> None:
        self.guest, self.naming = guest, naming
        self.structure = structure_of(guest.institution.pk)
        self.saved = saved_sets_owner(naming.profile)

    @cached_property
    def _communities(self) -> dict[SetInfo, str]:
        communities = self.structure.communities.values()
        return {SetInfo(True, each.uuid, each.handle, 0, True): each.name for each in communities}

    @cached_property
    def _saved_sets(self) -> dict[str, SavedSet]:
        sets: list[SavedSet] = self.saved.saved_sets(self.guest) if self.saved else []
        return {encoded_spec(each.id): each for each in sets}

    def public(self) -> list[Set]:
        sets = [Set(self.naming.spec(info), name) for info, name in self._communities.items()]
        for pk in sorted(self.guest.policy.collection_ids()):
            sets.append(
                Set(self.naming.spec(self.of(pk)[0]), self.structure.collections[pk].name, pk)
            )
        sets += (Set(spec, each.name) for spec, each in self._saved_sets.items())
        return [each for each in sets if each.spec]

    def of(self, collection_id: int) -> list[SetInfo]:
        return harvest_sets.of_collection(self.guest.policy, collection_id)

    def is_saved(self, spec: str) -> bool:
        """Tell whether a spec names a saved search. It, or its value, may have gone."""
        if not self.saved or spec in self._saved_sets or ":" in spec:
            return bool(self.saved)
        noted = harvesting.noted_dependencies(self.guest.institution, f"oai.{self.naming.profile}")
        return spec in map(encoded_spec, noted)

    def in_saved(self, spec: str) -> Q:
        """Return the filter for a saved search's set, or with a blank for all of them."""
        if self.saved and (not spec or spec in self._saved_sets):
            return self.saved.in_saved_set(self.guest, self._saved_sets[spec].id if spec else None)
        return Q(pk=None) if spec else Q()

    def find(self, spec: str) -> tuple[str, list[int]] | None:
        """Return the uuid of a container's set and its collections' ids. It may have gone."""
        collections = defaultdict(list)
        for pk, sets in harvest_sets.of_collections(self.guest.policy).items():
            for info in sets:
                collections[info].append(pk)
        present = [*collections, *self._communities]
        found = self._named(spec, present) or self._by_alias(spec, present)
        found = found or self._named(spec, harvest_sets.former_sets(self.guest.institution))
        return (found.uuid, collections[found]) if found else None

    def former_holders(self, spec: str) -> set[str]:
        """Return the uuids of the containers that had this name before they were renumbered."""
        if "{uuid}" in self.naming.style.collection:
            return set()
        former = harvest_sets.former_sets(self.guest.institution)
        return {info.uuid for info in former if self.naming.spec(info) == spec}

    def _named(self, spec: str, sets: list[SetInfo]) -> SetInfo | None:
        return next((info for info in sets if self.naming.spec(info) == spec), None)

    def _by_alias(self, spec: str, sets: list[SetInfo]) -> SetInfo | None:
        """Find a set by the name that a further handle of its container gives it."""
        aliases = HandleAlias.objects.filter(institution=self.guest.institution)
        for handle, uuid in aliases.exclude(model="item").values_list("handle", "uuid"):
            for info in sets if spec.endswith(set_spec(handle)) else ():
                if info.uuid == uuid and self.naming.spec(info._replace(handle=handle)) == spec:
                    return info
        return None
