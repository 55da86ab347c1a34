"""These functions write communities, collections and items.

What a client read and sends back changes nothing. XML cannot carry every character, so a text is
compared with the stored one through `as_sent`, which gives the form in which the client had it.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence

from django.utils import timezone

from dialects.dspace_rest.serializers import Data
from repository.access.actors import Actor
from repository.access.privileges import EDIT_ITEM
from repository.metadata.texts import Text, TextEdit, removing, setting
from repository.metadata.vocabulary import PROVENANCE, vocabulary_of
from repository.models import Item
from repository.records import texts as text_records
from repository.services import locks
from repository.services.containers import collections, communities
from repository.services.content import items
from repository.services.content.bundles import licence_in_force
from repository.transactions import writing

AsSent = Callable[[str], str]

#: Clearing an item's metadata leaves these fields, which DSpace itself writes.
_KEPT = (
    ("date", "accessioned"),
    ("date", "available"),
    ("identifier", "uri"),
    ("description", PROVENANCE),
)


def changed(sent: Data, shown: Data, as_sent: AsSent) -> Data:
    """Keep the texts that differ from those that the client was shown."""
    return {name: text for name, text in sent.items() if text != as_sent(shown[name])}


def update_community(actor: Actor, community_id: int, sent: Data, as_sent: AsSent) -> None:
    with communities.for_update(actor, community_id) as community:
        if texts := changed(sent, vars(community), as_sent):
            communities.update(actor, community_id, communities.CommunityChanges(**texts))


def update_collection(actor: Actor, collection_id: int, sent: Data, as_sent: AsSent) -> None:
    with collections.for_update(actor, collection_id) as collection:
        licence = licence_in_force(actor.institution, collection.licence)
        if texts := changed(sent, {**vars(collection), "licence": licence}, as_sent):
            collections.update(actor, collection_id, collections.CollectionChanges(**texts))


def deposit(actor: Actor, collection_id: int, sent: Sequence[Text]) -> Item:
    """Create and submit an item, with the values that DSpace adds and without the template's."""
    dc, now = vocabulary_of(actor.institution.pk).dc, f"{timezone.now():%Y-%m-%dT%H:%M:%SZ}"
    changes = items.ItemChanges(collection_id=collection_id, public=True)
    with items.creating(actor, changes) as edit:
        dates = [Text(dc["date"], now, qualifier) for qualifier in ("accessioned", "available")]
        named = {_field(text) for text in sent if text.text}
        uri = Text(dc["identifier"], f"http://hdl.handle.net/{edit.item.handle}", "uri")
        edit.change_texts(setting([*sent, *(d for d in dates if _field(d) not in named), uri]))
    return edit.item


def require_editable(actor: Actor, item: Item) -> None:
    """Raise Forbidden or Locked, for a write that may turn out to change nothing."""
    actor.policy.require(EDIT_ITEM, item)
    locks.check(actor, item)


@writing()
def edit_metadata(actor: Actor, item: Item, edit: TextEdit) -> None:
    """Apply an edit. If it changes nothing, the item does not look new to harvesters."""
    require_editable(actor, item)
    stored = text_records.of_items([item.pk], with_hidden=True)[item.pk]
    if [text for text in edit(stored) if text.text] != stored:
        items.update(actor, item.pk, items.ItemChanges(texts=edit))


def replacing_fields(sent: Sequence[Text], as_sent: AsSent) -> TextEdit:
    """Return an edit that replaces the values of just the fields that `sent` names.

    The new values take the places of the old ones. One whose text stays keeps what this dialect
    does not show, such as its authority key.
    """

    def replace(stored: Sequence[Text]) -> list[Text]:
        equal: defaultdict[object, deque[Text]] = defaultdict(deque)
        for old in stored:
            equal[_field(old), as_sent(old.text)].append(old)
        wanted: dict[tuple[int, str], deque[Text]] = {_field(text): deque() for text in sent}
        for new in sent:
            if matches := equal[_field(new), new.text]:
                wanted[_field(new)].append(matches.popleft()._replace(language=new.language))
            elif new.text:
                wanted[_field(new)].append(new)
        result = []
        for old in stored:
            if _field(old) not in wanted:
                result.append(old)
            elif waiting := wanted[_field(old)]:
                result.append(waiting.popleft())
        return [*result, *(text for waiting in wanted.values() for text in waiting)]

    return replace


def clearing(actor: Actor) -> TextEdit:
    dc = vocabulary_of(actor.institution.pk).dc
    kept = {(dc[element], qualifier) for element, qualifier in _KEPT}
    return removing(lambda text: _field(text) not in kept)


def _field(text: Text) -> tuple[int, str]:
    return text.element_id, text.qualifier
