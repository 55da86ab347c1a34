"""Turning a collection's default readers into rules.

DSpace copies its defaults to each item that it archives. A rule here also covers the items that
are in the collection already, so it is made only where it takes nothing from them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from repository.access import who
from repository.access.entries import Entry
from repository.access.rulebook import gates_of, situations_of
from repository.models import Bitstream, Collection, Item
from repository.models.status import PUBLISHED
from repository.models.transfer import Origin
from repository.services import rules
from repository.transfer import fingerprints
from repository.transfer.loading import restrictions
from repository.transfer.origins import Match, name_for
from repository.transfer.records import DefaultsRecord, Identity
from repository.transfer.run import Run


def restrict(run: Run, collection: Collection, record: DefaultsRecord) -> None:
    place = record.place
    held = Item.objects.filter(institution=run.institution).listed_in([collection.pk])
    if held.count() < record.size:
        run.warn(place, "Its items are not all here, so its default readers wait for another run.")
        return
    items, files = _rules_of_contents(collection)
    for kind, entries, contents in (
        ("items", restrictions.on_item(run, record.item_readers, place), items),
        ("files", restrictions.on_file(run, record.file_readers, place), files),
    ):
        if entries:
            fits = all(_is_as_closed(own, entries) for own in contents)
            _follow(run, collection, kind, entries, place, fits=fits)


def _follow(
    run: Run, collection: Collection, kind: str, entries: list[Entry], place: str, *, fits: bool
) -> None:
    """A rule is made once, so that one which staff remove stays away."""
    name = name_for(Collection, Identity(key=f"default {kind}:{collection.pk}"))
    (earlier,) = run.origins.match(Collection, [name])
    digest = fingerprints.mark(repr(entries))
    if fits and not (earlier and earlier.digest == digest):
        _add_rules(run, collection, entries)
        run.origins.revise(Collection, name, Match(collection.pk, digest))
    elif not fits:
        outcome = (
            "The rule that an earlier run gave it covers those too."
            if earlier
            else "Each keeps its own readers; give later deposits a rule."
        )
        run.warn(place, f"Some of its {kind} are more open than its default for them. {outcome}")


def _add_rules(run: Run, collection: Collection, entries: list[Entry]) -> None:
    """Only on what is published, since reviewers must still see what they review."""
    held = rules.of_collection(collection)
    statuses = dict(held.statuses)
    for status in sorted(PUBLISHED):
        present = statuses.get(status, ())
        statuses[status] = [*present, *(each for each in entries if each not in present)]
    rules.store_on(run.institution.pk, collection, replace(held, statuses=statuses), trusted=True)


def _rules_of_contents(
    collection: Collection,
) -> tuple[list[Sequence[Entry]], list[Sequence[Entry]]]:
    """Each distinct list of rules among its imported, published items, and among their files."""
    imported = Origin.objects.filter(item__collection=collection, item__status__in=PUBLISHED)
    classes = imported.values_list("item__access_class", flat=True).distinct()
    files = Bitstream.objects.filter(item__in=imported.values("item"))
    gates = files.order_by().values_list("gate", flat=True).distinct()
    situations = situations_of(collection.institution_id)
    gated = gates_of(collection.institution_id)
    return [situations[pk].rules for pk in classes], [gated[pk] if pk else () for pk in gates]


def _is_as_closed(own: Sequence[Entry], defaults: Iterable[Entry]) -> bool:
    revokes = (each for each in defaults if not each.granted)
    return all(any(_implies(each, revoke) for each in own) for revoke in revokes)


def _implies(own: Entry, revoke: Entry) -> bool:
    """Both have the form "all but these", so the one that names fewer shuts out more."""
    lasts = own.until is None or (revoke.until is not None and own.until >= revoke.until)
    names_fewer = set(who.tokens_of(own.who)) <= set(who.tokens_of(revoke.who))
    return own.privilege == revoke.privilege and not own.granted and lasts and names_fewer
