"""Request bodies. A field that is absent or null keeps its value, and unknown ones are ignored."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers
from rest_framework.fields import empty

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from dialects.omeka.context import Context
from dialects.omeka.query import as_id, is_true
from repository.access.privileges import CREATE_ITEM, VIEW_COLLECTION
from repository.metadata.texts import Text, TextEdit, merging
from repository.models import Bitstream, Collection, Item
from repository.services.content.texts import Described, hiding_for
from repository.structure import structure_of

#: Stands for an id that names nothing, so that a service can refuse it along with other faults.
NO_ROW = 0
MAX_ORDER = 2**31 - 1


def id_in(link: object) -> object:
    """The id in `{"id": 7}`, or None."""
    return _whole(link.get("id")) if isinstance(link, dict) else None


def _whole(value: object) -> object:
    """Scripts that read a spreadsheet send 7 as `7.0`, which is the same number to PHP."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def text_of(value: object, refusal: str) -> str:
    """A string, or a number as PHP would write it."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise serializers.ValidationError(refusal)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


class Field(serializers.Field[Any, Any, Any, Any]):
    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    @property
    def call(self) -> Context:
        context: Context = self.context["call"]
        return context

    def get_value(self, dictionary: Mapping[str, Any]) -> Any:
        value = self.sent(dictionary)
        return empty if value is None else value

    def sent(self, body: Mapping[str, Any]) -> Any:
        return body.get(str(self.field_name))


class Flag(Field):
    def to_internal_value(self, data: object) -> bool:
        return is_true(data)


class Words(Field):
    def to_internal_value(self, data: object) -> str:
        return text_of(data, f"The {self.field_name} must be a string.")


class Order(Field):
    def sent(self, body: Mapping[str, Any]) -> Any:
        return None if (value := super().sent(body)) == "" else value

    def to_internal_value(self, data: object) -> int:
        order = integer(_whole(data))
        if order is None or abs(order) > MAX_ORDER:
            raise serializers.ValidationError(f"The order must be an integer up to {MAX_ORDER}.")
        return order


class Link(Field):
    """`collection_id` is sent as `"collection": {"id": 7}`. Gives a primary key."""

    def sent(self, body: Mapping[str, Any]) -> Any:
        return id_in(body.get(str(self.field_name).removesuffix("_id")))


class CollectionLink(Link):
    def to_internal_value(self, data: object) -> int:
        number, actor = as_id(data), self.call.actor
        known = actor.policy.collection_ids(VIEW_COLLECTION, CREATE_ITEM)
        for pk, collection in structure_of(actor.institution.pk).collections.items():
            if collection.omeka_id == number and pk in known:
                return pk
        raise serializers.ValidationError("Invalid collection.")


class ItemTypeLink(Link):
    def to_internal_value(self, data: object) -> int:
        number = as_id(data)
        for item_type in self.call.vocabulary.item_types.values():
            if item_type.omeka_id == number:
                return item_type.id
        raise serializers.ValidationError("Invalid item type.")


class ElementSetLink(Link):
    def to_internal_value(self, data: object) -> int:
        number, sets = as_id(data), self.call.vocabulary.sets.values()
        return next((each.id for each in sets if each.omeka_id == number), NO_ROW)


class Entries(Field):
    """A list of objects. Any other value counts as absent, and any other entry is skipped."""

    def sent(self, body: Mapping[str, Any]) -> list[JsonObject] | None:
        value = super().sent(body)
        if not isinstance(value, list):
            return None
        return [entry for entry in value if isinstance(entry, dict)]


class Tags(Entries):
    def to_internal_value(self, data: list[JsonObject]) -> list[str]:
        return [text_of(entry.get("name"), "Each tag must have a name.") for entry in data]


class Elements(Entries):
    def to_internal_value(self, data: list[JsonObject]) -> list[int]:
        known = self.call.vocabulary.by_omeka_id
        found = (known.get(as_id(id_in(entry))) for entry in data)
        return [element.id if element else NO_ROW for element in found]


class ElementTexts(Entries):
    def __init__(self, model: type[Described]) -> None:
        super().__init__(source="texts")
        self.model = model

    def to_internal_value(self, data: list[JsonObject]) -> TextEdit:
        vocabulary, texts = self.call.vocabulary, []
        for entry in data:
            if entry.get("text") in (None, ""):
                continue
            text = text_of(entry["text"], "The text of an element text must be a string.")
            if (number := id_in(entry.get("element"))) is None:
                raise serializers.ValidationError("Each element text must have an element id.")
            if element := vocabulary.by_omeka_id.get(as_id(number)):
                texts.append(Text(element.id, text, html=is_true(entry.get("html"))))
        return merging(texts, unseen=hiding_for(self.model, vocabulary))


class Body(serializers.Serializer[Any]):
    @classmethod
    def read(cls, body: JsonObject, context: Context) -> dict[str, Any]:
        """The fields that were sent, under the names that the services use."""
        serializer = cls(data=body, context={"call": context})
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


class CollectionBody(Body):
    public = Flag()
    featured = Flag()
    element_texts = ElementTexts(Collection)


class ItemBody(Body):
    public = Flag()
    featured = Flag()
    element_texts = ElementTexts(Item)
    item_type_id = ItemTypeLink()
    collection_id = CollectionLink()
    tags = Tags()


class FileBody(Body):
    order = Order()
    element_texts = ElementTexts(Bitstream)


class ElementSetBody(Body):
    name = Words()
    description = Words()


class ItemTypeBody(ElementSetBody):
    elements = Elements(source="element_ids")


class ElementBody(Body):
    order = Order()
    comment = Words()


class NewElementBody(ElementBody):
    element_set_id = ElementSetLink()
    name = Words()
    description = Words()
