"""These views list, read, write and lock the entities of any one type."""

from typing import Any, ClassVar

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.equella.context import Context
from dialects.equella.entities.types import EntityType, Labels
from dialects.equella.pagination import page, resumption_range
from dialects.equella.representations.common import user_reference
from dialects.equella.representations.security import represent_security
from dialects.equella.serializers.entities import SecurityInput, changes_from
from dialects.equella.serializers.params import flag, lock_claim
from dialects.equella.views.base import EquellaView, location_response
from repository.access.entries import Scope
from repository.access.privileges import ALIASES, EDIT_SECURITY_TREE
from repository.models import Lock
from repository.services import entities, rules
from repository.text import caseless


class EntityView(EquellaView):
    entity_type: ClassVar[EntityType[Any]]

    @property
    def service(self) -> entities.BaseEntityService[Any]:
        return self.entity_type.service


class EntityList(EntityView):
    def get(self, request: Request) -> Response:
        context = self.context
        requested = [ALIASES.get(each, each) for each in request.query_params.getlist("privilege")]
        wanted = list(dict.fromkeys(filter(None, requested))) or [self.service.privilege("LIST")]
        listed = self.service.visible_to(self.actor, *wanted)
        if not self.actor.unrestricted:
            # Scripts that copy a whole institution use `admin_token`, and need these too.
            listed = listed.filter(system=False)
        found = list(self.entity_type.filter_queryset(listed, context))
        pattern = request.query_params.get("q", "")
        rows = [
            (entity, labels, variant)
            for entity, labels in zip(found, self.service.labels_of(found), strict=True)
            if _matches(labels, pattern)
            for variant in self.entity_type.variants(entity, context)
        ]
        start, length = resumption_range(request, len(rows))
        results = [
            {
                "readonly": {"granted": self.service.held(self.actor, entity, *wanted)},
                **self._represent(entity, labels, context),
                **variant,
            }
            for entity, labels, variant in rows[start : start + length]
        ]
        token = f"{start + length}:{length}" if results and start + length < len(rows) else None
        return Response({**page(results, start, len(rows)), "resumptionToken": token})

    def post(self, request: Request) -> Response:
        self.actor.policy.require_on(self.service.privilege("CREATE"))
        changes = changes_from(
            self.validated_body(self.entity_type.input), importing=flag(request, "import")
        )
        entity = self.service.create(self.actor, changes)
        return location_response(self.entity_type.url(entity.uuid, self.context), 201)

    def _represent(self, entity: Any, labels: Labels, context: Context) -> JsonObject:
        in_full = self.entity_type.listed_in_full or (
            flag(self.request, "full") and self.service.may_view(self.actor, entity)
        )
        if not in_full:
            return self.entity_type.short(entity, context, labels)
        data = self.entity_type.full(entity, context, labels)
        may_edit = self.service.held(self.actor, entity, self.service.privilege("EDIT"))
        return data if may_edit else {**data, "security": None}


class EntityDetail(EntityView):
    def get(self, request: Request, uuid: str) -> Response:
        return Response(self.entity_type.show(uuid, self.context))

    def put(self, request: Request, uuid: str) -> Response:
        entity = self.service.require(self.actor, uuid, self.service.privilege("EDIT"))
        changes = changes_from(self.validated_body(self.entity_type.input, entity=entity))
        self.service.update(self.actor, uuid, changes, lock_claim(request))
        return location_response(self.entity_type.url(uuid, self.context))

    def delete(self, request: Request, uuid: str) -> Response:
        self.service.delete(self.actor, uuid)
        return Response(status=204)


class EntityLock(EntityView):
    def get(self, request: Request, uuid: str) -> Response:
        return Response(self._represent(self.service.lock_of(self.actor, uuid), uuid))

    def post(self, request: Request, uuid: str) -> Response:
        data = self._represent(self.service.lock(self.actor, uuid), uuid)
        return location_response(data["links"]["self"], 201, data)

    def delete(self, request: Request, uuid: str) -> Response:
        self.service.unlock(self.actor, uuid)
        return Response(status=204)

    def _represent(self, lock: Lock, uuid: str) -> JsonObject:
        return {
            "uuid": lock.uuid,
            "owner": user_reference(lock.owner),
            "links": {"self": f"{self.entity_type.url(uuid, self.context)}/lock"},
        }


class TypeRules(EntityView):
    input: ClassVar[type[SecurityInput]]

    def get(self, request: Request) -> Response:
        kind = self.service.model.kind
        security = entities.wide_security(self.actor, kind)
        return Response(represent_security(security, Scope(kind), self.context))

    def put(self, request: Request) -> Response:
        self.actor.policy.require_on(EDIT_SECURITY_TREE)
        rules.set_wide(
            self.actor, self.service.model.kind, self.validated_required_body(self.input)
        )
        return Response()


def _matches(labels: Labels, pattern: str) -> bool:
    """Tell whether a name or description contains the pattern, in any case. `*` is a wildcard."""
    parts = caseless(pattern).split("*")
    texts = (caseless(text) for strings in labels for text in strings.values())
    return not any(parts) or any(_contains_in_order(text, parts) for text in texts)


def _contains_in_order(text: str, parts: list[str]) -> bool:
    position = 0
    for part in parts:
        if (found := text.find(part, position)) < 0:
            return False
        position = found + len(part)
    return True
