"""Item versions, and what refers to them: tasks, activations, relations and notifications."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cache, partial
from glob import escape
from pathlib import Path
from typing import Any

from repository.errors import Invalid
from repository.metadata import xml
from repository.models import Attachment, Collection
from repository.models.status import ITEM_STATUSES
from repository.transfer import ledger
from repository.transfer.origins import Origins
from repository.transfer.readers.equella import (
    attachments,
    copyright,
    inventory,
    presentation,
    workflows,
)
from repository.transfer.readers.equella.archive import Archive, attempt
from repository.transfer.readers.equella.files import Listed, behind, files_in
from repository.transfer.readers.equella.outlines import outlines_in
from repository.transfer.readers.equella.records import (
    ActivationRecord,
    ModerationRecord,
    NotificationRecord,
    RelationRecord,
    Version,
)
from repository.transfer.readers.equella.security import Security
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import (
    CommentRecord,
    EventRecord,
    Expected,
    FileRecord,
    Identity,
    ItemRecord,
    Left,
    Notice,
    Record,
    Refusal,
    RuleRecord,
)
from repository.transfer.sources import Options

_EVENT_DETAILS = ("step", "stepName", "toStep", "toStepName", "comment")
_NO_ITEM = "their item was not imported"
_EXPIRED = 1
_HIGHEST_RATING = 5


def records(archive: Archive, security: Security, options: Options) -> Iterator[Record]:
    paths = archive.paths("items/*/*.xml")
    yield Expected(items=len(paths))
    reader = _Items(archive, security, options)
    # What is not an item would cut the loader's batches short, so it waits for the last of them.
    afterwards: list[Record] = []
    for path in paths:
        for record in attempt(archive.place_of(path), reader.item, path, ledger.ITEMS):
            if isinstance(record, ModerationRecord | ActivationRecord):
                afterwards.append(record)
            else:
                yield record
            if isinstance(record, Refusal) and record.is_item:
                yield from inventory.left_with_item(archive, path)
    yield from afterwards
    if reader.readings:
        yield Notice(
            place=archive.source.name,
            message=f"Copyright readings that are open only during the activations in the archive: "
            f"{reader.readings}. An activation that is made or changed here opens no file.",
        )
    yield from archive.each("item_relations/*/*.xml", reader.relation, "relations")
    translate = partial(_notification, set(reader.versions.values()))
    yield from archive.each("notifications/*/*.xml", translate, "notifications")


class _Items:
    def __init__(self, archive: Archive, security: Security, options: Options) -> None:
        self.archive = archive
        self.security = security
        self.has_collection = cache(partial(_has_collection, options))
        self.outlines = outlines_in(archive)
        #: How many attachments were found to need an activation.
        self.readings = 0
        #: By the numeric ids that other records use.
        self.versions: dict[str, Version] = {}

    def item(self, path: Path) -> Iterator[Record]:
        bean, folder = self.archive.bean(path), path.with_suffix("")
        version = Version(Identity(uuid=bean.required("uuid")), bean.number("version", 1))
        outline = self.outlines.get(collection := bean["itemDefinition"].uuid)
        if not (outline and self.has_collection(collection)):
            raise Invalid(f"Its collection, {collection}, was not imported, nor were its rules.")
        # Some items that began in EQUELLA 4.0 have no dateCreated.
        created = bean.moment("dateCreated") or _required_moment(bean, "dateModified")
        document = self.archive.text(folder / "_ITEM" / "item.xml").strip() or "<xml/>"
        root, status = xml.parse(document), _status(bean.required("status"))
        extra = folder.with_name(f"{folder.name}-extra").relative_to(self.archive.source.path)
        extras = escape(extra.as_posix())
        translate = partial(_activation, version)
        activations = [
            *self.archive.each_listed(f"{extras}/activations.xml", translate, "activations")
        ]
        listed = [(each, attachments.attachment(each)) for each in bean["attachments"]]
        files = files_in(self.archive.source, folder, listed, created)
        if outline.licensed:
            self._close_readings(root, listed, files, activations)
        yield from _close_for_drm(bean["drmSettings"], files)
        yield from _missing(listed, files)
        if self.archive.paths(f"{extras}/workflow/**/*"):
            yield Notice(message="The files that came with its moderators' messages are left out.")
        yield ItemRecord(
            identity=version.item,
            version=version.number,
            status=status,
            collections=[Identity(uuid=collection)],
            owner=Identity(uuid=owner) if (owner := bean.text("owner")) else None,
            created=created,
            modified=bean.moment("dateModified"),
            document=document,
            values=list(outline.stored_values(bean, root)),
            verdicts=outline.verdicts(bean, root, status),
            files=files,
            attachments=[each for _, each in listed],
            rules=[
                RuleRecord(entry.privilege, entry.who, entry.granted, until=entry.until)
                for entry in self.security.on_item(bean)
            ],
            from_archive=True,
            history=sorted(map(_event, bean["history"]), key=lambda event: event.date),
            comments=[*map(_comment, bean["comments"])],
            columns=_columns(bean),
        )
        if bean.flag("moderating"):
            yield ModerationRecord(version=version, steps=workflows.progress_of(bean["moderation"]))
        yield from activations
        self.versions[bean.text("id")] = version

    def _close_readings(
        self, root: xml.Node, listed: Listed, files: list[FileRecord], activations: list[Record]
    ) -> None:
        sections = copyright.sections_in(root)
        for bean, attachment in listed:
            if attachment.uuid in sections:
                self.readings += 1
                for file in behind(files, attachment.path, bean):
                    if file.readers is None:
                        file.readers = copyright.readers_of(attachment.uuid, activations)

    def relation(self, bean: Bean) -> Iterator[Record]:
        source, target = (
            self.versions.get(bean.text(f"{end}Item/id")) for end in ("first", "second")
        )
        if not (source and target):
            yield Notice(message="The relation is left out, as one of its items is missing.")
            yield Left(kind="relations", reason=_NO_ITEM)
            return
        yield RelationRecord(
            source=source,
            target=target,
            name=bean.text("relationType"),
            source_resource=bean.text("firstResource"),
            target_resource=bean.text("secondResource"),
        )


def _notification(versions: set[Version], bean: Bean) -> Iterator[Record]:
    """Its `itemid` is `uuid/version`, or `uuid.task/version`. The item may have been purged."""
    item = re.fullmatch(r"(.+)/([0-9]{1,9})", bean.required("itemidOnly"))
    if not item or (version := Version(Identity(uuid=item[1]), int(item[2]))) not in versions:
        yield Left(kind="notifications", reason=_NO_ITEM)
        return
    yield NotificationRecord(
        version=version,
        user_id=bean.required("userTo"),
        reason=bean.required("reason"),
        date=bean.moment("date"),
        task=bean.text("itemid").partition("/")[0].partition(".")[2],
    )


def _close_for_drm(settings: Bean, files: list[FileRecord]) -> Iterator[Record]:
    if presentation.drm_limits(settings):
        yield Notice(message="Its DRM limits are not enforced here, so its files are closed.")
        for file in files:
            file.readers = []


def _missing(listed: Listed, files: list[FileRecord]) -> Iterator[Record]:
    held = {file.path for file in files}
    for _, each in listed:
        if each.type == Attachment.FILE and each.path not in held:
            yield Notice(message=f"The attached file {each.path!r} is not in the archive.")
            yield Left(kind="missing files", reason="attached, but not in the export")


def _has_collection(options: Options, uuid: str) -> bool:
    """Without its collection's revokes, an item could be more open than it was."""
    if options.dry_run:
        return True
    found = Origins(options.institution).find(Collection, Identity(uuid=uuid))
    return bool(found and found.from_archive)


