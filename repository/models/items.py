"""Defines items, their metadata values and their history."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from django.db import models
from django.db.models import Case, Count, Q, Sum, When
from django.db.models.functions import Coalesce, Greatest, Left
from django.utils import timezone

from repository.db.functions import AsciiLower
from repository.db.sql import Ids
from repository.models.base import DerivedField, KeyField, Numbered, RepositoryQuerySet, Series
from repository.models.search import FieldValue
from repository.models.status import ITEM_STATUSES, UNDELETED, Status
from repository.models.taggings import taggings_of
from repository.models.tallies import TALLIED, counts_by_block, tallies_of

if TYPE_CHECKING:
    from repository.access.actors import Actor

CURRENT = Q(current=True)
#: Harvesters go by this date, so that they also get an old record that has only just arrived.
DATESTAMP = Greatest("modified", Coalesce("imported", "modified"))
#: This is an item's `dc.date.accessioned`, or else the time it was added.
ACCESSIONED = Coalesce("accessioned", "created")


def _covering(name: str, *order: str) -> models.Index:
    """Build an index that also covers the access filter's columns and the primary key."""
    columns = dict.fromkeys([*order, "access_class", "owner", "current", "institution", "id"])
    return models.Index(fields=list(columns), name=name)


def listed_in(collection_ids: Iterable[int]) -> Q:
    """Return a filter for the items that any of these collections owns or also lists."""
    ids = Ids(collection_ids)
    listed = Item.also_in.through.objects.filter(collection__among=ids).values("item_id")
    owned = Item.objects.filter(collection__among=ids).values("pk")
    # With `|`, PostgreSQL would look at every item.
    return Q(pk__in=owned.union(listed, all=True))


class ItemQuerySet(RepositoryQuerySet["Item"]):
    def visible_to(
        self, actor: "Actor", *privileges: str, statuses: frozenset[str] = ITEM_STATUSES
    ) -> Self:
        """Keep every version on which `actor` holds any of `privileges`, by default VIEW_ITEM."""
        return self.filter(actor.policy.items(*privileges, statuses=statuses))

    def shown_to(self, actor: "Actor", statuses: frozenset[str] = UNDELETED) -> Self:
        """Keep the current versions that `actor` may view, for a dialect without versions."""
        return self.filter(CURRENT, actor.policy.items(statuses=statuses))

    def listed_to(self, actor: "Actor", statuses: frozenset[str] = UNDELETED) -> Self:
        """Narrow `shown_to` to what `actor` may also discover. Lists and counts start here."""
        return self.filter(CURRENT, actor.policy.listed_items(statuses))

    def listed_in(self, collection_ids: Iterable[int]) -> Self:
        """Keep the items that any of these collections owns or also lists."""
        return self.filter(listed_in(collection_ids))

    def versions_of(self, item: "Item") -> Self:
        return self.filter(
            institution_id=item.institution_id, uuid=item.uuid, status__in=ITEM_STATUSES
        )

    def count(self) -> int:
        total = self.quick_count()
        return super().count() if total is None else total

    def quick_count(self) -> int | None:
        """Count the items without reading them, or return None if the filters do not allow it."""
        if (blocks := counts_by_block(self)) is not None:
            return sum(number for _, number in blocks)
        if (taggings := taggings_of(self)) is not None:
            return taggings.count()
        return None

    def counts_by(self, column: str) -> Counter[int]:
        """Count the items for each value of a foreign key, such as `collection_id`."""
        tallies = tallies_of(self) if column in TALLIED else None
        rows, total = (self, Count("*")) if tallies is None else (tallies, Sum("items"))
        counts = rows.order_by().values_list(column).annotate(total=total)
        return Counter({value: int(number) for value, number in counts})


