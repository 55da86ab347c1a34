"""Builds the panels that an item's page shows around its form."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import quote

from django.http import HttpRequest
from django.urls import reverse

from repository.access import derived_files
from repository.access import privileges as p
from repository.access.actors import Actor
from repository.admin import deciders, labels
from repository.admin.history import timeline
from repository.admin.items import revisions
from repository.metadata import documents
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Item, Status
from repository.models.status import PUBLISHED
from repository.mounts import Site, mount_table, site_of
from repository.pages import details
from repository.records import files, texts
from repository.records.statistics import Statistics
from repository.registry import dialects
from repository.services import locks
from repository.services.content import deposits, edit_review, versions
from repository.services.content.revisions import keeps_changes

RECENT_EVENTS = 5

_UNAPPROVED = (Status.DRAFT, Status.MODERATING, Status.REJECTED)


class DialectLink(NamedTuple):
    dialect: str
    #: The host is blank for a mount that serves every host name.
    host: str
    links: dict[str, str]


def record(actor: Actor, item: Item) -> dict[str, Any]:
    """Return the item's values and files, as far as the actor may see them."""
    policy = actor.policy
    values = texts.of_items([item.pk], with_hidden=policy.allows(p.EDIT_ITEM, item))[item.pk]
    item_files = files.of_items([item.pk], content_only=False)[item.pk]

    def open_to(reader: Actor) -> set[int]:
        rights = reader.policy
        allowed = {file.id for file in item_files if rights.may_download(item, file)}
        return allowed - derived_files.closed_to(reader, item)

    own, public = open_to(actor), open_to(actor.public)
    return {
        "values": details.fields(values, vocabulary_of(item.institution_id)),
        "revision": revisions.compared(actor, item),
        "unmapped": documents.unmapped_values(item),
        "files": [
            (file, file.id in own, file.id in public)
            for file in item_files
            if file.is_content or policy.allows(p.EDIT_ITEM, item)
        ],
    }


def context_for(request: HttpRequest, actor: Actor, item: Item) -> dict[str, Any]:
    lock = locks.find(item)
    names = labels.names_of(item.institution_id, [item.owner, lock.owner if lock else ""])
    visible = Item.objects.visible_to(actor).filter(uuid=item.uuid).order_by("-version")
    recent = timeline.outline(actor, item)[:RECENT_EVENTS]
    return record(actor, item) | {
        "status": labels.status_badge(item.status),
        "is_public": actor.public.sees(item),
        "public_page": _public_page(request, item),
        "may_explain": may_explain(actor, item),
        "owner": names[item.owner],
        "locked_by": lock and names[lock.owner],
        "steps": list(_next_steps(actor, item)),
        "versions": [
            (pk, version, labels.status_badge(status))
            for pk, version, status in visible.values_list("pk", "version", "status")
        ],
        "waiting": deciders.of_item(actor, item),
        "rejection": deposits.rejections(actor, [item]).get(item.pk),
        "successor": visible.filter(version__gt=item.version, status__in=_UNAPPROVED).first(),
        "successor_keeps_changes": keeps_changes(item),
        "edits_are_reviewed": edit_review.holds(actor, item),
        "history": timeline.of_item(actor, item, recent, detailed=False),
        "statistics": Statistics(actor.institution, Item.objects.filter(pk=item.pk)).total(),
        "seen_as": list(_dialect_links(request, actor, item)),
    }


def may_explain(actor: Actor, item: Item) -> bool:
    return actor.policy.allows(p.EDIT_ITEM, item) or actor.policy.holds(p.VIEW_SECURITY_TREE)


def awaits_publishing(item: Item) -> bool:
    return item.status not in (*PUBLISHED, Status.DELETED) and not item.moderating


def _next_steps(actor: Actor, item: Item) -> Iterator[tuple[str, str]]:
    """Yield the actions that apply now, with their labels. Publishing is part of the form."""
    is_deleted = item.status == Status.DELETED
    may_revise = actor.policy.allows(p.EDIT_ITEM, item) and versions.can_be_revised(actor, item)
    for action, label, privilege, applies in (
        ("revise", "New version", p.NEWVERSION_ITEM, may_revise),
        ("withdraw", "Withdraw", p.SUSPEND_ITEM, item.status in PUBLISHED or item.moderating),
        ("delete", "Delete", p.DELETE_ITEM, not is_deleted),
        ("restore", "Restore", p.DELETE_ITEM, is_deleted),
        ("purge", "Purge…", p.PURGE_ITEM, is_deleted),
    ):
        if applies and actor.policy.allows(privilege, item):
            yield action, label


def _public_page(request: HttpRequest, item: Item) -> str:
    """Return the URL of the item's public page.

    It is blank if there is no such page, or if this host name serves another institution.
    """
    is_here = site_of(request).institution.pk == item.institution_id
    has_page = is_here and item.current and item.status != Status.DELETED
    return reverse("pages:item", args=[item.uuid]) if has_page else ""


def _dialect_links(request: HttpRequest, actor: Actor, item: Item) -> Iterator[DialectLink]:
    mounts = (m for m in mount_table().mounts if m.institution_id == actor.institution.pk)
    for mount in sorted(mounts, key=lambda m: (m.dialect, m.host, m.path)):
        dialect = dialects()[mount.dialect]
        # A mount with the `guide` profile would only repeat the links of the others.
        is_repeat = mount.profile == "guide" and not mount.host
        if is_repeat or not (item.current or dialect.has_versions):
            continue
        root = f"{request.scheme}://{mount.host or request.get_host()}{quote(mount.path)}"
        site = Site(
            actor.institution, root[:-1], mount.path, mount.dialect, mount.profile, mount.options
        )
        links = {label: root + path for label, path in dialect.item_paths(item, site).items()}
        if links:
            yield DialectLink(str(dialect.verbose_name), mount.host, links)
