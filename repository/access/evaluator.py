"""Decides every privilege: by the first matching rule, or else by a default."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache, partial
from typing import NamedTuple

from repository.access import defaults
from repository.access import privileges as p
from repository.access.callers import Caller
from repository.access.entries import Entry
from repository.access.facts import AccessFacts
from repository.access.rulebook import Ranked, Rulebook, Securable
from repository.models import Status


class Decision(NamedTuple):
    granted: bool
    #: The reason is in words, for staff who ask why.
    reason: str
    entry: Entry | None = None


_UNRESTRICTED = Decision(True, "the institution's administrator passes every check")
_NOTHING = Decision(False, "no rule allows it, and neither does their role")


class RuleEvaluator:
    """Decides whether one caller holds a privilege, under one rulebook at one moment.

    The rulebook ranks the rules that cover an item or an entity. The first that matches the caller
    and has not expired decides. If none does, `defaults` may grant the privilege, and otherwise it
    is denied. Each result is a `Decision` that carries its reason.

    It runs no query, and sees an item only as `AccessFacts`. Most code should ask `Policy`, which
    caches these decisions.
    """

    def __init__(self, book: Rulebook, caller: Caller, now: datetime) -> None:
        self.book, self.caller, self.now = book, caller, now
        # One rule may cover every access class.
        self._matches = cache(partial(caller.matches, roles=book.roles))

    def on_item(self, privilege: str, facts: AccessFacts, is_owner: bool) -> Decision:
        if facts.status == Status.PURGED:
            return _NOTHING
        if facts.status == Status.TEMPLATE:
            collection = self.book.structure.collection(facts.collection_id)
            return self.on_entity(p.EDIT_COLLECTION, collection)
        owns = self.owns(facts, is_owner)
        if privilege == p.VIEW_ATTACHMENTS:
            # Nobody needs a grant of DOWNLOAD_ITEM, but a revoke closes the files.
            download = self._by_rule(self.book.on_item(p.DOWNLOAD_ITEM, facts), owns)
            if download and not download.granted:
                return download
        rules: Iterable[Ranked] = self.book.on_item(privilege, facts)
        if self.caller.user_id and any(
            self._matches(each, owns=owns) for each, _ in facts.moderators
        ):
            # Moderators have to read what they are asked to accept.
            rules = (rule for rule in rules if not rule[-1].is_embargo)
        return self._by_rule(rules, owns) or _by_default(
            defaults.on_item(self.caller, self.book, privilege, facts, owns)
        )

    def lists(self, facts: AccessFacts, is_owner: bool) -> bool:
        """Tell whether an item belongs in the caller's lists.

        A rule that grants VIEW_ITEM is enough unless another revokes DISCOVER_ITEM. Under an
        EQUELLA archive it is not, since there the lack of a grant keeps an item out of searches.
        """
        view = self.on_item(p.VIEW_ITEM, facts, is_owner)
        if not view.granted:
            return False
        discover = self.on_item(p.DISCOVER_ITEM, facts, is_owner)
        if discover.granted or discover.entry:
            return discover.granted
        return view.entry is not None and not self.book.is_under_archive(facts)

    def on_entity(self, privilege: str, entity: Securable | None) -> Decision:
        if entity and p.KIND_OF.get(privilege) != entity.kind:
            # Callers name privileges to list by, and one that all hold must not open every kind.
            return _UNRESTRICTED if self.caller.unrestricted else _NOTHING
        owns = bool(entity and entity.owner and entity.owner == self.caller.user_id)
        return self._by_rule(self.book.on_entity(privilege, entity), owns) or _by_default(
            defaults.on_entity(self.caller, self.book, privilege, entity)
            or self._implied(privilege)
        )

    def _implied(self, privilege: str) -> str | None:
        if privilege == p.LIST_USERS and self.on_entity(p.EDIT_USER_MANAGEMENT, None).granted:
            return "whoever manages users may list them"
        return None

    def on_gate(self, entries: Iterable[Entry], owns: bool) -> Decision:
        """Apply a file's own rules. They come after its item's, and can only narrow them."""
        if self.caller.unrestricted:
            return _UNRESTRICTED
        for entry in entries:
            if self.applies(entry, owns):
                return Decision(entry.granted, "a rule on the file", entry)
        return Decision(True, "no rule on the file stands in the way")

    def owns(self, facts: AccessFacts, is_owner: bool) -> bool:
        user_id = self.caller.user_id
        return bool(user_id) and (is_owner or user_id in facts.collaborators)

    def applies(self, entry: Entry, owns: bool) -> bool:
        if entry.until and entry.until <= self.now:
            return False
        matches = self._matches(entry.who, owns=owns)
        # An imported expression that cannot be read fails closed.
        return not entry.granted if matches is None else matches

    def _by_rule(self, rules: Iterable[Ranked], owns: bool) -> Decision | None:
        if self.caller.unrestricted:
            return _UNRESTRICTED
        for _, level, entry in rules:
            if self.applies(entry, owns):
                return Decision(entry.granted, f"a rule on {level.name}", entry)
        return None


def _by_default(reason: str | None) -> Decision:
    return Decision(True, reason) if reason else _NOTHING
