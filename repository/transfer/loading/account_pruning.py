"""Deactivates, for `--prune`, the accounts that their source has deleted."""

from django.db.models import Q

from repository.models import User
from repository.models.transfer import Origin
from repository.services.people import accounts
from repository.transfer.loading.pruning import is_too_many
from repository.transfer.origins import PRUNED, name_for
from repository.transfer.records import Record, UserRecord
from repository.transfer.run import Run

#: An EQUELLA archive names no site, but an institution has only one, and its users have uuids.
_OF_ARCHIVE = Q(site="", key__startswith="user uuid:")


class AccountPruner:
    def __init__(self, run: Run) -> None:
        self.run = run
        #: These are the keys and sites of the accounts that this source holds.
        self.held: set[tuple[str, str]] = set()

    def note(self, record: Record) -> None:
        if isinstance(record, UserRecord) and (record.identity.site or record.identity.uuid):
            name = name_for(User, record.identity)
            self.held.update((key, name.site) for key in name.keys)

    def finish(self) -> None:
        """Call this after the items were pruned. Any doubt about the source is an error by then."""
        run = self.run
        if not (run.options.prune and self.held) or run.report.errors:
            return
        origins = Origin.objects.filter(institution=run.institution, user__isnull=False)
        # A placeholder has no digest. It was only ever named by the source.
        origins = origins.filter(_OF_ARCHIVE | ~Q(site=""), site__in={s for _, s in self.held})
        rows = origins.exclude(digest="").exclude(status=PRUNED).values_list("key", "site", "user")
        known = {pk for _, _, pk in rows}
        missing = known - {pk for key, site, pk in rows if (key, site) in self.held}
        active = User.objects.filter(institution=run.institution, is_active=True).order_by("pk")
        gone = [user for user in active.iterator() if user.pk in missing]
        is_partial = is_too_many(len(gone), len(known))
        for user in gone:
            if is_partial or user.uuid == run.actor.user_id:
                message = "It is not in this source, but can still sign in here."
            else:
                self._deactivate(user)
                message = "It is no longer in the source: deactivated."
            run.warn(f"Account {user.username!r}", message)

    def _deactivate(self, user: User) -> None:
        if not self.run.options.dry_run:
            with self.run.attempt():
                accounts.update(self.run.actor, user.pk, accounts.AccountChanges(is_active=False))
                Origin.objects.filter(user=user).update(status=PRUNED)
