"""A repository with an item in every state, each marked by a word that only some may read."""

import io
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

from django.apps import apps
from django.conf import settings
from PIL import Image, PngImagePlugin

from dialects.nnels.models import BookshelfEntry, PathAlias, Term
from dragoman_plugins.locations.models import Location
from dragoman_plugins.pages.models import Page
from repository.access import who
from repository.access.entries import only_for
from repository.access.privileges import DISCOVER_ITEM, VIEW_ATTACHMENTS, VIEW_ITEM
from repository.background import jobs
from repository.metadata.texts import appending, setting
from repository.models import Bitstream, Collection, Item, Status
from repository.models.base import InstitutionModel
from repository.services import numbers
from repository.services.containers import communities
from repository.services.content import comments, files, items, lifecycle, moderation, relations
from repository.services.content.editing import editing
from repository.services.content.items import ItemChanges
from repository.services.metadata import hidden_fields, vocabulary
from repository.services.site.plugins import switch_on_unchecked
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.client import Equella
from tests.plugins import exhibits

#: Each holds by default all that the ones before it hold, as far as reading items goes.
RANKS = ("guest", "member", "moderator", "researcher", "contributor", "owner", "admin", "super")
#: The id of the one entity, term, topic, group and so on of each kind.
SAMPLE = "sample"
FAR_OFF = datetime(2999, 1, 1, tzinfo=UTC)

#: For each state, the lowest rank that may read its word. These leave a trace that all may see:
#: the rest of the item, or a tombstone for harvesters.
PARTLY_HIDDEN = {
    "live": "guest",
    "file for members": "member",
    "withdrawn": "researcher",
    "older version": "researcher",
    "newer version": "researcher",
    "private collection": "researcher",
    "closed file": "owner",
    "embargoed file": "owner",
    "restricted file": "owner",
    "provenance": "owner",
    "provenance of xml": "owner",
    "hidden field": "owner",
    "hidden field of xml": "owner",
    "deleted": "owner",
    "purged": None,
}
#: These leave none at all.
WHOLLY_HIDDEN = {
    "moderating": "moderator",
    "draft": "researcher",
    "rejected": "researcher",
    "suspended": "researcher",
    "archived": "researcher",
    "personal": "owner",
    "hidden by a rule": "owner",
    "embargoed": "owner",
    "deleted draft": "owner",
}
STATES = PARTLY_HIDDEN | WHOLLY_HIDDEN
#: The states whose word is in one value, and its field.
_FIELDS = {
    "provenance": "description.provenance",
    "provenance of xml": "description.provenance",
    "hidden field": "description",
    "hidden field of xml": "description.abstract",
}
WITH_PLAIN_FILES = (*_FIELDS, "private collection")

_FILE_CHANGES = {
    "file for members": files.FileChanges(rules=only_for(VIEW_ATTACHMENTS, [who.SIGNED_IN])),
    "embargoed file": files.FileChanges(rules=only_for(VIEW_ATTACHMENTS, [], FAR_OFF)),
    "restricted file": files.FileChanges(restricted=True),
}
#: What is done to a draft, where that is not just to submit it.
_ACTIONS = {
    "draft": [],
    "newer version": [],
    "deleted draft": ["delete"],
    "withdrawn": ["submit", "suspend"],
    "deleted": ["submit", "delete"],
}


def word_of(state):
    return f"zq{state.replace(' ', '')}qz"


def may_read(role, state):
    lowest = STATES[state]
    return role in RANKS and lowest is not None and RANKS.index(role) >= RANKS.index(lowest)


@dataclass
class Case:
    """What an address can name of an item in one state."""

    state: str
    item: Item
    file: Bitstream
    #: The id of the item's entry on the super's bookshelf.
    entry: int

    def __post_init__(self):
        self.word, self.collection = word_of(self.state), self.item.collection
        self.attachment = self.file.attachments.get().uuid
        self.stem = self.file.stored_name.removesuffix(".png")
        self.tag = self.item.taggings.latest("tag_id").tag
        self.text = self.item.texts.latest("id")
        self.comment = self.item.comments.get().uuid
        self.relation = self.item.relations_out.get().pk
        self.bundle = self.file.bundle
        has_word = self.item.texts.filter(element__slug="subject", text=self.word).exists()
        terms = Term.objects.filter(text=self.word if has_word else "plain")
        self.genre, self.subject = (terms.get(vocabulary=v).nnels_id for v in ("genre", "subject"))


