"""Stores tags, which an institution's items share. Case is ignored; the first spelling stays."""

from collections.abc import Iterable, Iterator, Sequence

from django.db.models import Exists, Q, QuerySet

from repository import hooks
from repository.access.actors import Actor
from repository.db import inserts, sql
from repository.errors import Invalid
from repository.models import Institution, Item, Tag, Tagging
from repository.services import numbers
from repository.text import caseless, sort_key, storable
from repository.validators import LONGEST

_KEYS_PER_QUERY = 100


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Return the distinct, trimmed names, keyed by `Tag.name_key`."""
    distinct: dict[str, str] = {}
    for name in filter(None, (storable(name).strip() for name in names)):
        if len(name) > LONGEST:
            raise Invalid(fields={"tags": f"A tag may have at most {LONGEST} characters."})
        distinct.setdefault(caseless(name), name)
    return distinct


def as_stored(institution: Institution, names: Iterable[str]) -> list[str]:
    """Return the distinct names, each spelt as its tag is if that exists already."""
    wanted = spellings(names)
    known = Tag.objects.filter(institution=institution, name_key__in=list(wanted))
    return list((wanted | dict(known.values_list("name_key", "name"))).values())


def in_use(actor: Actor, taggings: QuerySet[Tagging]) -> QuerySet[Tag]:
    """Return the tags that a plugin uses, or that have any of these correlated taggings.

    A tag outlives its last use, so that it has the same id if a revert brings it back.
    """
    used = Q(Exists(taggings))
    for hook in hooks.active("tags_in_use", actor.institution):
        used |= Q(pk__in=hook.function(actor))
    return Tag.objects.filter(used, institution=actor.institution)


@sql.Prepared
def _some_known(institution_id: int, *keys: str) -> QuerySet[Tag, tuple[str, int]]:
    tags = Tag.objects.filter(institution_id=institution_id, name_key__in=keys)
    return tags.values_list("name_key", "id")


def _known(institution: Institution, keys: Sequence[str]) -> Iterator[tuple[str, int]]:
    for start in range(0, len(keys), _KEYS_PER_QUERY):
        yield from _some_known(institution.pk, *keys[start : start + _KEYS_PER_QUERY])


def ensure_unchecked(
    institution: Institution, names: Iterable[str], *, imported: bool = False
) -> dict[str, int]:
    """Return these tags' ids, keyed by `Tag.name_key`, creating the tags that are new."""
    wanted = spellings(names)
    ids = dict(_known(institution, list(wanted)))
    new = [
        Tag(institution=institution, name=name, name_key=key, folded=sort_key(name))
        for key, name in wanted.items()
        if key not in ids
    ]
    if new:
        if imported:
            numbers.assign_imported(institution, [(tag, {}) for tag in new])
        else:
            numbers.assign(institution, new)
        ids |= {tag.name_key: tag.pk for tag in Tag.objects.bulk_create(new)}
    return ids


def replace_unchecked(
    institution: Institution, item: Item, names: Iterable[str], *, is_new: bool
) -> None:
    """Give the item exactly these tags. Those that it has already keep their dates."""
    wanted = set(ensure_unchecked(institution, names).values())
    held = set() if is_new else set(item.taggings.values_list("tag_id", flat=True))
    if held - wanted:
        item.taggings.filter(tag_id__in=held - wanted).delete()
    inserts.insert_instances(
        Tagging, [Tagging(item=item, tag_id=pk) for pk in sorted(wanted - held)]
    )