class Item(Numbered):
    """One version of an item. All its versions share a uuid, legacy ids and a handle.

    One version is `current`: the highest live one, else the highest. Only EQUELLA shows the others.
    The metadata is in `texts`, and also in `document` if it was written as XML.

    Read items through `visible_to`, `shown_to` or `listed_to`. Change one only inside
    `services.content.editing.editing`, which keeps its access class, search index and history in
    step.
    """

    series = Series.omeka_id | Series.dspace_id | Series.nnels_id | Series.handle

    institution = models.ForeignKey(
        "repository.Institution", models.CASCADE, related_name="+", db_index=False
    )
    version = models.PositiveIntegerField(default=1)
    current = models.BooleanField(
        default=True, help_text="The highest live version, else the highest."
    )
    omeka_id = models.BigIntegerField()
    dspace_id = models.BigIntegerField()
    nnels_id = models.BigIntegerField()
    handle = models.CharField(max_length=255)

    status = models.CharField(max_length=16, choices=Status, default=Status.DRAFT)
    status_before_suspension = models.CharField(max_length=16, choices=Status, blank=True)
    status_before_deletion = models.CharField(max_length=16, choices=Status, blank=True)
    moderating = models.BooleanField(default=False, help_text="Its workflow is running.")
    #: It counts only if guests could also discover the item, since harvesters rely on this.
    was_public = models.BooleanField(default=False, help_text="A guest could once view it.")
    # It is nullable so that SQLite could add it without remaking the table.
    superseded = models.BooleanField(
        null=True, help_text="An earlier version from DSpace, readable while it is archived."
    )
    featured = models.BooleanField(default=False)

    collection = models.ForeignKey(
        "repository.Collection",
        models.RESTRICT,
        null=True,
        blank=True,
        related_name="items",
        db_index=False,
    )
    also_in = models.ManyToManyField(
        "repository.Collection", blank=True, related_name="mapped_items"
    )
    schema = models.ForeignKey(
        "repository.Schema", models.RESTRICT, related_name="items", db_index=False
    )
    item_type = models.ForeignKey(
        "repository.ItemType", models.SET_NULL, null=True, blank=True, related_name="items"
    )

    access_class = models.ForeignKey(
        "repository.AccessClass", models.RESTRICT, related_name="items", db_index=False
    )
    owner = models.CharField(max_length=255, blank=True)
    #: This is the depositor, if that is not the owner. It gives no rights.
    submitter = models.CharField(max_length=255, blank=True)
    collaborators = models.JSONField(default=list, blank=True, help_text="User ids.")
    moderators = models.JSONField(
        default=list, help_text="For each open task: a `who`, and whether they may edit."
    )
    rules = models.JSONField(default=list, help_text="Its own rules, as `Entry.stored()`.")
    from_archive = models.BooleanField(default=False)
    # These two are nullable so that SQLite could add them without remaking the table.
    after_archive = models.BooleanField(null=True)
    #: This holds the result that its archive recorded for each metadata rule, keyed by
    #: `scripts.verdict_key`.
    verdicts = models.JSONField(null=True)

    created = models.DateTimeField(default=timezone.now)
    modified = models.DateTimeField(default=timezone.now, help_text="Any change at all.")
    edited = models.DateTimeField(default=timezone.now, help_text="Not status or files.")
    #: Harvesting also sets this when a record changes though the item itself does not.
    imported = models.DateTimeField(null=True, help_text="When a later import dated it back.")
    went_live = models.DateTimeField(null=True)

    title = models.TextField(blank=True, help_text="A copy of its main title, for lists.")
    #: The dialects sort by the first of these keys, and the pages by the second.
    title_key = KeyField(null=True)
    title_order = KeyField(null=True)
    #: These copy its date of publication. An unknown month or day counts as 0, so March is 300.
    year = models.SmallIntegerField(null=True)
    month_day = models.SmallIntegerField(null=True)
    #: This copies its `dc.date.accessioned`. Read it through ACCESSIONED.
    accessioned = models.DateTimeField(null=True)
    rating = models.FloatField(null=True)
    thumbnail = models.CharField(max_length=255, default="default")
    navigation = models.JSONField(default=dict)
    drm = models.JSONField(default=dict)
    document = models.TextField(blank=True, help_text="Its XML, if it was ever written as XML.")

    objects = ItemQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["institution", "uuid", "version"], name="item_version"),
            *(
                models.UniqueConstraint(
                    fields=["institution", column], condition=CURRENT, name=f"item_{column}"
                )
                for column in ("omeka_id", "dspace_id", "nnels_id", "handle")
            ),
        ]
        # Each order in which lists are paged has a covering index, so that skipping to a deep page
        # never touches the table.
        indexes = [
            models.Index(fields=["access_class", "current", "owner"], name="item_access"),
            models.Index(fields=["owner"], name="item_owner"),
            models.Index(fields=["featured"], condition=Q(featured=True), name="item_featured"),
            models.Index("institution", DATESTAMP, "id", name="item_by_datestamp"),
            models.Index("institution", ACCESSIONED, "omeka_id", name="item_by_accession"),
            _covering("item_by_collection", "collection", "created", "dspace_id"),
            _covering("item_in_collection", "collection", "omeka_id"),
            *(
                _covering(f"item_by_{order[0]}", "institution", *order)
                for order in (
                    ["omeka_id"],
                    ["dspace_id"],
                    ["nnels_id"],
                    ["title_key", "omeka_id"],
                    ["title_order", "omeka_id"],
                    ["year", "month_day", "omeka_id"],
                    ["created", "omeka_id"],
                    ["edited", "id"],
                    ["modified", "id"],
                )
            ),
        ]

    def __str__(self) -> str:
        return self.title or "Untitled"


