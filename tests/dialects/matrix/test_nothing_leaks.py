"""Every route, asked by every role for an item in every state, and from another institution.

Each address is asked for each state. The roles that may not read it, and the profiles, take turns.
"""

from contextlib import closing
from itertools import cycle, product

import pytest
from django.db import transaction
from django.test import Client
from django.urls import ResolverMatch, resolve

from dialects.equella.models import OAuthClient
from dialects.equella.services.oauth import tokens as oauth_tokens
from dialects.nnels.services import tokens as nnels_tokens
from repository.pages.errors import unrouted
from repository.registry import dialects
from tests.dialects.matrix import routes, rows
from tests.dialects.matrix.asking import DIALECTS, Question
from tests.dialects.matrix.holdings import RANKS, SAMPLE, STATES, WHOLLY_HIDDEN, may_read, word_of

pytestmark = pytest.mark.django_db
in_every_dialect = pytest.mark.parametrize("dialect", DIALECTS)


def outsiders(world, questions):
    """Each question with each case, a role that may not read it, and a turn for the profile."""
    for (row, question), (column, case) in product(
        enumerate(questions), enumerate(world.cases.values())
    ):
        if case.state != "live":
            roles = [role for role in (*RANKS, "stranger") if not may_read(role, case.state)]
            yield question, case, roles[(row + column) % len(roles)], column


def urlconf_of(dialect):
    return "config.urls" if dialect == "site" else dialects()[dialect].urlconf


def match_of(world, question):
    if question.address in routes.SLUGS:
        return ResolverMatch(unrouted, (), {})
    path = world.askers["guest"].path(question, world.cases["live"], question.profile(0))
    return resolve(f"/{path.partition('?')[0]}", urlconf_of(question.dialect))


@in_every_dialect
def test_every_route_is_in_the_table(world, dialect):
    reached = {match_of(world, question).route for question in Question.all(dialect)}
    assert set(routes.routes_of(urlconf_of(dialect))) - reached == set()


@in_every_dialect
def test_the_addresses_lead_to_what_they_name(world, dialect):
    """Or the tests below would pass on a table of wrong addresses."""
    boss, live = world.askers["super"], world.cases["live"]
    lost = {
        question.address
        for turn, question in enumerate(Question.all(dialect))
        if question.names_a_case and boss.ask(question, live, turn).status == 404
    }
    assert {each for each in lost if not routes.LEADS_NOWHERE.search(each)} == set()


@pytest.mark.parametrize("state", [state for state, lowest in STATES.items() if lowest])
def test_the_lowest_rank_that_may_read_a_state_is_shown_it(world, state):
    asker, case = world.askers[STATES[state]], world.cases[state]
    questions = (q for each in DIALECTS[1:] for q in Question.all(each) if q.names_a_case)
    assert any(asker.ask(question, case).shows(case, question) for question in questions)


@in_every_dialect
def test_no_address_of_a_record_shows_it_to_an_outsider(world, dialect):
    leaks, questions = set(), [each for each in Question.all(dialect) if each.names_a_case]
    for question, case, role, turn in outsiders(world, questions):
        asker = world.askers[role]
        answer = asker.ask(question, case, turn)
        # A size or a checksum has no word in it, so it must be refused as for no item at all.
        answered = answer.status == 200 and case.state in WHOLLY_HIDDEN
        if answer.shows(case, question) or (
            answered and asker.ask(question, world.cases["purged"], turn).status != 200
        ):
            leaks.add((question.address, case.state, role))
    assert sorted(leaks) == []


def hidden_words(world, role, answers):
    return [
        (question.address, case.state, role)
        for question, answer in answers.items()
        for case in world.cases.values()
        if answer.shows(case, question) and not may_read(role, case.state)
    ]


@pytest.mark.parametrize("role", [*RANKS, "stranger", "neighbour"])
def test_no_list_of_items_shows_counts_or_tags_what_is_hidden(world, role):
    answers = world.lists(role)
    if role != "neighbour":
        showing = {q.dialect for q, each in answers.items() if each.shows(world.cases["live"], q)}
        assert showing == set(DIALECTS)
    leaks = hidden_words(world, "guest" if role == "stranger" else role, answers)
    assert leaks == []
    before = world.lists_before.get(role, {})
    assert [q for q, answer in before.items() if answer.gist() != answers[q].gist()] == []


@in_every_dialect
def test_no_other_list_shows_what_is_hidden(world, dialect):
    others = [q for q in Question.all(dialect) if q.is_list and q not in world.item_lists]
    member, live = world.askers["member"], world.cases["live"]
    answers = {question: member.ask(question, live, turn) for turn, question in enumerate(others)}
    assert hidden_words(world, "member", answers) == []