class Holdings:
    def __init__(self, make):
        self.make, self.operator, self.cases = make, make.operator, {}
        roles = {"moderator": "member", "owner": "contributor"}
        self.accounts = {rank: make.account(roles.get(rank, rank), rank) for rank in RANKS[1:]}
        self.owner, self.boss = self.accounts["owner"].actor, Equella.of(self.accounts["super"])
        name = f"{word_of('live')} chart"
        self.community = communities.create(self.operator, communities.CommunityChanges(name=name))
        self._add_entities(name)
        self.maps = self._collection(name, uuid=SAMPLE)
        self.theses = self._collection("Theses", workflow={"uuid": SAMPLE})
        self.closed = self._collection("Closed files", *only_for(VIEW_ATTACHMENTS, []))
        self.hidden = self._collection("Staff", *_hiding())
        self.index = make.item("Index of charts", collection=self.maps)
        self.institution, self.area = make.institution, self.boss.area({"chart.txt": name.encode()})
        self._add_pages()
        self._add_exhibits()
        #: By model, the primary key of the record that holds the name, or else of its first.
        self.keys = defaultdict(lambda: 1) | {
            model._meta.model_name: row.pk
            for model in apps.get_models()
            if issubclass(model, InstitutionModel) and model.uuid is not None
            for row in model.objects.filter(uuid=SAMPLE)
        }

    def add(self, state):
        word, home = word_of(state), self._home_of(state)
        in_file = "plain" if state in WITH_PLAIN_FILES else word
        in_item = "plain" if "file" in state else in_file
        earlier = self._plain_version(home) if state == "newer version" else None
        item, file = self._draft(home, in_item, in_file, earlier)
        self._restrict(state, item)
        self._move_along(state, item)
        file.refresh_from_db()  # It trades its ids with its counterpart in a later version.
        self.cases[state] = Case(state, Item.objects.get(pk=item.pk), file, self._shelve(item))
        self._exhibit_and_place(self.cases[state])
        if state == "purged":
            lifecycle.purge(self.operator, item.pk)
            # A tag is vocabulary, which outlives its items until staff delete it.
            vocabulary.delete_tag(self.operator, self.cases[state].tag.pk)
        jobs.run_pending()

    def _add_pages(self):
        """One page shows every item, collection and file, and a draft holds a hidden word."""
        for plugin in settings.PLUGINS:
            switch_on_unchecked(self.institution, plugin)
        text = "[items num=0] [collections num=0]" + "".join(f"[file id={n}]" for n in range(60))
        at, word = {"institution": self.institution}, word_of("deleted")
        Page.objects.create(**at, title="About", slug="about", text=text, is_published=True)
        Page.objects.create(**at, title=word, slug="plans", text=word)

    def _add_exhibits(self):
        """A public exhibit will show every item, and a private one holds a hidden word."""
        page = exhibits.page_of(exhibits.exhibit_of(self.institution, SAMPLE), "charts")
        self.block, word = exhibits.block_of(page, layout="gallery"), word_of("deleted")
        private = exhibits.exhibit_of(self.institution, "plans", title=word, public=False)
        exhibits.block_of(exhibits.page_of(private, "charts"), self.index, text=word)

    def _exhibit_and_place(self, case):
        """The caption and the address hold the word, if the item as a whole is hidden."""
        is_hidden = case.state in (*WHOLLY_HIDDEN, "withdrawn", "deleted", "purged")
        word = case.word if is_hidden else "plain"
        exhibits.attach(self.block, case.item, file=case.file, caption=word)
        Location.objects.create(
            institution=self.institution, item=case.item, latitude=1, longitude=1, address=word
        )

    def _shelve(self, item):
        """Gives the item an alias and two bookshelf entries in any state, as an import may."""
        at, path = {"institution": self.institution, "item_uuid": item.uuid}, f"items/{item.uuid}"
        PathAlias.objects.create(**at, path=path, key=path, position=item.pk)
        entries = [BookshelfEntry(**at, user=self.accounts[r].user) for r in ("super", "moderator")]
        numbers.assign(self.institution, entries)
        return BookshelfEntry.objects.bulk_create(entries)[0].nnels_id

    def _home_of(self, state):
        if state == "private collection":
            name = f"{word_of(state)} chart"
            return self.make.collection(name, private=True, community=self.community)
        homes = {"closed file": self.closed, "hidden by a rule": self.hidden}
        return self.theses if state in ("moderating", "rejected") else homes.get(state, self.maps)

    def _restrict(self, state, item):
        for file in item.files.all() if state in _FILE_CHANGES else ():
            files.update(self.operator, file.pk, _FILE_CHANGES[state])
        if state == "embargoed":
            items.set_rules(self.operator, item.pk, _hiding(FAR_OFF))
        elif state in _FIELDS:
            document = "<xml><dc><title>Chart</title></dc></xml>" if "xml" in state else None
            text = self.make.text(_FIELDS[state], word_of(state))
            changes = ItemChanges(document=document, texts=appending([text]))
            items.update(self.operator, item.pk, changes)
            if state.startswith("hidden field"):
                hidden_fields.set_hidden(self.operator, text.element_id, ["", text.qualifier])

    def _move_along(self, state, item):
        if state in (Status.PERSONAL, Status.ARCHIVED, Status.SUSPENDED):
            with editing(self.operator, item.pk) as edit:
                lifecycle.set_status(edit, state)
            return
        for action in _ACTIONS.get(state, ["submit"]):
            lifecycle.perform(self.operator, item.pk, action)
        if state == "rejected":
            moderation.reject(self.operator, item.pk, SAMPLE, word_of(state))
        elif state == "older version":
            self._plain_version(item.collection, item)

    def _plain_version(self, home, earlier=None):
        item, _ = self._draft(home, "plain", "plain", earlier)
        return lifecycle.perform(self.operator, item.pk, "submit")

    def _draft(self, home, word, file_word, earlier=None):
        """With the word wherever an item can hold one, and a link to it from a public item."""
        make, operator = self.make, self.operator
        terms = [make.text(field, word) for field in ("type.genre", "subject")]
        texts = [make.text("title", f"{word} chart"), *terms]
        changes = ItemChanges(collection_id=home.pk, texts=setting(texts), tags=["chart", word])
        with items.creating(self.owner, changes, uuid=earlier and earlier.uuid) as edit:
            item = edit.item
        item.also_in.add(*{self.maps} - {home})
        file = make.file(item, "chart.png", _picture(file_word), description=word)
        make.file(item, "chart.txt", f"Soundings by {file_word}".encode())
        comments.create(operator, item.pk, word)
        link = relations.NewRelation(
            name=word, other_uuid=self.index.uuid, other_version=1, outward=True
        )
        relations.create(operator, item.pk, link)
        key = {"uuid": item.uuid, "version": item.version}
        activation = {"type": "cal", "item": key, "course": {"code": SAMPLE}, "description": word}
        attachment, uuid = file.attachments.get().uuid, f"{item.uuid}-{item.version}"
        self.boss.create("api/activation", {**activation, "attachment": attachment, "uuid": uuid})
        self.topic["keyResources"].append(key)
        self.boss.save(f"api/hierarchy/{SAMPLE}", self.topic)
        return item, file

    def _collection(self, name, *entries, **fields):
        rules = [
            bodies.rule(entry.privilege, entry.who, entry.granted, entry.override)
            for entry in entries
        ]
        url = self.boss.create(
            "api/collection", {"name": name, "security": {"rules": rules}, **fields}
        )
        collection = Collection.objects.get(uuid=bodies.key(url))
        collection.communities.add(self.community)
        return collection

    def _add_entities(self, name):
        named = {"id": SAMPLE, "uuid": SAMPLE, "name": name}
        moderator = Equella.of(self.accounts["moderator"])
        by_subject = {
            "virtualisationId": "contributedValuesVirtualiser",
            "virtualisationPath": "/dc/subject",
        }
        self.topic = {**named, "keyResources": []}
        below = {"uuid": "subjects", "name": "%s", "parent": {"uuid": SAMPLE}, **by_subject}
        for path, body in (
            ("api/schema", named),
            ("api/course", {**named, "code": SAMPLE, "from": "2001-01-01", "until": "2999-01-01"}),
            ("api/workflow", {**named, "root": bodies.task(SAMPLE, moderator)}),
            ("api/taxonomy", named),
            (f"api/taxonomy/{SAMPLE}/term", {**named, "term": name, "data": {SAMPLE: name}}),
            ("api/dynacollection", {**named, **by_subject}),
            ("api/connector", {**named, "type": "equella"}),
            ("api/oauth", {**named, "clientId": SAMPLE, "clientSecret": SAMPLE}),
            ("api/hierarchy", self.topic),
            ("api/hierarchy", below),
            (bodies.USERS, {**named, "username": SAMPLE, "firstName": name, "lastName": name}),
            (bodies.GROUPS, {**named, "users": [SAMPLE]}),
            (bodies.ROLES, {**named, "name": SAMPLE}),
        ):
            self.boss.create(path, body)


def _hiding(until=None):
    return [*only_for(VIEW_ITEM, [], until), *only_for(DISCOVER_ITEM, [], until)]


def _picture(word):
    """A PNG whose bytes hold the word."""
    caption, content = PngImagePlugin.PngInfo(), io.BytesIO()
    caption.add_text("Title", word)
    Image.new("RGB", (4, 4)).save(content, "PNG", pnginfo=caption)
    return content.getvalue()
