"""These views serve file areas, under both `api/file` and `api/staging`."""

from django.http import HttpResponseBase
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.parsers import upload_chunks
from dialects.equella.models import AreaEntry, FileArea
from dialects.equella.representations.files import Tree, represent_files
from dialects.equella.schema import file_areas as schema
from dialects.equella.serializers.extras import FolderInput
from dialects.equella.serializers.params import flag, number
from dialects.equella.services import areas
from dialects.equella.views.base import EquellaView, location_response
from repository.errors import Invalid
from repository.models import Blob
from repository.services.content.filesets import clean_path, media_type_at
from repository.storage import serving


class AreaView(EquellaView):
    def open(self, uuid: str, path: str = "") -> tuple[FileArea, str]:
        return areas.require(self.actor, uuid), clean_path(path)

    def upload(self, area: FileArea, path: str, *, append: bool = False) -> Blob:
        unzip_to = self.request.query_params.get("unzipto") or None
        chunks = upload_chunks(self.request)
        return areas.upload(area, path, chunks, append=append, unzip_to=unzip_to)

    def send(self, area: FileArea, path: str) -> HttpResponseBase:
        blob = areas.blob_at(area, path)
        media_type = media_type_at(path, blob.media_type, area.institution_id)
        return serving.send(self.request._request, blob, name=path, media_type=media_type)

    def remove(self, area: FileArea, path: str) -> Response:
        areas.remove(area, areas.require_entry(area, path))
        return Response(status=204)


class FileView(AreaView):
    def check_permissions(self, request: Request) -> None:
        if request.method != "OPTIONS":
            areas.require_contributor(self.actor)

    def entry(self, area: FileArea, path: str, status: int = 200) -> Response:
        """Respond with a file or folder. A new one also gets a `Location` header."""
        tree = Tree(area, self.context)
        found = areas.require_entry(area, path) if path else AreaEntry(path="")
        if found.blob:
            data = tree.file(found.path, found.blob)
        else:
            content = areas.below(area, found.path).select_related("blob")
            data = tree.folder(found.path, content, deep=flag(self.request, "deep"))
        return (
            location_response(data["links"]["self"], 201, data) if status == 201 else Response(data)
        )

    def make_folder(self, area: FileArea, path: str) -> Response:
        is_new = areas.find(area, path) is None
        areas.put(area, path, None)
        return self.entry(area, path, 201 if is_new else 200)


class NewArea(FileView):
    @schema.create
    def post(self, request: Request) -> Response:
        return self.entry(areas.create(self.actor), "", 201)


class Copy(FileView):
    @schema.copy
    def post(self, request: Request) -> Response:
        uuid, version = request.query_params.get("uuid"), number(request.query_params, "version", 0)
        if not uuid or version < 1:
            raise Invalid("The parameters 'uuid' and 'version' must name an item.")
        return self.entry(areas.copy_of(self.actor, uuid, version), "", 201)


class Content(FileView):
    @schema.download
    def get(self, request: Request, area: str, path: str) -> HttpResponseBase:
        return self.send(*self.open(area, path))

    @schema.upload
    def put(self, request: Request, area: str, path: str) -> Response:
        file_area, path = self.open(area, path)
        is_new = areas.find(file_area, path) is None
        blob = self.upload(file_area, path, append=flag(request, "append"))
        data = {**Tree(file_area, self.context).file(path, blob), "filename": path}
        return location_response(data["links"]["content"], 201, data) if is_new else Response(data)

    @schema.delete_file
    def delete(self, request: Request, area: str, path: str) -> Response:
        return self.remove(*self.open(area, path))


class Root(FileView):
    @schema.read_entry
    def get(self, request: Request, area: str, path: str = "") -> Response:
        return self.entry(*self.open(area, path))

    @schema.add_folder
    def post(self, request: Request, area: str, path: str = "") -> Response:
        file_area, path = self.open(area, path)
        if path:
            areas.require_entry(file_area, path)
        if not (name := clean_path(self.validated_body(FolderInput)["filename"])):
            raise Invalid("A filename is required.")
        return self.make_folder(file_area, clean_path(f"{path}/{name}"))

    @schema.discard
    def delete(self, request: Request, area: str, path: str = "") -> Response:
        areas.discard(areas.require(self.actor, area))
        return Response(status=204)


class Directory(Root):
    @schema.put_folder
    def put(self, request: Request, area: str, path: str) -> Response:
        file_area, path = self.open(area, path)
        name = clean_path(self.validated_body(FolderInput)["filename"])
        new_path = path if name in ("", path) else clean_path(f"{path.rpartition('/')[0]}/{name}")
        if new_path != path and (entry := areas.find(file_area, path)):
            areas.move(file_area, entry, new_path)
            return self.entry(file_area, new_path, 201)
        return self.make_folder(file_area, new_path)

    @schema.delete_entry
    def delete(self, request: Request, area: str, path: str = "") -> Response:
        file_area, path = self.open(area, path)
        is_file = areas.require_entry(file_area, path).blob is not None
        if is_file and not self.context.profile.deletes_files_through_dir:
            raise Invalid("Only folders can be deleted here. Delete a file through 'content'.")
        return self.remove(file_area, path)


class NewStaging(AreaView):
    @schema.create_staging
    def post(self, request: Request) -> Response:
        area = areas.create(self.actor)
        response = location_response(self.context.url("api/staging", area.uuid), 201)
        response["x-eps-stagingid"] = area.uuid
        return response


class Staging(AreaView):
    @schema.read_staging
    def get(self, request: Request, area: str) -> Response:
        files, url = areas.files_in(areas.require(self.actor, area)), self.context.url
        return Response(
            {
                "uuid": area,
                "directUrl": url("api/staging", area, ""),
                "files": represent_files(
                    files, lambda path: url("api/staging", area, path), self.actor.institution.pk
                ),
                "links": {"self": url("api/staging", area)},
            }
        )

    @schema.discard
    def delete(self, request: Request, area: str) -> Response:
        areas.discard(areas.require(self.actor, area))
        return Response(status=204)


class StagedFile(AreaView):
    @schema.download
    def get(self, request: Request, area: str, path: str) -> HttpResponseBase:
        return self.send(*self.open(area, path))

    @schema.stage
    def put(self, request: Request, area: str, path: str) -> Response:
        file_area, path = self.open(area, path)
        if request.content_type.lower().startswith("multipart/form-data"):
            raise Invalid("Send the file itself as the body, and not a form.")
        if areas.find(file_area, path):
            raise Invalid(f"'{path}' exists already.")
        if source := request.query_params.get("copyfrom"):
            blob = areas.blob_at(file_area, clean_path(source))
            areas.put(file_area, path, blob)
        else:
            blob = self.upload(file_area, path)
        response = location_response(self.context.url("api/staging", area, path))
        response["ETag"] = f'"{blob.md5}"'
        return response

    @schema.delete_file
    def delete(self, request: Request, area: str, path: str) -> Response:
        return self.remove(*self.open(area, path))
