"""Restores a bag of this or any earlier release into an empty installation, on either database."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from django.apps.registry import Apps
from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import ValidationError
from django.db import DatabaseError, DataError, IntegrityError, connection, transaction

from repository import search, snapshots
from repository.errors import Invalid, RepositoryError
from repository.models import Collection, Community, Institution, Item, User
from repository.models.status import UNDELETED
from repository.operations import data_folder
from repository.storage import fixity
from repository.transactions import writing
from repository.transfer.bags import backups, bagit, counting, layout, tables
from repository.transfer.bags.files import Files
from repository.transfer.bags.history import History
from repository.transfer.ledger import Ledger

_BAD_VALUES = (ValueError, LookupError, TypeError, OverflowError, ValidationError)


@dataclass
class Restored:
    items: int = 0
    damaged: list[fixity.Damage] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger, compare=False)


def export_in(folder: Path) -> Path | None:
    """Return the bag that the folder is or wraps, as an archive does, or a backup's newest bag.

    A bag that has lost a part counts too, so that the refusal can name it.
    """
    inside = [*islice(folder.glob("[!._]*"), 2)]  # Not what a Mac adds to a zip.
    for candidate in (folder, *inside) if len(inside) == 1 else (folder,):
        if backups.is_backup(candidate):
            if bags := backups.bags_in(candidate):
                return bags[-1]
            raise Invalid("No backup to this folder has finished yet.")
        if any((candidate / mark).is_file() for mark in (layout.DESCRIPTION, layout.path_of(Item))):
            return candidate
    return None


def restore(
    folder: Path, *, dry_run: bool = False, before_commit: Callable[[], None] = lambda: None
) -> Restored:
    """Replace all that the installation holds. If this raises, nothing has changed."""
    _require_empty()
    try:
        bagit.validate(folder, lambda path: not path.startswith(layout.FILES))
    except Invalid as error:
        raise Invalid(error.message + backups.advice_on(folder)) from None
    description = layout.Description.of_bag(folder)
    history, files = History(description.migrations), Files(folder)
    # SQLite can turn its checks off only outside a transaction.
    with _taking_back_on_failure(files), connection.constraint_checks_disabled(), writing():
        _require_empty()
        if not dry_run:
            files.put_in_store()  # First, since a migration may read them.
        with history.as_it_was() as models:
            _load(folder, description.tables, models)
        ContentType.objects.clear_cache()
        snapshots.touch(*layout.kept_tables())
        done = Restored(Item.objects.filter(status__in=UNDELETED).count(), [*files.damage()])
        done.ledger = counting.count(folder, done.damaged)
        if dry_run:
            transaction.set_rollback(True)
        else:
            search.rebuild_everything(inverted=False)
            before_commit()
        if (folder / layout.SECRET_KEY).is_file():
            done.warnings = _restore_key(folder / layout.SECRET_KEY, dry_run)
    return done


def _restore_key(path: Path, dry_run: bool) -> list[str]:
    """Adopt a backup's secret key. Return a warning if the environment sets another."""
    key = path.read_text()
    if key == settings.SECRET_KEY:
        return []
    if not data_folder.uses_own_key():
        return [
            f"DRAGOMAN_SECRET_KEY is not the backup's key, which is in {path}. Under another key, "
            "signed links stop working and OAuth client secrets can no longer be shown."
        ]
    if not dry_run:
        data_folder.replace_key(key)
    return []


@contextmanager
def _taking_back_on_failure(files: Files) -> Iterator[None]:
    try:
        yield
    except BaseException:
        with suppress(RepositoryError, DatabaseError), writing():
            _require_empty()  # If another restore has succeeded meanwhile, they are its files.
            files.take_back()
        raise


def _require_empty() -> None:
    holdings = (Item, Collection, Community, User)
    if Institution.objects.count() > 1 or any(model.objects.exists() for model in holdings):
        raise Invalid(
            "An export can only be restored into an empty installation, "
            "and this one has content or accounts."
        )


def _load(folder: Path, labels: list[str], models: Apps) -> None:
    """Load the tables in any order, since foreign keys are checked only at the end."""
    for label in labels:
        try:
            model = models.get_model(label)
            tables.load(model, folder / layout.path_of(model))
        except (*_BAD_VALUES, DataError, IntegrityError) as error:
            raise Invalid(f"The bag's table {label} cannot be restored: {error!r}") from error
        tables.raise_sequence(model)
    try:
        connection.check_constraints()
    except IntegrityError as error:
        raise Invalid(f"The bag's tables cannot be restored together: {error}") from error
