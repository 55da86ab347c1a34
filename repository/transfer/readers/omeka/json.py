"""Turns Omeka Classic's API objects into records, whether from a dump or a live site."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, TypeVar

from repository.errors import Invalid
from repository.models import AccountRole, Bitstream, Collection, Item, Status, Tag, User
from repository.models.base import Numbered
from repository.transfer import ledger
from repository.transfer.parsing import scalars
from repository.transfer.readers.omeka.files import content_for
from repository.transfer.records import (
    CollectionRecord,
    ElementRecord,
    ElementSetRecord,
    Field,
    FileRecord,
    FilesRecord,
    Identity,
    ItemRecord,
    ItemTypeRecord,
    Left,
    Notice,
    Record,
    Refusal,
    TagRecord,
    UserRecord,
    Value,
)
from repository.transfer.sources import Options, site_of

T = TypeVar("T")

#: These are in the order in which they are best loaded.
RESOURCES = ("element_sets", "elements", "item_types", "tags", "users", "collections", "items")
#: This gives the ledger's name for the objects of each of Omeka's own resources.
LEDGER_KINDS = {
    "element_sets": "element sets",
    "elements": "elements",
    "item_types": "item types",
    "tags": ledger.TAGS,
    "users": UserRecord.ledger_kind,
    "collections": CollectionRecord.ledger_kind,
    "items": ledger.ITEMS,
    "files": ledger.FILES,
}
#: These are the models of resources whose ids people cite. Vocabulary is matched by name instead.
MODELS: dict[str, type[Numbered]] = {
    "tags": Tag,
    "users": User,
    "collections": Collection,
    "items": Item,
    "files": Bitstream,
}

_KINDS: dict[type, str] = {str: "text", dict: "an object", list: "a list"}
_URL = re.compile(r"/api/([a-z_]+)/[0-9]+/?(?:\?.*)?\Z")


class _ElementSet(ElementSetRecord):
    ledger_kind = LEDGER_KINDS["element_sets"]


class _Element(ElementRecord):
    ledger_kind = LEDGER_KINDS["elements"]


class _ItemType(ItemTypeRecord):
    ledger_kind = LEDGER_KINDS["item_types"]


class Json:
    """One object, with its members checked as they are read. Null is the same as absent."""

    def __init__(self, members: object, name: str = "A record") -> None:
        if not isinstance(members, dict):
            raise Invalid(f"{name} must be an object.")
        self.members: dict[str, Any] = members

    def _get(self, name: str, kind: type[T]) -> T:
        value = self.members.get(name)
        # PHP writes an empty object as an empty list.
        if value is None or value == []:
            return kind()
        if not isinstance(value, kind):
            raise Invalid(f"{name} must be {_KINDS[kind]}.")
        return value

    def text(self, name: str) -> str:
        value = self.members.get(name)
        return str(value) if type(value) in (int, float) else self._get(name, str)

    def number(self, name: str) -> int | None:
        return scalars.number(self.text(name), name)

    def flag(self, name: str) -> bool:
        value = self.members.get(name)
        return value if isinstance(value, bool) else bool(scalars.flag(self.text(name), name))

    def moment(self, name: str) -> datetime | None:
        return scalars.moment(self.text(name))

    def object(self, name: str) -> "Json":
        return Json(self._get(name, dict))

    def objects(self, name: str) -> list["Json"]:
        return [Json(each, f"Each of {name}") for each in self._get(name, list)]

    def identity(self) -> Identity:
        if (number := self.number("id")) is None:
            raise Invalid("It has no id.")
        return Identity(omeka_id=number, site=site_of(self.text("url")))

    def reference(self, name: str) -> Identity | None:
        target = self.object(name)
        return None if target.number("id") is None else target.identity()

    def required(self, name: str) -> str:
        if not (text := self.text(name).strip()):
            raise Invalid(f"It has no {name}.")
        return text


def resource_of(members: object) -> str:
    """Return the resource that an API object's `url` names, or "" if it is no such object."""
    url = members.get("url") if isinstance(members, dict) else None
    match = _URL.search(url) if isinstance(url, str) else None
    return match[1] if match else ""


def count_values(members: object) -> int:
    """Count an object's element texts, without reading them."""
    texts = members.get("element_texts") if isinstance(members, dict) else None
    return len(texts) if isinstance(texts, list) else 0


def _refused(resource: str, members: object, files: Sequence[object]) -> Iterator[Left]:
    """Account for what a refused object held. The loader counts a refused item itself."""
    described = files if resource == "files" else [members, *files]
    if resource not in ("items", "files"):
        yield Left(kind=LEDGER_KINDS[resource], reason=ledger.REFUSED)
    yield Left(kind=ledger.VALUES, reason=ledger.REFUSED, count=sum(map(count_values, described)))
    for kind in (ledger.FILES, ledger.BYTES):
        yield Left(kind=kind, reason=ledger.REFUSED, count=len(files))


