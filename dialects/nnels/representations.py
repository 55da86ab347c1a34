"""These functions represent records as NNELS does. An `id` is a string if the path gave it."""

from html import escape

from dialects.common.renderers import JsonObject
from dialects.nnels import resources
from dialects.nnels.catalogue import Title, TitleFile, TitleTerm
from dialects.nnels.crosswalk import GENRE, SUBJECT, first
from dialects.nnels.links import Links
from repository.models import User

#: Drupal sends these values for an item that has no cover and no alias.
_NO_COVER: list[list[str]] = [[]]
_NO_ALIAS = False


def user(account: User | None, links: Links, version: str) -> JsonObject:
    if account is None:
        return {"id": 0, "label": None, "self": links.of(resources.USERS, version, 0)}
    return {
        "id": account.nnels_id,
        "label": account.username,
        "self": links.of(resources.USERS, version, account.nnels_id),
        "mail": account.email,
    }


def repo_item(title: Title, links: Links) -> JsonObject:
    collections = [title.collection] if title.collection else []
    return {
        "id": title.item.nnels_id,
        "label": title.item.title,
        **_metadata_fields(title),
        "genre": [str(each.id) for each in title.terms_of(GENRE)] or None,
        "collections": [
            {
                "item_id": str(each.nnels_id),
                "collection_term_name": {"tid": str(each.nnels_id), "name": each.name},
            }
            for each in collections
        ],
        "published_date": [
            {
                "field_name": "field_date",
                "field_dc_date": _drupal_field([date]),
                "field_qualifier_date": {"und": [{"value": qualifier}]},
            }
            for date, qualifier in title.metadata.dates
        ],
        # PHP writes an empty map as a list.
        "file_resources": {str(each.file.nnels_id): _entry(each, links) for each in title.files}
        or [],
    }


def repository_item(title: Title, version: str) -> JsonObject:
    collections = [title.collection] if title.collection else []
    fields = {
        "id": title.item.nnels_id,
        "title": title.item.title,
        **_metadata_fields(title),
        "collections": [
            {"term_id": str(each.nnels_id), "label": each.name} for each in collections
        ],
        "published_date": [{"qualifier": q, "dc_date": date} for date, q in title.metadata.dates],
        "cover_art": _NO_COVER,
    }
    if version == "1.1":
        return {**fields, "human_readable_path": title.alias or _NO_ALIAS}
    return {
        **fields,
        "path_alias": title.alias or _NO_ALIAS,
        "original_publisher": title.metadata.values("publisher"),
        "file_resource_hint": [
            {
                "type": resources.FILE_RESOURCES.name,
                "format_long": title_file.format,
                "format_short": title_file.short_format,
                "id": str(title_file.file.nnels_id),
            }
            for title_file in title.produced_files
        ],
    }


def file_resource(title_file: TitleFile, links: Links, version: str) -> JsonObject:
    is_first = version == "1.0"
    size = (_drupal_size if is_first else _compact_size)(title_file.file.size)
    return {
        "id": title_file.file.nnels_id,
        "s3_info": {"s3_path_signed": links.signed(title_file), "filesize": size},
        "format" if is_first else "formats": title_file.format,
        "availability": title_file.metadata.availability,
        "narration": title_file.metadata.values("contributor"),
        "public_note": first(title_file.metadata.values("description")),
        "running_time": title_file.metadata.running_time,
    }


def hit(title: Title, relevance: float, links: Links) -> JsonObject:
    creators = title.metadata.creators
    genres = [{"tid": str(each.id)} for each in title.terms_of(GENRE)]
    return {
        **_hit_fields(title, relevance, links, resources.REPO_ITEMS),
        "author": _drupal_field(creators) if creators else [],
        "body": title.metadata.abstract,
        "field_genre": {"und": genres} if genres else [],
        "field_file_resource": None,
        "human_readable_path": title.alias or _NO_ALIAS,
    }


