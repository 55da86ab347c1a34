"""Defines the batch operations that edit values, tags, type, featuring and embargoes.

Each is a pure function of an item's `Content`, so a preview and the job cannot disagree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from repository.access import plain
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.metadata import replacing
from repository.metadata.texts import Text, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item, Tagging
from repository.records import items as item_records
from repository.records import texts as text_records
from repository.records.distinct_values import Field
from repository.services.content import items, tags
from repository.services.content.batches import CHANGED, UNCHANGED, Operation
from repository.services.content.editing import Edit
from repository.text import caseless, composed, folded


class Content(NamedTuple):
    """The parts of an item that a batch can edit."""

    texts: list[Text]
    tags: list[str]
    item_type_id: int | None
    featured: bool
    rules: list[Any]


class Revision(NamedTuple):
    """What an operation would do to one item."""

    item: Item
    before: Content
    after: Content

    def as_edit(self, actor: Actor) -> Edit:
        """Make the change in memory, for an actor whose right to edit has been checked."""
        before, after = self.before, self.after
        edit = Edit(actor, self.item, before.texts)
        changes = items.ItemChanges(
            texts=setting(after.texts) if after.texts != before.texts else None,
            tags=after.tags if after.tags != before.tags else None,
            item_type_id=after.item_type_id,
            featured=after.featured,
        )
        items.apply(edit, changes)
        edit.item.rules = after.rules
        return edit


class BatchEdit(Operation):
    def change(self, actor: Actor, content: Content) -> Content:
        raise NotImplementedError

    def narrow(self, actor: Actor, chosen: QuerySet[Item]) -> QuerySet[Item]:
        """Leave out items that surely would not change, going by what the actor may see."""
        return chosen

    def revisions(self, actor: Actor, some: Sequence[Item]) -> Iterator[Revision]:
        """Yield a revision for each of these items that would change."""
        ids = [item.pk for item in some]
        texts, tagged = text_records.of_items(ids, with_hidden=True), item_records.tags_of(ids)
        for item in some:
            names = [tag.name for tag in tagged[item.pk]]
            before = Content(texts[item.pk], names, item.item_type_id, item.featured, item.rules)
            if (after := self.change(actor, before)) != before:
                yield Revision(item, before, after)

    def apply_all(self, actor: Actor, items: Sequence[Item]) -> list[str]:
        edits = [revision.as_edit(actor) for revision in self.revisions(actor, items)]
        Edit.save_all(edits)
        return [CHANGED] * len(edits) + [UNCHANGED] * (len(items) - len(edits))


@dataclass(frozen=True, kw_only=True)
class AddValue(BatchEdit, name="add value"):
    """Adds a value after the others, unless the item has it already."""

    element_id: int
    text: str
    qualifier: str = ""
    language: str = ""

    def change(self, actor: Actor, content: Content) -> Content:
        new = Text(self.element_id, self.text, self.qualifier, self.language)
        if replacing.identity(new) in map(replacing.identity, content.texts):
            return content
        return content._replace(texts=[*content.texts, new])


@dataclass(frozen=True, kw_only=True)
class _FieldEdit(BatchEdit):
    """Changes some of the values in a `Field`."""

    element_id: int | None
    qualifier: str = ""

    def candidates(self) -> Q:
        """Return a filter that passes at least the stored values that would change."""
        return Q()

    def change_value(self, text: Text) -> Text:
        raise NotImplementedError

    def narrow(self, actor: Actor, chosen: QuerySet[Item]) -> QuerySet[Item]:
        values = Field(self.element_id, self.qualifier).values(actor).filter(self.candidates())
        return chosen.filter(pk__in=values.values("item"))

    def change(self, actor: Actor, content: Content) -> Content:
        field = Field(self.element_id, self.qualifier)
        vocabulary = vocabulary_of(actor.institution.pk)

        def change_if_included(text: Text) -> Text:
            return self.change_value(text) if field.includes(text, vocabulary) else text

        return content._replace(texts=replacing.rewritten(content.texts, change_if_included))


@dataclass(frozen=True, kw_only=True)
class ReplaceValues(_FieldEdit, name="replace values"):
    """Replaces whole values with a new one, or removes them if that is blank."""

    old: Sequence[str]
    new: str = ""

    def candidates(self) -> Q:
        return Q(folded__in=[folded(text) for text in self.old])

    def change_value(self, text: Text) -> Text:
        return replacing.replace_whole(text, [composed(each) for each in self.old], self.new)


class ClearField(_FieldEdit, name="clear field"):
    def change_value(self, text: Text) -> Text:
        return text.reworded("")


@dataclass(frozen=True, kw_only=True)
class FindAndReplace(_FieldEdit, name="find and replace"):
    find: str
    new: str = ""
    match_case: bool = True

    def candidates(self) -> Q:
        # In HTML, a character may be written as an entity.
        return Q(folded__contains=folded(self.find)) | Q(html=True, text__contains="&")

    def change_value(self, text: Text) -> Text:
        return replacing.replace_within(text, self.find, self.new, match_case=self.match_case)


@dataclass(frozen=True, kw_only=True)
class ChangeTags(BatchEdit, name="change tags"):
    add: Sequence[str] = ()
    remove: Sequence[str] = ()

    def narrow(self, actor: Actor, chosen: QuerySet[Item]) -> QuerySet[Item]:
        return chosen if self.add else _tagged(chosen, self.remove)

    def change(self, actor: Actor, content: Content) -> Content:
        added = tags.spellings(self.add)
        removed = tags.spellings(self.remove).keys() - added.keys()
        held = {caseless(name): name for name in content.tags}
        kept = [name for key, name in held.items() if key not in removed]
        return content._replace(tags=kept + [added[key] for key in added if key not in held])


class MergeTags(ChangeTags, name="merge tags"):
    """Changes the tags only of the items that have one of those to remove."""

    def narrow(self, actor: Actor, chosen: QuerySet[Item]) -> QuerySet[Item]:
        return _tagged(chosen, self.remove)

    def change(self, actor: Actor, content: Content) -> Content:
        if tags.spellings(self.remove).keys().isdisjoint(map(caseless, content.tags)):
            return content
        return super().change(actor, content)


def _tagged(chosen: QuerySet[Item], names: Sequence[str]) -> QuerySet[Item]:
    taggings = Tagging.objects.filter(tag__name_key__in=list(tags.spellings(names)))
    return chosen.filter(pk__in=taggings.values("item"))


@dataclass(frozen=True, kw_only=True)
class SetType(BatchEdit, name="set type"):
    item_type_id: int | None

    def change(self, actor: Actor, content: Content) -> Content:
        return content._replace(item_type_id=self.item_type_id)


@dataclass(frozen=True, kw_only=True)
class SetFeatured(BatchEdit, name="set featured"):
    featured: bool

    def change(self, actor: Actor, content: Content) -> Content:
        return content._replace(featured=self.featured)


@dataclass(frozen=True, kw_only=True)
class SetEmbargo(BatchEdit, name="set embargo"):
    """Hides items, or only closes their files, until a day in ISO format. None lifts that."""

    until: str | None
    files_only: bool = False

    def change(self, actor: Actor, content: Content) -> Content:
        access = plain.FILES if self.files_only else plain.RECORDS
        day = date.fromisoformat(self.until) if self.until else None
        rules, zone = list(map(Entry.load, content.rules)), actor.institution.zone
        if access.embargo(rules, zone) == day:
            return content
        changed = access.with_embargo(rules, day, zone)
        return content._replace(rules=[entry.stored() for entry in changed])