class Translator:
    """Turns objects into records. It remembers vocabulary, which later objects name only by id."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.sets: dict[int | None, str] = {1: "Dublin Core", 3: "Item Type Metadata"}
        self.fields: dict[int | None, Field] = {}
        self.announced: set[tuple[str, ...]] = set()

    def translate(
        self, resource: str, members: object, place: str, files: Sequence[object] | None = None
    ) -> Iterator[Record]:
        """Yield the records for an object of one of RESOURCES. `files` are an item's files."""
        translators: dict[str, Callable[[Json], Iterator[Record]]] = {
            "element_sets": self._element_set,
            "elements": self._element,
            "item_types": self._item_type,
            "tags": self._tag,
            "users": self._user,
            "collections": self._collection,
            "items": lambda item: self._item(item, files),
            "files": lambda file: self._loose_files(file, files or [members]),
        }
        try:
            for record in translators[resource](Json(members)):
                record.place = place
                yield record
        except Invalid as error:
            yield Refusal(place=place, reason=error.message, is_item=resource == "items")
            yield from _refused(resource, members, files or ())

    def _is_news(self, *term: str) -> bool:
        news = term not in self.announced
        self.announced.add(term)
        return news

    def _element_set(self, each: Json) -> Iterator[Record]:
        name = self.sets[each.number("id")] = each.required("name")
        if self._is_news("set", name):
            yield _ElementSet(
                name=name,
                omeka_id=each.number("id"),
                description=each.text("description") or None,
                record_type=each.text("record_type"),
            )

    def _element(self, each: Json, element_set: Json | None = None) -> Iterator[Record]:
        number = (element_set or each.object("element_set")).number("id")
        if number not in self.sets:
            raise Invalid(f"Its element set, {number}, is not in the source.")
        field = self.fields[each.number("id")] = Field(self.sets[number], each.required("name"))
        if self._is_news("element", *field):
            yield _Element(
                field=field,
                omeka_id=each.number("id"),
                order=each.number("order"),
                description=each.text("description"),
                comment=each.text("comment"),
            )

    def _item_type(self, each: Json) -> Iterator[Record]:
        numbers = [element.number("id") for element in each.objects("elements")]
        complete = "elements" in each.members and all(n in self.fields for n in numbers)
        if self._is_news("type", name := each.required("name")):
            yield _ItemType(
                name=name,
                omeka_id=each.number("id"),
                description=each.text("description"),
                elements=[self.fields[number] for number in numbers] if complete else None,
            )

    def _tag(self, each: Json) -> Iterator[Record]:
        name = each.text("name").strip()
        if name and self._is_news("tag", name):
            yield TagRecord(name=name, omeka_id=each.number("id"))

    def _user(self, each: Json) -> Iterator[Record]:
        first_name, _, last_name = each.text("name").partition(" ")
        role = each.text("role")
        if role not in AccountRole.values:
            yield Notice(message=f"The role {role!r} is not known here, so this is a member.")
        yield UserRecord(
            identity=each.identity(),
            username=each.required("username"),
            email=each.text("email"),
            first_name=first_name,
            last_name=last_name,
            role=role if role in AccountRole.values else AccountRole.MEMBER,
            is_active=each.flag("active"),
        )

    def _vocabulary(self, described: Json) -> Iterator[Record]:
        """Keep the ids of the elements that a record uses, even if the source lists none."""
        for text in described.objects("element_texts"):
            yield from self._element_set(text.object("element_set"))
            yield from self._element(text.object("element"), text.object("element_set"))

    def _collection(self, each: Json) -> Iterator[Record]:
        yield from self._vocabulary(each)
        yield CollectionRecord(
            identity=each.identity(),
            values=_values(each),
            private=not each.flag("public"),
            featured=each.flag("featured"),
            owner=each.reference("owner"),
            created=each.moment("added"),
            modified=each.moment("modified"),
        )

    def _item(self, item: Json, file_objects: Sequence[object] | None) -> Iterator[Record]:
        files = [Json(each, "A file") for each in file_objects or ()]
        for described in (item, *files):
            yield from self._vocabulary(described)
        for tag in item.objects("tags"):
            yield from self._tag(tag)
        if item_type := item.object("item_type").text("name"):
            yield from self._item_type(item.object("item_type"))
        collection = item.reference("collection")
        yield ItemRecord(
            identity=item.identity(),
            status=Status.LIVE if item.flag("public") else Status.DRAFT,
            featured=item.flag("featured"),
            collections=[collection] if collection else [],
            item_type=item_type,
            owner=item.reference("owner"),
            created=item.moment("added"),
            modified=item.moment("modified"),
            values=_values(item),
            tags=[tag.text("name") for tag in item.objects("tags")],
            files=None if file_objects is None else self._files(files),
            has_more_files=item.object("files").members.get("count") not in (None, len(files)),
        )

    def _loose_files(self, first: Json, file_objects: Sequence[object]) -> Iterator[Record]:
        files = [Json(each, "A file") for each in file_objects]
        if (item := first.reference("item")) is None:
            raise Invalid("It names no item.")
        for file in files:
            yield from self._vocabulary(file)
        yield FilesRecord(item=item, files=self._files(files))

    def _files(self, files: list[Json]) -> list[FileRecord]:
        records = [self._file(file) for file in files]
        return sorted(records, key=lambda f: (f.order is None, f.order or 0, f.omeka_id or 0))

    def _file(self, file: Json) -> FileRecord:
        stored_name, metadata = file.text("filename"), file.members.get("metadata")
        url = file.object("file_urls").text("original")
        return FileRecord(
            name=file.text("original_filename") or stored_name,
            omeka_id=file.number("id"),
            stored_name=stored_name,
            order=file.number("order"),
            media_type=file.text("mime_type"),
            format_description=file.text("type_os"),
            size=file.number("size"),
            md5=file.text("authentication"),
            content=content_for(stored_name, url, self.options),
            properties=metadata if isinstance(metadata, dict) else {},
            values=_values(file),
            created=file.moment("added"),
            modified=file.moment("modified"),
        )


def _values(described: Json) -> list[Value]:
    return [
        Value(
            Field(
                text.object("element_set").required("name"), text.object("element").required("name")
            ),
            text.text("text"),
            html=text.flag("html"),
        )
        for text in described.objects("element_texts")
    ]
