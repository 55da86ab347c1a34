"""Creates, changes and moves communities. `removal` deletes them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from django.utils import timezone

from repository import validators
from repository.access.actors import Actor
from repository.errors import Forbidden, Invalid, NotFound
from repository.models import Community
from repository.services import numbers
from repository.services.content import harvest_sets
from repository.structure import structure_of
from repository.text import sort_key, storable
from repository.transactions import writing


@dataclass(frozen=True, kw_only=True)
class CommunityChanges:
    """The changes to make to a community. A field that is left out stays as it is."""

    name: str | None = None
    short_description: str | None = None
    introductory_text: str | None = None
    copyright_text: str | None = None
    sidebar_text: str | None = None


@writing()
def create(actor: Actor, changes: CommunityChanges, *, parent_id: int | None = None) -> Community:
    require_administrator(actor, parent_id)
    community = Community(institution=actor.institution, parent_id=parent_id)
    numbers.assign(actor.institution, [community])
    apply_unchecked(community, changes)
    return community


def update(actor: Actor, community_id: int, changes: CommunityChanges) -> Community:
    with for_update(actor, community_id) as community:
        apply_unchecked(community, changes)
    return community


def move(actor: Actor, community_id: int, parent_id: int | None) -> None:
    """Move a community under another, or to the top. The actor must administer both places."""
    with for_update(actor, community_id) as community:
        require_administrator(actor, parent_id)
        if community.parent_id is not None:
            require_administrator(actor, community.parent_id)
        above = structure_of(actor.institution.pk).lineage([] if parent_id is None else [parent_id])
        if any(each.id == community_id for each in above):
            raise Invalid("A community cannot be put under itself or under one of its own parts.")
        harvest_sets.before_container_move(actor.institution)
        community.parent_id = parent_id
        apply_unchecked(community, CommunityChanges())


@contextmanager
def for_update(actor: Actor, community_id: int) -> Iterator[Community]:
    """Open a write and yield the community, after checking that the actor administers it."""
    with writing():
        require_administrator(actor, community_id)
        yield Community.objects.get(pk=community_id)


def apply_unchecked(community: Community, changes: CommunityChanges) -> None:
    """Change and save a numbered community, within a write that is already allowed."""
    validators.require_short([changes.name or ""], had=[community.name])
    for column, text in asdict(changes).items():
        if text is not None:
            setattr(community, column, storable(text))
    community.name_key, community.modified = sort_key(community.name), timezone.now()
    community.save()


def require_administrator(actor: Actor, community_id: int | None) -> None:
    """Raise NotFound or Forbidden unless the actor administers the community.

    None stands for the top level, which only the institution's administrators manage.
    """
    known = structure_of(actor.institution.pk).communities
    if community_id is not None and community_id not in known:
        raise NotFound("There is no such community.")
    if not actor.policy.administers(community_id):
        raise Forbidden("Only a community's administrators may do that.")
