"""Decides which of a site's fields are read, and which element each of them fills."""

from collections.abc import Iterator, Mapping

from repository.transfer.readers.drupal.fields import NODE, PART, FieldInfo, Fields
from repository.transfer.readers.omeka.csv import field_named
from repository.transfer.records import Field
from repository.transfer.sources import Unreadable


def dc(element: str, qualifier: str = "") -> Field:
    return Field("Dublin Core", element, qualifier)


#: These are the title's field collections.
DATES, RELATIONS, FILES = "field_date", "field_dc_relation", "field_file_resource"

BODY, LANGUAGE, RESTRICTIONS = "body", "field_iso_language", "field_access_restrictions"
DATE, DATE_QUALIFIER = "field_dc_date", "field_qualifier_date"
RELATED_TERM, RELATION_QUALIFIER = "field_dc_relation_term_value", "field_dc_relation_qualifiers"
UPLOAD, S3_PATH = "field_s3_file_upload", "field_s3_path"
FORMAT, STATE, RUNNING_TIME = "field_file_format", "field_availability_status", "field_running_time"

GENRE, SUBJECT = dc("Type", "genre"), dc("Subject")
#: The terms of these fields keep their ids, in the vocabulary of this name.
VOCABULARIES = {"field_genre": ("genre", GENRE), "field_subject": ("subject", SUBJECT)}
DATE_QUALIFIERS = {"issued": "issued", "created": "created", "copyrighted": "copyright"}

#: Each entry holds the fields of the title, or of one field collection, with their elements. A
#: field with no element is read for what it says about the others.
_STOCK: dict[str, dict[str, Field | None]] = {
    NODE: {
        "field_dc_creator": dc("Creator"),
        BODY: dc("Description", "abstract"),
        "field_publisher_source": dc("Publisher"),
        "field_isbn": dc("Identifier", "isbn"),
        LANGUAGE: dc("Language"),
        **{name: element for name, (_, element) in VOCABULARIES.items()},
        RESTRICTIONS: None,
    },
    DATES: {DATE: dc("Date"), DATE_QUALIFIER: None},
    RELATIONS: {
        RELATED_TERM: dc("Relation"),
        "field_dc_relation_value": dc("Relation"),
        RELATION_QUALIFIER: None,
    },
    FILES: {
        FORMAT: dc("Format", "label"),
        STATE: dc("Rights", "availability"),
        "field_performer": dc("Contributor"),
        "field_description": dc("Description"),
        RUNNING_TIME: dc("Format", "extent"),
        UPLOAD: None,
        S3_PATH: None,
    },
}
#: The Title module keeps a copy of the node's title in this field.
_COPY_OF_TITLE = "title_field"


class Bundle:
    """The fields of the title or of one field collection, sorted by what becomes of them."""

    def __init__(self, name: str, fields: dict[str, FieldInfo], mapping: Mapping[str, str]) -> None:
        self.name, self.entity_type = name, NODE if name == NODE else PART
        stock = _STOCK[name]
        #: This maps each field that gives values to its element, in the order of the values.
        self.elements: dict[str, Field] = {}
        self.read: list[FieldInfo] = []
        #: These are left out because `--map` says so, and because nobody said what they are.
        self.dropped: list[FieldInfo] = []
        self.unknown: list[FieldInfo] = []
        for info in (fields[each] for each in {**stock, **fields} if each in fields):
            target = mapping.get(info.name)
            if target == "":
                self.dropped.append(info)
            elif target and name == NODE and info.holds_text:
                self._add(info, field_named(target))
            elif target:
                raise Unreadable(
                    f"--map cannot take {info.name} into an element: it is not a text, number, "
                    "list or term field of the title itself."
                )
            elif _is_stock(name, info):
                self._add(info, stock.get(info.name))
            elif info.name != _COPY_OF_TITLE:
                self.unknown.append(info)
        if any(info.name == STATE for info in (*self.dropped, *self.unknown)) and name == FILES:
            raise Unreadable(f"{STATE} must be read, since it says which files are withheld.")

    def _add(self, info: FieldInfo, element: Field | None) -> None:
        self.read.append(info)
        if element:
            self.elements[info.name] = element


def _is_stock(bundle: str, info: FieldInfo) -> bool:
    if bundle == NODE and info.name in _STOCK:
        return info.type == "field_collection" and bool(info.suffix)
    is_readable = info.holds_text or (info.name == UPLOAD and bool(info.suffix))
    return info.name in _STOCK[bundle] and is_readable


class Crosswalk:
    def __init__(self, fields: Fields, node_type: str, mapping: Mapping[str, str]) -> None:
        self.mapping = {name.strip(): target.strip() for name, target in mapping.items()}
        self.title = Bundle(NODE, fields.of(NODE, node_type), self.mapping)
        #: These are the field collections that the title has.
        self.parts = {
            info.name: Bundle(info.name, fields.of(PART, info.name), self.mapping)
            for info in self.title.read
            if info.name in _STOCK
        }

    def bundles(self) -> list[Bundle]:
        return [self.title, *self.parts.values()]

    def unused_mappings(self) -> Iterator[str]:
        used = {info.name for each in self.bundles() for info in (*each.read, *each.dropped)}
        return (name for name in self.mapping if name not in used and name != _COPY_OF_TITLE)
