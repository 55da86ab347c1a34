"""Says what one caller may do, both as query filters and as checks on single records."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Protocol

from django.db.models import Q
from django.utils import timezone

from repository.access import defaults
from repository.access import privileges as p
from repository.access.callers import Caller
from repository.access.evaluator import Decision, RuleEvaluator
from repository.access.facts import AccessFacts
from repository.access.rulebook import Rulebook, Securable, rulebook_of
from repository.db.sql import Ids
from repository.errors import Hidden, MissingPrivilege
from repository.models import AccountRole, Status
from repository.models.status import ITEM_STATUSES
from repository.snapshots import snapshot
from repository.structure import CollectionInfo

#: Each process caches the policies of this many callers for each institution.
REMEMBERED_CALLERS = 64

#: These are the ids that pass when the caller is not the owner, and those that pass when they are.
Passing = tuple[Ids, Ids]


class ItemLike(Protocol):
    @property
    def access_class_id(self) -> int: ...
    @property
    def owner(self) -> str: ...


class FileLike(Protocol):
    @property
    def restricted(self) -> bool: ...
    @property
    def gate_id(self) -> int | None: ...


class Policy:
    """What one caller may do in one institution. Get it from `Actor.policy`.

    It offers filters for querysets (`items`, `listed_items`, `downloads`, `collections`) and checks
    on a loaded record (`allows`, `require`, `may_download`, `holds`). Both read the same cached
    decisions, so a list and a single record always agree.

    `RuleEvaluator` decides once for each access class, not for each item. An item filter is
    therefore just "these classes, or those classes where the caller is the owner". A policy never
    changes: a new one replaces it when a rule changes or an embargo ends.
    """

    def __init__(self, book: Rulebook, caller: Caller) -> None:
        self.book = book
        self.caller = caller
        self.evaluator = RuleEvaluator(book, caller, timezone.now())
        self._grants = cache(self._evaluate_class)
        self._lists = cache(self._evaluate_listed_class)
        self._passing = cache(self._evaluate_classes)
        self._listed = cache(self._evaluate_listing)
        self._collection_ids = cache(self._evaluate_collections)

    # Items

    def items(
        self, *privileges: str, statuses: frozenset[str] = ITEM_STATUSES, through: str = ""
    ) -> Q:
        """Filter for the items on which the caller holds any of `privileges`, or may view.

        `through` is the path to the item, when filtering another model.
        """
        return self._items_in(self._passing(privileges or (p.VIEW_ITEM,), statuses), through)

    def listed_items(self, statuses: frozenset[str], through: str = "") -> Q:
        """Filter for the items that the caller may view, less those that are not discoverable."""
        return self._items_in(self._listed(statuses), through)

    def lists(self, item: ItemLike) -> bool:
        """Tell whether the item belongs in the caller's lists, searches, counts and harvests."""
        return self._lists(item.access_class_id, self._is_owner(item))

    def would_list(self, item: ItemLike, status: str) -> bool:
        """Tell whether `lists` would hold if the item had that status."""
        facts = self.book.facts_by_class[item.access_class_id]._replace(status=status)
        return self.evaluator.lists(facts, self._is_owner(item))

    def _items_in(self, passing: Passing, through: str) -> Q:
        prefix = through and f"{through}__"
        allowed = self._filter(f"{prefix}access_class", passing, self._is_owner_filter(prefix))
        return Q((f"{prefix}institution_id", self.book.institution_id), allowed)

    def allows(self, privilege: str, item: ItemLike) -> bool:
        return self._grants(privilege, item.access_class_id, self._is_owner(item))

    def require(self, privilege: str, item: ItemLike) -> None:
        """Raise MissingPrivilege unless allowed, or Hidden if the caller may not view the item."""
        if not self.allows(privilege, item):
            raise (MissingPrivilege if self.allows(p.VIEW_ITEM, item) else Hidden)(privilege)

    def explain(self, privilege: str, item: ItemLike) -> Decision:
        facts = self.book.facts_by_class[item.access_class_id]
        return self.evaluator.on_item(privilege, facts, self._is_owner(item))

    def _is_owner(self, item: ItemLike) -> bool:
        return item.owner == self.caller.user_id

    def _is_owner_filter(self, prefix: str) -> Q:
        return Q((f"{prefix}owner", self.caller.user_id))

    def _evaluate_class(self, privilege: str, class_id: int, is_owner: bool) -> bool:
        facts = self.book.facts_by_class.get(class_id)
        # Fail closed on another institution's class, and on one newer than this request.
        if facts is None or not self._has_collection(facts):
            return False
        return self.evaluator.on_item(privilege, facts, is_owner).granted

    def _evaluate_listed_class(self, class_id: int, is_owner: bool) -> bool:
        return self._grants(p.VIEW_ITEM, class_id, is_owner) and self.evaluator.lists(
            self.book.facts_by_class[class_id], is_owner
        )

    def _has_collection(self, facts: AccessFacts) -> bool:
        collection_id = facts.collection_id
        return collection_id is None or collection_id in self.book.structure.collections

    def _evaluate_classes(self, privileges: tuple[str, ...], statuses: frozenset[str]) -> Passing:
        return self._sort(
            self._classes(statuses),
            lambda pk, is_owner: any(self._grants(each, pk, is_owner) for each in privileges),
        )

    def _evaluate_listing(self, statuses: frozenset[str]) -> Passing:
        return self._sort(self._classes(statuses), self._lists)

    def _classes(self, statuses: frozenset[str]) -> Iterable[int]:
        return (pk for pk, facts in self.book.facts_by_class.items() if facts.status in statuses)

    def _sort(self, ids: Iterable[int], passes: Callable[[int, bool], bool]) -> Passing:
        candidates = list(ids)
        as_non_owner = Ids(pk for pk in candidates if passes(pk, False))
        if not self.caller.user_id:
            return as_non_owner, as_non_owner
        return as_non_owner, Ids(pk for pk in candidates if passes(pk, True))

    @staticmethod
    def _filter(column: str, passing: Passing, owned: Q) -> Q:
        as_non_owner, as_owner = (Q((f"{column}__among", ids)) for ids in passing)
        if passing[0].sql == passing[1].sql:
            return as_non_owner
        return (owned & as_owner) | (~owned & as_non_owner)

    # Files

    def downloads(self) -> Q:
        """Filter for the files whose bytes, thumbnails and text the caller may have."""
        gates = self._sort(self.book.gates, self._gate_opens)
        shared = Ids(
            pk for pk, s in self.book.facts_by_class.items() if self.evaluator.owns(s, False)
        )
        owned = self._is_owner_filter("item__") | Q(item__access_class__among=shared)
        return (
            self.items(p.VIEW_ITEM, through="item")
            & self.items(p.VIEW_ATTACHMENTS, through="item")
            & (Q(restricted=False) | self.items(p.VIEW_RESTRICTED_ATTACHMENTS, through="item"))
            & (Q(gate=None) | self._filter("gate", gates, owned))
        )

    def may_download(self, item: ItemLike, file: FileLike) -> bool:
        return all(self.allows(each, item) for each in _needed_for(file)) and (
            file.gate_id is None or self._gate_opens(file.gate_id, self._owns(item))
        )

    def passes_gate(self, file: FileLike) -> bool:
        """Apply the rules of a file that belongs to no item, and so has no owner."""
        return file.gate_id is None or self._gate_opens(file.gate_id, owns=False)

    def explain_download(self, item: ItemLike, file: FileLike) -> Decision:
        """Return the first obstacle to a download, or else the last permission."""
        decisions = [self.explain(each, item) for each in _needed_for(file)]
        if file.gate_id is not None:
            decisions.append(
                self.evaluator.on_gate(self.book.gates[file.gate_id], self._owns(item))
            )
        return next((each for each in decisions if not each.granted), decisions[-1])

    def _owns(self, item: ItemLike) -> bool:
        return self.evaluator.owns(
            self.book.facts_by_class[item.access_class_id], self._is_owner(item)
        )

    def _gate_opens(self, gate_id: int, owns: bool) -> bool:
        entries = self.book.gates.get(gate_id)
        return entries is not None and self.evaluator.on_gate(entries, owns).granted

    # Entities, communities and the institution

    def holds(self, privilege: str, entity: Securable | None = None) -> bool:
        """Check a privilege on an entity, or without one on its kind or the institution."""
        return self.evaluator.on_entity(privilege, entity).granted

    def require_on(self, privilege: str, entity: Securable | None = None) -> None:
        if not self.holds(privilege, entity):
            unseen = entity is not None and not self.holds(f"VIEW_{entity.kind}", entity)
            raise (Hidden if unseen else MissingPrivilege)(privilege)

    def holds_anywhere(self, privilege: str) -> bool:
        """Tell whether any grant, the caller's role or owning something gives the privilege."""
        grants = (e for e in self.book.entries if e.privilege == privilege and e.granted)
        if any(self.evaluator.applies(entry, owns=bool(self.caller.user_id)) for entry in grants):
            return True
        if privilege in p.ON_ITEMS:
            unfiled = AccessFacts(None, Status.LIVE)
            as_owner = self.evaluator.on_item(privilege, unfiled, is_owner=True).granted
            return as_owner or bool(self._passing((privilege,), ITEM_STATUSES)[1].sql)
        on_collections = privilege in p.ON_ENTITIES["COLLECTION"]
        return self.holds(privilege) or (on_collections and bool(self.collection_ids(privilege)))

    def collections(self, *privileges: str) -> Q:
        return Q(pk__among=Ids(self.collection_ids(*privileges)))

    def collection_ids(self, *privileges: str) -> frozenset[int]:
        """Return the collections on which the caller holds any of `privileges`, or may view.

        An item privilege counts where a live item with no rules of its own would grant it.
        """
        return self._collection_ids(privileges or (p.VIEW_COLLECTION,))

    def _evaluate_collections(self, privileges: tuple[str, ...]) -> frozenset[int]:
        return frozenset(
            pk
            for pk, collection in self.book.structure.collections.items()
            if any(self._holds_in(privilege, collection) for privilege in privileges)
        )

    def _holds_in(self, privilege: str, collection: CollectionInfo) -> bool:
        if privilege not in p.ON_ITEMS:
            return self.holds(privilege, collection)
        live = AccessFacts(collection.id, Status.LIVE)
        granted, _, by_rule = self.evaluator.on_item(privilege, live, is_owner=False)
        # What everyone holds by default must not reveal a collection that is hidden from them.
        return granted and (by_rule is not None or self.holds(p.VIEW_COLLECTION, collection))

    def administers(self, community_id: int | None) -> bool:
        """Tell whether the caller may change a community, or with None make one at the top."""
        return self.caller.is_at_least(AccountRole.ADMIN) or defaults.administers(
            self.caller, self.book, [] if community_id is None else [community_id]
        )

    def matches(self, expression: str, *, owns: bool = False) -> bool:
        return bool(self.caller.matches(expression, self.book.roles, owns=owns))


def _needed_for(file: FileLike) -> list[str]:
    restricted = [p.VIEW_RESTRICTED_ATTACHMENTS] if file.restricted else []
    return [p.VIEW_ITEM, p.VIEW_ATTACHMENTS, *restricted]


class Policies:
    """A cache of the policies of recent callers under one rulebook."""

    def __init__(self, book: Rulebook) -> None:
        self.book = book
        self._recent = lru_cache(REMEMBERED_CALLERS)(lambda caller, era: Policy(book, caller))
        self._fitting = lru_cache(REMEMBERED_CALLERS)(
            lambda *request: frozenset(t for t in book.request_tokens if t.fits_request(*request))
        )

    def of(self, caller: Caller, address: str, referer: str) -> Policy:
        if self.book.request_tokens:
            caller = caller._replace(request_tokens=self._fitting(address, referer))
        # Verdicts hold until the next embargo ends, and not a moment longer.
        deadlines = self.book.deadlines
        return self._recent(caller, bisect_right(deadlines, timezone.now()) if deadlines else 0)


@snapshot(*rulebook_of.sources)
def policies_of(institution_id: int) -> Policies:
    return Policies(rulebook_of(institution_id))
