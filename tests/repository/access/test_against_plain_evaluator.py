"""Under any rules, the query filter lets through exactly what the plain evaluator allows."""

from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import cycle
from random import Random

import pytest

from repository import snapshots
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.models import Collection, Item
from repository.models.status import ITEM_STATUSES
from repository.services import rules
from repository.services.content.editing import editing
from repository.services.people import accounts, roles
from tests.repository.access.plain_evaluator import Line, Person, Shelf, Thing, World

ON_ITEMS = ["VIEW_ITEM", "EDIT_ITEM", "PURGE_ITEM"]
ON_COLLECTIONS = ["VIEW_COLLECTION", "EDIT_COLLECTION", "CREATE_ITEM"]
PEOPLE = {
    "member": "member",
    "cataloguer": "member",
    "researcher": "researcher",
    "contributor": "contributor",
    "admin": "admin",
    "super": "super",
}
ROLES = {"auditors": "U:researcher G:maps OR", "outsiders": "R:auditors NOT"}
OWN_RULES = [[], [Line("VIEW_ITEM", "G:staff", True)], [], [Line("EDIT_ITEM", "$OWNER", False)], []]

OPERANDS = [
    *("*", "$OWNER", "G:staff", "G:maps", "G:nobody", "R:auditors", "R:outsiders"),
    *("R:TLE_LOGGED_IN_USER_ROLE", "R:TLE_GUEST_USER_ROLE", "U:member", "U:admin", "U:super"),
]
FORMS = ["{}", "{}", "{} NOT", "{} {} AND", "{} {} OR", "{} {} NOT AND"]
ROUNDS = 24


@dataclass
class Dice:
    """Draws rules so thickly that the levels often disagree, which Hypothesis seldom does."""

    random: Random
    #: Rules on the wide levels that override hide all the others, so some rounds have none.
    overriding: float
    longest: int

    def lines(self, privileges=ON_ITEMS):
        draw = self.random
        return [
            Line(
                draw.choice(privileges),
                draw.choice(FORMS).format(*draw.choices(OPERANDS, k=2)),
                granted=draw.random() < 0.5,
                override=draw.random() < self.overriding,
                expired=draw.random() < 0.1,
            )
            for _ in range(draw.randint(0, self.longest))
        ]

    def mixed(self):
        return self.lines(ON_ITEMS + ON_COLLECTIONS)

    def lists(self, *keys):
        return {key: self.lines() for key in keys}


def entries(lines):
    past = datetime(2001, 1, 1, tzinfo=UTC)
    return [
        Entry(x.privilege, x.who, x.granted, x.override, past if x.expired else None) for x in lines
    ]


def by_key(lists):
    return {key: entries(lines) for key, lines in lists.items()}


def security_of(shelf):
    script = "var bRet = false; if(xml.contains('/dc/subject', '%s')) {bRet = true;} return bRet;"
    scripted = [
        rules.Conditional(word, script=script % word, entries=lines)
        for word, lines in by_key(shelf.keywords).items()
    ]
    named = rules.Conditional(
        "readers", kind="USER", path="/dc/contributor", entries=entries(shelf.readers)
    )
    return rules.Security(entries(shelf.rules), by_key(shelf.statuses), [*scripted, named])


@pytest.fixture
def people(make, operator, guest):
    users = {
        name: accounts.create(
            operator, accounts.AccountChanges(username=name, role=role), user_id=name
        )
        for name, role in PEOPLE.items()
    }
    staff = make.group("staff")
    staff.memberships.create(user_id="member")
    make.group("maps", parent=staff).memberships.create(user_id="cataloguer")
    for name, expression in ROLES.items():
        roles.create(operator, name, expression, role_id=name)
    groups = {"member": {"staff"}, "cataloguer": {"staff", "maps"}}
    return {Person("", "guest"): guest} | {
        Person(name, user.role, frozenset(groups.get(name, ()))): Actor(user.institution, user)
        for name, user in users.items()
    }


@pytest.fixture
def shelves(make):
    made = {}
    for shelf in (Shelf(owner="member", private=True), Shelf(owner="member", from_archive=True)):
        collection = make.collection(private=shelf.private)
        collection.owner, collection.from_archive = shelf.owner, shelf.from_archive
        collection.save()
        made[collection] = shelf
    return made


@pytest.fixture
def things(make, operator, shelves):
    facts = zip(
        cycle(["member", "cataloguer", "", "contributor"]),
        cycle([(), (), ("researcher",)]),
        cycle([(), ("sealed",), ("sealed", "rare"), ("rare",), ("sealed", "rare")]),
        cycle([(), ("member",), ("cataloguer", "admin")]),
    )
    own_rules, made = cycle(OWN_RULES), {}
    for collection, shelf in shelves.items():
        for status in [*sorted(ITEM_STATUSES), *["live", "draft"] * 3]:
            thing = Thing(shelf, status, *next(facts), shelf.from_archive, next(own_rules))
            item = make.item(
                "Chart",
                *(make.text("subject", word) for word in thing.keywords),
                *(make.text("contributor", reader) for reader in thing.readers),
                collection=collection,
                owner=thing.owner,
                collaborators=thing.collaborators,
            )
            with editing(operator, item.pk) as edit:
                edit.item.status = status
                edit.item.rules = [entry.stored() for entry in entries(thing.rules)]
            made[item.pk] = thing
    return made


def lay_down_rules(dice, operator, shelves):
    world = World(ROLES, dice.mixed(), dice.mixed(), dice.lists("draft", "live"))
    rules.set_wide(operator, "", rules.Security(entries(world.institution)))
    everywhere = rules.Security(entries(world.all_collections), by_key(world.statuses))
    rules.set_wide(operator, "COLLECTION", everywhere)
    for collection, shelf in shelves.items():
        shelf.rules, shelf.statuses = dice.mixed(), dice.lists("draft", "live")
        shelf.keywords, shelf.readers = dice.lists("sealed", "rare"), dice.lines()
        rules.set_on_collection(operator, collection.pk, security_of(shelf))
    return world


def test_the_filter_agrees_with_the_plain_evaluator(operator, people, shelves, things):
    for seed in range(ROUNDS):
        dice = Dice(Random(seed), overriding=seed % 3 * 0.3, longest=9 if seed % 4 else 2)
        world = lay_down_rules(dice, operator, shelves)
        with snapshots.pinned():
            for person, actor in people.items():
                for privilege in ON_ITEMS:
                    found = Item.objects.visible_to(actor, privilege).values_list("pk", flat=True)
                    assert set(found) == {
                        pk for pk, x in things.items() if world.allows_on_item(person, privilege, x)
                    }, (seed, person, privilege)
                for privilege in ON_COLLECTIONS:
                    assert set(Collection.objects.visible_to(actor, privilege)) == {
                        collection
                        for collection, shelf in shelves.items()
                        if world.allows_on_collection(person, privilege, shelf)
                    }, (seed, person, privilege)
