"""Keeps links to an item's files working when another version becomes the current one.

Only the current version's files are reached by number, and no two files share one. So a file and
its counterpart trade their ids, which come back if the other version is given up.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from django.db.models import F

from repository.db import updates
from repository.db.sql import Ids
from repository.models import Bitstream, Bundle
from repository.models.base import Numbered
from repository.services import numbers
from repository.text import composed

Part = TypeVar("Part", bound=Numbered)

#: Only these columns are loaded, since thousands of files may be read under the write lock.
_READ = (
    *("bundle", "path", "name", "blob", "sequence", "stored_name", "uuid", "provisional"),
    *map(numbers.column, Bitstream.series),
)


def carry_over(former_id: int, new_id: int, earlier_ids: Sequence[int]) -> None:
    """Give the new version's files the ids of the former version's matching files.

    Files match by path, or else by content. An unmatched file may not keep a sequence number that
    the former version or one of `earlier_ids` used.
    """
    files = Bitstream.objects.only(*_READ).order_by("sequence", "id")
    new = list(files.filter(item=new_id))
    if not new:
        return
    bundles = Bundle.objects.order_by("id")
    before, after = (list(bundles.filter(item=pk)) for pk in (former_id, new_id))
    names: dict[int | None, str] = {bundle.pk: bundle.name for bundle in (*before, *after)}
    pairs = _match(
        list(files.filter(item=former_id)),
        new,
        lambda file: composed(file.path) or (names.get(file.bundle_id), file.name),
        lambda file: file.blob_id and (names.get(file.bundle_id), file.blob_id),
    )
    cited = files.filter(item__in=[former_id, *earlier_ids]).values_list("sequence", flat=True)
    _carry_over_sequences(set(cited), new, pairs)
    _swap_ids(pairs, "stored_name", "uuid")
    _swap_ids(_match(before, after, lambda bundle: bundle.name))


def _match(old: list[Part], new: list[Part], *keys: Callable[[Part], Hashable]) -> dict[Part, Part]:
    """Map each new part to the old part that it matches, trying each key function in turn."""
    pairs: dict[Part, Part] = {}
    for key in keys:
        taken = set(pairs.values())
        unmatched: defaultdict[Hashable, deque[Part]] = defaultdict(deque)
        for part in old:
            if part not in taken and key(part):
                unmatched[key(part)].append(part)
        for part in new:
            if part not in pairs and unmatched[key(part)]:
                pairs[part] = unmatched[key(part)].popleft()
    return pairs


def _carry_over_sequences(
    cited: set[int], new: Sequence[Bitstream], pairs: dict[Bitstream, Bitstream]
) -> None:
    """Keep each sequence number pointing at the same file, since DSpace's links use it."""
    highest = max(cited.union(file.sequence for file in new))
    before = [file.sequence for file in new]
    for file in new:
        if file in pairs:
            file.sequence = pairs[file].sequence
        elif file.sequence in cited:
            file.sequence = highest = highest + 1
    moved = [file for file, was in zip(new, before, strict=True) if file.sequence != was]
    updates.update_instances(moved, ["sequence"])


def _swap_ids(pairs: dict[Part, Part], *further: str) -> None:
    if not pairs:
        return
    new_parts, formers = list(pairs), list(pairs.values())
    series = [*map(numbers.column, new_parts[0].series)]
    names = [*series, "provisional", *further]
    for new_part, former in pairs.items():
        was_imported = bool(former.provisional)
        for name in names:
            kept, spare = getattr(former, name), getattr(new_part, name)
            setattr(new_part, name, kept)
            setattr(former, name, spare)
        if was_imported:  # With no fixed number, a further import knows it by its name.
            former.provisional = int(former.series)
    # Move the former rows out of the way first, since ids must be unique after every row.
    rows = type(formers[0])._default_manager.filter(pk__among=Ids(former.pk for former in formers))
    rows.update(**dict.fromkeys(series, -F("pk")))
    updates.update_instances([*new_parts, *formers], names)
