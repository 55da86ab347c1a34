"""Finds element sets, elements, item types and tags by name, and creates unknown ones."""

import re
from collections.abc import Iterable
from typing import TypeVar, cast

from repository.errors import Invalid
from repository.metadata.texts import Text
from repository.metadata.vocabulary import ElementInfo, SetInfo, slug_for, vocabulary_of
from repository.models import Element, ElementSet, ItemType, Tag
from repository.models.vocabulary import Term
from repository.services.content import tags
from repository.services.metadata import vocabulary as service
from repository.text import caseless, sort_key
from repository.transfer.loading import hidden_fields, ids, validation
from repository.transfer.records import (
    ElementRecord,
    ElementSetRecord,
    Field,
    ItemTypeRecord,
    Record,
    TagRecord,
    Value,
)
from repository.transfer.run import Run, step

T = TypeVar("T", bound=Term)
Info = TypeVar("Info", SetInfo, ElementInfo)

_SCHEMA = re.compile(r"[a-z][\w-]*")
_SPELLABLE = re.compile(r"[\w-]+")


def texts_of(run: Run, values: Iterable[Value]) -> list[Text]:
    """Return the values of a scrubbed record as they are stored, without the blank ones."""
    return [
        Text(element_id(run, field), text, field.qualifier, field.language, html, key, confidence)
        for field, text, html, key, confidence in values
        if text and not text.isspace()
    ]


def element_id(run: Run, field: Field) -> int:
    pk: int | None = run.resolved.get(field)
    if pk is None:
        pk = known_element(run, field) or _new_element(run, field, Record()).pk
        run.resolved[field] = pk
    return pk


def known_element(run: Run, field: Field) -> int | None:
    vocabulary = vocabulary_of(run.institution.pk)
    element_set = _called(field.element_set, vocabulary.sets.values())
    members = (each for each in vocabulary.elements.values() if each.set == element_set)
    element = _called(field.element, members)
    return element.id if element else None


def item_type_id(run: Run, name: str) -> int | None:
    if not name.strip():
        return None
    if (key := (ItemType, name)) not in run.resolved:
        known = known_type(run, name)
        run.resolved[key] = known or _create(run, ItemType(name=name.strip()), Record()).pk
    return int(run.resolved[key])


def _called(name: str, candidates: Iterable[Info]) -> Info | None:
    """Return the candidate of that name, or else the one that DSpace spells that way."""
    wanted = caseless(name)
    matches = [each for each in candidates if wanted in (caseless(each.name), caseless(each.slug))]
    return min(matches, key=lambda each: (caseless(each.name) != wanted, each.id), default=None)


def known_type(run: Run, name: str) -> int | None:
    item_types = vocabulary_of(run.institution.pk).item_types.values()
    wanted = caseless(name.strip())
    return next((each.id for each in item_types if caseless(each.name) == wanted), None)


def _create(run: Run, term: T, record: Record) -> T:
    if not term.name.strip():
        raise Invalid(f"The {term._meta.verbose_name} has no name.")
    term.institution = run.institution
    validation.check_lengths(term)
    ids.assign(run, [ids.Claim(term, record, record.place)])
    term.save()
    return term


def _adopted(run: Run, model: type[T], pk: int, record: Record) -> T:
    term = cast(T, model._default_manager.get(pk=pk))
    ids.adopt(run, ids.Claim(term, record, record.place))
    return term


def _element_set(run: Run, name: str, record: Record) -> ElementSet:
    if known := _called(name, vocabulary_of(run.institution.pk).sets.values()):
        return _adopted(run, ElementSet, known.id, record)
    slug = name if _SCHEMA.fullmatch(name) else slug_for(name)
    return _create(run, ElementSet(name=name, slug=slug), record)


def _new_element(run: Run, field: Field, record: Record) -> Element:
    # What came from DSpace keeps its spelling there.
    spelled = _SCHEMA.fullmatch(field.element_set) and _SPELLABLE.fullmatch(field.element)
    element = Element(
        element_set=_element_set(run, field.element_set, Record()),
        name=field.element,
        slug=field.element if spelled else slug_for(field.element),
    )
    _create(run, element, record)
    hidden_fields.hide(run.actor, run.options.hide)
    element.refresh_from_db()
    return element


@step.register
def load_element_set(record: ElementSetRecord, run: Run) -> None:
    element_set = _element_set(run, record.name, record)
    changed = _changes(run, record, element_set)
    if record.record_type and "record_type" in changed and not element_set.stock:
        element_set.record_type = record.record_type
        validation.check_lengths(element_set)
        element_set.save()
    if record.description and "description" in changed:
        changes = service.SetChanges(description=record.description)
        service.update_set(run.actor, element_set.pk, changes)


@step.register
def load_element(record: ElementRecord, run: Run) -> None:
    if known := known_element(run, record.field):
        element = _adopted(run, Element, known, record)
    else:
        element = _new_element(run, record.field, record)
    changed = _changes(run, record, element)
    # The service would refuse an order that another element has, if only until its own record.
    if record.order is not None and "order" in changed:
        element.order = min(record.order, validation.LARGEST_RANK)
        element.save()
    said = {name: getattr(record, name) for name in changed & {"description", "comment"}}
    if texts := {name: text for name, text in said.items() if text}:
        service.update_element(run.actor, element.pk, service.ElementChanges(**texts))


@step.register
def load_item_type(record: ItemTypeRecord, run: Run) -> None:
    if known := known_type(run, record.name):
        item_type = _adopted(run, ItemType, known, record)
    else:
        item_type = _create(run, ItemType(name=record.name.strip()), record)
    changed = _changes(run, record, item_type)
    fields = record.elements if "elements" in changed else None
    changes = service.ItemTypeChanges(
        description=(record.description or None) if "description" in changed else None,
        element_ids=None if fields is None else [element_id(run, field) for field in fields],
    )
    if changes != service.ItemTypeChanges():
        service.update_item_type(run.actor, item_type.pk, changes)


def _changes(run: Run, record: Record, term: Term) -> set[str]:
    return run.origins.changes(record, f"{term._meta.model_name}:{term.pk}")


@step.register
def load_tag(record: TagRecord, run: Run) -> None:
    for key, name in tags.spellings([record.name]).items():
        if known := Tag.objects.filter(institution=run.institution, name_key=key).first():
            ids.adopt(run, ids.Claim(known, record, record.place))
        else:
            _create(run, Tag(name=name, name_key=key, folded=sort_key(name)), record)
