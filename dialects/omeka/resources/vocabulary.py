"""Item types, element sets, elements and tags."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Aggregate, Count, Exists, Max, OuterRef, QuerySet, Subquery

from dialects.common.renderers import JsonObject
from dialects.omeka import filters, representations, rows, serializers
from dialects.omeka.resources.base import NumberedResource, SortKey
from repository.db.functions import Folded
from repository.errors import Invalid
from repository.models import AccountRole, Element, ElementSet, ItemType, ItemTypeElement, Tag
from repository.services.metadata import vocabulary
from repository.services.metadata.vocabulary import ElementChanges, ItemTypeChanges, SetChanges


class ItemTypes(NumberedResource[ItemType]):
    record_type = "ItemType"
    roles = {"delete": AccountRole.SUPER}
    filterset = filters.ItemTypeFilters
    sort_fields = {"name": Folded("name")}

    def records(self) -> QuerySet[ItemType]:
        return ItemType.objects.filter(institution=self.actor.institution)

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        counts, elements = rows.item_counts(self.actor, "item_type_id", pks), defaultdict(list)
        slots = ItemTypeElement.objects.filter(item_type__in=pks)
        for pk, number in slots.values_list("item_type", "element__omeka_id"):
            elements[pk].append(number)
        return {
            each.pk: representations.item_type(
                each, self.links, elements=elements[each.pk], item_count=counts.get(each.pk, 0)
            )
            for each in self.load(pks)
        }

    def create(self, body: JsonObject) -> ItemType:
        sent = serializers.ItemTypeBody.read(body, self.context)
        return vocabulary.create_item_type(self.actor, ItemTypeChanges(**sent))

    def update(self, record: ItemType, body: JsonObject) -> None:
        sent = serializers.ItemTypeBody.read(body, self.context)
        if "element_ids" in sent:
            sent["element_ids"] = [pk for pk in sent["element_ids"] if pk != serializers.NO_ROW]
        vocabulary.update_item_type(self.actor, record.pk, ItemTypeChanges(**sent))

    def destroy(self, record: ItemType) -> None:
        vocabulary.delete_item_type(self.actor, record.pk)


class ElementSets(NumberedResource[ElementSet]):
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
        sent = serializers.ElementSetBody.read(body, self.context)
        try:
            return vocabulary.create_set(self.actor, SetChanges(**sent))
        except Invalid as error:
            # Here alone, Omeka spells the field with a capital.
            fields = {name.capitalize(): text for name, text in error.fields.items()}
            raise Invalid(error.message, fields=fields) from error

    def destroy(self, record: ElementSet) -> None:
        vocabulary.delete_set(self.actor, record.pk)


class Elements(NumberedResource[Element]):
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
        sent = serializers.NewElementBody.read(body, self.context)
        set_id = sent.pop("element_set_id", serializers.NO_ROW)
        return vocabulary.create_element(self.actor, set_id, ElementChanges(**sent))

    def update(self, record: Element, body: JsonObject) -> None:
        sent = serializers.ElementBody.read(body, self.context)
        vocabulary.update_element(self.actor, record.pk, ElementChanges(**sent))

    def destroy(self, record: Element) -> None:
        vocabulary.delete_element(self.actor, record.pk)


class Tags(NumberedResource[Tag]):
    record_type = "Tag"
    actions = ("index", "get", "delete")
    sort_fields = {"name": "folded"}

    def records(self) -> QuerySet[Tag]:
        """Only those of items that the caller sees: a tag can give away what is private."""
        return Tag.objects.filter(Exists(self._uses()), institution=self.actor.institution)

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
        return rows.taggings_shown_to(self.actor).filter(tag=OuterRef("pk"))
