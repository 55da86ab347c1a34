"""Loads further handles, and follows those that pass from one version to the next."""

from repository.models import HandleAlias, Item, Series
from repository.models.transfer import Origin
from repository.services import numbers
from repository.transfer import ledger
from repository.transfer.loading import ids
from repository.transfer.origins import name_for
from repository.transfer.records import AliasesRecord, EarlierVersionsRecord, Identity
from repository.transfer.run import Run, step


@step.register
def load_aliases(record: AliasesRecord, run: Run) -> None:
    model = record.model
    matches = run.origins.match(model, [name_for(model, each) for each in record.owners.values()])
    rows = model._default_manager.only("uuid").in_bulk([match.pk for match in matches if match])
    owners = {
        handle: rows[match.pk]
        for handle, match in zip(record.owners, matches, strict=True)
        if match
    }
    taken = numbers.add_aliases(run.institution, owners, provisional=record.provisional)
    for handle in taken:
        own = record.owners[handle].handle
        run.warn(record.place, f"{handle}, a further handle of {own}, names something else here.")
    run.ledger.correct(ledger.HANDLES, "it names something else here", len(taken))
    run.ledger.correct(ledger.HANDLES, ledger.REFUSED, len(record.owners) - len(owners))


@step.register
def load_earlier_versions(record: EarlierVersionsRecord, run: Run) -> None:
    """Move each item that came as `N` to its handle `N.k`, so that its successor can have `N`."""
    for identity in record.items:
        former = Identity(handle=identity.handle.rpartition(".")[0])
        item = run.find(Item, identity._replace(handle=""))
        if item is None or item.handle != former.handle:
            continue
        aliases = HandleAlias.objects.filter(institution=run.institution, uuid=item.uuid)
        aliases.filter(handle=identity.handle).delete()
        item.provisional |= Series.handle.value
        ids.adopt(run, ids.Claim(item, identity, record.place))
        if item.handle == identity.handle:
            Origin.objects.filter(item=item, key__in=name_for(Item, former).keys).delete()
