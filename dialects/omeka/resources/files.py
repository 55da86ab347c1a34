from collections.abc import Sequence

from django.db.models import QuerySet
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.common.renderers import JsonObject
from dialects.omeka import errors, representations
from dialects.omeka.file_urls import file_urls
from dialects.omeka.filters import FileFilters
from dialects.omeka.parsers import UploadParser, form_of, read_json
from dialects.omeka.query import as_id
from dialects.omeka.resources.base import BuiltInResource
from dialects.omeka.serializers import FileInput, id_in
from repository.access.privileges import EDIT_ITEM
from repository.db.functions import Folded
from repository.models import Bitstream, Item
from repository.records import texts as text_records
from repository.services import locks
from repository.services.content import files
from repository.storage import blobs


class Files(BuiltInResource[Bitstream]):
    controller = "files"
    record_type = "File"
    roles = dict.fromkeys(("post", "put"))
    post_parser = UploadParser
    filterset = FileFilters
    sort_fields = {
        "order": "order",
        "size": "size",
        "added": "created",
        "modified": "modified",
        "item_id": "item__omeka_id",
        "filename": "stored_name",
        "original_filename": Folded("name"),
        "mime_type": Folded("media_type"),
    }

    def records(self) -> QuerySet[Bitstream]:
        return Bitstream.objects.shown_to(self.actor)

    def index_records(self) -> QuerySet[Bitstream]:
        """An item that is not discoverable still links to the list of its own files."""
        if as_id(self.context.query.get("item")):
            return self.records()
        return Bitstream.objects.listed_to(self.actor)

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        texts = text_records.shown_of_files(pks)
        represent_texts = representations.ElementTexts(self.links, self.context.vocabulary)
        found = Bitstream.objects.filter(pk__in=pks).select_related("blob", "item")
        return {
            file.pk: representations.file(
                file,
                self.links,
                urls=file_urls(file, self.context.site.url, self.actor),
                texts=represent_texts(texts[file.pk]),
            )
            for file in found.defer("item__document")
        }

    def authorize(self, action: str, record: Bitstream | None) -> None:
        assert record and record.item
        self._require_editable(record.item)

    def post(self) -> Response:
        fields, uploads = form_of(self.context.request)
        if len(uploads.getlist("file")) != 1:
            raise Problem(400, errors.NOT_ONE_FILE)
        if "data" not in fields:
            raise Problem(400, errors.NO_DATA)
        body = self.context.as_object(read_json(fields.getlist("data")[-1]))
        omeka_id = as_id(id_in(body.get("item")))
        if (item := Item.objects.shown_to(self.actor).filter(omeka_id=omeka_id).first()) is None:
            raise Problem(400, errors.NO_ITEM)
        self._require_editable(item)
        data = FileInput.read(body, self.context)
        [upload] = uploads.getlist("file")
        new = files.NewFile(
            name=upload.name,
            blob=blobs.receive_file(upload),
            order=data.get("order"),
            texts=data["texts"]([]) if "texts" in data else (),
        )
        return self.created(files.create(self.actor, item.pk, new))

    def update(self, record: Bitstream, body: JsonObject) -> None:
        changes = files.FileChanges(**FileInput.read(body, self.context))
        files.update_unchecked(self.actor, record, changes)

    def destroy(self, record: Bitstream) -> None:
        files.delete(self.actor, record.pk)

    def _require_editable(self, item: Item) -> None:
        self.actor.policy.require(EDIT_ITEM, item)
        locks.check(self.actor, item)
