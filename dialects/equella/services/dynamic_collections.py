"""Dynamic collections. A virtual one is known by a compound id, `uuid:value`."""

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


def usage_called(name: str) -> str:
    """`search` is short for `searchUsage`, and so on, in any case."""
    return f"{name.lower().removesuffix('usage')}Usage"


class Variant(NamedTuple):
    """A dynamic collection as it is defined, or a virtual one at one of its values."""

    collection: DynamicCollection
    value: str | None = None

    @property
    def compound_id(self) -> str:
        uuid = self.collection.uuid
        return uuid if self.value is None else f"{uuid}:{quote_plus(self.value, safe='*')}"

    @property
    def criteria(self) -> Criteria:
        return Criteria().below(self.collection).at(self.collection, self.value)


class DynamicCollections(EntityService[DynamicCollection]):
    model = DynamicCollection

    def check(
        self, actor: Actor, entity: DynamicCollection, before: DynamicCollection | None
    ) -> None:
        selections.check(entity, before, actor.institution)
        if unknown := set(entity.usages).difference(USAGES, before.usages if before else ()):
            raise Invalid(f"There is no usage '{min(unknown)}'.")

    def variants(self, actor: Actor, collection: DynamicCollection) -> list[Variant]:
        whole = Variant(collection)
        if not collection.is_virtual:
            return [whole]
        values = selections.values_of(collection, whole.criteria, actor)
        return [Variant(collection, value) for value in values]

    def resolve(self, actor: Actor, compound_id: str, *, viewing: bool = False) -> Variant:
        """The value may be plain or form-encoded. Searching by one needs no right to view it."""
        look_up = self.get if viewing else self.find
        uuid, colon, written = compound_id.partition(":")
        if not colon or self.all(actor).filter(uuid=compound_id).exists():
            return Variant(look_up(actor, compound_id))
        variants = self.variants(actor, look_up(actor, uuid))
        by_value = {composed(each.value): each for each in variants if each.value is not None}
        for value in (unquote_plus(written), written):
            if composed(value) in by_value:
                return by_value[composed(value)]
        raise NotFound(f"The dynamic collection has no value '{written}'.")


dynamic_collections = DynamicCollections()
