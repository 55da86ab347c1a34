"""Keeps the foreign keys of plugins pointing at an item's current version, and at its files."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.conf import settings
from django.db import IntegrityError, models, transaction

from repository.models import Bitstream, Item


@contextmanager
def following(former_id: int, current_id: int) -> Iterator[None]:
    """Move the references, around the block that hands the files' ids to the current version."""
    former_files = _files(former_id)
    yield
    _move(Item, {former_id: current_id})
    files = _files(current_id)
    _move(Bitstream, {pk: files[number] for number, pk in former_files.items() if number in files})


def _files(item_id: int) -> dict[int, int]:
    return dict(Bitstream.objects.filter(item=item_id).values_list("omeka_id", "pk"))


def _move(target: type[models.Model], successors: dict[int, int]) -> None:
    for key in _keys_to(target):
        rows = key.model._base_manager.filter(**{f"{key.name}__in": successors})
        for pk, former in list(rows.values_list("pk", key.name)):
            # A row stays where it is if the current version has one that it would duplicate.
            with suppress(IntegrityError), transaction.atomic():
                rows.filter(pk=pk).update(**{key.name: successors[former]})


def _keys_to(target: type[models.Model]) -> Iterator["models.ForeignKey[Any, Any]"]:
    packages = {plugin.app for plugin in settings.PLUGINS}
    for relation in target._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel):
            model = relation.field.model
            if model._meta.app_config.name in packages and getattr(model, "follows_versions", True):
                yield relation.field
