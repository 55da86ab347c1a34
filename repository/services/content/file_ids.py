"""Keeping links to an item's files alive when another of its versions becomes the current one.

Only the current version's files are reached by number, and no two files share one. So a file and
its counterpart trade their ids, which come back if the other version is given up.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from django.db.models import F

from repository.db import updates
from repository.models import Bitstream, Bundle, Series
from repository.models.base import Numbered
from repository.services import numbers
from repository.text import composed

Part = TypeVar("Part", bound=Numbered)


def carry_over(former_id: int, heir_id: int, earlier_ids: Sequence[int]) -> None:
    """Give the heir's files the ids of those in the former version with their place or bytes.

    No other file of the heir keeps a sequence number of the former version or of `earlier_ids`.
    """
    files = Bitstream.objects.select_related("bundle").order_by("sequence", "id")
    new = list(files.filter(item=heir_id))
    if not new:
        return
    pairs = _paired(list(files.filter(item=former_id)), new, _place, _bytes)
    cited = files.filter(item__in=[former_id, *earlier_ids]).values_list("sequence", flat=True)
    _follow_sequences(set(cited), new, pairs)
    _trade(pairs, "stored_name")
    bundles = Bundle.objects.order_by("id")
    before, after = (list(bundles.filter(item=pk)) for pk in (former_id, heir_id))
    _trade(_paired(before, after, lambda bundle: bundle.name))


def _place(file: Bitstream) -> Hashable:
    return composed(file.path) or (file.bundle and file.bundle.name, file.name)


def _bytes(file: Bitstream) -> Hashable:
    return file.blob_id and (file.bundle and file.bundle.name, file.blob_id)


def _paired(
    old: list[Part], new: list[Part], *keys: Callable[[Part], Hashable]
) -> dict[Part, Part]:
    """The forerunner of each new part that has one, by the first of the keys that finds any."""
    pairs: dict[Part, Part] = {}
    for key in keys:
        taken = set(pairs.values())
        waiting: defaultdict[Hashable, deque[Part]] = defaultdict(deque)
        for part in old:
            if part not in taken and key(part):
                waiting[key(part)].append(part)
        for part in new:
            if part not in pairs and waiting[key(part)]:
                pairs[part] = waiting[key(part)].popleft()
    return pairs


def _follow_sequences(
    cited: set[int], new: Sequence[Bitstream], pairs: dict[Bitstream, Bitstream]
) -> None:
    """DSpace's links name a file by its sequence number, which must not come to mean another."""
    highest = max(cited.union(file.sequence for file in new))
    for file in new:
        if file in pairs:
            file.sequence = pairs[file].sequence
        elif file.sequence in cited:
            file.sequence = highest = highest + 1
    updates.update_instances(new, ["sequence"])


def _trade(pairs: dict[Part, Part], *further: str) -> None:
    if not pairs:
        return
    heirs, formers = list(pairs), list(pairs.values())
    series = [*map(numbers.column, heirs[0].series)]
    names = [*series, "provisional", *further]
    for heir, former in pairs.items():
        was_imported = former.provisional & Series.nnels_id
        for name in names:
            kept, spare = getattr(former, name), getattr(heir, name)
            setattr(heir, name, kept)
            setattr(former, name, spare)
        if was_imported:  # With no fixed number, a further import knows it by its name.
            former.provisional = int(former.series)
    # The former ones get out of the way first, since numbers must be unique after every row.
    rows = type(formers[0])._default_manager.filter(pk__in=[former.pk for former in formers])
    rows.update(**dict.fromkeys(series, -F("pk")))
    updates.update_instances([*heirs, *formers], names)
