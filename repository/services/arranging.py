"""Saying outright where a collection is listed and who runs it. Nothing in use is deleted."""

from collections.abc import Mapping, Set

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.errors import InUse
from repository.models import Collection, Group, ReviewStep
from repository.models.structure import Container
from repository.services import collections, communities, groups, placement, removal
from repository.services.staff import Duty
from repository.services.workflows import follow_review_steps
from repository.transactions import writing


def set_communities(actor: Actor, collection_id: int, community_ids: Set[int]) -> None:
    """List a collection in just these communities, or in none."""
    with collections.opened(actor, collection_id) as collection:
        held = set(collection.communities.values_list("pk", flat=True))
        for community_id in sorted(community_ids - held):
            placement.add_collection(actor, community_id, collection_id)
        collection.communities.remove(*(held - community_ids))


def assign(actor: Actor, container: Container, duty: Duty, group: Group | None) -> None:
    """Give a duty in an opened container to a group of its institution, or to none."""
    actor.policy.require_on(p.EDIT_USER_MANAGEMENT)
    setattr(container, duty, group)
    container.save(update_fields=[duty])


def set_reviewers(
    actor: Actor, collection: Collection, reviewers: Mapping[int, Group], *, replacing: bool = False
) -> None:
    """Have just these groups, by step, moderate an opened collection.

    With `replacing` they take over from its workflow. Items that wait are never left without
    one in between, which would make drafts of them.
    """
    actor.policy.require_on("CREATE_WORKFLOW")
    collection.review_steps.all().delete()
    ReviewStep.objects.bulk_create(
        ReviewStep(collection=collection, step=step, group=group)
        for step, group in reviewers.items()
    )
    if replacing:
        collection.workflow = None
    follow_review_steps(collection)


def delete_empty_community(actor: Actor, community_id: int) -> None:
    with communities.opened(actor, community_id) as community:
        if community.children.exists() or community.collections.exists():
            raise InUse("Move its communities and collections elsewhere first.")
        removal.delete_community(actor, community_id)


@writing()
def delete_idle_group(actor: Actor, pk: int) -> None:
    """Without its moderators, what waits would wait for ever, and new items would pass unseen."""
    group = groups.require_manageable(actor, pk)
    if review := ReviewStep.objects.filter(group=group).order_by("id").first():
        raise InUse(
            f"It moderates “{review.collection}”. Change that on the collection’s page first."
        )
    groups.delete(actor, pk)
