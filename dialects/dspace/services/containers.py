"""These functions write communities and collections."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from django.core.files.uploadedfile import UploadedFile

from dialects.dspace import serializers
from dialects.dspace.representations import Collections, Communities, Groups, Items
from dialects.dspace.representations.containers import Containers, Text
from dialects.dspace.serializers import Data, container_input
from dialects.dspace.services import items
from dialects.dspace.services.dispatch import IGNORED, Created, Write, WriteRequest, Writes
from repository.errors import Forbidden, Invalid
from repository.models.structure import Container
from repository.services.containers import (
    collections,
    communities,
    logos,
    placement,
    removal,
    staff_groups,
    templates,
)
from repository.storage import blobs
from repository.transactions import writing

ContainerKind = type[Containers]


def _submitted_texts(kind: ContainerKind, data: Data) -> list[tuple[Text, str]]:
    within = [(_find_text(kind, name), text) for name, text in data.get("metadata", {}).items()]
    return within + [(field, data[field.key]) for field in kind.texts() if field.key in data]


def _find_text(kind: ContainerKind, name: str) -> Text:
    for field in kind.texts():
        if name.lower() in (field.key.lower(), field.database_name):
            return field
    raise Invalid(f"A {kind.name} has no metadata field '{name}'.")


def _columns(texts: list[tuple[Text, str]]) -> dict[str, Any]:
    columns = {field.column: text for field, text in texts}
    if "name" in columns and not columns["name"].strip():
        raise Invalid("A name cannot be blank.")
    return columns


def _for_update(kind: ContainerKind, call: WriteRequest) -> AbstractContextManager[Any]:
    service = communities if kind is Communities else collections
    manager: AbstractContextManager[Any] = service.for_update(call.actor, call.target.id)
    return manager


def _logo_setter(upload: UploadedFile | None, *, allowed: bool) -> Callable[[Container], object]:
    """Store the image now, outside the transaction, but only if the caller has the right."""
    if upload is None:
        return lambda container: None
    if not allowed:
        raise Forbidden
    blob = blobs.receive(upload.chunks())
    return partial(
        logos.replace_unchecked,
        blob=blob,
        name=upload.name or "",
        media_type=upload.content_type or "",
    )


def _new_community(call: WriteRequest, data: Data, parent_id: int | None) -> Created:
    changes = communities.CommunityChanges(**_columns(_submitted_texts(Communities, data)))
    set_logo = _logo_setter(data.get("logo"), allowed=call.actor.policy.administers(parent_id))
    with writing():
        community = communities.create(call.actor, changes, parent_id=parent_id)
        set_logo(community)
    return Created.of(Communities, community.dspace_id)


def _new_collection(call: WriteRequest, data: Data, community_id: int) -> Created:
    changes = collections.CollectionChanges(**_columns(_submitted_texts(Collections, data)))
    allowed = collections.may_create_in(call.actor, community_id)
    set_logo = _logo_setter(data.get("logo"), allowed=allowed)
    with writing():
        collection = collections.create(call.actor, changes, community_id=community_id)
        set_logo(collection)
    return Created.of(Collections, collection.dspace_id)


def create_community(call: WriteRequest, data: Data) -> Created:
    """Make a community, at the top unless `parent` is given."""
    parent_id = call.row(Communities, data["parent"]).id if "parent" in data else None
    return _new_community(call, data, parent_id)


def create_subcommunity(call: WriteRequest, data: Data) -> Created:
    """Make a community within this one."""
    return _new_community(call, data, call.target.id)


def create_collection(call: WriteRequest, data: Data) -> Created:
    """Make a collection in the community that `communityId` names."""
    return _new_collection(call, data, call.row(Communities, data["communityId"]).id)


def create_collection_here(call: WriteRequest, data: Data) -> Created:
    """Make a collection in this community."""
    return _new_collection(call, data, call.target.id)


def update(kind: ContainerKind, call: WriteRequest, data: Data) -> None:
    """Change the fields that are sent. The others keep their values."""
    submitted = _submitted_texts(kind, data)
    if not submitted and data.get("logo") is None:
        raise Invalid(f"Nothing was sent that a {kind.name} has.")
    batch, row = kind.find(call.context, call.target.dspace_id)
    # A value that comes back unchanged is skipped, so that an inherited licence stays inherited.
    columns = _columns(
        [
            (field, text)
            for field, text in submitted
            if text != call.as_rendered(batch.value(field, row))
        ]
    )
    can_edit = batch.value(kind.elements(call.context.profile)["canedit"], row)
    set_logo = _logo_setter(data.get("logo"), allowed=can_edit)
    with _for_update(kind, call) as container:
        if columns and kind is Communities:
            communities.update(call.actor, container.pk, communities.CommunityChanges(**columns))
        elif columns:
            collections.update(call.actor, container.pk, collections.CollectionChanges(**columns))
        set_logo(container)


def set_text(kind: ContainerKind, key: str, call: WriteRequest, data: Data) -> None:
    """Change this text."""
    text = data.get("value", data.get(key))
    if text is None:
        raise Invalid("value is missing.")
    update(kind, call, {key: text})


def set_named_text(kind: ContainerKind, call: WriteRequest, data: Data) -> None:
    """Change one text, named as in this API or as in DSpace's database."""
    update(kind, call, {"metadata": {data["metadataField"]: data["metadataValue"]}})


