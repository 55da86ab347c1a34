"""This module gives objects the ids that clients see, and finds objects by them."""

import hashlib
import re
import zlib
from typing import Any, Protocol, TypeVar
from uuid import UUID

from django.db.models import Model, Q, QuerySet

from dialects.common.dspace.tree import BITSTREAMS
from dialects.common.params import integer
from dialects.dspace_rest.models import BuiltInUuid
from dialects.dspace_rest.profiles import Profile
from repository.access.actors import Actor
from repository.access.privileges import VIEW_ITEM
from repository.errors import Forbidden, NotFound
from repository.models import Bitstream, Collection, Community, Group, Institution, Item, User
from repository.models.status import UNDELETED
from repository.services import downloads

M = TypeVar("M", bound=Model)

_LOWER_CASE = "[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}"
_UUID = re.compile(f"^(?:{_LOWER_CASE}|{_LOWER_CASE.upper()})$")
#: A derived UUID has this version digit, which neither DSpace nor EQUELLA gives out.
_DERIVED, _VERSION_PLACE = "8", 14


class Identified(Protocol):
    @property
    def uuid(self) -> str: ...

    @property
    def dspace_id(self) -> int: ...


def is_uuid(text: str) -> bool:
    return _UUID.fullmatch(text.lower()) is not None


def public_uuid(stored: str) -> str:
    """Return a stored id if it is a UUID, and otherwise a stable UUID that is derived from it."""
    if _UUID.fullmatch(stored):
        return stored
    digits = hashlib.sha256(stored.encode()).hexdigest()
    return str(UUID(f"{digits[:12]}{_DERIVED}{digits[13:16]}8{digits[17:32]}"))


def public_id(profile: Profile, row: Identified) -> str | int:
    return public_uuid(row.uuid) if profile.is_six else row.dspace_id


def number_for(name: str) -> int:
    """Derive a stable number that fits a Java int, and lies above any that DSpace gave out."""
    return 2**30 | zlib.crc32(name.encode()) % 2**30


def built_in_uuids(institution: Institution) -> dict[str, str]:
    return dict(BuiltInUuid.objects.filter(institution=institution).values_list("subject", "uuid"))


def with_uuid(rows: QuerySet[Any], uuid: str) -> Q:
    """Return a filter for the one of these rows that has this public UUID."""
    spellings = [uuid.lower(), uuid.upper()]
    if uuid[_VERSION_PLACE] == _DERIVED:
        odd = rows.exclude(uuid__regex=_UUID.pattern).values_list("uuid", flat=True)
        spellings += (stored for stored in odd if public_uuid(stored) == uuid.lower())
    return Q(uuid__in=spellings)


class Finder:
    """A finder looks up the objects that a request names. It raises NotFound or Forbidden."""

    def __init__(self, actor: Actor, profile: Profile) -> None:
        self.actor = actor
        self.profile = profile

    def community(self, raw_id: object) -> Community:
        return self._find(Community.objects.all(), raw_id)

    def collection(self, raw_id: object) -> Collection:
        collection = self._find(Collection.objects.all(), raw_id)
        if collection.pk not in self.actor.policy.collection_ids():
            raise Forbidden
        return collection

    def item(self, raw_id: object) -> Item:
        shown = Item.objects.filter(current=True, status__in=UNDELETED)
        item = self._find(shown.defer("document"), raw_id)
        self.actor.policy.require(VIEW_ITEM, item)
        return item

    def bitstream(self, raw_id: object) -> Bitstream:
        file = self._find(Bitstream.objects.filter(BITSTREAMS).select_related("item"), raw_id)
        downloads.require(self.actor, file)
        return file

    def user(self, raw_id: object) -> User:
        return self._find(User.objects.all(), raw_id)

    def group(self, raw_id: object) -> Group:
        for subject, uuid in built_in_uuids(self.actor.institution).items():
            if self.profile.is_six and uuid == str(raw_id).lower():
                raw_id = public_uuid(subject)
        return self._find(Group.objects.all(), raw_id)

    def _find(self, rows: QuerySet[M], raw_id: object) -> M:
        rows, text = rows.filter(institution=self.actor.institution), str(raw_id)
        if text.isascii() and text.isdigit():
            found = rows.filter(dspace_id=integer(text))
        elif self.profile.is_six and is_uuid(text):
            found = rows.filter(with_uuid(rows, text))
        else:
            found = rows.none()
        for row in found[:1]:
            return row
        raise NotFound(f"There is no such {rows.model._meta.verbose_name}.")
