"""These functions represent records as Omeka shipped them. None of them runs a query."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from dialects.common.renderers import JsonObject
from dialects.omeka.links import Links
from dialects.omeka.rows import ItemRow
from repository.db.sql import Row
from repository.metadata.texts import Text
from repository.metadata.vocabulary import TypeInfo, Vocabulary
from repository.models import Bitstream, Collection, Element, ElementSet, ItemType, Tag, User
from repository.mounts import Site
from repository.records.items import TagRecord

#: We serve this release's API. Importers look for the key, and some compare its value.
OMEKA_VERSION = "3.2.1"


def date(when: datetime) -> str:
    return when.isoformat("T", "seconds")


class ElementTexts(dict[int, tuple[JsonObject, JsonObject]]):
    """This represents element texts. It builds the links to each element and its set once."""

    def __init__(self, links: Links, vocabulary: Vocabulary) -> None:
        self.links = links
        self.vocabulary = vocabulary

    def __missing__(self, element_id: int) -> tuple[JsonObject, JsonObject]:
        element = self.vocabulary.elements[element_id]
        self[element_id] = found = (
            self.links.to("element_sets", element.set.omeka_id, name=element.set.name),
            self.links.to("elements", element.omeka_id, name=element.name),
        )
        return found

    def __call__(self, texts: Iterable[Text]) -> list[JsonObject]:
        return self.by_record((0, text.element_id, text.text, text.html) for text in texts)[0]

    def by_record(self, rows: Iterable[Row]) -> defaultdict[int, list[JsonObject]]:
        """Represent the texts of many records, from rows like those of `rows.item_texts`."""
        data = defaultdict(list)
        for record_id, element_id, text, html in rows:
            element_set, element = self[element_id]
            data[record_id].append(
                {"html": html, "text": text, "element_set": element_set, "element": element}
            )
        return data


def site(site: Site) -> JsonObject:
    return {
        "omeka_url": site.url,
        "omeka_version": OMEKA_VERSION,
        "title": site.institution.title,
        "description": site.institution.description,
        "author": site.institution.author,
        "copyright": site.institution.copyright,
    }


def item(
    item: ItemRow,
    links: Links,
    *,
    public: bool,
    item_type: TypeInfo | None,
    collection: int | None,
    tags: Iterable[TagRecord],
    texts: list[JsonObject],
) -> JsonObject:
    return {
        "id": item.omeka_id,
        "url": links.url("items", item.omeka_id),
        "public": public,
        "featured": item.featured,
        # The renderer writes these as `date` would, and much faster.
        "added": item.created,
        "modified": item.modified,
        "item_type": item_type and links.to("item_types", item_type.omeka_id, name=item_type.name),
        "collection": _optional(links, "collections", collection),
        "owner": _optional(links, "users", item.owner_omeka_id),
        "files": links.to_list("files", f"item={item.omeka_id}", item.file_count or 0),
        "tags": [links.to("tags", tag.omeka_id, name=tag.name) for tag in tags],
        "element_texts": texts,
    }


def collection(
    collection: Collection,
    links: Links,
    *,
    public: bool,
    owner: int | None,
    item_count: int,
    texts: list[JsonObject],
) -> JsonObject:
    return {
        "id": collection.omeka_id,
        "url": links.url("collections", collection.omeka_id),
        "public": public,
        "featured": collection.featured,
        "added": date(collection.created),
        "modified": date(collection.modified),
        "owner": _optional(links, "users", owner),
        "items": links.to_list("items", f"collection={collection.omeka_id}", item_count),
        "element_texts": texts,
    }


def file(
    file: Bitstream, links: Links, *, urls: Mapping[str, str | None], texts: list[JsonObject]
) -> JsonObject:
    assert file.item is not None
    return {
        "id": file.omeka_id,
        "url": links.url("files", file.omeka_id),
        "file_urls": urls,
        "added": date(file.created),
        "modified": date(file.modified),
        "filename": file.stored_name,
        "authentication": file.md5,
        "has_derivative_image": bool(file.blob and file.blob.has_thumbnails),
        "mime_type": file.media_type,
        "order": file.order,
        "original_filename": file.name,
        "size": file.size,
        "stored": True,
        "type_os": file.format_description or file.media_type,
        "metadata": file.properties or _extracted(file) or [],
        "item": links.to("items", file.item.omeka_id),
        "element_texts": texts,
    }


def _extracted(file: Bitstream) -> JsonObject | None:
    if file.blob is None or file.blob.width is None:
        return None
    return {
        "mime_type": file.media_type,
        "video": {"resolution_x": file.blob.width, "resolution_y": file.blob.height},
    }


def item_type(
    item_type: ItemType, links: Links, *, elements: Sequence[int], item_count: int
) -> JsonObject:
    items = links.to_list("items", f"item_type={item_type.omeka_id}", item_count)
    # Of all Omeka's links to lists, only this one has a slash before the query.
    items["url"] = items["url"].replace("?", "/?")
    return {
        "id": item_type.omeka_id,
        "url": links.url("item_types", item_type.omeka_id),
        "name": item_type.name,
        "description": item_type.description,
        "elements": [
            {"id": omeka_id, "url": links.url("elements", omeka_id)} for omeka_id in elements
        ],
        "items": items,
    }


def element_set(element_set: ElementSet, links: Links, *, element_count: int) -> JsonObject:
    return {
        "id": element_set.omeka_id,
        "url": links.url("element_sets", element_set.omeka_id),
        "name": element_set.name,
        "description": element_set.description,
        "record_type": element_set.record_type or None,
        "elements": links.to_list("elements", f"element_set={element_set.omeka_id}", element_count),
    }


def element(element: Element, links: Links) -> JsonObject:
    return {
        "id": element.omeka_id,
        "url": links.url("elements", element.omeka_id),
        "order": element.order,
        "name": element.name,
        "description": element.description,
        "comment": element.comment,
        "element_set": links.to("element_sets", element.element_set.omeka_id),
    }


def record_reference(record_type: str, omeka_id: int, links: Links) -> JsonObject:
    """Represent the record that an entry of /element_texts belongs to."""
    return {"id": omeka_id, "type": record_type, "url": links.url(f"{record_type}s", omeka_id)}


def tag(tag: Tag, links: Links) -> JsonObject:
    return {"id": tag.omeka_id, "url": links.url("tags", tag.omeka_id), "name": tag.name}


def user(user: User, links: Links) -> JsonObject:
    return {
        "id": user.omeka_id,
        "url": links.url("users", user.omeka_id),
        "username": user.username,
        "name": user.full_name,
        "active": user.is_active,
        "email": user.email,
        "role": user.role,
    }


def _optional(links: Links, resource: str, omeka_id: int | None) -> JsonObject | None:
    return None if omeka_id is None else links.to(resource, omeka_id)