def set_logo(kind: ContainerKind, call: WriteRequest, data: Data) -> None:
    """Replace the logo with the body, or with the part `logo` of a multipart body."""
    if data["logo"] is None:
        raise Invalid("logo must be a file.")
    update(kind, call, data)


def create_group(
    kind: ContainerKind, duty: staff_groups.Duty, call: WriteRequest, data: Data
) -> Created:
    """Make this group, empty, unless there is one."""
    with _for_update(kind, call) as container:
        return Created.of(Groups, staff_groups.ensure_group(call.actor, container, duty).dspace_id)


def delete_group(
    kind: ContainerKind, duty: staff_groups.Duty, call: WriteRequest, data: Data
) -> None:
    """Remove this group."""
    with _for_update(kind, call) as container:
        staff_groups.unassign(call.actor, container, duty)


def create_reviewers(call: WriteRequest, data: Data) -> Created:
    """Make the group for one step of the collection's workflow, unless there is one."""
    with _for_update(Collections, call) as collection:
        group = staff_groups.ensure_reviewers(call.actor, collection, data["step"])
    return Created.of(Groups, group.dspace_id)


def create_template(call: WriteRequest, data: Data) -> Created:
    """Make an empty template item, unless there is one."""
    with _for_update(Collections, call) as collection:
        return Created.of(Items, templates.ensure_unchecked(call.actor, collection).dspace_id)


def remove_template(call: WriteRequest, data: Data) -> None:
    """Remove the template item."""
    with _for_update(Collections, call) as collection:
        templates.remove_unchecked(collection)


def add_collection(call: WriteRequest, data: Data) -> None:
    """Give a collection this community as one more parent."""
    placement.add_collection(call.actor, call.target.id, call.row(Collections, data["cid"]).id)


def move_community(call: WriteRequest, data: Data) -> None:
    """Move a community under this one."""
    communities.move(call.actor, call.row(Communities, data["cid"]).id, call.target.id)


def remove_collection(call: WriteRequest, data: Data) -> None:
    """Take a collection out of this community. If it has no other, it is deleted."""
    removal.remove_collection(call.actor, call.target.id, call.row(Collections, data["cid"]).id)


def remove_community(call: WriteRequest, data: Data) -> None:
    """Delete a community within this one."""
    removal.remove_community(call.actor, call.target.id, call.row(Communities, data["cid"]).id)


def remove_item(call: WriteRequest, data: Data) -> None:
    """Take an item out of this collection. If it has no other, it is deleted."""
    removal.remove_item(call.actor, call.target.id, call.row(Items, data["iid"]).id)


