"""These views read and write items."""

from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.common.parsers import upload_chunks
from dialects.common.renderers import JsonObject
from dialects.equella.auth import QUERY_CREDENTIALS
from dialects.equella.models import FileArea
from dialects.equella.representations.history import represent_export
from dialects.equella.representations.items import Info, represent_items
from dialects.equella.schema import items as schema
from dialects.equella.serializers.items import (
    ImportedItemInput,
    ItemInput,
    NewItemInput,
    contribution_from,
    past_from,
    placing_from,
)
from dialects.equella.serializers.params import flag, lock_claim
from dialects.equella.services import areas, quick
from dialects.equella.views.base import ItemView, location_response
from repository.access.privileges import DELETE_ITEM, EDIT_ITEM, PURGE_ITEM
from repository.errors import Invalid, NotFound, NotLocked
from repository.models import Item, Status
from repository.services import locks
from repository.services.content import contributions, lifecycle, versions
from repository.transactions import writing


class WholeItemView(ItemView):
    def saved(self, item: Item, status: int = 200) -> Response:
        return location_response(self.context.item_url(item.uuid, item.version), status)

    def represent(self, items: list[Item]) -> list[JsonObject]:
        info = Info.parse(self.request.query_params.getlist("info"), Info.ALL)
        data = represent_items([item.pk for item in items], info, self.context)
        if len(data) != len(items):
            raise NotFound("The item has just been purged.")
        if flag(self.request, "export"):
            self.actor.require_unrestricted("export")
            for item, each in zip(items, data, strict=True):
                history, steps = item.history.order_by("date", "id"), item.steps.order_by("id")
                each["_export"] = represent_export(
                    item, history, steps, locks.find(item), self.context
                )
        return data

    def area(self) -> FileArea | None:
        """Return the file area that the `file` parameter names, if any."""
        uuid = self.request.query_params.get("file")
        try:
            return areas.require(self.actor, uuid) if uuid else None
        except NotFound as error:
            raise Invalid(error.message) from None

    def answer_problem(self, problem: Problem) -> Any:
        if isinstance(problem.cause, NotLocked):
            problem.status = 403  # An entity gets 409 for the same error.
        return super().answer_problem(problem)


class Items(WholeItemView):
    @schema.contribute
    def post(self, request: Request) -> Response:
        actor, is_import = self.actor, flag(request, "import")
        if is_import:
            actor.require_unrestricted("import")
        body = self.validated_body(
            ImportedItemInput if is_import else NewItemInput, zone=self.context.zone
        )
        with writing():
            placing, area = placing_from(body, actor), self.area()
            previous = versions.of(actor, placing.uuid).last() if placing.uuid else None
            files = areas.files_in(area) if area else None
            contribution = contribution_from(body, actor, files, previous=previous)
            if is_import:
                item = contributions.import_version(actor, placing, contribution, past_from(body))
            else:
                item = contributions.create(
                    actor, placing, contribution, draft=flag(request, "draft")
                )
            if area:
                areas.discard(area)
        return self.saved(item, 201)


class Version(WholeItemView):
    @schema.read
    def get(self, request: Request, uuid: str, version: int) -> Response:
        return Response(self.represent([self.item(uuid, version)])[0])

    @schema.edit
    def put(self, request: Request, uuid: str, version: int) -> Response:
        claim = lock_claim(request)
        # The body is read first, so that a slow client does not hold up other writers.
        body = self.validated_body(
            ItemInput, zone=self.context.zone, item=self.item(uuid, version, EDIT_ITEM)
        )
        with writing():
            item, area = self.item(uuid, version, EDIT_ITEM), self.area()
            files = areas.files_in(area) if area else None
            contribution = contribution_from(body, self.actor, files, item=item)
            contributions.update(self.actor, item.pk, contribution, claim)
            if area and not (claim.key and claim.keep):
                areas.discard(area)
        return self.saved(item)

    @schema.delete
    def delete(self, request: Request, uuid: str, version: int) -> Response:
        if flag(request, "purge"):
            lifecycle.purge(self.actor, self.item(uuid, version, PURGE_ITEM).pk, locks.AS_HOLDER)
        elif (item := self.item(uuid, version, DELETE_ITEM)).status != Status.DELETED:
            lifecycle.perform(self.actor, item.pk, "delete", claim=locks.AS_HOLDER)
        return Response(status=204)


class Versions(WholeItemView):
    @schema.read_versions
    def get(self, request: Request, uuid: str) -> Response:
        readable = versions.of(self.actor, uuid).filter(self.actor.policy.items(*versions.READING))
        return Response(self.represent(list(readable)))


class Latest(WholeItemView):
    @schema.read_latest
    def get(self, request: Request, uuid: str) -> Response:
        return Response(self.represent([self.item(uuid, self.version_of(uuid))])[0])

    def version_of(self, uuid: str) -> int:
        return versions.highest(self.actor, uuid) or 0


class LatestLive(Latest):
    @schema.read_latest_live
    def get(self, request: Request, uuid: str) -> Response:
        return super().get(request, uuid)

    def version_of(self, uuid: str) -> int:
        return versions.highest(self.actor, uuid, status=Status.LIVE) or 0


class Action(WholeItemView):
    @schema.act
    def post(self, request: Request, uuid: str, version: int, name: str) -> Response:
        if name not in schema.ACTIONS:
            raise NotFound(f"There is no action '{name}'.")
        item = self.item(uuid, version, lifecycle.ACTIONS[name].privilege)
        message = request.query_params.get("message", "")
        lifecycle.perform(self.actor, item.pk, name, message=message, claim=locks.AS_HOLDER)
        return self.saved(item)


class Quick(WholeItemView):
    @schema.contribute_file
    def put(self, request: Request, filename: str) -> Response:
        parameters = [
            (name, value)
            for name, values in request.query_params.lists()
            for value in values
            if name not in QUERY_CREDENTIALS
        ]
        item = quick.contribute(self.actor, filename, upload_chunks(request), parameters)
        return self.saved(item, 201)
