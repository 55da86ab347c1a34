"""Adds sample content for `serve --demo`, through the same services as any other content."""

import secrets
import tomllib
from datetime import timedelta
from importlib.resources import files as package_files
from itertools import count
from typing import Any

from django.utils import timezone
from django.utils.text import slugify

from repository.access import who
from repository.access.actors import Actor
from repository.access.credentials import find_user
from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.demo import documents, pictures
from repository.metadata.texts import Text, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import AccountRole, Institution, Item, Schema
from repository.services import rules
from repository.services.containers import collections, communities
from repository.services.content import files, items
from repository.services.entities import EntityChanges
from repository.services.metadata.schemas import schemas
from repository.services.people import accounts
from repository.storage import blobs
from repository.transactions import writing

USERNAME = "demo"
#: A later start knows that the demo is in place because this schema exists.
SCHEMA_UUID = "00000000-0000-4000-8000-00000000de30"
_ELEMENTS = ("title", "creator", "date", "description", "subject", "type", "language", "identifier")

Entry = dict[str, Any]


def install(institution: Institution) -> list[str]:
    """Add the demo unless it is there. Returns lines to print, with `{origin}` to fill in."""
    holdings = tomllib.loads((package_files(__package__) / "holdings.toml").read_text("utf-8"))
    installed = Schema.objects.filter(institution=institution, uuid=SCHEMA_UUID)
    lines = [f"The demo is in place. For a new key: dragoman apikey {USERNAME}"]
    if not installed.exists():
        made = _make_files(holdings["items"])
        with writing():
            if not installed.exists():
                lines = _add_everything(Actor.administrator(institution), holdings, made)
    shown = Item.objects.shown_to(Actor(institution)).order_by("pk")
    example = shown.filter(title=holdings["items"][0]["title"]).first()
    return [*lines, *(_examples(example) if example else ())]


def _examples(item: Item) -> list[str]:
    return [
        "",
        "One item, in four dialects:",
        f"  curl {{origin}}/omeka/api/items/{item.omeka_id}",
        f"  curl {{origin}}/dspace/rest/items/{item.dspace_id}.json",
        f"  curl {{origin}}/equella/api/item/{item.uuid}/{item.version}",
        f"  curl {{origin}}/nnels/api/v1.0/repo_items/{item.nnels_id}",
    ]


def _make_files(entries: list[Entry]) -> dict[str, files.NewFile]:
    """Return the file of each item that has one, by title, with its bytes already stored."""
    posters, charts, made = count(), count(), {}
    next_year = timezone.now().replace(hour=0, minute=0, second=0) + timedelta(days=365)
    for entry in entries:
        words = entry["title"], entry["creator"], entry["description"]
        match entry.get("file"):
            case "picture":
                extension, content = "jpg", pictures.poster(next(posters))
            case "chart":
                extension, content = "jpg", pictures.chart(next(charts))
            case "pdf":
                extension, content = "pdf", documents.pdf(*words)
            case "book":
                extension, content = "epub", documents.epub(*words)
            case "text":
                extension, content = "txt", "\n\n".join(words).encode()
            case _:
                continue
        made[entry["title"]] = files.NewFile(
            name=f"{slugify(entry['title'])}.{extension}",
            blob=blobs.receive_bytes(content),
            rules=only_for(VIEW_ATTACHMENTS, [], next_year) if entry.get("embargoed") else (),
        )
    return made


def _add_everything(operator: Actor, holdings: Entry, made: dict[str, files.NewFile]) -> list[str]:
    actor, lines = _add_account(operator)
    places: dict[str, int] = {}
    for entry in holdings["communities"]:
        changes = communities.CommunityChanges(name=entry["name"], short_description=entry["about"])
        parent_id = places.get(entry.get("parent"))
        places[entry["name"]] = communities.create(actor, changes, parent_id=parent_id).pk
    for entry in holdings["collections"]:
        closing = only_for(VIEW_ATTACHMENTS, [who.SIGNED_IN]) if entry.get("members_only") else []
        places[entry["name"]] = collections.create(
            actor,
            collections.CollectionChanges(
                name=entry["name"],
                short_description=entry["about"],
                security=rules.Security(closing),
            ),
            community_id=places[entry["community"]],
        ).pk
    types = {entry["name"]: entry["type"] for entry in holdings["collections"]}
    for entry in holdings["items"]:
        described = {"type": types[entry["collection"]], "language": "en", **entry}
        _add_item(actor, described, places[entry["collection"]], made.get(entry["title"]))
    _add_course(actor, holdings["course"], places[holdings["course"]["community"]])
    return lines


def _add_account(operator: Actor) -> tuple[Actor, list[str]]:
    """Add the demo's account, but leave alone a real account of the same name."""
    if find_user(operator.institution, USERNAME):
        return operator, ["Added the demo."]
    password = secrets.token_urlsafe(12)
    changes = accounts.AccountChanges(
        username=USERNAME, role=AccountRole.SUPER, password=accounts.hashed(password)
    )
    user = accounts.create(operator, changes)
    return Actor(operator.institution, user), [
        "Added the demo, with a super account. Its password and key are shown only this once.",
        f"  Username  {USERNAME}",
        f"  Password  {password}",
        f"  API key   {accounts.issue_key(operator, user, 'Demo')}",
    ]


def _add_item(actor: Actor, entry: Entry, collection_id: int, file: files.NewFile | None) -> None:
    vocabulary = vocabulary_of(actor.institution.pk)
    values = {name: entry[name] for name in _ELEMENTS if name in entry}
    texts = [
        Text(vocabulary.dc[name], text)
        for name, value in values.items()
        for text in (value if isinstance(value, list) else [value])
    ]
    types = {each.name: each.id for each in vocabulary.item_types.values()}
    changes = items.ItemChanges(
        texts=setting(texts),
        tags=entry.get("tags"),
        collection_id=collection_id,
        item_type_id=types.get(entry["type"]),
        public=not entry.get("private"),
    )
    with items.creating(actor, changes) as edit:
        if file:
            files.add(edit, file)


def _add_course(actor: Actor, course: Entry, community_id: int) -> None:
    """Add an item that is written as XML, with nodes that only EQUELLA shows."""
    text = {"_type": "text", "_indexed": True, "_field": True}
    nodes = dict.fromkeys(("name", "description", "creator", "type"), text)
    details = {"@code": {**text, "_nested": True}, "week": text, "level": text}
    shape = {
        "name_path": "/item/name",
        "description_path": "/item/description",
        "definition": {"xml": {"item": {**nodes, "course": details}}},
    }
    schema = schemas.create(
        actor, EntityChanges(uuid=SCHEMA_UUID, names={"en": "Course pack"}, values=shape)
    )
    changes = collections.CollectionChanges(name=course["collection"], schema_id=schema.pk)
    collection = collections.create(actor, changes, community_id=community_id)
    items.create(
        actor,
        items.ItemChanges(document=course["document"], collection_id=collection.pk, public=True),
    )
