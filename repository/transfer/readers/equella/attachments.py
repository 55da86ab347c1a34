"""Reads an item's attachments, with their fields under the names that the API gives them."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from repository.errors import Invalid
from repository.models import Attachment
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import AttachmentRecord

#: This is an attachment's type, the path of its file, and its own fields.
Described = tuple[str, str, dict[str, Any]]

#: For attachments that other services hold, this gives the API's name for each key of `data`.
_RENAMED = {
    "youtube": {"playUrl": "viewUrl", "uploaded": "uploadedDate", "parameters": "customParameters"},
    "googlebook": {
        "id": "bookId",
        "url": "viewUrl",
        "published": "publishedDate",
        "formats": "pages",
    },
    "itunesu": {"trackUrl": "playUrl"},
    "flickr": {
        "uploader": "author",
        "uploaded": "datePosted",
        "taken": "dateTaken",
        "showUrl": "viewUrl",
        "licencename": "licenseName",
        "licencecode": "licenseCode",
        "licencekey": "licenseKey",
    },
}
#: LTI links and the like keep credentials among their data, which the API would show.
_CREDENTIAL = re.compile("secret|password", re.IGNORECASE)
_DEEPEST = 8


def attachment(bean: Bean) -> AttachmentRecord:
    kind, path, fields = _KINDS.get(bean.kind, _custom)(bean)
    shared = {name: bean.text(name) or None for name in ("viewer", "thumbnail")}
    flags = {name: bean.flag(name) for name in ("preview", "erroredIndexing")}
    details = shared | flags | fields
    return AttachmentRecord(
        type=kind,
        uuid=bean.uuid,
        description=bean.text("description"),
        path=path,
        restricted=bean.flag("restricted"),
        details={name: value for name, value in details.items() if value is not None},
    )


def folder_of(bean: Bean) -> str:
    """Return where the further files of a web page, or of an unpacked zip or package, lie."""
    if bean.kind == "HtmlAttachment":
        return f"_mypages/{bean.uuid}/"
    return _path(bean).removeprefix("_zips/") + "/"


def _path(bean: Bean) -> str:
    """Return an attachment's path. A server on Windows may have written backslashes."""
    return bean.text("url").replace("\\", "/").lstrip("/")


def size_of(bean: Bean) -> int:
    text = bean.text("value1")
    return int(text) if re.fullmatch(r"[0-9]{1,15}", text) else 0


def _data(bean: Bean) -> dict[str, Any]:
    return {key: _plain(each) for key, each in bean.entries("data").items()}


def _plain(value: Bean, depth: int = 0) -> Any:
    if depth > _DEEPEST:
        raise Invalid("An attachment's data is nested too deeply, or holds itself.")
    if value.kind in ("int", "long") and re.fullmatch(r"-?[0-9]{1,15}", value.value):
        return int(value.value)
    if value.kind in ("date", "sql-timestamp") and (when := value.as_moment()):
        return when.isoformat(timespec="milliseconds")
    if value.kind == "boolean":
        return value.value == "true"
    return [_plain(member, depth + 1) for member in value] or value.value


def _file(bean: Bean) -> Described:
    return (
        Attachment.FILE,
        _path(bean),
        {
            "filename": _path(bean),
            "conversion": bean.flag("value2"),
            "thumbFilename": bean.text("thumbnail") or None,
            "parentZip": _data(bean).get("ZIP_ATTACHMENT_UUID"),
        },
    )


def _link(bean: Bean) -> Described:
    return "url", "", {"url": bean.text("url")}


def _page(bean: Bean) -> Described:
    path = f"{folder_of(bean)}page.html"
    return "htmlpage", path, {"filename": path, "size": size_of(bean)}


def _zip(bean: Bean) -> Described:
    return "zip", _path(bean), {"folder": _path(bean), "mapped": bean.flag("value1")}


def _package(bean: Bean) -> Described:
    fields = {"packageFile": _path(bean), "size": size_of(bean)}
    return "package", f"_IMS/{_path(bean)}", fields


def _package_resource(bean: Bean, kind: str = "package-res") -> Described:
    return kind, _path(bean), {"filename": _path(bean), "size": 0}


def _custom(bean: Bean) -> Described:
    kind, data = bean.text("value1") or bean.kind, _data(bean)
    if kind == "resource":
        return "linked-resource", "", _linked(bean, data)
    if kind == "scormres":
        return _package_resource(bean, "scorm-res")
    if kind == "scorm":
        fields = {"size": data.get("fileSize"), "scormVersion": data.get("SCORM_VERSION")}
        return kind, f"_SCORM/{_path(bean)}", {"packageFile": _path(bean), **fields}
    names = _RENAMED.get(kind, {})
    fields = {names.get(k, k): value for k, value in data.items() if not _CREDENTIAL.search(k)}
    return kind, "", _youtube(fields) if kind == "youtube" else fields


def _linked(bean: Bean, data: dict[str, Any]) -> dict[str, Any]:
    target = "attachmentUuid" if data.get("type") == "a" else "resourcePath"
    return {
        "itemUuid": data.get("uuid"),
        "itemVersion": data.get("version", 0),
        "resourceType": data.get("type"),
        target: bean.text("url"),
    }


def _youtube(fields: dict[str, Any]) -> dict[str, Any]:
    """Convert a video's fields. Old servers kept the duration in seconds; dates are in ms."""
    if isinstance(seconds := fields.get("duration"), int):
        parts = zip((seconds // 3600, seconds // 60 % 60, seconds % 60), "HMS", strict=True)
        fields["duration"] = "PT" + ("".join(f"{n}{unit}" for n, unit in parts if n) or "0S")
    if isinstance(milliseconds := fields.get("uploadedDate"), int):
        with suppress(OverflowError):
            uploaded = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=milliseconds)
            fields["uploadedDate"] = uploaded.isoformat(timespec="milliseconds")
    return fields


_KINDS: dict[str, Callable[[Bean], Described]] = {
    "FileAttachment": _file,
    "ImageAttachment": _file,
    "LinkAttachment": _link,
    "HtmlAttachment": _page,
    "ZipAttachment": _zip,
    "ImsAttachment": _package,
    "IMSResourceAttachment": _package_resource,
}
