"""This service numbers genres and subjects as their values are stored."""

from collections.abc import Sequence

from django.db.models import QuerySet

from dialects.nnels.crosswalk import TermName, term_names
from dialects.nnels.models import Term
from repository.db import inserts
from repository.db.instances import InstanceFactory
from repository.db.sql import Prepared
from repository.metadata.texts import Text
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Institution, Item
from repository.services import numbers

_KEYS_PER_QUERY = 5000
#: Only the query for this few keys is prepared. Otherwise PostgreSQL would begin an import with
#: the plan that it made for an empty table, and read every term at each call.
_FEW_KEYS = 20


def _with_keys(institution_id: int, *keys: str) -> QuerySet[Term, tuple[str, str]]:
    terms = Term.objects.filter(institution_id=institution_id, key__in=keys)
    return terms.values_list("key", "text")


_with_few_keys = Prepared(_with_keys)


def number_new_unchecked(entries: Sequence[tuple[Item, Sequence[Text]]]) -> None:
    """Give a term to each genre and subject of these items that has none yet."""
    item = entries[0][0]
    dc = vocabulary_of(item.institution_id).dc
    names = dict.fromkeys(name for _, texts in entries for name in term_names(texts, dc))
    keys, known = [name.key for name in names], set[tuple[str, str]]()
    query = _with_few_keys if len(keys) <= _FEW_KEYS else _with_keys
    for start in range(0, len(keys), _KEYS_PER_QUERY):
        known.update(query(item.institution_id, *keys[start : start + _KEYS_PER_QUERY]))
    pairs = zip(names, keys, strict=True)
    if new := [name for name, key in pairs if (key, name.text) not in known]:
        # An imported item's terms must not stand in the way of the ids that Drupal gave out.
        create_unchecked(item.institution, new, provisional=bool(item.provisional))


def create_unchecked(
    institution: Institution, names: Sequence[TermName], *, provisional: bool
) -> None:
    series = Term.series.value if provisional else 0
    factory = InstanceFactory(Term(institution=institution, provisional=series))
    terms = [factory.build(**name.columns) for name in names]
    numbers.assign(institution, terms)
    inserts.insert_instances(Term, terms)
