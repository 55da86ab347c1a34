"""These views serve bitstreams, their bytes and their policies."""

from django.http import HttpResponseBase
from rest_framework.request import Request

from dialects.common.params import integer
from dialects.common.parsers import upload_chunks
from dialects.common.reference.shapes import list_of
from dialects.dspace_rest import filters, schema
from dialects.dspace_rest.pagination import SHORT_LIMIT
from dialects.dspace_rest.serializers import BitstreamChanges, ResourcePolicy, Upload
from dialects.dspace_rest.services import files
from dialects.dspace_rest.views.base import PlainView, RestView, only
from repository.errors import NotFound
from repository.services import downloads


class Bitstreams(RestView):
    @schema.listing("List the logos, and the files of the listed items", "bitstream")
    def get(self, request: Request) -> HttpResponseBase:
        keys = self.page().by_number(filters.listed_files(self.actor))
        return self.many("bitstream", self.objects.bitstreams, keys)


class ItemBitstreams(RestView):
    @schema.listing("List an item's files", "bitstream", SHORT_LIMIT)
    def get(self, request: Request, id: str) -> HttpResponseBase:
        keys = self.objects.file_keys(self.find.item(id).pk)
        return self.many("bitstream", self.objects.bitstreams, self.page(SHORT_LIMIT).cut(keys))

    @schema.operation(
        "Add a file, which is the whole body",
        schema.OBJECTS["bitstream"],
        body=schema.FILE_BODY,
        parameters=[Upload],
    )
    def post(self, request: Request, id: str) -> HttpResponseBase:
        item, sent = self.find.item(id), self.validated(Upload, self.query.dict())
        file = files.upload(self.find, item, sent, upload_chunks(request))
        return self.respond("bitstream", self.objects.bitstream_unchecked(file.pk))


class ItemBitstream(RestView):
    @schema.operation("Delete one of an item's files")
    def delete(self, request: Request, id: str, child: str) -> HttpResponseBase:
        item, file = self.find.item(id), self.find.bitstream(child)
        if file.item_id != item.pk:
            raise NotFound("The item has no such bitstream.")
        files.delete(self.actor, file)
        return self.done()


class Bitstream(RestView):
    @schema.reading("Read a bitstream", "bitstream")
    def get(self, request: Request, id: str) -> HttpResponseBase:
        return self.one(self.objects.bitstreams([self.find.bitstream(id).pk], self.expand()))

    @schema.operation("Change the name, the description or the policies", body=BitstreamChanges)
    def put(self, request: Request, id: str) -> HttpResponseBase:
        files.update(self.find, self.find.bitstream(id), self.body(BitstreamChanges), self.as_sent)
        return self.done()

    @schema.operation("Delete a bitstream")
    def delete(self, request: Request, id: str) -> HttpResponseBase:
        files.delete(self.actor, self.find.bitstream(id))
        return self.done()


class Retrieve(PlainView):
    @schema.operation("Download the bytes", schema.FILE_RESPONSE)
    def get(self, request: Request, id: str) -> HttpResponseBase:
        file = self.find.bitstream(id)
        return downloads.send(request._request, self.actor, file, attachment=True)


class Data(RestView):
    @schema.operation("Replace the bytes with the body", body=schema.FILE_BODY)
    def put(self, request: Request, id: str) -> HttpResponseBase:
        files.replace_bytes(self.actor, self.find.bitstream(id), upload_chunks(request))
        return self.done()


class Policies(RestView):
    @schema.operation("List who may read a bitstream", list_of(schema.POLICY))
    def get(self, request: Request, id: str) -> HttpResponseBase:
        file = only(self.objects.bitstreams([self.find.bitstream(id).pk], ["policies"]))
        return self.respond("resourcepolicy", file["policies"])

    @schema.operation("Add a reader", body=ResourcePolicy)
    def post(self, request: Request, id: str) -> HttpResponseBase:
        files.add_policy(self.find, self.find.bitstream(id), self.body(ResourcePolicy))
        return self.done()


class Policy(RestView):
    @schema.operation("Remove a reader")
    def delete(self, request: Request, id: str, policy: str) -> HttpResponseBase:
        files.remove_policy(self.actor, self.find.bitstream(id), integer(policy))
        return self.done()
