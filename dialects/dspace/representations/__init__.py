"""Each kind of object has a class here. `kinds` holds their base, and `writer` renders them."""

from dialects.dspace.representations.containers import Collections, Communities
from dialects.dspace.representations.files import Bitstreams, Bundles
from dialects.dspace.representations.items import Items
from dialects.dspace.representations.kinds import AnyKind
from dialects.dspace.representations.people import Groups, Users
from dialects.dspace.representations.site import Sites

__all__ = [
    "KINDS",
    "Bitstreams",
    "Bundles",
    "Collections",
    "Communities",
    "Groups",
    "Items",
    "Sites",
    "Users",
]

_ALL: list[AnyKind] = [Communities, Collections, Items, Bundles, Bitstreams, Users, Groups, Sites]
KINDS = {kind.name: kind for kind in _ALL}
