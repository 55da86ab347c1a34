"""Restricts DSpace's copies of content files: their extracted text, thumbnails and previews.

A copy is never more open than its file. That is decided on each request, so it follows whatever
happens to the file's rules. Like DSpace, this module knows a copy's file by its name.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import attrgetter

from django.db.models import Q

from repository.access.actors import Actor
from repository.access.classes import gate_for
from repository.access.rulebook import gates_of
from repository.models import Bitstream, Item
from repository.models.files import COPY_SUFFIXES, BitstreamQuerySet
from repository.text import caseless


def closed_to(actor: Actor, item: Item) -> set[int]:
    """Return the keys of the item's copies whose file has rules that refuse the actor."""
    policy = actor.policy
    narrowed = item.files.filter(Q(gate__isnull=False) | Q(restricted=True), is_content=True)
    closed = [file for file in narrowed if not policy.may_download(item, file)]
    return {copy.pk for copy in _copies_of(closed)}


def closed_among(actor: Actor, files: BitstreamQuerySet) -> set[int]:
    """Do as `closed_to` does, in two queries, for all the files of any number of items."""
    narrowed = files.filter(Q(gate__isnull=False) | Q(restricted=True), is_content=True)
    closed = narrowed.exclude(pk__in=narrowed.downloadable_by(actor).values("pk"))
    closed_ids = set(closed.values_list("pk", flat=True))
    if not closed_ids:
        return set()
    siblings = (
        Bitstream.objects.filter(item__in=closed.values("item"))
        .select_related("bundle")
        .only("item", "name", "is_content", "bundle__name")
        .order_by("item")
    )
    return {
        copy.pk
        for of_item in (list(group) for _, group in groupby(siblings, attrgetter("item_id")))
        for copy in _copies_among(of_item, (each for each in of_item if each.pk in closed_ids))
    }


def pass_on_rules(leaving: Iterable[Bitstream]) -> None:
    """Give the rules of files that are about to leave their item to the copies that stay."""
    for file in leaving:
        if not (file.is_content and (file.gate_id or file.restricted)):
            continue
        for copy in _copies_of([file]):
            copy.restricted |= file.restricted
            copy.gate_id = _combined(file.institution_id, copy.gate_id, file.gate_id)
            copy.save(update_fields=["restricted", "gate"])


def _copies_of(files: Sequence[Bitstream]) -> list[Bitstream]:
    """Find the copies of some of one item's files."""
    if not files:
        return []
    siblings = Bitstream.objects.filter(item=files[0].item_id).select_related("bundle")
    return _copies_among(list(siblings), files)


def _copies_among(siblings: Sequence[Bitstream], files: Iterable[Bitstream]) -> list[Bitstream]:
    """Pick the files' copies from an item's files. A copy that names no file may be of any."""
    content = {caseless(each.name) for each in siblings if each.is_content}
    others = content - {caseless(file.name) for file in files}
    return [
        copy
        for copy in siblings
        if copy.bundle and (suffix := COPY_SUFFIXES.get(copy.bundle.name.upper()))
        if caseless(copy.name).removesuffix(suffix) not in others
    ]


def _combined(institution_id: int, first: int | None, second: int | None) -> int | None:
    """Make a gate that refuses all whom either refuses. A grant in one could open the other."""
    if first is None or second is None or first == second:
        return first or second
    gates = gates_of(institution_id)
    revokes = [entry for entry in (*gates[first], *gates[second]) if not entry.granted]
    return gate_for(institution_id, list(dict.fromkeys(revokes)))
