"""Reports the collections that a source's items name, but that it does not describe."""

from repository.models import Collection
from repository.services.containers.placeholders import placeholder_ids
from repository.transfer.loading import references
from repository.transfer.origins import name_for
from repository.transfer.records import CollectionRecord, Identity, ItemRecord, Record
from repository.transfer.run import Run

KIND = CollectionRecord.ledger_kind
NAMES_SHOWN = 10


class NamedCollections:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.named: dict[Identity, None] = {}
        self.described: set[str] = set()

    def note(self, record: Record) -> None:
        if isinstance(record, ItemRecord):
            self.named.update(dict.fromkeys(record.collections or ()))
        elif isinstance(record, CollectionRecord):
            self.described.update(name_for(Collection, record.identity).keys)

    def report(self) -> None:
        """Warn of placeholders, and count the others unless the reader has counted them."""
        run, by_keys = self.run, {name_for(Collection, each).keys: each for each in self.named}
        undescribed = [each for keys, each in by_keys.items() if self.described.isdisjoint(keys)]
        labels = [references.label_for(Collection, e) for e in undescribed if self._is_bare(e)]
        if KIND not in run.ledger.found:
            run.ledger.imported[KIND] += len(undescribed) - len(labels)
        if labels:
            names = ", ".join(labels[:NAMES_SHOWN]) + " and others" * (len(labels) > NAMES_SHOWN)
            run.warn(
                "",
                f"Collections that items name by an id only are placeholders: {names}. They stay "
                "off the home page until you rename them or import their own records.",
            )

    def _is_bare(self, identity: Identity) -> bool:
        """Tell whether the collection is a placeholder, or after a dry run, would be one."""
        if row := references.find(self.run, Collection, identity):
            return row.pk in placeholder_ids(self.run.institution.pk)
        return not identity.name or identity.key.endswith(f":{identity.name}")
