"""This module finds the genres, subjects and collections that a caller sees, and their titles."""

from typing import Protocol

from django.db.models import Exists, OuterRef, Q, QuerySet

from dialects.nnels import catalogue
from dialects.nnels.crosswalk import VOCABULARIES
from dialects.nnels.models import Term
from repository.access.actors import Actor
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Collection, ElementText, Item
from repository.models.search import Heading
from repository.search import headings

#: Each row is a term's NNELS id and its label.
Labels = QuerySet[Term | Collection, tuple[int, str]]


class Taxonomy(Protocol):
    def listed(self) -> Labels:
        """Return the terms that the caller sees, by rising id."""

    def find(self, nnels_id: int) -> tuple[str, QuerySet[Item]] | None:
        """Return a term's label and titles, or None if the caller does not see the term."""

    def exists(self, nnels_id: int) -> bool: ...


class Vocabulary:
    """A genre or a subject is shown while a title in the caller's catalogue has it."""

    def __init__(self, actor: Actor, name: str) -> None:
        element, qualifier = VOCABULARIES[name]
        element_id = vocabulary_of(actor.institution.pk).dc[element]
        self.kind = Heading.Kind[element.upper()]
        self.terms = Term.objects.filter(institution=actor.institution, vocabulary=name)
        self.items = catalogue.listed_items(actor)
        self.texts = ElementText.objects.filter(element=element_id, hidden=False)
        if qualifier:
            self.texts = self.texts.filter(qualifier=qualifier)

    def listed(self) -> Labels:
        used = self.terms.filter(text__in=self.texts.filter(item__in=self.items).values("text"))
        lower = self.terms.filter(key=OuterRef("key"), nnels_id__lt=OuterRef("nnels_id"))
        shown = self.terms.filter(~Exists(lower), key__in=used.values("key"))
        return shown.order_by("nnels_id").values_list("nnels_id", "label")

    def find(self, nnels_id: int) -> tuple[str, QuerySet[Item]] | None:
        if (term := self.terms.filter(nnels_id=nnels_id).first()) is None:
            return None
        spellings = list(self.terms.filter(key=term.key).values_list("text", flat=True))
        texts = self.texts.filter(text__in=spellings)
        # Values have no index. Headings do, but unite more spellings and leave out punctuation.
        if all(keys := {headings.key_of(self.kind, each) for each in (term.label, *spellings)}):
            filed = Heading.objects.filter(kind=self.kind, key__in=keys).values("item")
            having = Q(Exists(texts.filter(item=OuterRef("pk"))), pk__in=filed)
        else:
            having = Q(pk__in=texts.values("item"))
        items = self.items.filter(having)
        return (term.label, items) if items.exists() else None

    def exists(self, nnels_id: int) -> bool:
        return self.terms.filter(nnels_id=nnels_id).exists()


class Collections:
    """A collection is shown if it is public. Its titles are those that it owns or lists."""

    def __init__(self, actor: Actor) -> None:
        self.actor = actor
        self.public = Collection.objects.visible_to(actor.public).visible_to(actor)

    def listed(self) -> Labels:
        return self.public.order_by("nnels_id").values_list("nnels_id", "name")

    def find(self, nnels_id: int) -> tuple[str, QuerySet[Item]] | None:
        if (collection := self.public.filter(nnels_id=nnels_id).first()) is None:
            return None
        return collection.name, catalogue.listed_items(self.actor).listed_in([collection.pk])

    def exists(self, nnels_id: int) -> bool:
        collections = Collection.objects.filter(institution=self.actor.institution)
        return collections.filter(nnels_id=nnels_id).exists()


def named(actor: Actor, name: str) -> Taxonomy:
    return Vocabulary(actor, name) if name in VOCABULARIES else Collections(actor)
