"""Short ways to say what an import brought."""

import io

from repository.models import Item
from repository.models.status import ITEM_STATUSES
from repository.storage import blobs
from repository.transfer.records import Content, Field, FileRecord, Identity, ItemRecord, Value


def counts(report):
    return report.created, report.updated, report.unchanged, report.failed


def items():
    return list(Item.objects.filter(status__in=ITEM_STATUSES).order_by("pk"))


def titles():
    return [item.title for item in items()]


def described(record):
    """Its values in order, as `("dc.title.alternative[fr]", "Marées")`."""
    return [
        (
            ".".join(filter(None, (t.element.element_set.slug, t.element.slug, t.qualifier)))
            + (t.language and f"[{t.language}]"),
            t.text,
        )
        for t in record.texts.order_by("position")
    ]


def tags_of(item):
    return sorted(item.taggings.values_list("tag__name", flat=True))


def bytes_of(file):
    return b"".join(blobs.chunks(file.blob_id))


def titled(title, identity=None, **details):
    """An item's record."""
    values = [Value(Field("dc", "title"), title), *details.pop("values", ())]
    identity = identity or Identity(key=title)
    return ItemRecord(place=title, identity=identity, values=values, **details)


def holding(name, content, **details):
    """A file's record."""
    return FileRecord(name=name, content=Content(lambda: io.BytesIO(content)), **details)


def tally(report, kind):
    """A row of the ledger, as what was imported and what was left."""
    row = report.ledger[kind]
    assert row["found"] == row["imported"] + sum(row["left"].values())
    return row["imported"], row["left"]
