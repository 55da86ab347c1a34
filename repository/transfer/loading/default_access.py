"""Turns a collection's default readers into rules.

DSpace copies its defaults to each item that it archives. Here they are revokes on the collection's
published items, from which an imported item that is more open is exempt. Nothing is granted to
anyone, so such an item still closes when it is withdrawn, or when staff close the collection.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from django.utils import timezone

from repository.access import privileges as p
from repository.access import who
from repository.access.entries import Entry, Scope, exemption
from repository.access.rulebook import gates_of, lists_of
from repository.models import Bitstream, Collection, Item, Status
from repository.models.accounts import ADMINISTRATOR_ID
from repository.models.status import ITEM_STATUSES, PUBLISHED
from repository.models.transfer import Origin
from repository.paging import batches
from repository.services import rules
from repository.services.content import history
from repository.structure import structure_of
from repository.transfer import fingerprints
from repository.transfer.loading import restrictions
from repository.transfer.origins import Match, name_for
from repository.transfer.records import DefaultsRecord, Identity, ItemRecord
from repository.transfer.run import Run

_PRIVILEGES = (p.DISCOVER_ITEM, p.VIEW_ITEM, p.VIEW_ATTACHMENTS)
_NOT = who.Token("NOT")
#: An item with any other status is still to be deposited, and so to take the defaults.
_DEPOSITED = {*PUBLISHED, Status.SUSPENDED, Status.ARCHIVED, Status.DELETED}


class Readers(NamedTuple):
    """The rules that an item itself has about who may read it and its files."""

    status: str
    rules: list[Entry]
    #: These are the rules of each of its files.
    gates: Sequence[Sequence[Entry]]

    def exceeding(self, defaults: Sequence[Entry]) -> set[str]:
        """Return the privileges that the item leaves to someone whom the defaults would exclude."""
        if self.status not in _DEPOSITED:
            return set()
        return {each.privilege for each in _in_force(defaults) if not self._obeys(each)}

    def held_back(self, defaults: Sequence[Entry]) -> set[str]:
        """Return those privileges from `exceeding` for which the item has no exemption."""
        return {each for each in self.exceeding(defaults) if exemption(each) not in self.rules}

    def exempt_from(self, privileges: set[str]) -> list[Entry]:
        """Return the item's rules, with exemptions for exactly these privileges."""
        own = (each for each in self.rules if each != exemption(each.privilege))
        return [*own, *(exemption(each) for each in _PRIVILEGES if each in privileges)]

    def _obeys(self, revoke: Entry) -> bool:
        if _is_as_closed(self.rules, revoke):
            return True
        on_files = revoke.privilege == p.VIEW_ATTACHMENTS
        return on_files and all(_is_as_closed(gate, revoke) for gate in self.gates)


def is_default(entry: Entry) -> bool:
    return not entry.granted and who.Token(who.EXEMPT) in who.tokens_of(entry.who)


def defaults_of(institution_id: int, collection_id: int | None) -> list[Entry]:
    uuid = structure_of(institution_id).collection(collection_id).uuid
    held = lists_of(institution_id).get(Scope(Collection.kind, uuid, Status.LIVE), ())
    return list(filter(is_default, held))


def exempt_new(run: Run, item: Item, record: ItemRecord) -> None:
    """Let an item that is about to be made keep the readers that its source gives it."""
    if record.readers is None:
        return
    if defaults := defaults_of(item.institution_id, item.collection_id):
        files = (each.readers for each in record.files or ())
        gates = [
            [] if each is None else restrictions.on_file(run, each, record.place) for each in files
        ]
        readers = Readers(item.status, list(map(Entry.load, item.rules)), gates)
        item.rules = _stored(readers.exempt_from(readers.exceeding(defaults)))


def held_back(item: Item) -> set[str]:
    """Return the privileges on a saved item that only its collection's defaults restrict."""
    defaults = defaults_of(item.institution_id, item.collection_id)
    return _readers_of([item])[item.pk].held_back(defaults) if defaults else set()


def exempt_known(item: Item, but_for: set[str]) -> None:
    """Do as `exempt_new` does, for an open item whose rules and files have been updated."""
    defaults = defaults_of(item.institution_id, item.collection_id)
    readers = _readers_of([item])[item.pk]
    item.rules = _stored(readers.exempt_from(readers.exceeding(defaults) - but_for))


