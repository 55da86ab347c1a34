"""Manages taxonomies and their terms."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby

from django.conf import settings
from django.db.models import Exists, F, OuterRef, QuerySet

from repository.access.actors import Actor
from repository.errors import Duplicate, Invalid, NotFound, RepositoryError
from repository.models.base import new_uuid
from repository.models.taxonomy import SEPARATOR, Taxonomy, TaxonomyTerm
from repository.search import like
from repository.services.entities import EntityService
from repository.services.ordering import close_gap, make_room
from repository.text import caseless
from repository.transactions import writing

MAX_TERM_LENGTH = 1024


class Taxonomies(EntityService[Taxonomy]):
    model = Taxonomy


taxonomies = Taxonomies()


class ReadOnly(RepositoryError):
    default_message = "The taxonomy is read-only."


class BadTerm(Invalid):
    """The value is not allowed for a term in that place."""


class KeyTaken(Duplicate):
    """The term has data under that key already."""


class Restriction(StrEnum):
    UNRESTRICTED = "UNRESTRICTED"
    LEAF_ONLY = "LEAF_ONLY"
    TOP_LEVEL_ONLY = "TOP_LEVEL_ONLY"


@dataclass(frozen=True)
class TermChanges:
    """A term's value and position. In a move, a value or data of None stays as it is."""

    value: str | None = None
    parent_uuid: str = ""
    index: int = 0
    #: The uuid applies only to a new term.
    uuid: str = ""
    data: Mapping[str, str] | None = None


def readable(actor: Actor, uuid: str) -> Taxonomy:
    return taxonomies.require(actor, uuid, "VIEW_TAXONOMY", "EDIT_TAXONOMY")


def term_of(taxonomy: Taxonomy, uuid: str) -> TaxonomyTerm:
    terms = TaxonomyTerm.objects.select_related("parent")
    term: TaxonomyTerm = terms.require(taxonomy=taxonomy, uuid=uuid)
    return term


def term_at(taxonomy: Taxonomy, path: str) -> TaxonomyTerm:
    """Return the term with that full path, or raise NotFound."""
    term = None
    for value in filter(None, path.split(SEPARATOR)):
        if (term := _child_called(taxonomy, term, value)) is None:
            break
    if term is None:
        raise NotFound(f"There is no term '{path}'.")
    return term


def children_at(taxonomy: Taxonomy, path: str) -> QuerySet[TaxonomyTerm]:
    """Return the terms directly below a path, in order. A blank path gives the top level."""
    try:
        parent = term_at(taxonomy, path) if path.strip(SEPARATOR) else None
    except NotFound:
        return TaxonomyTerm.objects.none()
    return _children(taxonomy, parent).order_by("position")


def find(
    taxonomy: Taxonomy,
    pattern: str,
    *,
    whole_path: bool = False,
    restriction: Restriction = Restriction.UNRESTRICTED,
) -> QuerySet[TaxonomyTerm]:
    """Return the terms that match the whole pattern, ignoring case. `*` is a wildcard."""
    column = "path_key" if whole_path else "value_key"
    terms = taxonomy.terms.filter(like(F(column), caseless(pattern)))
    if restriction is Restriction.LEAF_ONLY:
        terms = terms.exclude(Exists(TaxonomyTerm.objects.filter(parent=OuterRef("pk"))))
    elif restriction is Restriction.TOP_LEVEL_ONLY:
        terms = terms.filter(parent=None)
    return terms.order_by(column, "pk")


@writing()
def add_term(actor: Actor, taxonomy_uuid: str, changes: TermChanges) -> TaxonomyTerm:
    taxonomy = _writable(actor, taxonomy_uuid)
    term = TaxonomyTerm(taxonomy=taxonomy, uuid=changes.uuid or new_uuid())
    _place(term, changes)
    if taxonomy.terms.filter(uuid=term.uuid).exists():
        raise Duplicate(f"There is a term with the uuid '{term.uuid}' already.")
    term.save()
    return term


@writing()
def move_term(actor: Actor, taxonomy_uuid: str, uuid: str, changes: TermChanges) -> TaxonomyTerm:
    """Move and rename a term. Those below it go along."""
    term = term_of(_writable(actor, taxonomy_uuid), uuid)
    old_path = term.path
    close_gap(_children(term.taxonomy, term.parent), term.position)
    _place(term, changes)
    term.save()
    if term.path != old_path:
        _update_descendant_paths(term, old_path)
    return term


@writing()
def delete_term(actor: Actor, taxonomy_uuid: str, uuid: str) -> None:
    term = term_of(_writable(actor, taxonomy_uuid), uuid)
    close_gap(_children(term.taxonomy, term.parent), term.position)
    term.delete()


@writing()
def sort_terms(actor: Actor, taxonomy_uuid: str, path: str | None = None) -> None:
    """Put the terms below one path in alphabetical order, or without a path every level."""
    taxonomy = _writable(actor, taxonomy_uuid)
    terms = taxonomy.terms.all() if path is None else children_at(taxonomy, path)
    rows = terms.order_by("parent", "value_key", "pk").values_list("parent", "pk", "position")
    moved = [
        TaxonomyTerm(pk=pk, position=position)
        for _, siblings in groupby(rows, key=lambda row: row[0])
        for position, (_, pk, before) in enumerate(siblings)
        if position != before
    ]
    TaxonomyTerm.objects.bulk_update(moved, ["position"], batch_size=200)


