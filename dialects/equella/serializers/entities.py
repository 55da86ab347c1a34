"""These serializers read the fields that all entities have: names, origin and rules."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from dialects.common.reference import shapes
from dialects.equella.serializers.fields import (
    DateTimeField,
    Input,
    Text,
    UserId,
    require_reachable,
)
from repository.access.entries import Entry
from repository.models import RuleCondition
from repository.models.base import DEFAULT_LANGUAGE
from repository.services.entities import BaseEntityService, EntityChanges, Origin, Strings
from repository.services.rules import Conditional, Security
from repository.validators import LONGEST_ID

#: An integer column holds values in this range.
MIN_INTEGER, MAX_INTEGER = -(2**31), 2**31 - 1
LANGUAGE_STRINGS = shapes.either(
    shapes.map_of(shapes.STRING), shapes.list_of(shapes.map_of(shapes.STRING))
)


@extend_schema_field(LANGUAGE_STRINGS)
class LanguageStrings(serializers.DictField):
    """This field reads `{"en": "Maps"}`, or the guide's form, `[{"en": "Maps"}]`."""

    child = Text()

    def to_internal_value(self, data: Any) -> Strings:
        if isinstance(data, list) and all(isinstance(each, dict) for each in data):
            data = {language: text for each in data for language, text in each.items()}
        strings = super().to_internal_value(data)
        return {key or DEFAULT_LANGUAGE: text for key, text in strings.items() if text.strip()}


def pop_strings(values: dict[str, Any], name: str) -> Strings:
    """Pop a pair of values such as `name` and `nameStrings`. The second takes precedence."""
    plain, strings = values.pop(name, ""), values.pop(f"{name}Strings", {})
    return strings or ({DEFAULT_LANGUAGE: plain} if plain.strip() else {})


@extend_schema_field(shapes.record({"uuid": shapes.STRING}))
class Reference(Text):
    """This field reads `{"uuid": …}` as the primary key of one of the institution's entities."""

    def __init__(self, service: BaseEntityService[Any], **options: Any) -> None:
        self.service = service
        super().__init__(**options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        absent, default = self.validate_empty_values(data)
        if absent:
            return default
        uuid = self.to_internal_value(data.get("uuid") or "" if isinstance(data, dict) else data)
        for entity in self.service.all(self.context["actor"]).filter(uuid=uuid):
            return entity.pk
        raise serializers.ValidationError(f"There is none with the uuid '{uuid}'.")


class RuleInput(Input):
    privilege = Text()
    who = Text(default="")
    granted = serializers.BooleanField(default=False)
    override = serializers.BooleanField(default=False)
    until = DateTimeField(required=False)

    def validate(self, attrs: dict[str, Any]) -> Entry:
        return Entry(**attrs)


def rule_list() -> serializers.ListField:
    return serializers.ListField(child=RuleInput(), default=list)


class SecurityInput(Input):
    rules = rule_list()

    def validate(self, attrs: dict[str, Any]) -> Security:
        return Security(**attrs)


class StatusSecurityInput(SecurityInput):
    statuses = serializers.DictField(child=serializers.ListField(child=RuleInput()), default=dict)

    def validate_statuses(self, value: dict[str, list[Entry]]) -> dict[str, list[Entry]]:
        statuses: dict[str, list[Entry]] = {}
        for status, entries in value.items():
            statuses.setdefault(status.lower(), []).extend(entries)
        return statuses


class MetadataRuleInput(Input):
    name = Text(default="")
    script = Text(default="")
    entries = rule_list()


class DynamicRuleInput(Input):
    name = Text(default="")
    path = Text(allow_blank=False)
    type = Text(source="kind")
    targetList = serializers.ListField(child=RuleInput(), default=list, source="entries")

    def validate_type(self, value: str) -> str:
        if value.upper() not in set(RuleCondition.Kind.values) - {RuleCondition.Kind.SCRIPT}:
            raise serializers.ValidationError("It must be USER, GROUP or ROLE.")
        return value.upper()


class CollectionSecurityInput(StatusSecurityInput):
    metadata = serializers.DictField(child=MetadataRuleInput(), default=dict)
    dynamicRules = serializers.ListField(child=DynamicRuleInput(), default=list)

    def validate(self, attrs: dict[str, Any]) -> Security:
        if any(len(key) > LONGEST_ID for key in attrs["metadata"]):
            raise serializers.ValidationError(f"A rule's id has at most {LONGEST_ID} characters.")
        conditionals = [
            *(Conditional(key, **rule) for key, rule in attrs["metadata"].items()),
            *(Conditional(str(n), **rule) for n, rule in enumerate(attrs["dynamicRules"])),
        ]
        return Security(attrs["rules"], attrs["statuses"], conditionals)


class EntityInput(Input):
    """Each type of entity adds fields to these, with a model attribute as their `source`.

    On a PUT, the context has the `entity` as it is.
    """

    #: A uuid that matches this would be read as part of another route.
    taken_uuids = "/|^acl$"

    uuid = Text(max_length=LONGEST_ID, default="")
    name = Text(required=False)
    nameStrings = LanguageStrings(required=False)
    description = Text(required=False)
    descriptionStrings = LanguageStrings(required=False)
    security = SecurityInput(required=False)
    owner = UserId(required=False)
    createdDate = DateTimeField(required=False)
    modifiedDate = DateTimeField(required=False)

    def validate_uuid(self, uuid: str) -> str:
        entity = self.context.get("entity")
        if entity and uuid not in ("", entity.uuid):
            raise serializers.ValidationError("It differs from the one in the address.")
        return uuid if entity else require_reachable(uuid, self.taken_uuids)


def changes_from(validated: dict[str, Any], *, importing: bool = False) -> EntityChanges:
    values = dict(validated)
    origin = Origin(*(values.pop(name, None) for name in ("owner", "createdDate", "modifiedDate")))
    return EntityChanges(
        uuid=values.pop("uuid"),
        names=pop_strings(values, "name"),
        descriptions=pop_strings(values, "description"),
        security=values.pop("security", None),
        origin=origin if importing else None,
        values=values,
    )
