"""This resource lists the texts of items, collections and files. Only the 2013 draft had it."""

from collections.abc import Sequence

from django.db.models import QuerySet

from dialects.common.renderers import JsonObject
from dialects.omeka import representations, rows
from dialects.omeka.query import as_id
from dialects.omeka.resources.base import RecordResource
from repository.metadata.texts import Text
from repository.models import ElementText


class ElementTexts(RecordResource[ElementText]):
    """A record's texts are always stored together, so the order of keys is its own order."""

    record_type = "ElementText"
    actions = ("index",)
    index_params = ("record_type", "record_id", "element")

    def records(self) -> QuerySet[ElementText]:
        # Narrowing the records first spares the database a list of all that are visible.
        record_type, record_id = self._param("record_type").lower(), self._param("record_id")
        return rows.texts_shown_to(
            self.actor,
            [record_type] if record_type else rows.RECORD_COLUMNS,
            **({"omeka_id": as_id(record_id)} if record_id else {}),
        )

    def filter(self, records: QuerySet[ElementText]) -> QuerySet[ElementText]:
        if not (omeka_id := self._param("element")):
            return records
        element = self.context.vocabulary.by_omeka_id.get(as_id(omeka_id))
        return records.filter(element=element.id) if element else records.none()

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        represent_texts = representations.ElementTexts(self.links, self.context.vocabulary)
        id_columns = [f"{column}__omeka_id" for column in rows.RECORD_COLUMNS.values()]
        found = ElementText.objects.filter(pk__in=pks)
        entries = {}
        for pk, element_id, text, html, *owners in found.values_list(
            "pk", "element", "text", "html", *id_columns
        ):
            [record] = [
                representations.record_reference(record_type, omeka_id, self.links)
                for record_type, omeka_id in zip(rows.RECORD_COLUMNS, owners, strict=True)
                if omeka_id is not None
            ]
            [entry] = represent_texts([Text(element_id, text, html=html)])
            entries[pk] = {"record": record, **entry}
        return entries

    def serialize(self, pks: Sequence[int]) -> list[JsonObject]:
        """Skip the profile and plugins, since an entry has no id and cannot be extended."""
        entries = self.represent_page(pks)
        return [entries[pk] for pk in pks if pk in entries]

    def _param(self, name: str) -> str:
        return self.context.query.get(name, "").strip()
