"""Keeps the rows that release 1.0 indexed searchable until the upgrade has replaced them."""

import re
import unicodedata
from collections.abc import Iterable

from django.db.models import QuerySet

from repository.models import Item
from repository.models.operations import Job
from repository.search import keys
from repository.search.terms import Phrase, Term
from repository.search.tokens import stem
from repository.text import composed

#: While an upgrade lasts, one job of this name is queued. Its arguments are the number of a
#: step and the last primary key that the step has dealt with.
UPGRADE_JOB = "repository.search.upgrade"
#: This is the place, in `upgrade.STEPS`, of the step that reindexes items.
INDEX_STEP = 1 + len(keys.KEYS)

_ACCENTS = re.compile("[\u0300-\u036f]")
_UNSPACED = "\u3040-\u30fa\u3400-\u4dbf\u4e00-\u9fff\U00020000-\U0003134f"
_WORD = re.compile(rf"[^\W_{_UNSPACED}]{{1,64}}|[{_UNSPACED}]")


def is_in_use() -> bool:
    """Return whether an upgrade is unfinished."""
    return Job.objects.filter(name=UPGRADE_JOB).exists()


def lacks_facets() -> bool:
    """Return whether an upgrade is still at its first step, which stores headings and dates."""
    return Job.objects.filter(name=UPGRADE_JOB, arguments__0__0=0).exists()


def without_waiting(items: QuerySet[Item]) -> QuerySet[Item]:
    """Leave out the items that an upgrade, unless it was given up, has yet to reindex."""
    job = Job.objects.filter(name=UPGRADE_JOB, due__isnull=False).first()
    if job is None:
        return items
    (step, after), _ = job.arguments
    if step == INDEX_STEP:
        return items.filter(pk__lte=after)
    return items.none() if step < INDEX_STEP else items


def folded(text: str) -> str:
    """Fold a text as release 1.0 did."""
    lowered = unicodedata.normalize("NFKD", text).casefold()
    return composed(_ACCENTS.sub("", unicodedata.normalize("NFKD", lowered)))


def phrases(terms: Iterable[Term]) -> list[Phrase]:
    """Return the phrases among the terms that release 1.0 indexed differently, as it did so."""
    return [
        Phrase(stems, term.field)
        for term in terms
        if isinstance(term, Phrase) and not term.typed.isascii()
        if (stems := tuple(map(stem, _WORD.findall(folded(term.typed))))) and stems != term.stems
    ]
