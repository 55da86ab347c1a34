"""Base classes for the models of plugins."""

from collections.abc import Iterable
from typing import Any

from django.db import models
from django.db.models import Q

from repository.access.actors import Actor
from repository.metadata.markup import without_tags
from repository.services import numbers
from repository.text import folded
from repository.transactions import writing

__all__ = ["Actor", "PluginRecord", "Searchable", "writing"]

#: A search uses this many of its words at most.
_MOST_WORDS = 20


class PluginRecord(models.Model):
    """A row that belongs to one institution, and that callers know by its `omeka_id`.

    A new row gets an id that the institution has never used for this model.
    """

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", editable=False, db_index=False
    )
    omeka_id = models.BigIntegerField("id", editable=False)

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(
                fields=["institution", "omeka_id"], name="%(app_label)s_%(class)s_omeka_id"
            )
        ]

    def save(self, **options: Any) -> None:
        with writing():
            if self._state.adding:
                self.omeka_id = numbers.for_plugin(self.institution, type(self), self.omeka_id)
            super().save(**options)


class Searchable(models.Model):
    """A row that keeps its words ready for searching, whatever their case and accents."""

    search_text = models.TextField(editable=False, blank=True)

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        self.search_text = folded(" ".join(map(without_tags, self.searched_html())))
        if options.get("update_fields"):
            options["update_fields"] = {*options["update_fields"], "search_text"}
        super().save(**options)

    def searched_html(self) -> Iterable[str]:
        """Return the HTML to search. Escape any plain text."""
        raise NotImplementedError

    @staticmethod
    def having(words: str) -> Q:
        """Return a filter for the rows that contain every word."""
        wanted = folded(words.replace('"', " ")).split()[:_MOST_WORDS]
        return Q(*(Q(search_text__contains=word) for word in wanted)) if wanted else Q(pk__in=[])
