"""Two institutions, one full and one empty, and everyone who asks at them."""

from dataclasses import dataclass, field

from repository.access.actors import Actor
from repository.services.site import institutions
from tests.dialects.matrix import asking, rows
from tests.dialects.matrix.asking import Asker, Question
from tests.dialects.matrix.holdings import PARTLY_HIDDEN, RANKS, WHOLLY_HIDDEN, Holdings, may_read
from tests.factories import Maker

#: Those whose lists are compared with how they were before anything was hidden from them.
COMPARED = ("guest", "moderator", "contributor", "neighbour")


@dataclass
class World:
    """Besides the ranks there is another institution's super, who asks in two places.

    As the `stranger` they ask here, and as the `neighbour` at their own institution's mounts.
    """

    holdings: Holdings
    askers: dict[str, Asker]
    #: The keys of the rows that are the other institution's.
    foreign_rows: set
    #: The lists that a super's request answers from items or their parts.
    item_lists: list[Question] = field(default_factory=list)
    #: For each of COMPARED, the answers to those before anything was hidden from them.
    lists_before: dict = field(default_factory=dict)

    @property
    def cases(self):
        return self.holdings.cases

    def find_item_lists(self):
        for question in (q for each in asking.DIALECTS for q in Question.all(each) if q.is_list):
            with rows.noting(r"repository_(item|bitstream|elementtext|tag)\b") as statements:
                self.askers["super"].ask(question, self.cases["live"])
            if statements:
                self.item_lists.append(question)

    def lists(self, role):
        asker, turn = self.askers[role], list(self.askers).index(role)
        return {
            question: asker.ask(question, self.cases["live"], turn)
            for question in self.item_lists
            if role != "neighbour" or not question.is_of_the_default_institution
        }


def build():
    make = Maker(Actor.administrator(institutions.ensure_default()))
    holdings = Holdings(make)
    asking.mount_everything(make.operator)
    before = rows.everything()
    north = make.tenant()
    asking.mount_everything(north.operator)
    outsider = north.account("super", "outsider")
    foreign_rows = rows.everything().keys() - before.keys()
    askers = {rank: Asker(holdings, holdings.accounts.get(rank)) for rank in RANKS}
    askers["stranger"] = Asker(holdings, outsider)
    askers["neighbour"] = Asker(holdings, outsider, at=north.institution)
    world = World(holdings, askers, foreign_rows)

    for state in PARTLY_HIDDEN:
        holdings.add(state)
    world.find_item_lists()
    for state in WHOLLY_HIDDEN:
        for role in COMPARED:
            if role not in world.lists_before and not may_read(role, state):
                world.lists_before[role] = world.lists(role)
        holdings.add(state)
    return world
