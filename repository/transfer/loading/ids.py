"""Keeps legacy ids, and reports those that cannot be kept."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from repository import snapshots
from repository.models import Collection, Community, Item, Series
from repository.models.base import Numbered
from repository.services import former_identifiers, numbers
from repository.transfer.run import Run

_LABELS = {
    Series.omeka_id: "Omeka id",
    Series.dspace_id: "DSpace id",
    Series.nnels_id: "NNELS id",
    Series.handle: "handle",
}


class Claim(NamedTuple):
    """An object, and the identity or record whose `omeka_id`, `dspace_id` and `handle` it wants."""

    row: Numbered
    source: object
    place: str


def wishes_of(model: type[Numbered], source: object) -> dict[Series, numbers.Id]:
    wishes = ((series, getattr(source, column, None)) for series, column in _legacy_series(model))
    return {series: wish for series, wish in wishes if wish is not None and wish != ""}


@cache
def _legacy_series(model: type[Numbered]) -> list[tuple[Series, str]]:
    return [(series, numbers.column(series)) for series in _LABELS if series in model.series]


def assign(run: Run, claims: Sequence[Claim]) -> None:
    """Number unsaved objects of one model."""
    wishes = [(claim.row, wishes_of(type(claim.row), claim.source)) for claim in claims]
    places = {id(claim.row): claim.place for claim in claims}
    for row, series, wanted in numbers.assign_imported(run.institution, wishes):
        _report(run, places[id(row)], row, series, wanted)


def adopt(run: Run, claim: Claim) -> None:
    """Give a saved object the legacy ids that it lacked, where they are free."""
    row, model = claim.row, type(claim.row)
    changes: dict[str, numbers.Id] = {}
    for series, wanted in wishes_of(model, claim.source).items():
        column = numbers.column(series)
        is_provisional = bool(row.provisional & series)
        if getattr(row, column) != wanted and not (
            is_provisional and _free(run, model, series, wanted)
        ):
            _report(run, claim.place, row, series, wanted)
        elif is_provisional:
            if getattr(row, column) != wanted:
                former_identifiers.before_renumbering(run.institution, model, series, [row.uuid])
            row.provisional &= ~series.value
            setattr(row, column, wanted)
            changes |= {column: wanted, "provisional": row.provisional}
    if changes:
        versions = model._default_manager.filter(institution=run.institution, uuid=row.uuid)
        versions.update(**changes)
        snapshots.touch(model)


def _free(run: Run, model: type[Numbered], series: Series, wanted: numbers.Id) -> bool:
    """Make the id free if it can be, by numbering a stand-in that is never saved."""
    return not numbers.assign_imported(run.institution, [(model(), {series: wanted})])


def foresee(run: Run, model: type[Numbered], sources: Sequence[tuple[object, str]]) -> None:
    """Report the clashes that new objects would meet, and write nothing."""
    wishes = [(wishes_of(model, source), place) for source, place in sources]
    kind = model._meta.verbose_name
    for series, label in _LABELS.items():
        column = numbers.column(series)
        places = {wished[series]: place for wished, place in wishes if series in wished}
        if not places:
            continue
        for rival in (Community, Collection, Item) if series is Series.handle else (model,):
            holders = numbers.holders(rival, run.institution).filter(**{f"{column}__in": places})
            for held, provisional in holders.values_list(column, "provisional"):
                if not provisional & series:
                    run.warn(places[held], f"The {label} {held} is taken: the {kind} gets another.")


def _report(run: Run, place: str, row: Numbered, series: Series, wanted: numbers.Id) -> None:
    kind, given = row._meta.verbose_name, getattr(row, numbers.column(series))
    run.warn(
        place, f"The {kind} could not keep its {_LABELS[series]} {wanted}, and has {given} here."
    )
