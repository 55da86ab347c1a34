from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repository.access import readers, who
from repository.access.entries import only_for
from repository.access.privileges import VIEW_ATTACHMENTS
from repository.access.readers import Reader
from repository.models import Bitstream, Collection
from repository.services.content import files
from tests.dialects.dspace_rest.client import Rest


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


def test_a_rule_that_no_policy_can_express_is_kept(editor, make, anyone):
    signed_in = files.FileChanges(rules=only_for(VIEW_ATTACHMENTS, [who.SIGNED_IN]))
    files.update(make.operator, Bitstream.objects.get().pk, signed_in)
    assert shown(editor) == []

    editor.write("PUT", "/bitstreams/1", {"policies": [read(groupId=0, endDate="2099-01-01")]})

    assert [each.status("/bitstreams/1") for each in (anyone, Rest(make.account()))] == [401, 200]


def year(number):
    return number and datetime(number, 1, 1, tzinfo=UTC)


periods = st.tuples(st.sampled_from([None, 2001, 2050]), st.sampled_from([None, 2051, 2060]))


@given(
    st.dictionaries(st.sampled_from(["*", "G:a+b", "U:c", who.ADMINISTRATORS]), periods),
    st.sampled_from([[], ["G:keepers"]]),
)
def test_readers_come_back_from_their_rules(dated, staff):
    sent = [Reader(name, *map(year, dates)) for name, dates in dated.items()]
    assert set(readers.of_file(readers.replace_on_file([], sent, staff))) == set(sent)
