"""Finds out whether restoring an item's earlier state has let more people see something."""

from typing import NamedTuple

from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.rulebook import gates_of
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item
from repository.models.status import PUBLISHED
from repository.services.content import states
from repository.services.content.states import State


class Public(NamedTuple):
    """What a guest can have of an item."""

    is_shown: bool
    #: Each file is given with its bytes, since the bytes that it has now may be a redacted copy.
    files: set[tuple[int, str | None]]

    @classmethod
    def of(cls, actor: Actor, item: Item) -> "Public":
        files = item.files.downloadable_by(actor.public).values_list("pk", "blob")
        return cls(True, set(files)) if actor.public.sees(item) else cls(False, set())


def describe(actor: Actor, item: Item, was: Public, restored: State, undone: State) -> list[str]:
    """Say how going from the `undone` state to the `restored` one has widened access."""
    now, effects = Public.of(actor, item), []
    if now.is_shown and not was.is_shown:
        effects.append("show the item to the public")
    elif now.files - was.files:
        effects.append("let the public download a file")
    elif item.status in PUBLISHED and undone.get("status", item.status) not in PUBLISHED:
        effects.append("publish the item")
    elif _loosens_rules(item, restored, undone):
        effects.append("loosen the rules on the item or on a file")
    elif "collection_id" in restored and not was.is_shown:
        effects.append("show the item to the readers of its former collection")
    if _people(restored) - _people(undone):
        effects.append("give a former owner or collaborator access to the item again")
    if _reveals_value(item, restored, undone):
        effects.append("show a value that is hidden now")
    return effects


def _people(state: State) -> set[str]:
    return {state.get("owner", ""), *state.get("collaborators", ())} - {""}


def _loosens_rules(item: Item, restored: State, undone: State) -> bool:
    gates = gates_of(item.institution_id)
    lists = [[list(map(Entry.load, state.get("rules", ()))) for state in (undone, restored)]]
    for part in filter(states.is_record, restored):
        if (old := undone[part]) and (new := restored[part]):
            if old.get("restricted") and not new["restricted"]:
                return True
            lists.append([gates.get(each.get("gate_id"), []) for each in (old, new)])
    return any(_is_looser(*pair) for pair in lists)


def _is_looser(old: list[Entry], new: list[Entry]) -> bool:
    """Return whether the new list is anything but the old one with fewer grants or more revokes."""
    return [e for e in old if not e.granted or e in new] != [
        e for e in new if e.granted or e in old
    ]


def _reveals_value(item: Item, restored: State, undone: State) -> bool:
    vocabulary = vocabulary_of(item.institution_id)
    old, new = (states.load_texts(state.get("texts", ())) for state in (undone, restored))
    hidden = {text.text for text in old} - {text.text for text in vocabulary.shown(old)}
    return any(text.text in hidden for text in vocabulary.shown(new))
