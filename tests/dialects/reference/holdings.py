"""A small repository with one of everything, and the path parameters that lead to it."""

import re
from collections import defaultdict

from django.conf import settings

from dragoman_plugins.pages.models import Page
from repository.models import Community
from repository.registry import dialects
from repository.services.site.plugins import switch_on_unchecked
from tests import samples
from tests.dialects.equella.administration import bodies
from tests.dialects.equella.administration.bodies import GROUPS, ROLES, USERS, key, node, ref, task
from tests.dialects.equella.client import Equella
from tests.dialects.test_rules_hold_everywhere import Caller
from tests.plugins import exhibits

#: Wherever a name is needed.
WORD = "chart"
_UNIQUE = ("name", "code", "clientId", "username", "term")


def default_root(dialect):
    return next(iter(dialects()[dialect].default_mounts)).removesuffix("/")


class Holdings:
    def __init__(self, make):
        self.account = make.account("super", WORD)
        self.boss = Equella.of(self.account)
        Caller(self.account).call("POST", "/dspace/rest/communities", {"name": "Library"})
        collection = make.collection("Charts", community=Community.objects.get())
        make.institution.quick_collection = collection
        make.institution.save()
        make.group("Staff", self.account)
        described = [make.text("creator", "Survey Office"), make.text("date.issued", "1921")]
        self.item = make.item("Harbour chart", *described, collection=collection, tags=[WORD])
        make.file(self.item, WORD, samples.picture((8, 8)))
        make.item("Unfinished chart", public=False)
        #: By route, a body that it takes.
        self.bodies = {}
        self._add_equella_records()
        self._add_plugin_records(make.institution)

    def parameters(self, dialect, route):
        """By name, the values that lead a route to a record."""
        if route.startswith("/registries/schema"):
            return {"prefix": "dc", "element": "date", "qualifier": "issued"}
        if dialect != "equella":
            prefix, suffix = self.item.handle.split("/")
            return defaultdict(lambda: "1", words=WORD, name=WORD, prefix=prefix, suffix=suffix)
        values = defaultdict(lambda: self.item.uuid, self.equella)
        for pattern, more in self.exceptions.items():
            values |= more if re.search(pattern, route) else {}
        return values

    def body(self, method, route):
        """A body that the route takes, if one is known. A new record's clashes with no other."""
        if method == "put":
            return self.bodies.get(re.sub("/{[a-z_]+}$", "", route))
        body = self.bodies.get(route, {})
        return {
            name: "another" if name in _UNIQUE else value
            for name, value in body.items()
            if name not in ("id", "uuid")
        }

    def _create(self, route, body, path=None):
        self.bodies[f"/{route}"] = body
        return self.boss.create(path or route, body)

    def _add_plugin_records(self, institution):
        for plugin in settings.PLUGINS:
            switch_on_unchecked(institution, plugin)
        exhibits.block_of(exhibits.page_of(exhibits.exhibit_of(institution)), self.item)
        Page.objects.create(institution=institution, slug="about", title="About")

    def _add_equella_records(self):
        """Where a record's uuid can be chosen, it is the item's."""
        boss, uuid = self.boss, self.item.uuid
        item, named = f"api/item/{uuid}/1", {"id": uuid, "uuid": uuid, "name": WORD}
        reference = {"uuid": uuid, "version": 1}
        schema = self._create("api/schema", bodies.schema(uuid=uuid))
        root = node("s", "start", task("check", boss))
        flow = self._create("api/workflow", named | {"root": root})
        moderated = self._create(
            "api/collection", named | {"schema": ref(schema), "workflow": ref(flow)}
        )
        waiting = self._create("api/item", bodies.item(moderated))
        dates = {"from": "2001-01-01", "until": "2101-01-01"}
        self._create("api/course", named | dates | {"code": WORD, "citation": "Harvard"})
        self._create("api/connector", named | {"type": "equella"})
        client = {"clientId": WORD, "clientSecret": WORD, "userId": boss.id}
        self._create("api/oauth", named | client)
        for route in ("api/taxonomy", "api/dynacollection", GROUPS, ROLES):
            self._create(route, named)
        person = {"username": "reader", "firstName": "Map", "lastName": "Reader"}
        self._create(USERS, named | person)
        topic = self._create("api/hierarchy", {"name": WORD})
        term = self._create(
            "api/taxonomy/{taxonomy}/term", {"term": WORD}, f"api/taxonomy/{uuid}/term"
        )
        boss.put(f"{term}/data/{WORD}/1921")
        attachment = self.item.attachments.get().uuid
        activation = self._create(
            "api/activation",
            {"type": "cal", "item": reference, "attachment": attachment, "course": {"code": WORD}},
        )
        relation = self._create(
            "api/item/{uuid}/{version}/relation", {"to": reference}, f"{item}/relation"
        )
        granted = {"grant_type": "client_credentials", "client_id": WORD, "client_secret": WORD}
        self.bodies["/oauth/access_token"] = granted
        self.equella = {
            **dict.fromkeys(("path", "code", "name", "username", "key", "filename"), WORD),
            "version": 1,
            "task": "check",
            "search_id": "all",
            "area": boss.area({WORD: b"Soundings"}),
            "comment": boss.post(f"{item}/comment", {"comment": "Clear.", "rating": 4})["X-UUID"],
            "relation": key(relation),
            "compound_id": key(topic),
        }
        self.exceptions = {
            "hierarchy": {"uuid": key(topic)},
            "/term/": {"uuid": key(term)},
            "/activation/{": {"uuid": key(activation)},
            "/institution/": {"unique_id": self.item.institution_id},
            "/task/|/moderation": {"uuid": waiting.split("/")[-3]},
            "/action/{name}": {"name": "archive"},
        }