def later_hit(title: Title, relevance: float, links: Links) -> JsonObject:
    return {
        **_hit_fields(title, relevance, links, resources.REPOSITORY_ITEMS),
        "author": first(title.metadata.creators),
        "format_short": [title_file.format for title_file in title.files],
        "cover_art": _NO_COVER,
        "path_alias": title.alias or _NO_ALIAS,
        "genre": _first_term(title, GENRE, links),
        "subjects": _first_term(title, SUBJECT, links),
    }


def bookshelf_entry(entry_id: int, title: Title, links: Links) -> JsonObject:
    return {
        "id": entry_id,
        "repositoryItem": {
            "title": title.item.title,
            "author": title.metadata.creators,
            "formats": [title_file.format for title_file in title.files],
            "self": _title_links(title, links, resources.REPOSITORY_ITEMS),
        },
    }


def term(record: TitleTerm, links: Links) -> JsonObject:
    return {"id": record.id, "label": record.label, "path": [{"self": _term_url(record, links)}]}


def title_of_term(title: Title, links: Links) -> JsonObject:
    return {
        "nid": title.item.nnels_id,
        "title": title.item.title,
        "author": title.metadata.creators,
        "cover_art": _NO_COVER,
        "format_short": [title_file.short_format for title_file in title.produced_files],
        "self": _title_links(title, links, resources.REPOSITORY_ITEMS),
    }


def _first_term(title: Title, vocabulary: str, links: Links) -> list[JsonObject]:
    return [
        {"tid": str(each.id), "label": each.label, "self": _term_url(each, links)}
        for each in title.terms_of(vocabulary)[:1]
    ]


def _term_url(record: TitleTerm, links: Links) -> str:
    """Return the URL with the major version alone, as the original writes it."""
    return links.of(resources.BY_NAME[record.vocabulary], "1", record.id)


def _title_links(title: Title, links: Links, at: resources.Resource) -> JsonObject:
    item, version = title.item, at.versions[-1]
    return {
        "nid_link": links.of(at, version, item.nnels_id),
        "uuid_link": f"{links.of(at, version, item.uuid)}?loadByFieldName=uuid",
    }


def _hit_fields(title: Title, relevance: float, links: Links, at: resources.Resource) -> JsonObject:
    item = title.item
    return {
        "self": _title_links(title, links, at),
        "entity_id": item.nnels_id,
        "relevance": relevance,
        "title": item.title,
        "abstract": title.metadata.abstract,
    }


def _metadata_fields(title: Title) -> JsonObject:
    return {
        "abstract": title.metadata.abstract,
        "creators": title.metadata.creators,
        "languages": title.metadata.languages,
        "isbn": title.metadata.isbns,
        "uuid": title.item.uuid,
    }


def _entry(title_file: TitleFile, links: Links) -> JsonObject:
    entry: JsonObject = {
        "self": links.without_host(
            links.of(resources.FILE_RESOURCES, "1.0", title_file.file.nnels_id)
        ),
        "format": title_file.format,
        "filesize": title_file.file.size,
        "s3_path_signed": links.signed(title_file),
    }
    if narrators := title_file.metadata.values("contributor"):
        # PHP writes a map that starts at 0 as a list, and any other as an object.
        entry["narrator"] = [{str(n): name} if n else [name] for n, name in enumerate(narrators)]
    return entry


def _drupal_field(values: list[str]) -> JsonObject:
    return {"und": [{"value": each, "format": None, "safe_value": escape(each)} for each in values]}


def _drupal_size(size: int) -> str:
    if size < 1024:
        return "1 byte" if size == 1 else f"{size} bytes"
    units, amount = ["KB", "MB", "GB", "TB"], size / 1024
    while round(amount, 2) >= 1024 and len(units) > 1:
        units, amount = units[1:], amount / 1024
    return f"{round(amount, 2):g} {units[0]}"


def _compact_size(size: int) -> str:
    """Format a size.

    The number of digits chooses the unit, though each unit is 1024 of the last.
    """
    units = ("B", "kB", "MB", "GB", "TB")
    step = min((len(str(size)) - 1) // 3, len(units) - 1)
    return f"{size / 1024**step:.2f}{units[step]}"
