import json
from contextlib import ExitStack
from io import StringIO
from types import SimpleNamespace

import pytest
from django.core.management import call_command

from tests.stub_server import StubServer


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda answer: stack.enter_context(StubServer(answer))


@pytest.fixture
def compare(db, tmp_path):
    def run(old_url, new_url, lines, *options):
        (tmp_path / "log").write_text("\n".join(lines))
        out, status = StringIO(), 0
        arguments = (old_url, new_url, "--log", tmp_path / "log", "--rate", "9000", *options)
        try:
            call_command("compare", *arguments, stdout=out)
        except SystemExit as ending:
            status = ending.code
        report = json.loads(out.getvalue()) if "--json" in options else None
        return SimpleNamespace(status=status, text=out.getvalue(), report=report)

    return run


@pytest.fixture
def difference(serve, compare):
    """The field, old value and new value where two replies differ, or None."""

    def find(old, new, *options, target="/api/items"):
        urls = serve(lambda _: old).url, serve(lambda _: new).url
        (route,) = compare(*urls, [target], "--json", *options).report["routes"]
        return next(((d["field"], d["old"], d["new"]) for d in route["differences"]), None)

    return find
