"""Adds sample content for `serve --demo`, through the same services as any other content."""

import secrets
import tomllib
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from importlib.resources import files as package_files
from itertools import count
from typing import Any
from zoneinfo import ZoneInfo

from django.utils import timezone
from django.utils.text import slugify

from repository import hooks
from repository.access import who
from repository.access.actors import Actor
from repository.access.credentials import find_user
from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.demo import documents, pictures, sounds
from repository.metadata.texts import Text, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import AccountRole, Blob, Institution, Item, Schema
from repository.services import rules
from repository.services.containers import collections, communities
from repository.services.content import files, items
from repository.services.entities import EntityChanges
from repository.services.metadata.schemas import schemas
from repository.services.people import accounts
from repository.services.site import institutions, plugins
from repository.storage import blobs
from repository.transactions import writing

USERNAME = "demo"
#: A later start knows that the demo is in place because this schema exists.
SCHEMA_UUID = "00000000-0000-4000-8000-00000000de30"
_ELEMENTS = (
    *("title", "creator", "date", "description", "subject", "type", "language", "identifier"),
    *("publisher", "format", "coverage", "rights"),
)
#: These values are marked with the item's language.
_IN_WORDS = ("title", "description")

Entry = dict[str, Any]


def install(institution: Institution) -> list[str]:
    """Add the demo unless it is there. Returns lines to print, with `{origin}` to fill in."""
    holdings = tomllib.loads((package_files(__package__) / "holdings.toml").read_text("utf-8"))
    installed = Schema.objects.filter(institution=institution, uuid=SCHEMA_UUID)
    lines = [f"The demo is in place. For a new key: dragoman apikey {USERNAME}"]
    if not installed.exists():
        made = _make_files(holdings["items"], institution.zone)
        logo = blobs.receive_bytes(pictures.logo())
        with writing():
            if not installed.exists():
                operator = Actor.administrator(institution)
                _set_up_site(operator, holdings["site"], logo)
                lines = _add_everything(operator, holdings, made)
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


def _make_files(entries: list[Entry], zone: ZoneInfo) -> dict[str, list[files.NewFile]]:
    """Return each item's files, by its title, with their bytes already stored."""
    numbers: dict[str, Iterator[int]] = {"picture": count(), "chart": count()}
    next_year = datetime.combine(timezone.now().date() + timedelta(days=365), time.min, zone)
    return {
        entry["title"]: [
            files.NewFile(
                name=slugify(entry["title"]) + ending,
                blob=blobs.receive_bytes(content),
                description=description,
                rules=only_for(VIEW_ATTACHMENTS, [], next_year) if entry.get("embargoed") else (),
            )
            for ending, content, description in _contents(entry, numbers)
        ]
        for entry in entries
    }


def _contents(entry: Entry, numbers: dict[str, Iterator[int]]) -> Iterator[tuple[str, bytes, str]]:
    """Yield the end of the name, the bytes and the description of each file of an item."""
    words = entry["title"], "; ".join(_listed(entry["creator"])), entry["description"]
    match kind := entry.get("file"):
        case "picture" | "chart":
            draw = pictures.poster if kind == "picture" else pictures.chart
            number = next(numbers[kind])
            for place, caption in enumerate(entry.get("captions", [""])):
                yield f"-{place + 1}.jpg" if place else ".jpg", draw(number + place), caption
        case "sound":
            yield ".wav", sounds.foghorn(), ""
            for language, cues in entry["cues"].items():
                yield f".{language}.vtt", sounds.captions(cues), ""
        case "pdf":
            yield ".pdf", documents.pdf(*words), ""
        case "book":
            yield ".epub", documents.epub(*words), ""
        case "text":
            yield ".txt", "\n\n".join(words).encode(), ""


def _listed(value: str | list[str]) -> list[str]:
    return value if isinstance(value, list) else [value]


def _set_up_site(actor: Actor, settings: Entry, logo: Blob) -> None:
    """Give the site a name and a look, unless it has a title or holdings of its own."""
    institution = Institution.objects.get(pk=actor.institution.pk)
    is_unnamed = institution.title == Institution._meta.get_field("title").default
    if is_unnamed and not Item.objects.filter(institution=institution).exists():
        wanted = settings | {"logo": logo}
        unset = {name: value for name, value in wanted.items() if not getattr(institution, name)}
        institutions.update_settings(actor, unset | {"title": settings["title"]})


def _add_everything(
    operator: Actor, holdings: Entry, made: dict[str, list[files.NewFile]]
) -> list[str]:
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
    shared = {entry["name"]: entry["items"] for entry in holdings["collections"]}
    for entry in holdings["items"]:
        described = {"language": "en", **shared[entry["collection"]], **entry}
        _add_item(actor, described, places[entry["collection"]], made[entry["title"]])
    _add_course(actor, holdings["course"], places[holdings["course"]["community"]])
    for plugin, hook in hooks.installed("demo"):
        if plugins.switch_on_unchecked(actor.institution, plugin):
            hook.function(actor)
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


def _add_item(actor: Actor, entry: Entry, collection_id: int, made: list[files.NewFile]) -> None:
    vocabulary = vocabulary_of(actor.institution.pk)
    texts = [
        Text(vocabulary.dc[name], text, language=entry["language"] if name in _IN_WORDS else "")
        for name in _ELEMENTS
        for text in _listed(entry.get(name, []))
    ]
    types = {each.name: each.id for each in vocabulary.item_types.values()}
    changes = items.ItemChanges(
        texts=setting(texts),
        tags=entry.get("tags"),
        collection_id=collection_id,
        item_type_id=types.get(entry["type"]),
        featured=entry.get("featured"),
        public=not entry.get("private"),
    )
    with items.creating(actor, changes) as edit:
        for file in made:
            files.add(edit, file)


def _add_course(actor: Actor, course: Entry, community_id: int) -> None:
    """Add an item that is written as XML, with nodes that are mapped to no field."""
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