def restrict(run: Run, collection: Collection, record: DefaultsRecord) -> None:
    """Write a collection's default rules, but only if the source's changed, so staff edits stay."""
    place = record.place
    wanted = restrictions.on_deposits(run, record.item_readers, record.file_readers, place)
    name = name_for(Collection, Identity(key=f"defaults:{collection.pk}"))
    (earlier,) = run.origins.match(Collection, [name])
    given = earlier.digest if earlier else _digest([])
    if given == _digest(wanted):
        return
    held = defaults_of(run.institution.pk, collection.pk)
    is_as_given = given == _digest(held)
    defaults = wanted if is_as_given else restrictions.keeping_revokes(run, held, wanted, place)
    _store(collection, defaults)
    _keep_readers(collection, held, defaults)
    run.origins.revise(Collection, name, Match(collection.pk, _digest(wanted)))


def _digest(entries: Iterable[Entry]) -> str:
    facts = [(each.privilege, each.who, each.until and each.until.timestamp()) for each in entries]
    return fingerprints.mark(repr(facts))


def _store(collection: Collection, defaults: list[Entry]) -> None:
    """Store the defaults on published items only, since reviewers must see what they review."""
    held = rules.of_collection(collection)
    statuses = dict(held.statuses)
    for status in PUBLISHED:
        others = (each for each in statuses.get(status, ()) if not is_default(each))
        statuses[status] = [*others, *defaults]
    security = replace(held, statuses=statuses)
    rules.store_on_unchecked(collection.institution_id, collection, security, trusted=True)


def _keep_readers(collection: Collection, before: list[Entry], after: list[Entry]) -> None:
    """Keep existing items' readers when the defaults change, as DSpace does.

    What the former ones closed takes them as its own rules. Only an item that was made here and
    that no default has closed yet falls under the new ones.
    """
    for batch in batches(collection.items.filter(status__in=ITEM_STATUSES)):
        items = list(Item.objects.filter(pk__in=batch).only("institution", "status", "rules"))
        imported = set(Origin.objects.filter(item__in=batch).values_list("item", flat=True))
        changes, held = defaultdict(list), {item.pk: item for item in items}
        for pk, readers in _readers_of(items).items():
            closed = readers.held_back(before)
            kept = [each for each in _in_force(before) if each.privilege in closed]
            settled = readers._replace(rules=[*readers.rules, *kept])
            its_own = set(_PRIVILEGES) if pk in imported else closed | _exempted(readers.rules)
            entries = settled.exempt_from(settled.exceeding(after) & its_own)
            if entries != readers.rules:
                changes[tuple(entries)].append(pk)
        # Nobody's access changes by this, so neither does an item's date.
        for own, ids in changes.items():
            Item.objects.filter(pk__in=ids).update(rules=_stored(own))
            rules.reclassify(Item.objects.filter(pk__in=ids))
            after_change = {"rules": _stored(own)}
            recorded = [(held[pk], {"rules": held[pk].rules}, after_change) for pk in ids]
            history.record_all(ADMINISTRATOR_ID, recorded)


def _exempted(entries: Iterable[Entry]) -> set[str]:
    return {each.privilege for each in entries if each == exemption(each.privilege)}


def _readers_of(items: Sequence[Item]) -> dict[int, Readers]:
    files = Bitstream.objects.filter(item__in=items).order_by()
    gated = defaultdict(list)
    for item_id, gate_id in files.values_list("item", "gate").distinct():
        gated[item_id].append(gate_id)
    gates = gates_of(items[0].institution_id)
    return {
        item.pk: Readers(
            item.status,
            list(map(Entry.load, item.rules)),
            [gates[pk] if pk else () for pk in gated[item.pk]],
        )
        for item in items
    }


def _stored(entries: Iterable[Entry]) -> list[list[object]]:
    return [entry.stored() for entry in entries]


def _in_force(entries: Iterable[Entry]) -> list[Entry]:
    now = timezone.now()
    return [each for each in entries if each.until is None or each.until > now]


def _is_as_closed(own: Sequence[Entry], revoke: Entry) -> bool:
    """Compare two revokes from "all but these". The one that names fewer is the stricter."""
    spared = set(who.tokens_of(revoke.who)) - {_NOT}
    for entry in _in_force(each for each in own if each.privilege == revoke.privilege):
        tokens = who.tokens_of(entry.who)
        if entry.granted and not set(tokens) <= spared:
            return False
        lasts = entry.until is None or (revoke.until is not None and entry.until >= revoke.until)
        if not entry.granted and lasts and tokens[-1:] == (_NOT,) and set(tokens[:-1]) <= spared:
            return True
    return False
