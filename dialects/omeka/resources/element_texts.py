"""The texts of items, collections and files as a list of their own, which only the draft had."""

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
        record_type, record_id = self._asked("record_type").lower(), self._asked("record_id")
        return rows.texts_shown_to(
            self.actor,
            [record_type] if record_type else rows.DESCRIBED,
            **({"omeka_id": as_id(record_id)} if record_id else {}),
        )

    def filter(self, records: QuerySet[ElementText]) -> QuerySet[ElementText]:
        if not (number := self._asked("element")):
            return records
        element = self.context.vocabulary.by_omeka_id.get(as_id(number))
        return records.filter(element=element.id) if element else records.none()

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        represent_texts = representations.ElementTexts(self.links, self.context.vocabulary)
        numbers = [f"{column}__omeka_id" for column in rows.DESCRIBED.values()]
        found = ElementText.objects.filter(pk__in=pks)
        shown = {}
        for pk, element_id, text, html, *owners in found.values_list(
            "pk", "element", "text", "html", *numbers
        ):
            [record] = [
                representations.described_record(record_type, number, self.links)
                for record_type, number in zip(rows.DESCRIBED, owners, strict=True)
                if number is not None
            ]
            [entry] = represent_texts([Text(element_id, text, html=html)])
            shown[pk] = {"record": record, **entry}
        return shown

    def shown(self, pks: Sequence[int]) -> list[JsonObject]:
        """Entries are not records: they have no id, and cannot be extended."""
        entries = self.represent_page(pks)
        return [entries[pk] for pk in pks if pk in entries]

    def _asked(self, name: str) -> str:
        return self.context.query.get(name, "").strip()
