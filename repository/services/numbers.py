"""Giving out numbers and handles.

An id that a legacy system gave out must keep its meaning. So an id is *fixed* if it came from
that dialect's own legacy system, or if its object was made through an API or the admin. One that
an import only filled in is *provisional*, and yields when a legacy record claims it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from django.db.models import QuerySet

from repository import snapshots
from repository.db import inserts, sql
from repository.models import Collection, Community, Counter, Institution, Item, Series
from repository.models.base import Numbered
from repository.models.items import CURRENT

Id = int | str
_HANDLED: tuple[type[Numbered], ...] = (Community, Collection, Item)


class Clash(NamedTuple):
    """A legacy id that was fixed to something else already."""

    newcomer: Numbered
    series: Series
    wanted: Id


def assign(institution: Institution, objects: Sequence[Numbered]) -> None:
    """Give unsaved objects of one model a fresh, fixed id in each series."""
    counters = _Counters(institution)
    for series in objects[0].series if objects else ():
        counters.number(objects, series)
    counters.save()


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
            wish = legacy.get(series)
            if wish is not None and wish not in taken:
                taken.add(wish)
                setattr(each, name, wish)
                continue
            if wish is not None:
                clashes.append(Clash(each, series, wish))
            unnumbered.append(each)
            each.provisional |= int(series)
        counters.number(unnumbered, series)
    counters.save()
    return clashes


def column(series: Series) -> str:
    return cast(str, series.name)


def holders(model: type[Numbered], institution: Institution) -> QuerySet[Numbered]:
    """The rows to look in for an id: for items, one of each uuid."""
    rows = model._default_manager.filter(institution=institution)
    return rows.filter(CURRENT) if model is Item else rows


def _make_room(
    institution: Institution,
    model: type[Numbered],
    series: Series,
    wanted: Sequence[Id],
    counters: "_Counters",
) -> set[Id]:
    """Renumber whatever holds a wanted id provisionally. Returns the ids that stay taken."""
    name, taken = column(series), set()
    for rival in (_HANDLED if series is Series.handle else (model,)) if wanted else ():
        rows = holders(rival, institution).filter(**{f"{name}__in": wanted})
        moved = False
        for uuid, value, provisional in list(rows.values_list("uuid", name, "provisional")):
            if provisional & series:
                versions = rival._default_manager.filter(institution=institution, uuid=uuid)
                versions.update(**{name: counters.take(rival, series, 1)[0]})
                moved = True
            else:
                taken.add(value)
        if moved:
            snapshots.touch(rival)
    return taken


@sql.Prepared
def _counters(institution_id: int) -> QuerySet[Counter, tuple[str, int]]:
    return Counter.objects.filter(institution_id=institution_id).values_list("name", "highest")


class _Counters:
    """The highest id in each series, read once and written back once."""

    def __init__(self, institution: Institution) -> None:
        self.institution = institution
        self.highest = dict(_counters(institution.pk))
        self.changed: set[str] = set()

    def take(self, model: type[Numbered], series: Series, count: int) -> Sequence[Id]:
        prefix = self.institution.handle_prefix
        name = self._name(model, series, prefix)
        last = self.highest.get(name, 0) + count
        self._raise(name, last)
        fresh = range(last - count + 1, last + 1)
        return [f"{prefix}/{number}" for number in fresh] if series is Series.handle else fresh

    def number(self, objects: Sequence[Numbered], series: Series) -> None:
        """Give objects of one model their next ids in the series."""
        name = column(series)
        fresh = self.take(type(objects[0]), series, len(objects)) if objects else ()
        for each, value in zip(objects, fresh, strict=True):
            setattr(each, name, value)

    def reserve(self, model: type[Numbered], series: Series, value: Id) -> None:
        """See to it that fresh ids continue above this one."""
        prefix, _, number = str(value).rpartition("/")
        if number.isascii() and number.isdigit() and len(number) < 19:
            self._raise(self._name(model, series, prefix), int(number))

    def save(self) -> None:
        rows = [(self.institution.pk, name, self.highest[name]) for name in self.changed]
        key = ("institution_id", "name")
        inserts.insert(Counter, (*key, "highest"), rows, replacing=key)

    def _raise(self, name: str, number: int) -> None:
        if number > self.highest.get(name, 0):
            self.highest[name] = number
            self.changed.add(name)

    @staticmethod
    def _name(model: type[Numbered], series: Series, handle_prefix: str) -> str:
        if series is Series.handle:
            return f"handle.{handle_prefix}"[:100]
        return f"{model._meta.model_name}.{series.name}"
