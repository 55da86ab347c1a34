"""Builds the ledger of a restore, by comparing the bag's rows with those that are now here."""

from collections.abc import Sequence
from pathlib import Path

from django.db.models import Model

from repository.models import (
    Bitstream,
    Collection,
    Community,
    ElementText,
    Group,
    Item,
    Rule,
    Tag,
    User,
)
from repository.models.status import UNDELETED
from repository.storage import fixity
from repository.transfer import ledger
from repository.transfer.bags import layout

_KINDS: dict[str, type[Model]] = {
    ledger.ITEMS: Item,
    ledger.VALUES: ElementText,
    ledger.FILES: Bitstream,
    "collections": Collection,
    "communities": Community,
    "accounts": User,
    "groups": Group,
    "rules": Rule,
    ledger.TAGS: Tag,
}
#: The report's count of items leaves these out, though they are rows of the same table.
_OTHER_ITEMS = "deleted items and templates"


def count(folder: Path, damaged: Sequence[fixity.Damage]) -> ledger.Ledger:
    """Count within the restore's transaction, once its tables are loaded."""
    counts = ledger.Ledger()
    for kind, model in _KINDS.items():
        with (folder / layout.path_of(model)).open("rb") as lines:
            counts.found[kind] = sum(1 for _ in lines)
        counts.imported[kind] = model._base_manager.count()
    others = Item.objects.exclude(status__in=UNDELETED).count()
    counts.found[ledger.ITEMS] -= others
    counts.imported[ledger.ITEMS] -= others
    counts.imported[_OTHER_ITEMS] = others

    lost = (damage.sha256 for damage in damaged if damage.problem != fixity.NO_THUMBNAIL)
    counts.imported[ledger.BYTES] = counts.imported[ledger.FILES]
    counts.lack_bytes(ledger.NO_BYTES, Bitstream.objects.filter(blob=None).count())
    for sha256 in lost:
        counts.lack_bytes(ledger.UNREADABLE, Bitstream.objects.filter(blob=sha256).count())
    return counts
