from itertools import product
from random import Random

import pytest

from repository.access import who
from repository.admin.rules.people import Directory
from repository.errors import Invalid
from repository.models import Group, Role


@pytest.fixture
def directory(make, operator):
    for uuid, name in {
        "staff": "Staff",
        "arts": "Arts and Science",
        "odd": 'The "B" team (old)',
        "one": "Twins",
        "two": "twins",
    }.items():
        Group.objects.filter(pk=make.group(uuid).pk).update(name=name)
    Role.objects.create(institution=operator.institution, uuid="audit", name="Auditors")
    return Directory(operator, [])


@pytest.mark.parametrize(
    ("expression", "typed", "phrase"),
    [
        ("I:10.0.0.0%2F8", "Network: 10.0.0.0/8", "visitors from the network 10.0.0.0/8"),
        (
            "F:%2Aexample.org%2A",
            "Link from: *example.org*",
            "visitors who follow a link from any address that contains “example.org”",
        ),
        ("T:lms", "Shared secret: lms", "people signed in with the shared secret “lms”"),
        ("U:17", "Missing user: 17", "a user who has no account here (id 17)"),
        ("G:arts", 'Group: "Arts and Science"', "members of “Arts and Science”"),
        ("G:one", "Group: Twins, id one", "members of “Twins, id one”"),
        ("* NOT", "Nobody", "nobody"),
        ("$OWNER NOT", "Everyone except The owner", "everyone except the owner"),
        (
            "G:staff R:audit NOT AND",
            "Group: Staff except Role: Auditors",
            "members of “Staff” except holders of the role “Auditors”",
        ),
        (
            "G:staff R:audit AND $OWNER OR",
            "(Group: Staff and Role: Auditors) or The owner",
            "(members of “Staff” who are also holders of the role “Auditors”) or the owner",
        ),
    ],
)
def test_an_expression_is_shown_and_typed_in_words(directory, expression, typed, phrase):
    assert directory.typed(expression) == typed
    assert directory.in_words(expression) == phrase
    assert directory.expression(typed) == expression


def test_one_name_needs_no_quotes(directory):
    assert directory.expression("group: arts and science") == "G:arts"


def test_the_words_of_any_expression_read_back_with_the_same_meaning(directory):
    random, names = Random(7), ["G:arts", "G:odd", "G:two", "R:gone", "F:a+or+%28b%29"]

    def build(depth):
        operator = random.choice(["NOT", "AND", "OR", ""]) if depth else ""
        if not operator:
            return random.choice([*names, "*"])
        return " ".join([*(build(depth - 1) for _ in range(1 + (operator != "NOT"))), operator])

    def truth_table(expression):
        rows = product([False, True], repeat=len(names))
        facts = (dict(zip(names, row, strict=True)) | {"*": True} for row in rows)
        return [who.evaluate(expression, lambda t, each=each: each[str(t)]) for each in facts]

    for expression in (build(4) for _ in range(200)):
        again = directory.expression(directory.typed(expression))
        assert truth_table(again) == truth_table(expression), expression


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Group: Staf", "There is no group named “Staf”"),
        ("Staff", "names nobody"),
        ("Network: 10.0.0.300", "not an IPv4 address range"),
        ("Guests or", "A name is missing"),
        ("or Guests", "out of place"),
        ("()", "out of place"),
        ("(Guests", "not closed"),
        ("Guests)", "names nobody"),
        ("Everyone except Guests or The owner", "Use brackets"),
    ],
)
def test_a_mistake_is_named(directory, typed, message):
    with pytest.raises(Invalid, match=message):
        directory.expression(typed)


def test_a_role_is_written_and_listed_in_words(staff, make):
    make.group("Staff")
    boss, typed = staff(), "Group: Staff or Network: 10.0.0.0/8"
    listing = boss.submit("repository/role/add/", name="Campus", expression=typed)
    role = Role.objects.get()
    assert role.expression == "G:Staff I:10.0.0.0%2F8 OR"
    phrase = "Members of “Staff” or visitors from the network 10.0.0.0/8"
    assert phrase in listing.text_content()
    path = f"repository/role/{role.pk}/change/"
    assert boss.page(path).get_element_by_id("id_expression").value == typed
    assert phrase in staff("admin").page(path).text_content()
