"""Assigns legacy ids and handles.

An id that a legacy system gave out must keep its meaning. So an id is *fixed* if it came from
that dialect's own legacy system, or if its object was made through an API or the admin. One that
an import only filled in is *provisional*, and yields when a legacy record claims it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from django.db.models import F, Model, Q, QuerySet

from repository import snapshots
from repository.db import inserts, sql
from repository.models import Collection, Community, Counter, HandleAlias, Institution, Item, Series
from repository.models.base import Numbered
from repository.models.items import CURRENT
from repository.services import former_identifiers

Id = int | str
_HANDLED: tuple[type[Numbered], ...] = (Community, Collection, Item)


class Clash(NamedTuple):
    """A legacy id that an import wanted, but that is already fixed to another object."""

    newcomer: Numbered
    series: Series
    wanted: Id


def assign(institution: Institution, objects: Sequence[Numbered]) -> None:
    """Give unsaved objects of one model a fresh, fixed id in each series."""
    counters = _Counters(institution)
    for series in objects[0].series if objects else ():
        counters.number(objects, series)
    counters.save()


def for_plugin(institution: Institution, model: type[Model], wanted: int | None = None) -> int:
    """Return a fresh id for a plugin's record, or reserve the one that is wanted."""
    counters, name = _Counters(institution), model._meta.label_lower
    number = wanted or counters.highest.get(name, 0) + 1
    counters.raise_to(name, number)
    counters.save()
    return number


def assign_imported(
    institution: Institution, wishes: Sequence[tuple[Numbered, Mapping[Series, Id]]]
) -> list[Clash]:
    """Give unsaved objects of one model their legacy ids, and provisional ones for the rest."""
    if not wishes:
        return []
    model, counters, clashes = type(wishes[0][0]), _Counters(institution), []
    for series in model.series:
        wanted = [legacy[series] for _, legacy in wishes if series in legacy]
        for value in wanted:
            counters.reserve(model, series, value)
        taken = _make_room(institution, model, series, wanted, counters)
        name, unnumbered = column(series), []
        for each, legacy in wishes:
            legacy_id = legacy.get(series)
            if legacy_id is not None and legacy_id not in taken:
                taken.add(legacy_id)
                setattr(each, name, legacy_id)
                continue
            if legacy_id is not None:
                clashes.append(Clash(each, series, legacy_id))
            unnumbered.append(each)
            each.provisional |= int(series)
        counters.number(unnumbered, series)
    counters.save()
    return clashes


def continue_above(
    institution: Institution, model: type[Numbered], series: Series, highest: Id
) -> None:
    """Keep every id up to `highest` for the legacy system that gave them out.

    Whatever holds one of them provisionally gets another, so that the old link to a deleted
    object never leads to a different one.
    """
    counters, name = _Counters(institution), column(series)
    counters.reserve(model, series, highest)
    prefix, last = _parts(highest)
    for each_model in _models_sharing(model, series):
        rows = holders(each_model, institution).alias(yields=F("provisional").bitand(series.value))
        within = {"handle__startswith": f"{prefix}/"} if prefix else {f"{name}__lte": last}
        rows = rows.filter(yields__gt=0, **within).order_by("pk")
        held = rows.values_list(each_model.identified_by, name)
        keys = [key for key, value in held if _parts(value)[1] <= last]
        _renumber(institution, each_model, series, keys, counters)
    counters.save()


def add_aliases(
    institution: Institution, owners: Mapping[str, Numbered], *, provisional: bool
) -> list[str]:
    """Give saved objects of one model further handles. Return those that name something else."""
    if not owners:
        return []
    model, counters = type(next(iter(owners.values()))), _Counters(institution)
    aliases = HandleAlias.objects.filter(institution=institution, handle__in=owners)
    # A provisional alias stands only against another of its kind.
    standing = aliases if provisional else aliases.filter(provisional=False)
    held = dict(standing.values_list("handle", "uuid"))
    name = column(Series.handle)
    own = holders(model, institution).filter(**{f"{name}__in": owners}).values_list(name, "uuid")
    held |= {handle: uuid for handle, uuid in own if uuid == owners[handle].uuid}
    wanted = [handle for handle in owners if handle not in held]
    for handle in wanted:
        counters.reserve(model, Series.handle, handle)
    taken = _make_room(institution, model, Series.handle, wanted, counters)
    counters.save()
    HandleAlias.objects.bulk_create(
        HandleAlias(
            institution=institution,
            handle=handle,
            model=str(model._meta.model_name),
            uuid=owners[handle].uuid,
            provisional=provisional,
        )
        for handle in wanted
        if handle not in taken
    )
    return [h for h, owner in owners.items() if h in taken or held.get(h, owner.uuid) != owner.uuid]


