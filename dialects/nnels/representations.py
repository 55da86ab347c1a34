"""Records as NNELS shows them. A record's `id` is a string if the path named it."""

from html import escape

from dialects.common.renderers import JsonObject
from dialects.nnels import resources
from dialects.nnels.catalogue import Copy, Title
from dialects.nnels.crosswalk import first
from dialects.nnels.links import Links
from repository.models import User

#: Drupal's ways of saying that an item has no cover and no alias.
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
    series = [title.series] if title.series else []
    return {
        "id": title.item.nnels_id,
        "label": title.item.title,
        **_described(title),
        "collections": [
            {
                "item_id": str(each.nnels_id),
                "collection_term_name": {"tid": str(each.nnels_id), "name": each.name},
            }
            for each in series
        ],
        "published_date": [
            {
                "field_name": "field_date",
                "field_dc_date": _drupal_field([date]),
                "field_qualifier_date": {"und": [{"value": qualifier}]},
            }
            for date, qualifier in title.about.dates
        ],
        # PHP writes an empty map as a list.
        "file_resources": {str(c.file.nnels_id): _entry(c, links) for c in title.copies} or [],
    }


def repository_item(title: Title, version: str) -> JsonObject:
    series = [title.series] if title.series else []
    fields = {
        "id": title.item.nnels_id,
        "title": title.item.title,
        **_described(title),
        "collections": [{"term_id": str(each.nnels_id), "label": each.name} for each in series],
        "published_date": [{"qualifier": q, "dc_date": date} for date, q in title.about.dates],
        "subject": None,
        "cover_art": _NO_COVER,
    }
    if version == "1.1":
        return {**fields, "human_readable_path": _NO_ALIAS}
    return {
        **fields,
        "path_alias": _NO_ALIAS,
        "original_publisher": title.about.values("publisher"),
        "file_resource_hint": [
            {
                "type": resources.FILE_RESOURCES.name,
                "format_long": copy.format,
                "format_short": copy.format.lower().replace(" ", ""),
                "id": str(copy.file.nnels_id),
            }
            for copy in title.copies
        ],
    }


def file_resource(copy: Copy, links: Links, version: str) -> JsonObject:
    is_first = version == "1.0"
    size = (_drupal_size if is_first else _compact_size)(copy.file.size)
    return {
        "id": copy.file.nnels_id,
        "s3_info": {"s3_path_signed": links.signed(copy), "filesize": size},
        "format" if is_first else "formats": copy.format,
        "availability": "Produced (available)",
        "narration": copy.about.values("contributor"),
        "public_note": first(copy.about.values("description")),
        "running_time": None,
    }


def hit(title: Title, relevance: float, links: Links) -> JsonObject:
    creators = title.about.creators
    return {
        **_found(title, relevance, links, resources.REPO_ITEMS),
        "author": _drupal_field(creators) if creators else [],
        "body": title.about.abstract,
        "field_genre": [],
        "field_file_resource": None,
        "human_readable_path": _NO_ALIAS,
    }


def later_hit(title: Title, relevance: float, links: Links) -> JsonObject:
    return {
        **_found(title, relevance, links, resources.REPOSITORY_ITEMS),
        "author": first(title.about.creators),
        "format_short": [copy.format for copy in title.copies],
        "cover_art": _NO_COVER,
        "path_alias": _NO_ALIAS,
        "genre": [],
        "subjects": [],
    }


def _found(title: Title, relevance: float, links: Links, at: resources.Resource) -> JsonObject:
    item, version = title.item, at.versions[-1]
    return {
        "self": {
            "nid_link": links.of(at, version, item.nnels_id),
            "uuid_link": f"{links.of(at, version, item.uuid)}?loadByFieldName=uuid",
        },
        "entity_id": item.nnels_id,
        "relevance": relevance,
        "title": item.title,
        "abstract": title.about.abstract,
    }


def _described(title: Title) -> JsonObject:
    return {
        "abstract": title.about.abstract,
        "creators": title.about.creators,
        "languages": title.about.languages,
        "isbn": title.about.isbns,
        "uuid": title.item.uuid,
        "genre": None,
    }


def _entry(copy: Copy, links: Links) -> JsonObject:
    entry: JsonObject = {
        "self": links.without_host(links.of(resources.FILE_RESOURCES, "1.0", copy.file.nnels_id)),
        "format": copy.format,
        "filesize": copy.file.size,
        "s3_path_signed": links.signed(copy),
    }
    if narrators := copy.about.values("contributor"):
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
    """The unit goes by the count of digits, though the steps are of 1024."""
    units = ("B", "kB", "MB", "GB", "TB")
    step = min((len(str(size)) - 1) // 3, len(units) - 1)
    return f"{size / 1024**step:.2f}{units[step]}"
