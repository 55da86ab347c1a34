"""This service manages dynamic collections.

A virtual one is addressed by a compound id, `uuid:value`.
"""

from typing import NamedTuple
from urllib.parse import quote_plus, unquote_plus

from dialects.equella.models.selections import DynamicCollection
from dialects.equella.services import selections
from dialects.equella.services.selections import Criteria
from repository.access.actors import Actor
from repository.errors import Invalid, NotFound
from repository.services.entities import EntityService
from repository.text import composed

USAGES = ("searchUsage", "oaiUsage", "harvesterUsage")


def usage_name(name: str) -> str:
    """Return the full name of a usage, such as `searchUsage` for `search` in any letter case."""
    return f"{name.lower().removesuffix('usage')}Usage"


class Variant(NamedTuple):
    """A variant is a dynamic collection itself, or a virtual one narrowed to one of its values."""

    collection: DynamicCollection
    value: str | None = None

    @property
    def compound_id(self) -> str:
        uuid = self.collection.uuid
        return uuid if self.value is None else f"{uuid}:{quote_plus(self.value, safe='*')}"

    @property
    def criteria(self) -> Criteria:
        return Criteria().for_child(self.collection).at(self.collection, self.value)


class DynamicCollections(EntityService[DynamicCollection]):
    model = DynamicCollection

    def check(
        self, actor: Actor, entity: DynamicCollection, before: DynamicCollection | None
    ) -> None:
        selections.validate(entity, before, actor.institution)
        if unknown := set(entity.usages).difference(USAGES, before.usages if before else ()):
            raise Invalid(f"There is no usage '{min(unknown)}'.")

    def variants(self, actor: Actor, collection: DynamicCollection) -> list[Variant]:
        whole = Variant(collection)
        if not collection.is_virtual:
            return [whole]
        values = selections.values_of(collection, whole.criteria, actor)
        return [Variant(collection, value) for value in values]

    def resolve(self, actor: Actor, compound_id: str, *, viewing: bool = False) -> Variant:
        """Find the variant for a compound id, whose value may be plain or form-encoded.

        Searching by a dynamic collection needs no right to view it.
        """
        look_up = self.get if viewing else self.find
        uuid, colon, raw_value = compound_id.partition(":")
        if not colon or self.all(actor).filter(uuid=compound_id).exists():
            return Variant(look_up(actor, compound_id))
        variants = self.variants(actor, look_up(actor, uuid))
        by_value = {composed(each.value): each for each in variants if each.value is not None}
        for value in (unquote_plus(raw_value), raw_value):
            if composed(value) in by_value:
                return by_value[composed(value)]
        raise NotFound(f"The dynamic collection has no value '{raw_value}'.")


dynamic_collections = DynamicCollections()
