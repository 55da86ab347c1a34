"""Matches a source's identities to the objects that were imported for them."""

import hashlib
import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple, TypeVar

from django.db import connection
from django.db.models import Model, QuerySet
from django.db.models.expressions import RawSQL

from repository.db import inserts
from repository.models import Collection, Community, Group, Institution, Item, User
from repository.models.transfer import Origin, packed
from repository.text import caseless, storable
from repository.transfer import fingerprints
from repository.transfer.records import Identity, Record

S = TypeVar("S", Item, Collection, Community, User, Group)

#: This replaces the status of an item that its source has deleted.
PRUNED = "pruned"

_KEYS_PER_QUERY = 5000
_LONGEST_KEY = 200


class Name(NamedTuple):
    """The keys under which an object is remembered, the surest first."""

    keys: tuple[str, ...]
    site: str

    def numbered(self, number: int) -> "Name":
        """Return the name of a further object that has the same keys in another source."""
        return Name(tuple(f"{key} no. {number}" for key in self.keys), "")


class Match(NamedTuple):
    pk: int
    #: This is the digest of the record as it was last loaded. It is blank for a placeholder.
    digest: str = ""
    #: This is the status that the source gave then.
    status: str = ""
    #: Changes to the item after this were made here.
    loaded: datetime | None = None
    #: An item shares this tag with the others from its source. See `loading.pruning`.
    source: str = ""


def name_for(model: type[Model], identity: Identity, version: int = 1) -> Name:
    parts = {
        "uuid": identity.uuid and f"{identity.uuid}/{version}",
        "omeka": identity.omeka_id,
        "dspace": identity.dspace_id,
        "nnels": identity.nnels_id,
        "handle": identity.handle,
        "key": identity.key,
    }
    known = {label: part for label, part in parts.items() if part not in ("", None)}
    # DSpace's group names and emails are unique, and some of its packages know no more.
    if identity.name and (not known or (model in (User, Group) and "dspace" in known)):
        # It may have two groups, Staff and staff, and neither is to get the other's rights.
        known["name"] = identity.name.strip() if model is Group else caseless(identity.name.strip())
    keys = (f"{subject(model)} {label}:{part}" for label, part in known.items())
    return Name(tuple(map(_short, keys)), identity.site)


def subject(model: type[Model]) -> str:
    return model.__name__.lower()


def _short(key: str) -> str:
    key = storable(key)
    if len(key) <= _LONGEST_KEY:
        return key
    return key[:100] + hashlib.sha256(key.encode()).hexdigest()


