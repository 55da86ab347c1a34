"""Seeds a new institution. Clients hard-code Omeka's ids, so those are kept, gaps included."""

from repository import snapshots
from repository.metadata.vocabulary import (
    DUBLIN_CORE,
    DUBLIN_CORE_ELEMENTS,
    ITEM_TYPE_ELEMENTS,
    slug_for,
)
from repository.models import (
    Counter,
    Element,
    ElementSet,
    Group,
    Institution,
    ItemType,
    ItemTypeElement,
    Schema,
)
from repository.models.accounts import ADMINISTRATORS_GROUP, EVERYONE_GROUP

DUBLIN_CORE_SCHEMA_UUID = "00000000-0000-4000-8000-0000000000dc"

ITEM_TYPES: dict[int, tuple[str, list[int]]] = {
    1: ("Text", [7, 1]),
    3: ("Moving Image", [7, 11, 12, 13, 14, 5]),
    4: ("Oral History", [7, 11, 15, 5, 2, 3, 4, 16]),
    5: ("Sound", [7, 11, 15, 5]),
    6: ("Still Image", [7, 10]),
    7: ("Website", [6]),
    8: ("Event", [29, 30, 11]),
    9: ("Email", [17, 18, 20, 19, 21, 22, 23]),
    10: ("Lesson Plan", [24, 25, 26, 11, 27]),
    11: ("Hyperlink", [28]),
    12: ("Person", [31, 32, 33, 34, 35, 36]),
    13: ("Interactive Resource", []),
    14: ("Dataset", []),
    15: ("Physical Object", []),
    16: ("Service", []),
    17: ("Software", []),
}


def create_defaults(institution: Institution) -> None:
    _add_item_types(institution, _add_elements(institution))
    _add_schema(institution)
    for number, (uuid, name) in enumerate(
        [(EVERYONE_GROUP, "Anonymous"), (ADMINISTRATORS_GROUP, "Administrator")]
    ):
        Group.objects.create(
            institution=institution, uuid=uuid, name=name, dspace_id=number, built_in=True
        )
    highest = {
        "elementset.omeka_id": 3,
        "element.omeka_id": max(DUBLIN_CORE_ELEMENTS),
        "itemtype.omeka_id": max(ITEM_TYPES),
        "group.dspace_id": 1,
    }
    Counter.objects.bulk_create(
        Counter(institution=institution, name=name, highest=number)
        for name, number in highest.items()
    )
    snapshots.touch(Element, ItemType)


def _add_elements(institution: Institution) -> dict[int, Element]:
    core = ElementSet.objects.create(
        institution=institution, omeka_id=1, name="Dublin Core", slug=DUBLIN_CORE, stock=True
    )
    typed = ElementSet.objects.create(
        institution=institution,
        omeka_id=3,
        name="Item Type Metadata",
        slug="item_type_metadata",
        record_type="Item",
        stock=True,
    )
    elements = Element.objects.bulk_create(
        Element(
            institution=institution,
            element_set=element_set,
            omeka_id=number,
            name=name,
            slug=slug_for(name),
            order=order if element_set is core else None,
        )
        for element_set, names in ((core, DUBLIN_CORE_ELEMENTS), (typed, ITEM_TYPE_ELEMENTS))
        for order, (number, name) in enumerate(names.items(), 1)
    )
    return {element.omeka_id: element for element in elements}


def _add_item_types(institution: Institution, elements: dict[int, Element]) -> None:
    item_types = ItemType.objects.bulk_create(
        ItemType(institution=institution, omeka_id=number, name=name)
        for number, (name, _) in ITEM_TYPES.items()
    )
    ItemTypeElement.objects.bulk_create(
        ItemTypeElement(item_type=item_type, element=elements[number], position=position)
        for item_type in item_types
        for position, number in enumerate(ITEM_TYPES[item_type.omeka_id][1])
    )


def _add_schema(institution: Institution) -> None:
    field = {"_type": "text", "_indexed": True, "_field": True}
    attribute = {**field, "_nested": True}
    value = {**field, "@qualifier": attribute, "@lang": attribute}
    Schema.objects.create(
        institution=institution,
        uuid=DUBLIN_CORE_SCHEMA_UUID,
        names={"en": "Dublin Core"},
        name_path="/dc/title",
        description_path="/dc/description",
        definition={
            "xml": {
                "dc": {name.lower(): value for name in DUBLIN_CORE_ELEMENTS.values()},
                "other": {"text": {**value, "@set": attribute, "@element": attribute}},
            }
        },
        built_in=True,
    )
