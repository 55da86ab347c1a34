"""These serializers read request bodies.

A field that is absent or null keeps its value, and unknown fields are ignored.
"""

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

#: This replaces an unknown id, so that the service reports it along with any other errors.
UNKNOWN_ID = 0
MAX_ORDER = 2**31 - 1


def id_in(link: object) -> object:
    """Return the id in `{"id": 7}`, or None."""
    return _as_integer(link.get("id")) if isinstance(link, dict) else None


def _as_integer(value: object) -> object:
    """Convert `7.0` to 7. Scripts that read a spreadsheet send it, and PHP treats them alike."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def text_of(value: object, message: str) -> str:
    """Return a string as it is, or a number as PHP would write it."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise serializers.ValidationError(message)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


class Field(serializers.Field[Any, Any, Any, Any]):
    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    @property
    def omeka_context(self) -> Context:
        context: Context = self.context["omeka"]
        return context

    def get_value(self, dictionary: Mapping[str, Any]) -> Any:
        value = self.raw_value(dictionary)
        return empty if value is None else value

    def raw_value(self, body: Mapping[str, Any]) -> Any:
        return body.get(str(self.field_name))


class Flag(Field):
    def to_internal_value(self, data: object) -> bool:
        return is_true(data)


class TextField(Field):
    def to_internal_value(self, data: object) -> str:
        return text_of(data, f"The {self.field_name} must be a string.")


class Order(Field):
    def raw_value(self, body: Mapping[str, Any]) -> Any:
        return None if (value := super().raw_value(body)) == "" else value

    def to_internal_value(self, data: object) -> int:
        order = integer(_as_integer(data))
        if order is None or abs(order) > MAX_ORDER:
            raise serializers.ValidationError(f"The order must be an integer up to {MAX_ORDER}.")
        return order


class Link(Field):
    """This field reads a link such as `"collection": {"id": 7}`, and returns a primary key."""

    def raw_value(self, body: Mapping[str, Any]) -> Any:
        return id_in(body.get(str(self.field_name).removesuffix("_id")))


class CollectionLink(Link):
    def to_internal_value(self, data: object) -> int:
        omeka_id, actor = as_id(data), self.omeka_context.actor
        known = actor.policy.collection_ids(VIEW_COLLECTION, CREATE_ITEM)
        for pk, collection in structure_of(actor.institution.pk).collections.items():
            if collection.omeka_id == omeka_id and pk in known:
                return pk
        raise serializers.ValidationError("Invalid collection.")


class ItemTypeLink(Link):
    def to_internal_value(self, data: object) -> int:
        omeka_id = as_id(data)
        for item_type in self.omeka_context.vocabulary.item_types.values():
            if item_type.omeka_id == omeka_id:
                return item_type.id
        raise serializers.ValidationError("Invalid item type.")


class ElementSetLink(Link):
    def to_internal_value(self, data: object) -> int:
        omeka_id, sets = as_id(data), self.omeka_context.vocabulary.sets.values()
        return next((each.id for each in sets if each.omeka_id == omeka_id), UNKNOWN_ID)


class Entries(Field):
    """This field reads a list of objects. It ignores any other value, and skips other entries."""

    def raw_value(self, body: Mapping[str, Any]) -> list[JsonObject] | None:
        value = super().raw_value(body)
        if not isinstance(value, list):
            return None
        return [entry for entry in value if isinstance(entry, dict)]


class Tags(Entries):
    def to_internal_value(self, data: list[JsonObject]) -> list[str]:
        return [text_of(entry.get("name"), "Each tag must have a name.") for entry in data]


class Elements(Entries):
    def to_internal_value(self, data: list[JsonObject]) -> list[int]:
        known = self.omeka_context.vocabulary.by_omeka_id
        found = (known.get(as_id(id_in(entry))) for entry in data)
        return [element.id if element else UNKNOWN_ID for element in found]


class ElementTexts(Entries):
    def __init__(self, model: type[Described]) -> None:
        super().__init__(source="texts")
        self.model = model

    def to_internal_value(self, data: list[JsonObject]) -> TextEdit:
        vocabulary, texts = self.omeka_context.vocabulary, []
        for entry in data:
            if entry.get("text") in (None, ""):
                continue
            text = text_of(entry["text"], "The text of an element text must be a string.")
            if (omeka_id := id_in(entry.get("element"))) is None:
                raise serializers.ValidationError("Each element text must have an element id.")
            if element := vocabulary.by_omeka_id.get(as_id(omeka_id)):
                texts.append(Text(element.id, text, html=is_true(entry.get("html"))))
        return merging(texts, unseen=hiding_for(self.model, vocabulary))


class Input(serializers.Serializer[Any]):
    @classmethod
    def read(cls, body: JsonObject, context: Context) -> dict[str, Any]:
        """Return the validated fields, under the names that the services use."""
        serializer = cls(data=body, context={"omeka": context})
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


class CollectionInput(Input):
    public = Flag()
    featured = Flag()
    element_texts = ElementTexts(Collection)


class ItemInput(Input):
    public = Flag()
    featured = Flag()
    element_texts = ElementTexts(Item)
    item_type_id = ItemTypeLink()
    collection_id = CollectionLink()
    tags = Tags()


class FileInput(Input):
    order = Order()
    element_texts = ElementTexts(Bitstream)


class ElementSetInput(Input):
    name = TextField()
    description = TextField()


class ItemTypeInput(ElementSetInput):
    elements = Elements(source="element_ids")


class ElementInput(Input):
    order = Order()
    comment = TextField()


class NewElementInput(ElementInput):
    element_set_id = ElementSetLink()
    name = TextField()
    description = TextField()
