"""Resolves the users, groups, communities and collections that records refer to.

What is named but not known becomes a placeholder. Its own record fills it in whenever it comes,
so the parts of a source can be imported in any order.
"""

from collections.abc import Callable
from itertools import count
from typing import Any, TypeVar

from repository.errors import Invalid
from repository.metadata.vocabulary import built_in_schema
from repository.models import Collection, Community, Group, Series, User
from repository.models.accounts import ADMINISTRATOR_ID
from repository.services import numbers
from repository.services.containers import collections
from repository.services.people import accounts
from repository.text import caseless, sort_key
from repository.transfer import fingerprints
from repository.transfer.loading import ids, validation
from repository.transfer.origins import Match, name_for
from repository.transfer.records import Identity, Record
from repository.transfer.run import Run

Named = TypeVar("Named", Collection, Community, User, Group)
#: A `Fill` writes a record into the object with this key, given the parts that have changed.
Fill = Callable[[int, set[str]], None]


def row_for(run: Run, model: type[Named], identity: Identity, place: str) -> Named:
    """Return the row that a reference means. Rely only on its `pk` and `uuid`, as it is cached."""
    if (key := (model, identity)) not in run.resolved:
        run.resolved[key] = find(run, model, identity) or _placeholder(run, model, identity, place)
    row: Named = run.resolved[key]
    return row


def find(run: Run, model: type[Named], identity: Identity) -> Named | None:
    """Return what a reference means, if that is here already."""
    return run.find(model, identity) or _already_here(run, model, identity)


def label_for(model: type[Named], identity: Identity) -> str:
    """Return the name that a placeholder gets."""
    number = identity.omeka_id or identity.dspace_id or identity.nnels_id or identity.uuid
    return identity.name.strip() or identity.handle or f"{model._meta.verbose_name}-{number}"


def pk_for(run: Run, model: type[Named], identity: Identity | None, place: str) -> int | None:
    return None if identity is None else int(row_for(run, model, identity, place).pk)


def user_id(run: Run, identity: Identity | None, place: str) -> str:
    if identity is None:
        return ""
    if identity != Identity(uuid=identity.uuid, site=identity.site):
        return row_for(run, User, identity, place).uuid
    validation.check_name(identity.uuid, "A user id")
    return identity.uuid


def load(run: Run, model: type[Named], identity: Identity, record: Record, fill: Fill) -> None:
    """Call `fill` to write a record into its object, unless it is unchanged since the last load."""
    name, digest = name_for(model, identity), fingerprints.of(record)
    (match,) = run.origins.match(model, [name])
    if match and fingerprints.is_unchanged(record, digest, match.digest):
        return
    if match:
        pk = match.pk
        ids.adopt(run, ids.Claim(model.objects.get(pk=pk), identity, record.place))
    else:
        pk = _placeholder(run, model, identity, record.place).pk
    fill(pk, fingerprints.changed(record, match.digest if match else ""))
    run.origins.revise(model, name, Match(pk, digest))


def free_username(run: Run, wanted: str, own_pk: int = 0) -> str:
    """Return an unused username, numbered if needed. An import never takes over an account."""
    others = User.objects.filter(institution=run.institution).exclude(pk=own_pk)
    candidates = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    return next(name for name in candidates if not others.filter(username_key=caseless(name)))


def _already_here(run: Run, model: type[Named], identity: Identity) -> Named | None:
    """Return an object that was not imported under this identity, but that it can refer to."""
    rows: Any = model.objects.filter(institution=run.institution).order_by("pk")
    if identity.uuid:
        candidates = list(rows.filter(uuid=identity.uuid))
    elif identity.handle:
        # A provisional handle is about to yield to the legacy object that is meant.
        holders = rows.filter(numbers.with_handle(run.institution, model, identity.handle))
        candidates = [r for r in holders if identity.local or not r.provisional & Series.handle]
    elif identity == Identity(name=identity.name) and model is Group:
        # DSpace may have Staff and staff, and neither is to get the other's rights.
        candidates = list(rows.filter(name=identity.name.strip()))
    elif identity == Identity(name=identity.name) and model is not User:
        wanted = caseless(identity.name.strip())
        named = rows.values_list("pk", "name")
        alike = rows.filter(pk__in=[pk for pk, n in named if caseless(n) == wanted])
        candidates = sorted(alike, key=lambda row: row.name != identity.name.strip())
    else:
        candidates = []
    return candidates[0] if candidates else None


def _placeholder(run: Run, model: type[Named], identity: Identity, place: str) -> Named:
    name, kind = name_for(model, identity), model._meta.verbose_name
    if not name.keys:
        raise Invalid(f"A {kind} has neither an id nor a name.")
    row = model(institution=run.institution)
    holders = model.objects.filter(institution=run.institution, uuid=identity.uuid)
    if identity.uuid == ADMINISTRATOR_ID or holders.exists():
        run.warn(place, f"The {kind} could not keep its id {identity.uuid}, which is in use.")
    else:
        row.uuid = identity.uuid or row.uuid
    ids.assign(run, [ids.Claim(row, identity, place)])
    _save(run, row, label_for(model, identity), identity)
    run.origins.remember(model, [(name, Match(row.pk))])
    return row


def _save(
    run: Run, row: Collection | Community | User | Group, label: str, identity: Identity
) -> None:
    if isinstance(row, User):
        row.username, row.email = free_username(run, label), identity.name
        row.is_active, row.password = False, accounts.hashed(None)
    else:
        row.name = label
    validation.check_lengths(row)
    if isinstance(row, Collection):
        row.schema_id = built_in_schema(run.institution.pk).id
        collections.apply_unchecked(row, collections.CollectionChanges(name=label))
        return
    if isinstance(row, Community):
        row.name_key = sort_key(label)
    row.save()
