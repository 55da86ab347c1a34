"""Manages element sets, elements, item types and tags. Every change needs the admin role."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, TypeVar

from django.db.models import QuerySet

from repository import validators
from repository.access.actors import Actor
from repository.errors import InUse, Invalid
from repository.metadata.vocabulary import (
    DUBLIN_CORE,
    DUBLIN_CORE_ELEMENTS,
    slug_for,
    vocabulary_of,
)
from repository.models import (
    AccountRole,
    Element,
    ElementSet,
    ItemType,
    ItemTypeElement,
    Tag,
)
from repository.models.base import RepositoryQuerySet
from repository.models.taxonomy import Taxonomy
from repository.models.vocabulary import Term
from repository.services import numbers
from repository.services.content import tags
from repository.services.content.items import KEEP, Keep
from repository.services.metadata import vocabulary_rewrites
from repository.text import caseless, sort_key, storable
from repository.transactions import writing

T = TypeVar("T", bound=Term)


@dataclass(frozen=True, kw_only=True)
class SetChanges:
    name: str | None = None
    description: str | None = None


@dataclass(frozen=True, kw_only=True)
class ElementChanges:
    name: str | None = None
    description: str | None = None
    comment: str | None = None
    order: int | Keep | None = KEEP
    taxonomy_id: int | Keep | None = KEEP


@dataclass(frozen=True, kw_only=True)
class ItemTypeChanges:
    name: str | None = None
    description: str | None = None
    #: The elements are in order, and may come from any set.
    element_ids: Sequence[int] | None = None


# Element sets


@writing()
def create_set(actor: Actor, changes: SetChanges, *, slug: str = "") -> ElementSet:
    """Create a set. Its slug, which the caller knows to be free, by default follows its name."""
    element_set = _new(actor, ElementSet)
    element_set.slug = slug
    return _save_set(element_set, changes)


@writing()
def update_set(actor: Actor, set_id: int, changes: SetChanges) -> ElementSet:
    element_set = _for_update(actor, ElementSet, set_id)
    if not _renames(element_set, changes.name):
        return _save_set(element_set, changes)
    if element_set.stock:
        raise Invalid(fields={"name": "Clients know this element set by its name."})
    with vocabulary_rewrites.renaming(
        actor, list(element_set.elements.values_list("pk", flat=True))
    ):
        return _save_set(element_set, changes)


@writing()
def delete_set(actor: Actor, set_id: int) -> None:
    """Delete a set with its elements and every value of theirs."""
    element_set = _for_update(actor, ElementSet, set_id)
    if element_set.stock:
        raise InUse(f'The "{element_set.name}" element set cannot be deleted.')
    vocabulary_rewrites.delete_elements_unchecked(
        actor, list(element_set.elements.values_list("pk", flat=True)), element_set.pk
    )


def _save_set(element_set: ElementSet, changes: SetChanges) -> ElementSet:
    others = _others(element_set)
    if _has_new_name(element_set, changes.name):
        name = _clean_name(changes.name)
        if not name:
            raise Invalid(fields={"name": "Name of element set must not be empty."})
        if error := _name_error(name, others, "Name of element set must be unique."):
            raise Invalid(fields={"name": error})
        element_set.name = name
    element_set.slug = element_set.slug or _free_slug(element_set.name, others)
    return _save(element_set, description=changes.description)


# Elements


@writing()
def create_element(
    actor: Actor, set_id: int, changes: ElementChanges, *, slug: str = ""
) -> Element:
    element = _new(actor, Element)
    element.element_set_id, element.slug = set_id, slug
    return _save_element(element, changes)


@writing()
def update_element(actor: Actor, element_id: int, changes: ElementChanges) -> Element:
    return update_element_unchecked(actor, _for_update(actor, Element, element_id), changes)


def update_element_unchecked(actor: Actor, element: Element, changes: ElementChanges) -> Element:
    """Change an element that was loaded in the current transaction."""
    if not _renames(element, changes.name):
        return _save_element(element, changes)
    if is_core(element):
        raise Invalid(fields={"name": "Clients know this element by its name."})
    with vocabulary_rewrites.renaming(actor, [element.pk]):
        return _save_element(element, changes)


@writing()
def delete_element(actor: Actor, element_id: int) -> None:
    """Delete an element with its values and its places in item types."""
    element = _for_update(actor, Element, element_id)
    if is_core(element):
        raise InUse("The elements of Dublin Core cannot be deleted.")
    vocabulary_rewrites.delete_elements_unchecked(actor, [element.pk], None)


def is_core(element: Element) -> bool:
    """Return whether it is one of Dublin Core's fifteen elements, which every dialect uses."""
    return element.element_set.slug == DUBLIN_CORE and element.name in DUBLIN_CORE_ELEMENTS.values()


def _save_element(element: Element, changes: ElementChanges) -> Element:
    element_set = vocabulary_of(element.institution_id).sets.get(element.element_set_id)
    others = _others(element).filter(element_set=element.element_set_id)
    errors = {"element_set_id": "" if element_set else "Invalid element set."}
    if _has_new_name(element, changes.name):
        element.name = _clean_name(changes.name)
        errors["name"] = "" if element.name else "The element name must not be empty."
        if element.name and element_set:
            taken = (
                f'An element named "{element.name}" already exists '
                f'for the "{element_set.name}" element set.'
            )
            errors["name"] = _name_error(element.name, others, taken)
    if changes.order is not KEEP and changes.order != element.order:
        element.order = changes.order
        if element.order is not None and others.filter(order=element.order).exists():
            errors["order"] = "Another element of the set has that order."
    if changes.taxonomy_id is not KEEP:
        element.taxonomy_id = changes.taxonomy_id
        own = Taxonomy.objects.filter(institution=element.institution_id)
        if element.taxonomy_id and not own.filter(pk=element.taxonomy_id).exists():
            errors["taxonomy_id"] = "There is no such taxonomy."
    _raise_if_any(errors)
    element.slug = element.slug or _free_slug(element.name, others)
    return _save(element, description=changes.description, comment=changes.comment)