class Origins:
    def __init__(self, institution: Institution, source_name: str = "") -> None:
        self.institution = institution
        self._named = fingerprints.mark(storable(source_name), size=4)
        #: The items that this run creates get this tag.
        self.source = self._named + secrets.token_hex(4)

    def has_its_name(self, tag: str) -> bool:
        """Tell whether the source with this tag had the same file name or address as this one."""
        return tag.startswith(self._named)

    def match(self, model: type[Model], names: Sequence[Name]) -> list[Match | None]:
        """Return, for each name, the object that was imported under it."""
        keys = [key for name in names for key in name.keys]
        known: defaultdict[str, dict[str, Match]] = defaultdict(dict)
        columns = ("key", "site", subject(model), *Match._fields[1:])
        for key, site, *match in self._rows(keys, *columns):
            if match[0] is not None:
                known[key][site] = Match(*match)
        return [self._best(model, name, known) if known else None for name in names]

    def _best(
        self, model: type[Model], name: Name, known: dict[str, dict[str, Match]]
    ) -> Match | None:
        by_key = {key: _at_site(known.get(key, {}), name.site) for key in name.keys}
        found = [match for match in by_key.values() if match]
        uuid = next((key for key in name.keys if key.startswith(f"{subject(model)} uuid:")), "")
        if name.site and by_key.get(uuid):
            return by_key[uuid]  # A site never gives one uuid to two objects.
        decisive = _decisive_key(model, name)
        key = next((key for key in name.keys if decisive and key.startswith(decisive)), None)
        if not found or key is None:
            return found[0] if found else None
        if by_key[key]:
            return by_key[key]
        rivals = Origin.objects.filter(key__startswith=decisive, **{subject(model): found[0].pk})
        return None if rivals.exists() else found[0]

    def find(self, model: type[S], identity: Identity, version: int = 1) -> S | None:
        (match,) = self.match(model, [name_for(model, identity, version)])
        return model.objects.get(pk=match.pk) if match else None

    def remember(self, model: type[Model], entries: Iterable[tuple[Name, Match]]) -> None:
        """Note what each name stands for. A key that is known already keeps its object."""
        columns = ("institution_id", "key", "site", f"{subject(model)}_id", *Match._fields[1:])
        ready = cache(connection.ops.adapt_datetimefield_value)
        rows = [
            (self.institution.pk, key, site, pk, packed(digest), status, ready(loaded), source)
            for (keys, site), (pk, digest, status, loaded, source) in entries
            for key in keys
        ]
        taken = {row[:2] for row in self._rows([row[1] for row in rows], "key", "site")}
        inserts.insert(Origin, columns, [row for row in rows if row[1:3] not in taken])

    def exchange(self, key: str, digest: str) -> str:
        """Store a digest for something that has no identity, and return the one before it."""
        origin, _ = Origin.objects.get_or_create(
            institution=self.institution, key=key[:255], site=""
        )
        earlier, origin.digest = origin.digest, digest
        if earlier != digest:
            origin.save(update_fields=["digest"])
        return earlier

    def changes(self, record: Record, key: str) -> set[str]:
        """Store the record's digest, and name the parts that differ from the last run's."""
        return fingerprints.changed(record, self.exchange(key, fingerprints.of(record)))

    def of_purged_items(self, names: Sequence[Name]) -> QuerySet[Origin]:
        return self._with_keys([key for name in names for key in name.keys]).filter(item=None)

    def _with_keys(self, keys: list[str]) -> QuerySet[Origin]:
        # Given the list itself, the ORM takes longer over each key than the database does.
        among = RawSQL(",".join(["%s"] * len(keys)), keys) if keys else ()
        return Origin.objects.filter(institution=self.institution, key__in=among)

    def _rows(self, keys: list[str], *columns: str) -> Iterator[tuple[Any, ...]]:
        for start in range(0, len(keys), _KEYS_PER_QUERY):
            yield from self._with_keys(keys[start : start + _KEYS_PER_QUERY]).values_list(*columns)

    def revise(self, model: type[Model], name: Name, match: Match) -> None:
        """Note that an object was loaded again, perhaps under further keys."""
        self.remember(model, [(name, match)])
        origins = Origin.objects.filter(**{subject(model): match.pk})
        origins.filter(key__in=name.keys).update(digest=match.digest, status=match.status)
        if match.loaded:
            origins.update(loaded=match.loaded)


def _decisive_key(model: type[Model], name: Name) -> str:
    """Return the prefix of the key that takes precedence over a legacy id.

    Every DSpace has an item 1 and an e-person 1. One that came with another handle or uuid,
    or with another email from a source that names no site, is not this one.
    """
    if model in (User, Group):
        return f"{subject(model)} {'uuid' if name.site else 'name'}:"
    return f"{subject(model)} handle:"


def _at_site(matches: dict[str, Match], site: str) -> Match | None:
    """Return the match from this site. A source that names no site may be from any of them."""
    if site in matches:
        return matches[site]
    if not site:
        return next(iter(matches.values())) if len({m.pk for m in matches.values()}) == 1 else None
    unplaced = matches.get("")
    claimed = any(unplaced and site and each.pk == unplaced.pk for site, each in matches.items())
    return None if claimed else unplaced
