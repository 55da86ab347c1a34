"""Whatever schemathesis makes of a dialect's document, the answer is one that the document allows.

Requests go through Django's test client, and each is rolled back. For a deeper run, set
DRAGOMAN_TEST_EXAMPLES to the number of requests to make up for each operation; one that takes a
body gets three times as many.
"""

import json
import logging
import os
import socket
import zlib
from base64 import b64encode

import pytest
import requests
import schemathesis
from django.db import transaction
from django.test import Client
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode, checks
from schemathesis.errors import FailureGroup

from dialects.common.reference.documents import document_of
from dialects.dspace_rest.profiles import PROFILES
from dialects.dspace_rest.services import sessions
from repository.registry import dialects
from tests.dialects.reference.holdings import Holdings, default_root
from tests.settings import DRAGOMAN_SYSTEM_PASSWORD

EXAMPLES = int(os.environ.get("DRAGOMAN_TEST_EXAMPLES", 2))
CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
MOSTLY = st.sampled_from([True, True, True, False])


@pytest.fixture(autouse=True)
def _no_network(monkeypatch):
    def refuse(*arguments):
        raise AssertionError(f"Something tried to reach {arguments}.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


@pytest.fixture(autouse=True)
def _log_only_faults():
    logging.disable(logging.WARNING)
    yield
    logging.disable(logging.NOTSET)


@st.composite
def cases(draw, operation, real, good_body):
    """Valid and invalid requests, of which most name real records."""
    valid = operation.as_strategy(GenerationMode.POSITIVE)
    case = draw(valid | operation.as_strategy(GenerationMode.NEGATIVE))
    for name in case.path_parameters or ():
        if draw(MOSTLY):
            case.path_parameters[name] = real[name]
    if good_body and isinstance(case.body, dict) and draw(MOSTLY):
        case.body = good_body | {k: v for k, v in case.body.items() if draw(st.booleans())}
    return case


def send(client, case, dialect, account):
    """The answer, as schemathesis takes it. `requests` only encodes the request."""
    parts = case.as_transport_kwargs(base_url=f"http://testserver{default_root(dialect)}")
    headers = {name: value for name, value in parts["headers"].items() if name == "Content-Type"}
    if account:
        basic = b64encode(f"{account.user.email}:{account.password}".encode()).decode()
        headers["Authorization"] = f"Basic {basic}"
        headers["X-Authorization"] = f"access_token={account.key}"
        if case.path.startswith("/api/institution"):
            headers["X-Authorization"] = f"system_token={DRAGOMAN_SYSTEM_PASSWORD}"
        if dialect == "dspace_rest":
            headers["Cookie"] = f"JSESSIONID={sessions.begin(account.user, PROFILES['6'])}"
        if dialect == "omeka":
            parts["params"] = {**(parts["params"] or {}), "key": account.key}
    request = requests.Request(**parts | {"headers": headers}).prepare()
    with transaction.atomic():
        answer = client.generic(
            request.method,
            request.path_url,
            request.body or b"",
            request.headers.pop("Content-Type", ""),
            headers=dict(request.headers),
        )
        content = answer.getvalue()
        transaction.set_rollback(True)
    headers = {name: [value] for name, value in answer.items()}
    return schemathesis.Response(answer.status_code, headers, content, request, 0, verify=False)


def explore(client, operation, dialect, holdings, faults):
    """Gives the statuses of the answers, and notes the operation's first fault."""
    statuses = set()
    good_body = holdings.body(operation.method.lower(), operation.path)

    @seed(zlib.crc32(operation.label.encode()))
    @settings(max_examples=EXAMPLES * (3 if operation.body else 1), phases=[Phase.generate])
    @given(cases(operation, holdings.parameters(dialect, operation.path), good_body))
    def ask(case):
        for account in (holdings.account, None):
            response = send(client, case, dialect, account)
            statuses.add(response.status_code)
            # SOAP refuses a call with the status 500, which its document must then allow.
            is_fault = b"<soap:Fault>" in response.content
            try:
                case.validate_response(response, checks=CHECKS[1:] if is_fault else CHECKS)
            except FailureGroup as failure:
                faults.setdefault(operation.label, failure.message)

    ask()
    return statuses


@pytest.mark.slow
@pytest.mark.parametrize("dialect", dialects())
def test_no_answer_is_a_fault_or_breaks_the_document(make, dialect):
    client, holdings, faults = Client(raise_request_exception=False), Holdings(make), {}
    schema = schemathesis.openapi.from_dict(json.loads(json.dumps(document_of(dialect))))
    schema.config.generation.update(allow_extra_parameters=False)
    operations = [each.ok() for each in schema.get_all_operations()]
    unreached = [
        operation.label
        for operation in operations
        if min(explore(client, operation, dialect, holdings, faults)) >= 400
    ]
    assert not faults, "\n".join(f"{label}: {fault}" for label, fault in faults.items())
    assert len(unreached) < len(operations) / 3, unreached
