"""Hands the rows of Omeka's plugins to the plugins here."""

import json
from collections import Counter
from typing import Any, TypeVar

from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model

from repository.errors import Invalid
from repository.models import Bitstream, Collection, Item, User
from repository.models.transfer import Origin
from repository.services import numbers
from repository.services.site.plugins import switch_on_unchecked
from repository.transfer import fingerprints
from repository.transfer.readers.omeka.plugins import PluginRow, Row, SwitchRecord
from repository.transfer.records import Identity
from repository.transfer.run import LeftBehind, Run, step

__all__ = ["Importer", "LeftBehind", "Row"]

M = TypeVar("M", bound=Model)


class Importer:
    """This finds what the source's ids stand for here, and saves a plugin's records."""

    def __init__(self, run: Run, record: PluginRow) -> None:
        self.institution = run.institution
        self._run, self._record = run, record
        self._parts: Counter[tuple[str, str]] = Counter()

    def item(self, id: int | None) -> Item | None:
        """Return the current version of the item that had this id."""
        item = self._run.find(Item, self._identity(id)) if id else None
        return item and Item.objects.versions_of(item).filter(current=True).first()

    def file(self, item: Item | None, id: int | None) -> Bitstream | None:
        return item.files.filter(omeka_id=id).first() if item and id else None

    def collection(self, id: int | None) -> Collection | None:
        return self._run.find(Collection, self._identity(id)) if id else None

    def user(self, id: int | None) -> User | None:
        return self._run.find(User, self._identity(id)) if id else None

    def find(self, model: type[M], id: int | None) -> M | None:
        """Return the record that `save` made for this id, in this import or an earlier one."""
        if not (id and (origin := self._origin(model, id))):
            return None
        return model._base_manager.filter(pk=json.loads(origin.digest)["pk"]).first()

    def save(self, model: type[M], id: int | None, /, **values: Any) -> M:
        """Validate and save the PluginRecord that had this id.

        A later import writes only the values that have changed at the source, and does not bring
        back a record that was deleted here.
        """
        if not id:
            raise Invalid("It has no id.")
        marks = {name: _mark(value) for name, value in values.items()}
        record: Any
        if origin := self._origin(model, id):
            if (record := self.find(model, id)) is None:
                raise LeftBehind("deleted here")
            earlier = json.loads(origin.digest)["marks"]
            values = {name: values[name] for name in marks if marks[name] != earlier.get(name)}
            marks = earlier | marks
        else:
            origin = Origin(
                institution=self.institution, key=_key(model, id), site=self._record.site
            )
            record = self._new(model, id)
        if values or record.pk is None:
            many = {field.name for field in model._meta.many_to_many} & values.keys()
            for name in values.keys() - many:
                setattr(record, name, values[name])
            _validate(record)
            record.save()
            for name in many:
                getattr(record, name).set(values[name])
            origin.digest = json.dumps({"pk": record.pk, "marks": marks})
            origin.save()
        return record  # type: ignore[no-any-return]

    def rows(self, name: str, **equal: object) -> list[Row]:
        """Return the rows of another table that have these values. It is read only once."""
        source = self._record.source
        found = (r for r in source.listed(name) if all(r.get(k) == equal[k] for k in equal))
        return [Row(each, source.zone) for each in found]

    def warn(self, message: str) -> None:
        self._run.warn(self._record.place, message)

    def count(self, kind: str, *, left: str = "") -> None:
        """Enter a part of this row in the ledger: as imported, or as left for the reason given."""
        self._parts[kind, left] += 1

    def _new(self, model: type[M], id: int) -> M:
        numbers.for_plugin(self.institution, model, self._record.highest_id or id)
        if model._base_manager.filter(institution=self.institution, omeka_id=id).exists():
            self.warn(f"Another {model._meta.verbose_name} has the id {id}, so it gets a new one.")
            id = numbers.for_plugin(self.institution, model)
        return model(institution=self.institution, omeka_id=id)

    def _identity(self, id: int) -> Identity:
        return Identity(omeka_id=id, site=self._record.site)

    def _origin(self, model: type[Model], id: int) -> Origin | None:
        """Prefer this site's. A source that names no site may be any of them."""
        origins = Origin.objects.filter(institution=self.institution, key=_key(model, id))
        if site := self._record.site:
            return origins.filter(site__in=[site, ""]).order_by("-site").first()
        return origins.order_by("site").first()


def _key(model: type[Model], id: int) -> str:
    return f"{model._meta.label_lower} omeka:{id}"


def _mark(value: object) -> str:
    if isinstance(value, Model):
        # An item's new version has another key, but the same Omeka id.
        value = getattr(value, "omeka_id", value.pk)
    return fingerprints.mark(json.dumps(value, default=str, sort_keys=True))


def _validate(record: Model) -> None:
    try:
        record.full_clean()
    except ValidationError as error:
        reasons = (
            " ".join(messages) if name == NON_FIELD_ERRORS else f"{name}: {' '.join(messages)}"
            for name, messages in error.message_dict.items()
        )
        raise Invalid(" ".join(reasons)) from None


@step.register
def load_plugin_row(record: PluginRow, run: Run) -> None:
    _, hook = record.source.readers[record.name]
    importer = Importer(run, record)
    hook.function(Row(record.members, record.source.zone), importer)
    # The parts are entered last, so that none of a refused row counts as imported.
    for (kind, reason), count in importer._parts.items():
        if reason:
            run.ledger.leave(kind, reason, count)
        else:
            run.ledger.imported[kind] += count


@step.register
def load_switch(record: SwitchRecord, run: Run) -> None:
    plugin = next(each for each in settings.PLUGINS if each.name == record.plugin)
    if not switch_on_unchecked(run.institution, plugin):
        run.warn("", f"The plugin {plugin.name} stays switched off, as the site settings say.")
