"""These resources serve item types, element sets, elements and tags."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Aggregate, Count, Max, OuterRef, QuerySet, Subquery

from dialects.common.renderers import JsonObject
from dialects.omeka import filters, representations, rows, serializers
from dialects.omeka.resources.base import BuiltInResource, SortKey
from repository.db.functions import Folded
from repository.errors import Invalid
from repository.models import AccountRole, Element, ElementSet, ItemType, ItemTypeElement, Tag
from repository.services.content import tags
from repository.services.metadata import vocabulary
from repository.services.metadata.vocabulary import ElementChanges, ItemTypeChanges, SetChanges


class ItemTypes(BuiltInResource[ItemType]):
    record_type = "ItemType"
    roles = {"delete": AccountRole.SUPER}
    filterset = filters.ItemTypeFilters
    sort_fields = {"name": Folded("name")}

    def records(self) -> QuerySet[ItemType]:
        return ItemType.objects.filter(institution=self.actor.institution)

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        counts, elements = rows.item_counts(self.actor, "item_type_id", pks), defaultdict(list)
        slots = ItemTypeElement.objects.filter(item_type__in=pks)
        for pk, omeka_id in slots.values_list("item_type", "element__omeka_id"):
            elements[pk].append(omeka_id)
        return {
            each.pk: representations.item_type(
                each, self.links, elements=elements[each.pk], item_count=counts.get(each.pk, 0)
            )
            for each in self.load(pks)
        }

    def create(self, body: JsonObject) -> ItemType:
        data = serializers.ItemTypeInput.read(body, self.context)
        return vocabulary.create_item_type(self.actor, ItemTypeChanges(**data))

    def update(self, record: ItemType, body: JsonObject) -> None:
        data = serializers.ItemTypeInput.read(body, self.context)
        if "element_ids" in data:
            data["element_ids"] = [pk for pk in data["element_ids"] if pk != serializers.UNKNOWN_ID]
        vocabulary.update_item_type_unchecked(record, ItemTypeChanges(**data))

    def destroy(self, record: ItemType) -> None:
        vocabulary.delete_item_type(self.actor, record.pk)


class ElementSets(BuiltInResource[ElementSet]):
    record_type = "ElementSet"
    actions = ("index", "get", "post", "delete")
    roles = dict.fromkeys(("post", "delete"), AccountRole.SUPER)
    filterset = filters.ElementSetFilters

    def records(self) -> QuerySet[ElementSet]:
        return ElementSet.objects.filter(institution=self.actor.institution)

    def ordering(self) -> list[Any]:
        """Omeka ignores `sort_field` here."""
        return [self.id_field]

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        counts = Counter(element.set.id for element in self.context.vocabulary.elements.values())
        return {
            each.pk: representations.element_set(each, self.links, element_count=counts[each.pk])
            for each in self.load(pks)
        }

    def create(self, body: JsonObject) -> ElementSet:
        data = serializers.ElementSetInput.read(body, self.context)
        try:
            return vocabulary.create_set(self.actor, SetChanges(**data))
        except Invalid as error:
            # Here alone, Omeka spells the field with a capital.
            fields = {name.capitalize(): text for name, text in error.fields.items()}
            raise Invalid(error.message, fields=fields) from error

    def destroy(self, record: ElementSet) -> None:
        vocabulary.delete_set(self.actor, record.pk)


class Elements(BuiltInResource[Element]):
    record_type = "Element"
    filterset = filters.ElementFilters
    sort_fields = {
        "order": "order",
        "name": Folded("name"),
        "element_set_id": "element_set__omeka_id",
    }

    def records(self) -> QuerySet[Element]:
        elements = Element.objects.filter(institution=self.actor.institution)
        return elements.select_related("element_set")

    def represent(self, record: Element) -> JsonObject:
        return representations.element(record, self.links)

    def create(self, body: JsonObject) -> Element:
        data = serializers.NewElementInput.read(body, self.context)
        set_id = data.pop("element_set_id", serializers.UNKNOWN_ID)
        return vocabulary.create_element(self.actor, set_id, ElementChanges(**data))

    def update(self, record: Element, body: JsonObject) -> None:
        data = serializers.ElementInput.read(body, self.context)
        vocabulary.update_element_unchecked(self.actor, record, ElementChanges(**data))

    def destroy(self, record: Element) -> None:
        vocabulary.delete_element(self.actor, record.pk)


class Tags(BuiltInResource[Tag]):
    record_type = "Tag"
    actions = ("index", "get", "delete")
    sort_fields = {"name": "folded"}

    def records(self) -> QuerySet[Tag]:
        """Return only the tags of visible records, since a tag can reveal something private."""
        shown = rows.taggings_shown_to(self.actor).filter(tag=OuterRef("pk"))
        return tags.in_use(self.actor, shown)

    def index_records(self) -> QuerySet[Tag]:
        return tags.in_use(self.actor, self._uses())

    def sort_key(self, field: str) -> SortKey | None:
        of_uses: dict[str, Aggregate] = {"count": Count("id"), "time": Max("created")}
        if field in of_uses:
            return Subquery(self._uses().values("tag").annotate(key=of_uses[field]).values("key"))
        return super().sort_key(field)

    def represent(self, record: Tag) -> JsonObject:
        return representations.tag(record, self.links)

    def destroy(self, record: Tag) -> None:
        vocabulary.delete_tag(self.actor, record.pk)

    def _uses(self) -> QuerySet[Any]:
        return rows.taggings_listed_to(self.actor).filter(tag=OuterRef("pk"))
