"""Reads DSpace's Archival Information Packages: an item, collection, community or site in each."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

from repository.errors import Invalid
from repository.metadata.xml import Node
from repository.models import Status
from repository.models.files import ORIGINAL
from repository.transfer import ledger
from repository.transfer.parsing import scalars, xmlfiles
from repository.transfer.readers.dspace import (
    aip_counts,
    aliases,
    fields,
    next_steps,
    package_counts,
    roles,
)
from repository.transfer.readers.dspace.config import Config
from repository.transfer.readers.dspace.mets import HREF, Facts, Mets
from repository.transfer.records import (
    NO_GROUP,
    BundleRecord,
    CollectionRecord,
    CommunityRecord,
    DefaultsRecord,
    FileRecord,
    Found,
    Identity,
    ItemRecord,
    Notice,
    Record,
    Refusal,
)
from repository.transfer.sources import Options, Source, Unreadable, local_content

MANIFEST = "mets.xml"
PROFILE = "mets_aip_1_0.xsd"


def recognises(source: Source, options: Options) -> bool:
    """Claim one unpacked package. A folder of them is read one by one."""
    return source.path / MANIFEST in source.files(MANIFEST)


def read(source: Source, options: Options) -> Iterator[Record]:
    try:
        root = xmlfiles.document(source.path / MANIFEST)
    except Invalid as error:
        raise Unreadable(f"{source.name}/{MANIFEST}: {error.message}") from None
    if not (profile := root.get("PROFILE", "none")).endswith(PROFILE):
        raise Unreadable(f"{source.name} is METS, but not a DSpace AIP: its profile is {profile}.")
    kind = root.get("TYPE", "").removeprefix("DSpace ")
    mets, config = Mets(root), Config(options.config)
    try:
        records = list(_Package(mets, source, config).records(kind))
    except Invalid as error:
        records = []
        yield Refusal(place=source.name, reason=error.message, is_item=kind == "ITEM")
    else:
        records += aip_counts.outcomes(mets, kind)
    yield Found(kind=ledger.ITEMS, count=int(kind == "ITEM"))
    yield from package_counts.found(aip_counts.totals(mets, kind), refused=not records)
    yield from aliases.appended_to(records, source.name)
    yield from config.assumptions(options.institution)
    yield from next_steps.after_packages(config)


class _Package:
    def __init__(self, mets: Mets, source: Source, config: Config) -> None:
        self.mets = mets
        self.folder = source.path
        self.place = source.name
        self.config = config
        self.handle = scalars.handle(mets.root.get("OBJID", ""))
        self.staff: dict[str, Identity] = {}

    def records(self, kind: str) -> Iterator[Record]:
        readers = {"ITEM": self._item, "COLLECTION": self._collection, "COMMUNITY": self._community}
        if kind not in (*readers, "SITE"):
            raise Invalid(f"Its type, {kind!r}, is not one that DSpace writes.")
        if not self.handle:
            raise Invalid("Its OBJID is not a handle.")
        for section in self.mets.sections(self.mets.top, "DSPACE-ROLES"):
            self.staff |= roles.staff_groups(section)
            yield from roles.read_roles(section, self.place)
        if kind in readers:
            yield from readers[kind]()

    def _item(self) -> Iterator[Record]:
        mets = self.mets
        if not any(True for _ in mets.sections(mets.top, "DIM")):
            raise Invalid("It has no DIM metadata.")
        facts, readers = mets.facts(mets.top), mets.readers(mets.top)
        if readers is None:
            yield fields.public_notice(self.place)
        values = mets.values(mets.top)
        withdrawn = facts.first("rights.accessRights") == "WITHDRAWN"
        header = next(iter(xmlfiles.children(mets.root, "metsHdr")), mets.root)
        groups = xmlfiles.descendants(mets.root, "fileGrp")
        item = ItemRecord(
            place=self.place,
            identity=Identity(handle=self.handle),
            status=Status.SUSPENDED if withdrawn else Status.LIVE,
            collections=mets.parents(),
            submitter=Identity(name=facts.first("creator")) if facts.first("creator") else None,
            created=fields.date(Facts(values).first("date.accessioned")),
            modified=scalars.moment(header.get("LASTMODDATE", "")),
            values=values,
            bundles=[BundleRecord(group.get("USE", ORIGINAL)) for group in groups],
            files=[
                self._file(node, group)
                for group in groups
                for node in xmlfiles.children(group, "file")
            ],
            readers=readers,
            # Withdrawing took its policies away, but DSpace gave harvesters a deleted record.
            columns={"was_public": True} if withdrawn else {},
        )
        yield item
        lift = fields.first_text(values, self.config.lift_field)
        closed = [file for file in item.files or () if file.readers == []]
        if lift and closed:
            yield Notice(
                place=self.place,
                message=f"Its files are under embargo until {lift[:40]}, and stay closed after "
                "that: the package does not say who may read them then.",
            )
        elif not withdrawn and any(file.bundle == ORIGINAL for file in closed):
            yield Notice(
                place=self.place,
                message="It has files that nobody may read. If that is an embargo, it will not "
                "end by itself.",
            )

    def _file(self, node: Node, group: Node) -> FileRecord:
        facts = self.mets.facts(node)
        entry = next((each.get(HREF, "") for each in xmlfiles.children(node, "FLocat")), "")
        primaries = {each.get("FILEID") for each in xmlfiles.children(self.mets.top, "fptr")}
        return FileRecord(
            name=facts.first("title") or PurePosixPath(entry).name,
            bundle=group.get("USE", ORIGINAL),
            primary=node.get("ID") in primaries,
            sequence=scalars.number(node.get("SEQ", "").removeprefix("-1"), "SEQ"),
            description=facts.first("description"),
            format_description=facts.first("format"),
            media_type=facts.first("format.mimetype") or node.get("MIMETYPE", ""),
            size=scalars.number(node.get("SIZE", ""), "SIZE"),
            md5=node.get("CHECKSUM", "") if node.get("CHECKSUMTYPE", "MD5") == "MD5" else "",
            content=local_content(self.folder, entry, unquote(entry)),
            readers=fields.narrower(self.mets.readers(node), self.mets.readers(group)),
        )

    def _container(self) -> dict[str, Any]:
        facts = Facts(self.mets.values(self.mets.top))
        logos = self.mets.root.findall(".//{*}fileGrp[@USE='LOGO']")
        files = [
            self._file(node, each) for each in logos for node in xmlfiles.children(each, "file")
        ]
        if files and files[0].readers is None:
            # The package leaves out a logo's policies, which began as copies of these.
            files[0].readers = self.mets.readers(self.mets.top)
        return {
            "place": self.place,
            "identity": Identity(handle=self.handle),
            "name": facts.first("title"),
            "short_description": facts.first("description.abstract"),
            "introductory_text": facts.first("description"),
            "copyright_text": facts.first("rights"),
            "sidebar_text": facts.first("description.tableofcontents"),
            "logo": files[0] if files else None,
            "administrators": self._on_duty("ADMIN", "ADMIN"),
        }

    def _on_duty(self, duty: str, permit: str) -> Identity | None:
        """Return the staff group of that type, unless the policies do not give it its right."""
        group, holders = self.staff.get(duty), self.mets.readers(self.mets.top, permit)
        if holders is None:
            return group
        lasting = filter(fields.holds_for_good, holders)
        names = {each.group.name for each in lasting if each.group}
        return group if group and group.name in names else NO_GROUP

    def _community(self) -> Iterator[Record]:
        record = CommunityRecord(parent=next(iter(self.mets.parents()), None), **self._container())
        if not fields.is_open(self.mets.readers(self.mets.top)):
            yield fields.community_notice(record)
        yield record

    def _collection(self) -> Iterator[Record]:
        mets = self.mets
        facts, readers = Facts(mets.values(mets.top)), mets.readers(mets.top)
        steps = {step: self.staff.get(f"WORKFLOW_STEP_{step}") for step in (1, 2, 3)}
        yield CollectionRecord(
            communities=mets.parents(),
            private=not fields.is_open(readers),
            readers=[] if fields.is_open(readers) else readers or [],
            rules=None if readers is None else [],
            licence=facts.first("rights.license"),
            provenance=facts.first("provenance"),
            submitters=self._on_duty("SUBMIT", "ADD CONTENTS"),
            reviewers={step: group for step, group in steps.items() if group},
            template=None if mets.template is None else mets.values(mets.template),
            **self._container(),
        )
        yield from self._defaults()

    def _defaults(self) -> Iterator[Record]:
        mets = self.mets
        items, files = (mets.readers(mets.top, f"READ {of} CONTENTS") for of in ("ITEM", "FILE"))
        if items is not None and files is not None:
            yield DefaultsRecord(
                place=self.place,
                collection=Identity(handle=self.handle),
                item_readers=items,
                file_readers=files,
            )
