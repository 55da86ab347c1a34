"""Treats collections as entities, whose names are their Title values, one for each language."""

from collections.abc import Sequence

from django.db.models import QuerySet

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.errors import InUse
from repository.metadata.texts import Text, main_value
from repository.metadata.vocabulary import built_in_schema, vocabulary_of
from repository.models import Collection
from repository.models.base import DEFAULT_LANGUAGE
from repository.models.status import ITEM_STATUSES
from repository.records import texts as text_records
from repository.services import locks
from repository.services.containers import collections
from repository.services.containers.collections import CollectionChanges
from repository.services.entities import BaseEntityService, EntityChanges, Strings
from repository.structure import UNFILED
from repository.transactions import writing


class CollectionEntities(BaseEntityService[Collection]):
    model = Collection

    def find(self, actor: Actor, uuid: str) -> Collection:
        if uuid != UNFILED.uuid:
            return super().find(actor, uuid)
        return Collection(
            institution=actor.institution,
            uuid=UNFILED.uuid,
            name=UNFILED.name,
            schema_id=built_in_schema(actor.institution.pk).id,
            created=actor.institution.created,
            modified=actor.institution.created,
        )

    def is_built_in(self, entity: Collection) -> bool:
        return entity.uuid == UNFILED.uuid

    def visible_to(self, actor: Actor, *privileges: str) -> QuerySet[Collection]:
        wanted = privileges or (p.LIST_COLLECTION,)
        return self.all(actor).filter(actor.policy.collections(*wanted))

    def held(self, actor: Actor, entity: Collection, *privileges: str) -> list[str]:
        if self.is_built_in(entity):
            return super().held(actor, entity, *privileges)
        return [each for each in privileges if entity.pk in actor.policy.collection_ids(each)]

    def labels_of(self, entities: Sequence[Collection]) -> list[tuple[Strings, Strings]]:
        texts = text_records.of_collections([each.pk for each in entities if each.pk])
        dc = vocabulary_of(entities[0].institution_id).dc if entities else {}
        return [
            (_strings(texts[each.pk], dc["title"]), _strings(texts[each.pk], dc["description"]))
            if each.pk
            else ({DEFAULT_LANGUAGE: each.name}, {})
            for each in entities
        ]

    def create(self, actor: Actor, changes: EntityChanges) -> Collection:
        with writing():
            collection = collections.create(
                actor, _translated(actor, changes), uuid=changes.uuid or None
            )
            self.check_names(changes.names, None)
            if changes.origin:
                changes.origin.apply_to(actor, collection)
                collection.save()
        return collection

    def update(
        self, actor: Actor, uuid: str, changes: EntityChanges, claim: locks.Claim = locks.NO_CLAIM
    ) -> Collection:
        with self.for_update(actor, uuid, claim=claim) as collection:
            self.check_names(changes.names, self.labels_of([collection])[0][0])
            collections.apply_unchecked(collection, _translated(actor, changes))
        return collection

    def delete(self, actor: Actor, uuid: str) -> None:
        """Delete an empty collection. `collections.delete` also takes one that has items."""
        with self.for_update(actor, uuid, "DELETE", locks.AS_HOLDER) as collection:
            if collection.items.filter(status__in=ITEM_STATUSES).exists():
                raise InUse(f"'{collection}' cannot be deleted while it has items.")
            collections.delete_unchecked(actor, collection)


collection_entities = CollectionEntities()


def _translated(actor: Actor, changes: EntityChanges) -> CollectionChanges:
    dc = vocabulary_of(actor.institution.pk).dc

    def reword(stored: Sequence[Text]) -> Sequence[Text]:
        named = _with_strings(stored, dc["title"], changes.names)
        return _with_strings(named, dc["description"], changes.descriptions)

    return CollectionChanges(texts=reword, security=changes.security, **changes.values)


def _by_language(texts: Sequence[Text], element_id: int) -> dict[str, Text]:
    """Return the element's main value, and its first unqualified one in each other language."""
    main = main_value(texts, element_id)
    plain = [text for text in texts if text.element_id == element_id and not text.qualifier]
    chosen: dict[str, Text] = {}
    for text in [main, *plain] if main else ():
        chosen.setdefault(text.language or DEFAULT_LANGUAGE, text)
    return chosen


def _strings(texts: Sequence[Text], element_id: int) -> Strings:
    return {language: text.text for language, text in _by_language(texts, element_id).items()}


def _with_strings(texts: Sequence[Text], element_id: int, sent: Strings | None) -> Sequence[Text]:
    """Return the texts with `sent` in place of those that `_strings` shows, keeping the rest."""
    if sent is None:
        return texts
    shown, result = _by_language(texts, element_id), []
    for text in texts:
        language = text.language or DEFAULT_LANGUAGE
        if shown.get(language) is not text:
            result.append(text)
        elif language in sent:
            result.append(text.reworded(sent[language]))
    for language, string in sent.items():
        if language == DEFAULT_LANGUAGE and language not in shown:
            # It goes first, so that it is the main value, which the other dialects show.
            result.insert(0, Text(element_id, string))
        elif language not in shown:
            result.append(Text(element_id, string, language=language))
    return result