def delete_community(call: WriteRequest, data: Data) -> None:
    """Delete the community, and whatever has no other parent."""
    removal.delete_community(call.actor, call.target.id)


def delete_collection(call: WriteRequest, data: Data) -> None:
    """Delete the collection, and the items that are in no other."""
    removal.delete_collection(call.actor, call.target.id)


def _shared_routes(kind: ContainerKind) -> dict[tuple[str, str], Write]:
    texts = {
        ("PUT", field.key): Write(
            partial(set_text, kind, field.key),
            serializers.Licence if field.key == "licence" else serializers.TextValue,
        )
        for field in kind.texts()
    }
    return {
        **texts,
        ("PUT", ""): Write(
            partial(update, kind), container_input(kind, f"{kind.name.title()}Changes")
        ),
        ("PUT", "metadata"): Write(partial(set_named_text, kind), serializers.NamedText),
        ("PUT", "logo"): Write(partial(set_logo, kind), serializers.LogoUpload, file="logo"),
        ("POST", "administrators"): _create_group_write(kind, "administrators"),
        ("DELETE", "administrators"): Write(
            partial(delete_group, kind, "administrators"), part=IGNORED
        ),
    }


def _create_group_write(kind: ContainerKind, duty: staff_groups.Duty) -> Write:
    return Write(partial(create_group, kind, duty), creates=True)


def _create_write(
    run: Callable[[WriteRequest, Data], Created], kind: ContainerKind, title: str, **more: Any
) -> Write:
    return Write(
        run, container_input(kind, title, **{"name": serializers.TextField(), **more}), creates=True
    )


_UNTITLED = serializers.TextField(default="Untitled")

COMMUNITIES = Writes(
    create=_create_write(
        create_community, Communities, "NewCommunity", parent=serializers.Id(required=False)
    ),
    actions={
        "createSubcommunity": _create_write(create_subcommunity, Communities, "NamedCommunity"),
        "createCollection": _create_write(create_collection_here, Collections, "NamedCollection"),
        "createAdministrators": _create_group_write(Communities, "administrators"),
    },
    routes={
        **_shared_routes(Communities),
        ("DELETE", ""): Write(delete_community),
        ("POST", "children"): _create_write(
            create_subcommunity, Communities, "ChildCommunity", name=_UNTITLED
        ),
        ("PUT", "children"): Write(move_community, serializers.Child, part="cid"),
        ("DELETE", "children"): Write(remove_community, serializers.Child, part="cid"),
        ("POST", "collections"): _create_write(
            create_collection_here, Collections, "ChildCollection", name=_UNTITLED
        ),
        ("PUT", "collections"): Write(add_collection, serializers.Child, part="cid"),
        ("DELETE", "collections"): Write(remove_collection, serializers.Child, part="cid"),
    },
    aliases={"subcommunities": "children"},
)

_CREATE_TEMPLATE = Write(create_template, creates=True)

COLLECTIONS = Writes(
    create=_create_write(
        create_collection, Collections, "NewCollection", communityId=serializers.Id()
    ),
    actions={
        "createAdministrators": _create_group_write(Collections, "administrators"),
        "createSubmitters": _create_group_write(Collections, "submitters"),
        "createTemplateItem": _CREATE_TEMPLATE,
        "createWorkflowGroup": Write(create_reviewers, serializers.ReviewStep, creates=True),
    },
    routes={
        **_shared_routes(Collections),
        ("DELETE", ""): Write(delete_collection),
        ("PUT", "submitters"): _create_group_write(Collections, "submitters").without_id(),
        ("DELETE", "submitters"): Write(
            partial(delete_group, Collections, "submitters"), part=IGNORED
        ),
        ("PUT", "templateItem"): _CREATE_TEMPLATE.without_id(),
        ("DELETE", "templateItem"): Write(remove_template, part=IGNORED),
        ("POST", "items"): Write(items.create_or_list, serializers.NewOrListedItem, creates=True),
        ("DELETE", "items"): Write(remove_item, serializers.ListedItem, part="iid"),
    },
    aliases={"item": "items"},
)
