from django.http import HttpResponseBase
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.params import integer
from dialects.common.renderers import JsonObject
from dialects.nnels import catalogue, descriptions, envelopes, representations, resources, schema
from dialects.nnels.catalogue import TitleFile
from dialects.nnels.links import Links
from dialects.nnels.serializers import parse_ids
from dialects.nnels.views.base import NnelsView, ResourceView, as_resource, select_visible
from repository.access import signing
from repository.errors import Forbidden
from repository.models import Bitstream
from repository.models.status import UNDELETED
from repository.paging import page_of
from repository.services import downloads


def file_as_resource(
    title_file: TitleFile, links: Links, version: str, attributes: JsonObject | None = None
) -> JsonObject:
    if attributes is None:
        attributes = representations.file_resource(title_file, links, version)
    kind, number = resources.FILE_RESOURCES, title_file.file.nnels_id
    return as_resource(kind.name, number, links.of(kind, version, number), attributes)


class FileView(ResourceView):
    resource = resources.FILE_RESOURCES
    field_descriptions = descriptions.generic(schema.FILE_RESOURCE["properties"])
    members_only = ("1.1",)

    def represent(self, ids: list[int], *, id_from_path: bool) -> list[JsonObject]:
        links, version = self.links, self.api_version
        return [
            file_as_resource(
                title_file,
                links,
                version,
                self.select_fields(
                    representations.file_resource(title_file, links, version),
                    id_from_path=id_from_path,
                ),
            )
            for title_file in catalogue.title_files(self.actor, ids)
        ]


class FileList(FileView):
    @schema.file_list
    def get(self, request: Request) -> Response:
        pagination = self.pagination()
        files = catalogue.listed_files(self.actor).order_by("nnels_id")
        page = page_of(files, pagination.start, pagination.size)
        body = pagination.resource_list(self.represent(page.ids, id_from_path=False), page.total)
        return envelopes.respond(body, envelopes.JSON_API)


class FileDetail(FileView):
    @schema.file_detail
    def get(self, request: Request, ids: str) -> Response:
        nnels_ids = parse_ids(ids)
        visible = catalogue.files_for(self.actor).filter(nnels_id__in=nnels_ids)
        existing = Bitstream.objects.filter(
            institution=self.site.institution,
            nnels_id__in=nnels_ids,
            is_content=True,
            item__current=True,
            item__status__in=UNDELETED,
        )
        found = select_visible(
            nnels_ids,
            dict(visible.values_list("nnels_id", "pk")),
            existing.values_list("nnels_id", flat=True),
        )
        data, links = self.represent(found, id_from_path=True), {"self": self.url(ids)}
        if "," in ids or not data:
            body = {"data": data, "meta": {"count": len(data)}, "links": links}
            return envelopes.respond(body, envelopes.JSON_API)
        return envelopes.respond({"data": data[0], "links": links}, envelopes.JSON_API)


class SignedDownload(NnelsView):
    authentication_classes = []

    @schema.download
    def get(self, request: Request, number: str, name: str) -> HttpResponseBase:
        file = downloads.find(self.actor, nnels_id=integer(number) or 0)
        expires, signature = (request.query_params.get(k, "") for k in ("Expires", "Signature"))
        reader = signing.signer(self.actor, file.pk, expires, signature)
        in_catalogue = catalogue.files_for(reader).filter(pk=file.pk).exists()
        if not (reader.is_authenticated and in_catalogue and name == file.name):
            raise Forbidden
        return downloads.send(request, reader, file, attachment=True)
