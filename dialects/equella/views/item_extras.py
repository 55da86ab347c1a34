"""These views serve an item's history, comments, relations, lock and files."""

import re

from django.http import HttpResponseBase
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.attachment_types import THUMBNAILS
from dialects.equella.representations.files import represent_files
from dialects.equella.representations.history import (
    relation_url,
    represent_comment,
    represent_event,
    represent_lock,
    represent_relation,
    with_items,
)
from dialects.equella.schema import item_extras as schema
from dialects.equella.serializers.extras import CommentInput, RelationInput
from dialects.equella.views.base import ItemView, location_response
from repository.access.privileges import EDIT_ITEM, VIEW_ATTACHMENTS, VIEW_HISTORY_ITEM, VIEW_ITEM
from repository.errors import NotFound
from repository.services import downloads
from repository.services.content import comments, filesets, relations, versions

#: EQUELLA names each size of a thumbnail after the file that it shows.
_THUMBNAIL = re.compile(rf"{THUMBNAILS}(?P<source>.+?)(?P<size>_135|_500)?\.jpeg")


class History(ItemView):
    @schema.history
    def get(self, request: Request, uuid: str, version: int) -> Response:
        events = self.item(uuid, version, VIEW_HISTORY_ITEM).history.order_by("date", "id")
        return Response([represent_event(event, self.context) for event in events])


class Comments(ItemView):
    @schema.list_comments
    def get(self, request: Request, uuid: str, version: int) -> Response:
        found = comments.of(self.actor, self.item(uuid, version, comments.VIEW))
        return Response([represent_comment(comment, self.context) for comment in found])

    @schema.add_comment
    def post(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version, comments.CREATE)
        comment = comments.create(self.actor, item.pk, **self.validated_body(CommentInput))
        return Response(status=201, headers={"X-UUID": comment.uuid})

    @schema.delete_comment
    def delete(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version, comments.DELETE)
        comments.delete(self.actor, item.pk, request.query_params.get("commentuuid", ""))
        return Response()


class Comment(ItemView):
    @schema.read_comment
    def get(self, request: Request, uuid: str, version: int, comment: str) -> Response:
        item = self.item(uuid, version, comments.VIEW)
        if found := comments.of(self.actor, item).filter(uuid=comment).first():
            return Response(represent_comment(found, self.context))
        raise NotFound("The item has no such comment.")


class Relations(ItemView):
    @schema.list_relations
    def get(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version)
        found = with_items(relations.of(self.actor, item))
        return Response([represent_relation(each, item, self.context) for each in found])

    @schema.add_relation
    def post(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version, EDIT_ITEM)
        relation = relations.create(self.actor, item.pk, self.validated_body(RelationInput))
        return location_response(relation_url(relation, item, self.context), 201)


class Relation(ItemView):
    @schema.read_relation
    def get(self, request: Request, uuid: str, version: int, relation: int) -> Response:
        item = self.item(uuid, version)
        found = relations.require(self.actor, item, relation)
        return Response(represent_relation(found, item, self.context))

    @schema.delete_relation
    def delete(self, request: Request, uuid: str, version: int, relation: int) -> Response:
        relations.delete(self.actor, self.item(uuid, version, EDIT_ITEM).pk, relation)
        return Response()


class Lock(ItemView):
    @schema.read_lock
    def get(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version, EDIT_ITEM)
        return Response(represent_lock(versions.lock_of(self.actor, item), item, self.context))

    @schema.lock
    def post(self, request: Request, uuid: str, version: int) -> Response:
        item = self.item(uuid, version, EDIT_ITEM)
        lock = versions.lock(self.actor, item.pk)
        return Response(represent_lock(lock, item, self.context), status=201)

    @schema.unlock
    def delete(self, request: Request, uuid: str, version: int) -> Response:
        versions.unlock(self.actor, self.item(uuid, version, EDIT_ITEM).pk)
        return Response(status=204)


class Files(ItemView):
    @schema.list_files
    def get(self, request: Request, uuid: str, version: int) -> Response:
        stored = filesets.in_tree(self.item(uuid, version, VIEW_ITEM)).exclude(blob=None)
        files = {file.path: file for file in stored if not file.path.startswith(THUMBNAILS)}

        def url_of(path: str) -> str:
            return self.context.url("api/item", uuid, version, "file", path)

        return Response({"files": represent_files(files, url_of, self.actor.institution.pk)})


class File(ItemView):
    @schema.download
    def get(self, request: Request, uuid: str, version: int, path: str) -> HttpResponseBase:
        item = self.item(uuid, version, VIEW_ITEM)
        self.actor.policy.require(VIEW_ATTACHMENTS, item)
        if (named := _THUMBNAIL.fullmatch(path)) and not item.files.filter(path=path).exists():
            source = filesets.require(item, named["source"])
            size = "fullsize" if named["size"] == "_500" else "thumbnail"
            return downloads.send_thumbnail(request._request, self.actor, source, size)
        file = filesets.require(item, path)
        file.media_type = filesets.media_type_at(file.path, file.media_type, file.institution_id)
        return downloads.send(request._request, self.actor, file)
