from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from repository.access import readers, who
from repository.access.entries import Entry, only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.access.readers import Reader
from repository.models import Bitstream, Collection
from repository.models.accounts import EVERYONE_GROUP
from repository.services.content import files
from tests.dialects.dspace_rest.client import XML, Rest
from tests.dialects.matrix import rows


def read(**details):
    return {"action": "READ", **details}


def shown(caller):
    policies = caller.get("/bitstreams/1/policy")
    return [(each["groupId"], each["startDate"], each["endDate"]) for each in policies]


@pytest.fixture
def editor(boss, tree):
    return Rest(boss.account, 5)


def test_a_group_that_is_added_first_stays_when_anonymous_is_removed(editor, make, anyone):
    clerk = make.account()
    staff = make.group("Staff", clerk).dspace_id
    [everyone] = editor.get("/bitstreams/1/policy")

    editor.write("POST", "/bitstreams/1/policy", read(groupId=staff, endDate="2099-01-01"))
    assert shown(editor) == [(0, None, None), (staff, None, "2099-01-01")]
    assert anyone.status("/bitstreams/1") == 200
    editor.write("DELETE", f"/bitstreams/1/policy/{everyone['id']}")

    assert shown(editor) == [(staff, None, "2099-01-01")]
    assert [each.status("/bitstreams/1/retrieve") for each in (anyone, Rest(clerk))] == [401, 200]


def test_an_upload_for_a_group_is_closed_until_its_date(tree, boss, anyone):
    [everyone] = boss.get(f"{tree.file}/policy")
    date = {"groupId": everyone["groupId"], "month": 1, "day": 2}

    for year, status in ((2099, 401), (2001, 200)):
        file = boss.post(f"{tree.item}/bitstreams", b"Later.", year=year, **date)
        assert anyone.status(file["retrieveLink"]) == status
        assert boss.get(f"{file['link']}/policy")[0]["startDate"] == f"{year}-01-02"


def test_only_editors_see_a_policy_that_names_a_user(editor, make):
    reader = make.account()
    editor.write("PUT", "/bitstreams/1", {"policies": [read(epersonId=reader.user.dspace_id)]})

    assert editor.get("/bitstreams/1/policy")[0]["epersonId"] == reader.user.dspace_id
    assert Rest(reader).get("/bitstreams/1/policy") == []


def test_a_collections_administrators_keep_a_file_that_they_close(tree, make):
    keeper = make.account()
    collection = Collection.objects.get()
    collection.administrators = make.group("Keepers", keeper)
    collection.save()

    Rest(keeper).write("PUT", tree.file, {"policies": []})

    assert shown(Rest(keeper)) == []
    assert Rest().status(tree.file) == 401


def set_rules(make, *rules):
    files.update(make.operator, Bitstream.objects.get().pk, files.FileChanges(rules=rules))


def grant(whom, **details):
    return Entry(VIEW_ATTACHMENTS, whom, **details)


def revoke(whom):
    return grant(whom, granted=False)


def test_a_rule_that_no_policy_can_express_is_kept(editor, make, anyone):
    set_rules(make, *only_for(VIEW_ATTACHMENTS, [who.SIGNED_IN]))
    assert shown(editor) == []

    editor.write("PUT", "/bitstreams/1", {"policies": [read(groupId=0, endDate="2099-01-01")]})

    assert [each.status("/bitstreams/1") for each in (anyone, Rest(make.account()))] == [401, 200]


def year(number):
    return number and datetime(number, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("rules", "groups"),
    [
        (only_for(VIEW_ATTACHMENTS, [who.SIGNED_IN]), []),
        ([grant(who.ADMINISTRATORS, until=year(2099)), revoke(who.EVERYONE)], []),
        (only_for(VIEW_ATTACHMENTS, [who.group(EVERYONE_GROUP)]), [0]),
    ],
)
def test_writing_back_hand_written_rules_changes_nothing(editor, make, rules, groups):
    set_rules(make, *rules)
    editor = Rest(make.account("super"), 5)
    assert [group for group, *_ in shown(editor)] == groups
    path, before = "/bitstreams/1", rows.everything()

    editor.write("PUT", path, editor.get(path, expand="policies"))
    editor.write("PUT", path, etree.tostring(editor.xml(path, expand="policies")), XML)

    assert rows.everything() == before


def test_a_file_that_bars_one_user_can_be_closed_and_opened(editor, make, anyone):
    barred = make.account()
    set_rules(make, revoke(who.user(barred.user.uuid)))
    assert shown(editor) == [(0, None, None)]

    editor.write("PUT", "/bitstreams/1", {"policies": []})
    assert anyone.status("/bitstreams/1") == 401
    editor.write("POST", "/bitstreams/1/policy", read(groupId=0))
    assert [each.status("/bitstreams/1") for each in (anyone, Rest(barred))] == [200, 401]


def test_a_policy_that_would_overrule_a_kept_revoke_is_refused(editor, make):
    barred = make.account()
    set_rules(make, grant(who.ADMINISTRATORS), revoke(who.user(barred.user.uuid)))
    sent = {"policies": [read(groupId=0, endDate="2099-01-01")]}

    assert editor.status("/bitstreams/1", "PUT", sent) == 400
    assert Rest(barred).status("/bitstreams/1") == 401


def test_a_policy_keeps_its_id_when_another_of_its_group_is_removed(editor):
    sent = [read(groupId=0, endDate="2050-01-01"), read(groupId=0, startDate="2060-01-01")]
    editor.write("PUT", "/bitstreams/1", {"policies": sent})
    first, second = editor.get("/bitstreams/1/policy")

    editor.write("DELETE", f"/bitstreams/1/policy/{first['id']}")

    assert editor.get("/bitstreams/1/policy") == [second]
    assert editor.status(f"/bitstreams/1/policy/{first['id']}", "DELETE") == 404


periods = st.tuples(st.sampled_from([None, 2001, 2050]), st.sampled_from([None, 2051, 2060]))


@given(
    st.dictionaries(st.sampled_from(["*", "G:a+b", "U:c", who.ADMINISTRATORS]), periods),
    st.sampled_from([[], ["G:keepers"]]),
)
def test_readers_come_back_from_their_rules(dated, staff):
    sent = [Reader(name, *map(year, dates)) for name, dates in dated.items()]
    assert set(readers.of_file(readers.replace_on_file([], sent, staff))) == set(sent)
