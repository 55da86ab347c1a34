"""These operations read and write a taxonomy's terms, which they name by full path."""

from dialects.common.params import HUGE
from dialects.equella.context import Context
from repository.services import locks
from repository.services.metadata import taxonomies
from repository.services.metadata.taxonomies import TermChanges
from repository.transactions import writing

_service = taxonomies.taxonomies


def list_terms(context: Context, taxonomy: str, parent: str) -> list[str]:
    terms = taxonomies.children_at(taxonomies.readable(context.actor, taxonomy), parent)
    return list(terms.values_list("value", flat=True))


def insert_term(context: Context, taxonomy: str, parent: str, term: str, index: int) -> None:
    """A negative index appends the term, whereas in REST it puts the term first."""
    parent_uuid = _uuid_at(context, taxonomy, parent) if parent else ""
    changes = TermChanges(value=term, parent_uuid=parent_uuid, index=HUGE if index < 0 else index)
    taxonomies.add_term(context.actor, taxonomy, changes)


def delete_term(context: Context, taxonomy: str, path: str) -> None:
    taxonomies.delete_term(context.actor, taxonomy, _uuid_at(context, taxonomy, path))


def set_data(context: Context, taxonomy: str, path: str, key: str, value: str) -> None:
    taxonomies.put_data(context.actor, taxonomy, _uuid_at(context, taxonomy, path), {key: value})


def lock(context: Context, taxonomy: str) -> None:
    _service.lock(context.actor, taxonomy)


@writing()
def unlock(context: Context, taxonomy: str, force: bool) -> None:
    """uptaxo calls this signed out and stops at a fault, so then it succeeds and does nothing."""
    actor, found = context.actor, _service.find(context.actor, taxonomy)
    if not _service.held(actor, found, _service.privilege("EDIT")):
        return
    if force:
        _service.unlock(actor, taxonomy)
    else:
        locks.check(actor, found, locks.AS_HOLDER)


def _uuid_at(context: Context, taxonomy: str, path: str) -> str:
    return taxonomies.term_at(taxonomies.readable(context.actor, taxonomy), path).uuid