@writing()
def put_data(
    actor: Actor, taxonomy_uuid: str, uuid: str, data: Mapping[str, str], *, replace: bool = True
) -> bool:
    """Merge values into a term's data, and say whether every key was new."""
    term = term_of(_writable(actor, taxonomy_uuid), uuid)
    taken = term.data.keys() & data.keys()
    if taken and not replace:
        raise KeyTaken(f"The term has a value for '{min(taken)}' already.")
    term.data.update(data)
    term.save(update_fields=["data"])
    return not taken


@writing()
def delete_datum(actor: Actor, taxonomy_uuid: str, uuid: str, key: str) -> None:
    term = term_of(_writable(actor, taxonomy_uuid), uuid)
    term.data.pop(key, None)
    term.save(update_fields=["data"])


def replace_terms_unchecked(
    taxonomy: Taxonomy, terms: Sequence[tuple[str, str, str, dict[str, str]]]
) -> None:
    """Give a taxonomy just these terms, within a write that is already allowed.

    Each is a uuid, its parent's uuid or a blank, a value and data. Siblings keep their order.
    """
    children = defaultdict(list)
    for uuid, parent, value, data in terms:
        children[parent].append(TaxonomyTerm(taxonomy=taxonomy, uuid=uuid, value=value, data=data))
    keys = dict(taxonomy.terms.values_list("uuid", "pk"))
    taxonomy.terms.all().delete()
    # A level at a time, since a row needs its parent's key.
    parents: Sequence[TaxonomyTerm | None] = [None]
    while parents:
        level = []
        for above in parents:
            for position, term in enumerate(children.pop(above.uuid if above else "", ())):
                term.pk, term.parent, term.position = keys.get(term.uuid), above, position
                term.derive_path()
                level.append(term)
        parents = TaxonomyTerm.objects.bulk_create(level)
    if children:
        raise Invalid("A term would lie below itself.")


def datum_of(term: TaxonomyTerm, key: str) -> str:
    if key not in term.data:
        raise NotFound(f"The term has no value for '{key}'.")
    return str(term.data[key])


def _writable(actor: Actor, uuid: str) -> Taxonomy:
    taxonomy = taxonomies.require(actor, uuid, "EDIT_TAXONOMY")
    if taxonomy.readonly:
        raise ReadOnly
    taxonomies.refuse_if_locked_by_other(actor, taxonomy)
    return taxonomy


def _children(taxonomy: Taxonomy, parent: TaxonomyTerm | None) -> QuerySet[TaxonomyTerm]:
    return taxonomy.terms.filter(parent=parent)


def _child_called(
    taxonomy: Taxonomy, parent: TaxonomyTerm | None, value: str
) -> TaxonomyTerm | None:
    alike = _children(taxonomy, parent).filter(value_key=caseless(value))
    return next((term for term in alike if term.is_called(value)), None)


def _place(term: TaxonomyTerm, changes: TermChanges) -> None:
    """Give a term its value, parent and position, and make room for it there."""
    parent = term_of(term.taxonomy, changes.parent_uuid) if changes.parent_uuid else None
    if term.pk and parent and (parent.path + SEPARATOR).startswith(term.path + SEPARATOR):
        raise Invalid("A term cannot be moved below itself.")
    value = term.value if changes.value is None else changes.value
    is_renamed = not term.pk or value != term.value
    if is_renamed:
        _check_value(value)
    arrives = is_renamed or parent != term.parent
    if arrives and _child_called(term.taxonomy, parent, value) not in (None, term):
        raise BadTerm(f"The term '{value}' is there already.")
    term.parent, term.value = parent, value
    if changes.data is not None:
        term.data = dict(changes.data)
    _derive_path(term)
    term.position = make_room(_children(term.taxonomy, parent).exclude(pk=term.pk), changes.index)


def _check_value(value: str) -> None:
    if not value.strip():
        raise BadTerm("A term cannot be blank.")
    if SEPARATOR in value:
        raise BadTerm(f"A term cannot contain '{SEPARATOR}'.")
    if len(value) > MAX_TERM_LENGTH:
        raise BadTerm(f"A term cannot be longer than {MAX_TERM_LENGTH} characters.")


def _derive_path(term: TaxonomyTerm) -> None:
    term.derive_path()
    if term.path.count(SEPARATOR) >= settings.DRAGOMAN_MAX_NESTING:
        raise Invalid(f"Terms cannot be more than {settings.DRAGOMAN_MAX_NESTING} levels deep.")


def _update_descendant_paths(term: TaxonomyTerm, old_path: str) -> None:
    """Update the paths of the terms below one that has moved. Parents sort before children."""
    after_separator = chr(ord(SEPARATOR) + 1)
    below = term.taxonomy.terms.filter(
        path__gt=old_path + SEPARATOR, path__lt=old_path + after_separator
    )
    renewed: dict[int | None, TaxonomyTerm] = {term.pk: term}
    for each in below.defer("data").order_by("path"):
        if each.parent_id in renewed:  # An import may have given a sibling the same path.
            each.parent = renewed[each.parent_id]
            _derive_path(each)
            renewed[each.pk] = each
    TaxonomyTerm.objects.bulk_update(renewed.values(), ["path", "path_key"], batch_size=200)