def with_handle(institution: Institution, model: type[Numbered], handle: str) -> Q:
    """Return a filter for the object that has this handle, as its own or as an alias."""
    aliases = HandleAlias.objects.filter(
        institution=institution, handle=handle, model=model._meta.model_name
    )
    uuid = aliases.values_list("uuid", flat=True).first()
    return Q(handle=handle) if uuid is None else Q(uuid=uuid)


def column(series: Series) -> str:
    return cast(str, series.name)


def holders(model: type[Numbered], institution: Institution) -> QuerySet[Numbered]:
    """Return the rows in which to look for an id. For items, that is the current versions."""
    rows = model._default_manager.filter(institution=institution)
    return rows.filter(CURRENT) if model is Item else rows


def _make_room(
    institution: Institution,
    model: type[Numbered],
    series: Series,
    wanted: Sequence[Id],
    counters: "_Counters",
) -> set[Id]:
    """Renumber the objects that hold a wanted id provisionally. Return the ids still taken."""
    name, taken = column(series), set()
    for each_model in _models_sharing(model, series) if wanted else ():
        rows = holders(each_model, institution).filter(**{f"{name}__in": wanted})
        yielding = []
        for key, value, provisional in rows.values_list(
            each_model.identified_by, name, "provisional"
        ):
            if provisional & series:
                yielding.append(key)
            else:
                taken.add(value)
        _renumber(institution, each_model, series, yielding, counters)
    if wanted and series is Series.handle:
        aliases = HandleAlias.objects.filter(institution=institution, handle__in=wanted)
        found = dict(aliases.values_list("handle", "provisional"))
        taken.update(handle for handle, is_provisional in found.items() if not is_provisional)
        if any(found.values()):
            aliases.filter(provisional=True).delete()
    return taken


def _models_sharing(model: type[Numbered], series: Series) -> Sequence[type[Numbered]]:
    """Return the models that draw their ids from the same sequence as this one."""
    return _HANDLED if series is Series.handle else (model,)


def _renumber(
    institution: Institution,
    model: type[Numbered],
    series: Series,
    keys: Sequence[Any],
    counters: "_Counters",
) -> None:
    former_identifiers.before_renumbering(institution, model, series, keys)
    rows = model._default_manager.filter(institution=institution)
    for key, fresh in zip(keys, counters.take(model, series, len(keys)), strict=True):
        rows.filter((model.identified_by, key)).update(**{column(series): fresh})
    if keys:
        snapshots.touch(model)


def _parts(value: Id) -> tuple[str, int]:
    """Split an id into its handle prefix, if any, and its number, which is 0 if it has none."""
    prefix, _, suffix = str(value).rpartition("/")
    number = suffix.partition(".")[0]  # DSpace adds the version after a full stop.
    is_number = number.isascii() and number.isdigit() and len(number) < 19
    return prefix, int(number) if is_number else 0


@sql.Prepared
def _counters(institution_id: int) -> QuerySet[Counter, tuple[str, int]]:
    return Counter.objects.filter(institution_id=institution_id).values_list("name", "highest")


class _Counters:
    """Holds the highest id in each series, which it reads once and writes back once."""

    def __init__(self, institution: Institution) -> None:
        self.institution = institution
        self.highest = dict(_counters(institution.pk))
        self.changed: set[str] = set()

    def take(self, model: type[Numbered], series: Series, count: int) -> Sequence[Id]:
        prefix = self.institution.handle_prefix
        name = self._name(model, series, prefix)
        last = self.highest.get(name, 0) + count
        self.raise_to(name, last)
        fresh = range(last - count + 1, last + 1)
        return [f"{prefix}/{number}" for number in fresh] if series is Series.handle else fresh

    def number(self, objects: Sequence[Numbered], series: Series) -> None:
        """Give objects of one model their next ids in the series."""
        name = column(series)
        fresh = self.take(type(objects[0]), series, len(objects)) if objects else ()
        for each, value in zip(objects, fresh, strict=True):
            setattr(each, name, value)

    def reserve(self, model: type[Numbered], series: Series, value: Id) -> None:
        """Make fresh ids continue above this one."""
        prefix, number = _parts(value)
        self.raise_to(self._name(model, series, prefix), number)

    def save(self) -> None:
        rows = [(self.institution.pk, name, self.highest[name]) for name in self.changed]
        key = ("institution_id", "name")
        inserts.insert(Counter, (*key, "highest"), rows, replacing=key)

    def raise_to(self, name: str, number: int) -> None:
        if number > self.highest.get(name, 0):
            self.highest[name] = number
            self.changed.add(name)

    @staticmethod
    def _name(model: type[Numbered], series: Series, handle_prefix: str) -> str:
        if series is Series.handle:
            return f"handle.{handle_prefix}"[:100]
        return f"{model._meta.model_name}.{series.name}"
