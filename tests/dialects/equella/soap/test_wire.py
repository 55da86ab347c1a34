"""These tests cover envelopes, faults and the WSDL."""

import logging

import pytest
from lxml import etree

from dialects.equella.soap.endpoints import ENDPOINTS
from tests.dialects.equella import envelopes
from tests.dialects.equella.envelopes import around, fault, result
from tests.dialects.matrix import rows

XSD = "{http://www.w3.org/2001/XMLSchema}"


def post(caller, body, content_type="text/xml"):
    return caller.client.generic("POST", "/equella/services/SoapService41", body, content_type)


@pytest.mark.parametrize("endpoint", ENDPOINTS, ids=lambda each: each.path)
def test_the_wsdl_lists_the_operations_under_the_mount_that_was_asked(visitor, endpoint):
    wsdl = etree.fromstring(visitor.guide.get(f"services/{endpoint.path}?WSDL").content)
    offered = [each.get("name") for each in wsdl.iterfind("{*}portType/{*}operation")]
    assert offered == list(endpoint.operations)
    address = f"http://localhost/guide/equella/services/{endpoint.path}"
    assert wsdl.find(".//{*}address").get("location") == address


def test_responses_are_valid_by_the_wsdl(boss, maps):
    taxonomy = boss.create("api/taxonomy", {"name": "Birds", "uuid": "birds"})
    boss.create(f"{taxonomy}/term", {"term": "Wren"})
    for endpoint, *call in (
        ("SoapService41", "newItem", maps),
        ("SoapService41", "logout"),
        ("taxonomyTerm.service", "listTerms", "birds", ""),
    ):
        wsdl = etree.fromstring(boss.get(f"services/{endpoint}?wsdl").content)
        schema = etree.XMLSchema(etree.fromstring(etree.tostring(wsdl.find(f".//{XSD}schema"))))
        schema.assertValid(etree.fromstring(boss.send(*call, endpoint=endpoint).content)[0][0])


def test_parameters_count_by_name_or_else_by_position(boss):
    nil = '<b xsi:nil="true" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"/>'
    body = f"<editUser> <id>{boss.id}</id> <!-- name -->{nil}<in4>Last</in4></editUser>"
    assert result(post(boss, around(body))) == boss.id
    user = boss.xml("getUser", boss.id)
    assert (user.findtext("username"), user.findtext("lastName")) == ("boss", "Last")


def test_the_body_is_read_in_the_charset_that_it_names(boss):
    call = envelopes.call("addUser", "", "zoë", "", "Zoë", "Example", "")
    user_id = result(post(boss, call.encode("latin-1"), "text/xml; charset=ISO-8859-1"))
    assert boss.xml("getUser", user_id).findtext("firstName") == "Zoë"
    fault(post(boss, call.encode("latin-1"), "text/xml; charset=utf-8"), "soap:Client")
    fault(post(boss, call.encode(), "text/xml; charset=punycode"), "soap:Client")


@pytest.mark.parametrize(
    "body",
    [
        "",
        "{}",
        "<logout/>",
        around(""),
        around("<listTerms/>"),
        around("<logout/>").replace("schemas.xmlsoap.org", "www.w3.org"),
        f"<!DOCTYPE x [<!ENTITY a 'b'>]>{around('<logout/>')}",
        envelopes.call("deleteItem", "x"),
        envelopes.call("deleteItem", "x", 2**31),
    ],
)
def test_what_is_not_a_call_is_the_clients_fault_and_is_not_logged(boss, body, caplog):
    assert fault(post(boss, body), "soap:Client")
    assert [each for each in caplog.records if each.levelno >= logging.ERROR] == []


def test_a_body_over_the_limit_keeps_its_status(boss, settings):
    settings.DRAGOMAN_MAX_BODY_BYTES = 200
    assert "larger" in fault(boss.send("getUser", "x" * 200), status=413)


@pytest.mark.parametrize("value", [None, "", "-1", "../x", "<xml/>", "9" * 300])
def test_odd_values_are_answered_and_a_fault_changes_nothing(boss, value):
    before = rows.everything()
    for endpoint in ENDPOINTS[-2:]:
        for name in endpoint.operations:
            response = boss.send(name, *[value] * 8, endpoint=endpoint.path)
            if response.status_code == 200:
                before = rows.everything()
            else:
                assert b"<soap:Fault>" in response.content, name
                assert rows.everything() == before, name
