"""Reads the fields, groups and readers that all of DSpace's formats write alike."""

import re
from datetime import datetime
from typing import TypeVar

from django.utils import timezone

from repository.access.hashers import legacy_hash
from repository.errors import Invalid
from repository.models.accounts import ADMINISTRATORS_GROUP, EVERYONE_GROUP
from repository.transfer.parsing import scalars
from repository.transfer.records import (
    EVERYONE,
    Audience,
    CommunityRecord,
    Field,
    Identity,
    Notice,
    Value,
)

BUILT_IN_GROUPS = {"Anonymous": EVERYONE_GROUP, "Administrator": ADMINISTRATORS_GROUP}
UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.I)
#: The handle of one version of an item ends in the version's number.
VERSIONED = re.compile(r"/.*[.][0-9]+$")
#: An embargo leaves these bundles as they are.
NEVER_EMBARGOED = ("LICENSE", "METADATA", "CC-LICENSE")

#: This is the ledger's name for policies, with the reasons for which some are left.
RULES = "rules"
COMMUNITIES_ARE_PUBLIC = "a community's name and texts are public here"
NOT_UNDERSTOOD = "it is not understood, so it opens nothing"
RIGHT_TO_CHANGE = "a right to change something that has no counterpart here"

#: A package may omit its readers, but a database always has them.
Readers = TypeVar("Readers", list[Audience], list[Audience] | None)

_URI = ("dc", "identifier", "uri")


def field(schema: str, element: str, qualifier: str = "", language: str = "") -> Field:
    """Build a field, allowing for DSpace's several ways to write no qualifier or no language."""
    schema, element, qualifier, language = map(str.strip, (schema, element, qualifier, language))
    if not element:
        raise Invalid("A value names no element.")
    return Field(
        schema or "dc",
        element,
        "" if qualifier.lower() == "none" else qualifier,
        "" if language == "*" else language,
    )


def handle_among(values: list[Value]) -> str:
    return next(iter(handles_among(values)), "")


def handles_among(values: list[Value]) -> list[str]:
    """Return the handles that DSpace wrote into `dc.identifier.uri`, each once."""
    uris = (v.text for v in values if tuple(map(str.lower, v.field[:3])) == _URI)
    return list(dict.fromkeys(scalars.resolved_handles(uris)))


def first_text(values: list[Value], name: str) -> str:
    """Return the first value of a field that is named as in `dc.date.issued`."""
    texts = (v.text.strip() for v in values if ".".join(filter(None, v.field[:3])) == name)
    return next(texts, "")


def group_named(name: str) -> Identity:
    return Identity(uuid=BUILT_IN_GROUPS[name]) if name in BUILT_IN_GROUPS else Identity(name=name)


def audience_named(group: str) -> Audience:
    return EVERYONE if group == "Anonymous" else Audience(group=group_named(group))


def container(text: str, *, local: bool = False) -> Identity:
    """Identify a collection or community by its handle, its DSpace 6 UUID, or its name."""
    text = text.strip()
    if handle := scalars.handle(text):
        return Identity(handle=handle, local=local)
    return Identity(uuid=text.lower(), local=True) if UUID.fullmatch(text) else Identity(name=text)


def public_notice(place: str) -> Notice:
    return Notice(
        place=place,
        message="This format does not say who may see an item or its files, so they are public. "
        "Restrict those that were restricted.",
    )


def confidence(text: str) -> int | None:
    return int(text) if re.fullmatch(r"-?[0-9]{1,9}", text.strip()) else None


def is_open(readers: list[Audience] | None) -> bool:
    return readers is None or EVERYONE in readers


def narrower(file: Readers, bundle: Readers) -> Readers:
    """Return a file's readers. An open file in a restricted bundle takes the bundle's readers."""
    return bundle if is_open(file) and bundle is not None else file


def joined(readers: list[Audience], others: list[Audience]) -> list[Audience]:
    """Add those who may read it whatever its policies say, such as its administrators."""
    return readers if is_open(readers) else list(dict.fromkeys([*readers, *others]))


def holds_for_good(audience: Audience) -> bool:
    """Tell whether a right is permanent. A staff group's rights here cannot have dates."""
    return audience.end is None and (audience.start is None or audience.start <= timezone.now())


def password_hash(digest: str, algorithm: str = "", salt: str = "") -> str:
    """Convert a password hash. DSpace 1.x has plain MD5; from 3.x a hash names its algorithm."""
    if not digest:
        return ""
    if algorithm:
        return legacy_hash(f"dspace-{algorithm.lower().replace('-', '')}", digest, salt)
    return legacy_hash("md5", digest)


def community_notice(community: CommunityRecord) -> Notice:
    return Notice(
        place=community.place,
        message=f"The community was restricted. Its name, {community.name!r}, and its texts are "
        "public here, as they were in DSpace outside its XMLUI page. Its logo and its content keep "
        "their restrictions.",
    )


def date(text: str) -> datetime | None:
    """Parse a date. As in DSpace, a year or a month alone means its first day."""
    text = text.strip()
    if re.fullmatch(r"[0-9]{4}(-[0-9]{2})?", text):
        text = f"{text}-01-01"[:10]
    return scalars.moment(text)
