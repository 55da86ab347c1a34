"""Generated sites: each person reads here what DSpace's policies let them read, on any day."""

from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

import pytest
from django.utils import timezone

from repository.models import Bitstream, Collection, Item
from repository.services.content import lifecycle
from tests.repository.transfer.moving.dspace import (
    ADMIN,
    ADMINISTRATOR,
    ANONYMOUS,
    ARCHIVISTS,
    COLLECTION,
    DEFAULT_FILE_READ,
    DEFAULT_ITEM_READ,
    FILE,
    ITEM,
    PEOPLE,
    READ,
    STAFF,
    numbers,
)

pytestmark = pytest.mark.postgres_source

TODAY = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
DAYS = (2, 10, 20)
BOARD = 7
GROUPS = {
    "guest": {ANONYMOUS},
    "keeper": {ANONYMOUS, ADMINISTRATOR},
    "clerk": {ANONYMOUS, ARCHIVISTS, STAFF},
    "reader": {ANONYMOUS, BOARD},
    "author": {ANONYMOUS},
}
HOMES, ITEMS = (5, 6, 7), range(1, 13)
#: The item of each.
FILES = {item + offset: item for item in ITEMS for offset in (100, 200)}


class Policy(NamedTuple):
    group: int | None
    person: int | None = None
    #: In days from today.
    start: int | None = None
    end: int | None = None

    def admits(self, name, day):
        is_named = self.group in GROUPS[name] or self.person == PEOPLE.get(name, -1)
        return is_named and (self.start or 0) <= day < (self.end or 99)


class Site:
    """Twelve items of two files each, and DSpace's rule for reading them."""

    def __init__(self, dspace, seed):
        self.dspace, self.dice, self.policies = dspace, Random(seed), {}
        dspace.add("epersongroup", eperson_group_id=BOARD, name="Board")
        dspace.add("epersongroup2eperson", eperson_group_id=BOARD, eperson_id=PEOPLE["reader"])
        dspace.collection(6)
        dspace.collection(7, admin=BOARD)
        self.set(COLLECTION, 7, ADMIN, [Policy(BOARD)])
        self.homes = {number: self.dice.choice(HOMES) for number in ITEMS}
        self.files = dict(FILES)
        self.withdrawn = set(self.dice.sample(ITEMS, 2))
        for number, home in self.homes.items():
            dspace.item(number, owning_collection=home, withdrawn=number in self.withdrawn)
        for number, item in self.files.items():
            dspace.file(number, item)
        self.change(share=1)

    def change(self, share):
        for kind, action, subjects in (
            (COLLECTION, DEFAULT_ITEM_READ, HOMES),
            (COLLECTION, DEFAULT_FILE_READ, HOMES),
            (ITEM, READ, ITEMS),
            (FILE, READ, FILES),
        ):
            for number in (each for each in subjects if self.dice.random() < share):
                drawn = [self._draw(kind) for _ in range(self.dice.choice((0, 1, 1, 1, 2, 3)))]
                self.set(kind, number, action, drawn)

    def _draw(self, kind):
        choice = self.dice.choice
        group = choice((ANONYMOUS, ANONYMOUS, ANONYMOUS, STAFF, ARCHIVISTS, BOARD, None))
        # Only on a file does a policy's end come on its date. Others end at once, with a warning.
        ends = (None, None, None, -3, *((5, 15) if kind == FILE else ()))
        person = PEOPLE["author"] if group is None else None
        return Policy(group, person, choice((None, None, None, -9, 5, 15)), choice(ends))

    def set(self, kind, number, action, policies):
        self.policies[kind, number, action] = policies
        self.dspace.sql(
            "DELETE FROM resourcepolicy "
            "WHERE (resource_type_id, resource_id, action_id) = (%s, %s, %s)",
            (kind, number, action),
        )
        for group, person, *days in policies:
            start, end = (day and (TODAY + timedelta(days=day)).date() for day in days)
            dates = {"start_date": start, "end_date": end}
            self.dspace.allow(kind, number, group, action, eperson_id=person, **dates)

    def archive(self, item, file, home):
        """What DSpace would do with a deposit that was made here."""
        self.homes[item], self.files[file] = home, item
        self.policies[ITEM, item, READ] = self.policies[COLLECTION, home, DEFAULT_ITEM_READ]
        self.policies[FILE, file, READ] = self.policies[COLLECTION, home, DEFAULT_FILE_READ]

    def read_by(self, name, day):
        def allows(*subject):
            return any(policy.admits(name, day) for policy in self.policies.get(subject, ()))

        def reads(kind, number, item):
            in_charge = name == "keeper" or allows(COLLECTION, self.homes[item], ADMIN)
            return in_charge or (item not in self.withdrawn and allows(kind, number, READ))

        items = [number for number in self.homes if reads(ITEM, number, number)]
        files = [n for n, item in self.files.items() if item in items and reads(FILE, n, item)]
        return sorted(items), sorted(files)


@pytest.mark.parametrize("seed", range(4))
def test_everyone_reads_what_they_read_in_dspace(
    seed, dspace, bring, make, operator, guest, person, monkeypatch
):
    site, deposited = Site(dspace, seed), set()

    def deposit():
        for home in HOMES:
            item = make.item("Minutes", collection=Collection.objects.get(dspace_id=home))
            site.archive(item.dspace_id, make.file(item).dspace_id, home)
            deposited.add(item.dspace_id)

    def compare(*, exactly=True):
        for day in DAYS:
            with monkeypatch.context() as patch:
                patch.setattr(timezone, "now", lambda day=day: TODAY + timedelta(days=day))
                for name in GROUPS:
                    actor = guest if name == "guest" else person(name)
                    items, files = site.read_by(name, day)
                    shown = numbers(Item.objects.shown_to(actor))
                    found = numbers(Item.objects.visible_to(actor, "DISCOVER_ITEM"))
                    downloads = numbers(Bitstream.objects.downloadable_by(actor))
                    # What was deposited under open defaults falls under those that follow.
                    lost = set() if exactly else deposited - set(shown)
                    items = [each for each in items if each not in lost]
                    assert (shown, found) == (items, items), (name, day)
                    assert set(downloads) <= set(files), (name, day)
                    missed = {site.files[each] for each in set(files) - set(downloads)}
                    assert missed <= (set() if exactly else deposited), (name, day)

    assert bring(dspace.url).errors == []
    deposit()
    compare()
    assert bring(dspace.url).unchanged == len(ITEMS)

    site.change(share=0.5)
    assert bring(dspace.url).errors == []
    deposit()
    for number in site.dice.sample(sorted(set(ITEMS) - site.withdrawn), 3):
        lifecycle.perform(operator, Item.objects.get(dspace_id=number).pk, "suspend")
        site.withdrawn.add(number)
    compare(exactly=False)
