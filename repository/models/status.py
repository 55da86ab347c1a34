"""Defines the statuses of an item."""

from django.db import models


class Status(models.TextChoices):
    DRAFT = "draft"
    LIVE = "live"
    MODERATING = "moderating"
    REJECTED = "rejected"
    REVIEW = "review"
    ARCHIVED = "archived"
    SUSPENDED = "suspended"
    DELETED = "deleted"
    PERSONAL = "personal"
    # Rows with the next two statuses are not items to anyone, and no privilege finds them.
    #: A template holds the values with which a collection's new items start.
    TEMPLATE = "template"
    #: A purged row keeps the ids and dates of a destroyed item, so that harvesters learn of it.
    PURGED = "purged"


PUBLISHED: frozenset[str] = frozenset({Status.LIVE, Status.REVIEW})
ITEM_STATUSES: frozenset[str] = frozenset(Status.values) - {Status.TEMPLATE, Status.PURGED}
UNDELETED: frozenset[str] = ITEM_STATUSES - {Status.DELETED}
