"""Recomputes the folded copies and sort keys that are stored beside names, titles and values."""

from collections.abc import Callable, Sequence

from django.db.models import Model

from repository import snapshots
from repository.db import updates
from repository.models import Collection, Community, ElementText, Item, Tag
from repository.text import folded_copy, natural_key, sort_key
from repository.transactions import writing

BATCH_SIZE = 1000

#: For each model, this gives a column of text and the columns that are computed from it.
KEYS: dict[type[Model], tuple[str, dict[str, Callable[[str], str | None]]]] = {
    Tag: ("name", {"folded": sort_key}),
    Community: ("name", {"name_key": sort_key}),
    Collection: ("name", {"name_key": sort_key}),
    Item: ("title", {"title_key": sort_key, "title_order": natural_key}),
    ElementText: ("text", {"folded_copy": folded_copy}),
}


def refresh(model: type[Model], ids: Sequence[int]) -> None:
    """Correct the keys of these rows. The write lock is taken only if one is out of date."""
    if _corrected(model, ids):
        with writing():
            updates.update_instances(_corrected(model, ids), [*KEYS[model][1]])
            snapshots.touch(model)


def _corrected(model: type[Model], ids: Sequence[int]) -> list[Model]:
    """Return an instance with the right keys for each row that has wrong ones."""
    source, makers = KEYS[model]
    rows = model._default_manager.filter(pk__in=ids).values_list("pk", source, *makers)
    corrected = []
    for pk, text, *stored in rows:
        # An item without a title has no keys.
        if text and (keys := [make(text) for make in makers.values()]) != stored:
            corrected.append(model(pk=pk, **dict(zip(makers, keys, strict=True))))
    return corrected
