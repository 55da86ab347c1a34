"""Carries a change of an element, an item type or a tag to the items that use it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from repository import search
from repository.access.actors import Actor
from repository.background import jobs, rewrites
from repository.metadata import documents
from repository.metadata.texts import removing
from repository.metadata.vocabulary import (
    vocabulary_of,
)
from repository.models import (
    Bitstream,
    Collection,
    Element,
    ElementSet,
    ElementText,
    Item,
    ItemType,
    Tag,
)
from repository.records import items as item_records
from repository.services import locks
from repository.services.content import history
from repository.services.content.editing import edit_each


def delete_elements_unchecked(actor: Actor, element_ids: list[int], set_id: int | None) -> None:
    items = _using(element_ids)
    locks.require_none(actor, _described(Collection, element_ids))
    locks.require_none(actor, items)
    known = vocabulary_of(actor.institution.pk).elements
    names = ", ".join(f"“{known[pk].name}”" for pk in element_ids)
    with history.grouped_if_alone(actor, f"Deletion of the field {names}"):
        _delete_elements.start(actor.institution.pk, items, actor.user_id, element_ids, set_id)


def _remove_values(
    items: QuerySet[Item], user_id: str, element_ids: list[int], set_id: int | None
) -> None:
    """Take values off items by editing them, so that their documents and the index follow."""
    for edit in edit_each(items, user_id):
        edit.change_texts(removing(lambda text: text.element_id in element_ids))
        on_files = ElementText.objects.filter(bitstream__item=edit.item, element__in=element_ids)
        if file_ids := list(on_files.values_list("bitstream", flat=True)):
            edit.track_files()
            Bitstream.objects.filter(pk__in=file_ids).update(modified=timezone.now())
            on_files.delete()


def _destroy_elements(user_id: str, element_ids: list[int], set_id: int | None) -> None:
    """Delete the elements and their set, with whatever has been added to them meanwhile."""
    elements = Element.objects.filter(Q(pk__in=element_ids) | Q(element_set__in=[set_id]))
    element_ids = list(elements.values_list("pk", flat=True))
    _remove_values(_using(element_ids), user_id, element_ids, set_id)
    for model in (Collection, Bitstream):
        _described(model, element_ids).update(modified=timezone.now())
    elements.delete()
    if set_id:
        ElementSet.objects.filter(pk=set_id).delete()


_delete_elements = rewrites.Step("fields.delete", _remove_values, _destroy_elements)


def _using(element_ids: list[int]) -> QuerySet[Item]:
    """Return the items that have values of these elements, or whose files have."""
    with_files = Item.objects.filter(pk__in=_described(Bitstream, element_ids).values("item"))
    return _described(Item, element_ids) | with_files


def _described(model: type[Item | Collection | Bitstream], ids: Iterable[int]) -> QuerySet[Any]:
    texts = ElementText.objects.filter(element__in=ids)
    return model._default_manager.filter(pk__in=texts.values(str(model._meta.model_name)))


@contextmanager
def renaming(actor: Actor, element_ids: list[int]) -> Iterator[None]:
    """Update stored documents and the index after the block renames these elements.

    A node that kept the old name would stand for no value, and could not be hidden.
    """
    was = vocabulary_of(actor.institution.pk)
    yield
    names = [(pk, was.elements[pk].set.name, was.elements[pk].name) for pk in was.elements]
    documented = _described(Item, element_ids).exclude(document="")
    _follow_renaming.start(actor.institution.pk, documented, actor.institution.pk, names)
    reindex_values.enqueue(element_ids)


@rewrites.step("fields.rename")
def _follow_renaming(
    items: QuerySet[Item], institution_id: int, former_names: list[tuple[int, str, str]]
) -> None:
    was = vocabulary_of(institution_id).with_names({pk: (s, e) for pk, s, e in former_names})
    for item in items:
        if (document := documents.follow_renaming(item, was)) != item.document:
            Item.objects.filter(pk=item.pk).update(document=document)
    search.rebuild(items)


@jobs.job("repository.services.vocabulary.reindex_values")
def reindex_values(element_ids: list[int]) -> None:
    """Reindex the items that use these elements, whose names are in generated documents."""
    search.rebuild(_described(Item, element_ids))


def delete_item_type_unchecked(actor: Actor, item_type: ItemType) -> None:
    items = item_type.items.all()
    with history.grouped_if_alone(actor, f"Deletion of the item type “{item_type.name}”"):
        _remove_item_type.start(actor.institution.pk, items, item_type.pk, actor.user_id)


@rewrites.step("item_types.delete", finish=lambda pk, *_: ItemType.objects.filter(pk=pk).delete())
def _remove_item_type(items: QuerySet[Item], item_type_id: int, user_id: str = "") -> None:
    before, after = {"item_type_id": item_type_id}, {"item_type_id": None}
    history.record_all(user_id, [(item, before, after) for item in items.only("pk")])
    items.update(item_type=None, modified=timezone.now())


def record_tag_change(actor: Actor, tag: Tag, summary: str, old: str, new: str | None) -> None:
    items = Item.objects.filter(taggings__tag=tag)
    with history.grouped_if_alone(actor, summary):
        _follow_tag.start(actor.institution.pk, items, actor.user_id, old, new)


@rewrites.step("tags.change")
def _follow_tag(items: QuerySet[Item], user_id: str, old: str, new: str | None) -> None:
    """Date the items and add to their history. The tag itself may have changed already, or not."""
    rows = list(items.only("pk"))
    held, changes = item_records.tags_of(item.pk for item in rows), []
    for item in rows:
        others = {tag.name for tag in held[item.pk]} - {old, new}
        before, after = sorted({*others, old}), sorted({*others, new} if new else others)
        changes.append((item, {"tags": before}, {"tags": after}))
    history.record_all(user_id, changes)
    items.update(modified=timezone.now())