@in_every_dialect
def test_a_search_for_a_hidden_word_is_answered_like_one_for_no_word(world, dialect):
    searches = [question for question in Question.all(dialect) if question.is_search]
    unused, blanks = word_of("unused"), {}

    def finds(role, case, question, turn=0):
        asker, key = world.askers[role], (role, question, question.profile(turn))
        if key not in blanks:
            blanks[key] = asker.ask(question, case, turn, word=unused).gist(unused)
        return asker.ask(question, case, turn).gist(case.word) != blanks[key]

    # Only the text of its file holds this word. The REST API of DSpace 6 searches only metadata.
    findable = world.cases["live" if dialect == "dspace_rest" else "file for members"]
    assert any(finds("member", findable, each) for each in searches)
    found = [
        (question.address, case.state, role)
        for question, case, role, turn in outsiders(world, searches)
        if finds(role, case, question, turn)
    ]
    assert found == []


@in_every_dialect
def test_not_even_what_is_public_is_served_at_another_institution(world, dialect):
    neighbour, live = world.askers["neighbour"], world.cases["live"]
    crossings = [
        question.address
        for turn, question in enumerate(Question.all(dialect))
        if not question.is_search and not question.is_of_the_default_institution
        if neighbour.ask(question, live, turn).shows(live, question)
    ]
    assert crossings == []


def test_no_key_or_token_is_good_at_another_institution(world, settings):
    account = world.holdings.accounts["super"]
    token = oauth_tokens.issue(OAuthClient.objects.get(), account.user)
    members_only = "nnels/shipped/api/v1.1/fileResources"
    people = "equella/shipped/api/usermanagement/local/user"
    for path, headers in (
        (people, {"X-Authorization": f"access_token={account.key}"}),
        (people, {"X-Authorization": f"access_token={token}"}),
        (people, {"X-Authorization": f"admin_token={settings.DRAGOMAN_ADMIN_PASSWORD}"}),
        (members_only, {"access-token": account.key}),
        (members_only, {"access-token": nnels_tokens.issue(account.user).access_token}),
        ("dspace/shipped/rest/users", {"user": account.user.email, "pass": account.password}),
        (f"omeka/shipped/api/users?key={account.key}", {}),
    ):
        here, there = (Client(headers=headers).get(f"/{at}/{path}") for at in ("default", "north"))
        assert (here.status_code, there.status_code in (401, 403)) == (200, True), path


#: Something that most routes which write can read as their own kind of body.
BODY = {
    **dict.fromkeys(("name", "value", "term", "comment", "username", "firstName", "lastName"), "x"),
    "element": "title",
    "code": SAMPLE,
    "featured": True,
    "public": False,
    "entries": [],
    "collection": {"id": 1, "uuid": SAMPLE},
    "rules": [{"privilege": "VIEW_ITEM", "who": "*"}],
}
#: Whoever is signed in may sign out, and make a key or a file area of their own.
OWN_BUSINESS = (
    "admin/logout/",
    "sign-out/",
    "admin/repository/apikey/add/",
    "api/file",
    "api/staging",
)


def effects(world, dialect, *roles):
    """Each write at each address that touched this institution's rows. The roles take turns."""
    before, turns = rows.everything(), cycle(roles)
    questions = [each for each in Question.all(dialect) if each.address not in OWN_BUSINESS]
    for turn, question in enumerate(questions):
        view = getattr(match_of(world, question).func, "view_class", None)
        case = world.cases["moderating" if "/task/" in question.address else "live"]
        writes = ("POST", "PUT", "DELETE")
        for method in (
            [each for each in writes if hasattr(view, each.lower())] if view else ["POST"]
        ):
            role = next(turns)
            with transaction.atomic(), rows.noting("^(INSERT|UPDATE|DELETE)") as statements:
                world.askers[role].ask(question, case, turn, method=method, body=BODY)
                if any(not rows.is_bookkeeping(each) for each in statements):
                    touched = rows.touched(before, rows.everything(), world.foreign_rows)
                    if touched:
                        yield role, method, question.address, touched
                transaction.set_rollback(True)


@in_every_dialect
def test_the_writes_of_an_outsider_change_nothing(world, dialect):
    assert list(effects(world, dialect, "guest", "member", "researcher", "stranger")) == []


@in_every_dialect
def test_the_writes_of_a_super_change_nothing_at_another_institution(world, dialect):
    assert list(effects(world, dialect, "neighbour")) == []


@pytest.mark.parametrize("dialect", ["equella", "dspace", "dspace_rest", "omeka"])
def test_the_same_writes_take_effect_for_an_insider(world, dialect):
    with closing(effects(world, dialect, "super")) as done:
        assert next(done, None) is not None