class ElementText(models.Model):
    """One metadata value of an item, a collection or a file. `position` gives the order.

    The indexes of substrings and of exact values are built on this table, and hold no copy of it.
    """

    item = models.ForeignKey(Item, models.CASCADE, null=True, related_name="texts", db_index=False)
    collection = models.ForeignKey(
        "repository.Collection", models.CASCADE, null=True, related_name="texts", db_index=False
    )
    bitstream = models.ForeignKey(
        "repository.Bitstream", models.CASCADE, null=True, related_name="texts", db_index=False
    )
    position = models.PositiveIntegerField()
    element = models.ForeignKey(
        "repository.Element", models.CASCADE, related_name="texts", db_index=False
    )
    qualifier = models.TextField(blank=True)
    language = models.TextField(blank=True)
    html = models.BooleanField(default=False)
    authority = models.TextField(blank=True)
    confidence = models.IntegerField(null=True)
    hidden = models.BooleanField(default=False, help_text="Its field is for editors only.")
    text = models.TextField()
    folded_copy = KeyField(null=True, help_text="See `text.folded_copy`.")
    is_field_value = models.BooleanField(null=True, help_text="It takes a FieldValue's place.")
    #: This is the text without case or accents.
    folded = DerivedField(
        expression=Coalesce("folded_copy", AsciiLower("text"), output_field=KeyField()),
        output_field=KeyField(),
        null=True,
    )
    head = DerivedField(
        expression=Case(When(is_field_value=True, then=Left("text", FieldValue.HEAD_LENGTH))),
        output_field=KeyField(),
        null=True,
    )

    class Meta:
        indexes = [
            models.Index(fields=["element", "head", "item", "hidden"], name="text_by_element"),
            *(
                models.Index(
                    fields=[record, "position"],
                    condition=Q(**{f"{record}__isnull": False}),
                    name=f"text_of_{record}",
                )
                for record in ("item", "collection", "bitstream")
            ),
        ]

    def __str__(self) -> str:
        return self.text


class Event(models.Model):
    """One entry in an item's history."""

    item = models.ForeignKey(Item, models.CASCADE, related_name="history")
    date = models.DateTimeField(default=timezone.now)
    user_id = models.CharField(max_length=255, blank=True)
    type = models.CharField(max_length=32)
    status = models.CharField(max_length=16, choices=Status, help_text="After the event.")
    details = models.JSONField(default=dict, help_text="Step, comment and the like.")

    def __str__(self) -> str:
        return self.type