# Item types


@writing()
def create_item_type(actor: Actor, changes: ItemTypeChanges) -> ItemType:
    return _save_item_type(_new(actor, ItemType), changes)


@writing()
def update_item_type(actor: Actor, item_type_id: int, changes: ItemTypeChanges) -> ItemType:
    return update_item_type_unchecked(_for_update(actor, ItemType, item_type_id), changes)


def update_item_type_unchecked(item_type: ItemType, changes: ItemTypeChanges) -> ItemType:
    """Change an item type that was loaded in the current transaction."""
    return _save_item_type(item_type, changes)


@writing()
def delete_item_type(actor: Actor, item_type_id: int) -> None:
    """Delete an item type. Its items keep their values, and have no type."""
    item_type = _for_update(actor, ItemType, item_type_id)
    vocabulary_rewrites.delete_item_type_unchecked(actor, item_type)


def _save_item_type(item_type: ItemType, changes: ItemTypeChanges) -> ItemType:
    errors = {}
    if _has_new_name(item_type, changes.name):
        item_type.name = _clean_name(changes.name)
        errors["name"] = (
            _name_error(item_type.name, _others(item_type), "The item type name must be unique.")
            if item_type.name
            else "The item type name must not be empty."
        )
    known = vocabulary_of(item_type.institution_id).elements
    if any(pk not in known for pk in changes.element_ids or ()):
        errors["elements"] = "Invalid element."
    _raise_if_any(errors)
    _save(item_type, description=changes.description)
    if changes.element_ids is not None:
        item_type.slots.all().delete()
        ItemTypeElement.objects.bulk_create(
            ItemTypeElement(item_type=item_type, element_id=pk, position=position)
            for position, pk in enumerate(dict.fromkeys(changes.element_ids))
        )
    return item_type


# Tags


@writing()
def rename_tag(actor: Actor, tag_id: int, name: str) -> Tag:
    tag = _for_update(actor, Tag, tag_id)
    spelt = tags.spellings([name])
    if not spelt:
        raise Invalid(fields={"name": "The tag name must not be empty."})
    former = tag.name
    [(tag.name_key, tag.name)] = spelt.items()
    tag.folded = sort_key(tag.name)
    if _others(tag).filter(name_key=tag.name_key).exists():
        raise Invalid(fields={"name": "The tag name must be unique."})
    vocabulary_rewrites.record_tag_change(
        actor, tag, f"Renaming of the tag “{former}” to “{tag.name}”", former, tag.name
    )
    return _save(tag)


@writing()
def delete_tag(actor: Actor, tag_id: int) -> None:
    """Take a tag off every item."""
    tag = _for_update(actor, Tag, tag_id)
    vocabulary_rewrites.record_tag_change(
        actor, tag, f"Deletion of the tag “{tag.name}”", tag.name, None
    )
    tag.delete()


# Shared helpers


def _new(actor: Actor, model: type[T]) -> T:
    actor.require_role(AccountRole.ADMIN)
    term = model(institution=actor.institution)
    numbers.assign(actor.institution, [term])
    return term


def _for_update(actor: Actor, model: type[T], pk: int) -> T:
    term = RepositoryQuerySet[T](model).require(institution=actor.institution, pk=pk)
    actor.require_role(AccountRole.ADMIN)
    return term


def _others(term: T) -> QuerySet[T]:
    return QuerySet[T](type(term)).filter(institution=term.institution_id).exclude(pk=term.pk)


def _save(term: T, **texts: str | None) -> T:
    for column, text in texts.items():
        if text is not None:
            setattr(term, column, storable(text))
    term.save()
    return term


def _clean_name(name: str | None) -> str:
    return storable(name or "").strip()


def _renames(term: Term, name: str | None) -> bool:
    return name is not None and term.name not in (name, _clean_name(name))


def _has_new_name(term: Term, name: str | None) -> bool:
    """Return whether the name needs validating.

    An unchanged name does not, since an import may have brought in a duplicate of it.
    """
    return term.pk is None or _renames(term, name)


def _name_error(name: str, others: QuerySet[Any], taken: str) -> str:
    if len(name) > validators.LONGEST:
        return validators.TOO_LONG
    return taken if caseless(name) in map(caseless, others.values_list("name", flat=True)) else ""


def _raise_if_any(errors: dict[str, str]) -> None:
    if fields := {field: error for field, error in errors.items() if error}:
        raise Invalid(fields=fields)


def _free_slug(name: str, others: QuerySet[Any]) -> str:
    """Return an unused slug. Names that differ only in punctuation must differ in DSpace too."""
    taken = {caseless(slug) for slug in others.values_list("slug", flat=True)}
    wanted = slug_for(name)[: validators.LONGEST - 10]
    candidates = chain([wanted], (f"{wanted}_{number}" for number in count(2)))
    return next(slug for slug in candidates if caseless(slug) not in taken)
