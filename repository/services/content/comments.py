"""Adds and deletes comments on an item, and keeps its average rating."""

from statistics import fmean

from django.db.models import QuerySet

from repository import search
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.models import Comment, Item
from repository.services.content import versions
from repository.text import storable

VIEW, CREATE, DELETE = "COMMENT_VIEW_ITEM", "COMMENT_CREATE_ITEM", "COMMENT_DELETE_ITEM"
HIGHEST_RATING = 5


def of(actor: Actor, item: Item) -> QuerySet[Comment]:
    """Return the item's comments, newest first."""
    actor.policy.require(VIEW, item)
    return item.comments.order_by("-created", "-id")


def create(
    actor: Actor, item_id: int, text: str = "", rating: int = 0, *, anonymous: bool = False
) -> Comment:
    """Add a comment. A rating of 0 means that it has no rating."""
    with versions.for_update(actor, item_id, CREATE) as item:
        check_rating(rating)
        comment = item.comments.create(
            user_id=actor.user_id, text=storable(text), rating=rating, anonymous=anonymous
        )
        _recount(item)
    return comment


def delete(actor: Actor, item_id: int, uuid: str) -> None:
    """Delete a comment. It is not an error if there is no such comment."""
    with versions.for_update(actor, item_id, DELETE) as item:
        deleted, _ = item.comments.filter(uuid=uuid).delete()
        if deleted:
            _recount(item)


def check_rating(rating: float) -> None:
    if not 0 <= rating <= HIGHEST_RATING:
        raise Invalid(fields={"rating": f"A rating is from 0 to {HIGHEST_RATING}."})


def _recount(item: Item) -> None:
    """Recompute the item's rating from each user's latest one, and reindex its comments."""
    rated = item.comments.exclude(rating=0).order_by("created", "id")
    votes = dict(rated.values_list("user_id", "rating"))
    Item.objects.filter(pk=item.pk).update(rating=fmean(votes.values()) if votes else None)
    search.comments_changed(item)