def _status(written: str) -> str:
    if written.lower() not in ITEM_STATUSES:
        raise Invalid(f"{written[:40]!r} is not a status.")
    return written.lower()


def _required_moment(bean: Bean, path: str) -> datetime:
    if not (moment := bean.moment(path)):
        raise Invalid(f"A {bean.kind} has no {path}.")
    return moment


def _rating(text: str) -> float | None:
    """-1 stands for none."""
    return float(text) if re.fullmatch(r"[0-4](\.[0-9]+)?|5(\.0+)?", text) else None


def _columns(item: Bean) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "collaborators": sorted(item.texts("collaborators")),
        "rating": _rating(item.text("rating")),
        "thumbnail": item.text("thumb") or "default",
        "navigation": presentation.navigation(item),
        "drm": presentation.drm(item["drmSettings"]),
        "moderating": item.flag("moderating"),
    }
    if not item.flag("moderating"):
        columns["moderators"] = []
    if went_live := item.moment("moderation/liveApprovalDate"):
        columns["went_live"] = went_live
    # Left to itself, resuming an item would publish it.
    status = item.text("status")
    if status == "DELETED":
        status = item.text("moderation/deletedStatus2") or "DRAFT"
        columns["status_before_deletion"] = _status(status)
    if status == "SUSPENDED":
        before = item.text("moderation/resumeStatus2") or "DRAFT"
        columns["status_before_suspension"] = _status(before)
    return columns


def _event(event: Bean) -> EventRecord:
    return EventRecord(
        type=event.required("type"),
        status=_status(event.required("state")),
        date=_required_moment(event, "date"),
        user_id=event.text("user"),
        details={name: text for name in _EVENT_DETAILS if (text := event.text(name))},
    )


def _comment(comment: Bean) -> CommentRecord:
    return CommentRecord(
        uuid=comment.uuid,
        text=comment.text("comment"),
        created=_required_moment(comment, "dateCreated"),
        user_id=comment.text("owner"),
        anonymous=comment.flag("anonymous"),
        rating=min(comment.number("rating"), _HIGHEST_RATING),
    )


def _activation(version: Version, request: Bean) -> Iterator[Record]:
    yield ActivationRecord(
        uuid=request.required("uuid"),
        version=version,
        course=request["course"].uuid,
        expired=request.number("status") == _EXPIRED,
        columns={
            "type": request.required("type"),
            "attachment": request.required("attachment"),
            "user_id": request.text("user"),
            "starts": _required_moment(request, "from"),
            "ends": _required_moment(request, "until"),
            "citation": request.text("citation"),
            "description": request.text("description"),
            "location_id": request.text("locationId"),
            "location_name": request.text("locationName"),
        },
    )
