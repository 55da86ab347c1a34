"""Writers wait for the lock only so long, and hold up neither readers nor other institutions."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from subprocess import PIPE

import pytest

from tests.faults.installations import PASSWORD, USERNAME, assert_refusal
from tests.servers import wait_until

LONG_WRITE = """
from repository.access.actors import Actor
from repository.services.people import groups
from repository.transactions import for_institution, writing
institution = Institution.objects.get(is_default=True)
with for_institution(institution.pk), writing():
    groups.create(Actor.administrator(institution), groups.GroupChanges(name="Pilots"))
    print("Holding", flush=True)
    input()
"""
ADD_TENANT = """
from repository.access.actors import Actor
from repository.services.site import institutions
operator = Actor.administrator(Institution.objects.get())
institutions.create(operator, institutions.InstitutionChanges(name="annex", filestore_id="annex"))
"""


@contextmanager
def long_write(installation):
    """Another process changes the default institution's groups, and holds its lock."""
    with installation.spawn("shell", "--verbosity", 0, "-c", LONG_WRITE, stdin=PIPE) as process:
        assert process.stdout.readline() == "Holding\n"
        try:
            yield
        finally:
            output, _ = process.communicate("\n")
    assert process.returncode == 0, output


def test_writers_are_refused_in_time_while_readers_go_on(installation):
    installation.settings["DRAGOMAN_THREADS"] = "1"
    server = installation.serve()
    writes = {
        "omeka/api/items": {"json": {}},
        "dspace/rest/communities": {"json": {"name": "Coast"}},
        "equella/api/file": {},
    }

    with ThreadPoolExecutor(9) as pool, long_write(installation):
        waiting = [pool.submit(server.call, "POST", path, **writes[path]) for path in [*writes] * 3]
        for _ in range(10):
            assert server.count("items") == 0
        assert not any(write.done() for write in waiting)
        for write in waiting:
            assert_refusal(write.result(), 503)
            assert write.result().headers["Retry-After"] == "5"

    assert server.add_item("Tides")["id"] == 1


def test_a_write_whose_client_has_gone_is_dropped(installation):
    server = installation.serve()
    head = f"POST /omeka/api/items?key={server.key} HTTP/1.1\r\nHost: localhost\r\n"

    with ThreadPoolExecutor(1) as pool:
        with long_write(installation):
            for _ in range(5):
                with server.connect() as client:
                    client.sendall(f"{head}Content-Length: 2\r\n\r\n{{}}".encode())
            wait_until(lambda: "".join(server.log).count("items?key=[hidden] 503") == 5, 12)
            patient = pool.submit(server.add_item, "Tides")
        assert patient.result()["id"] == server.count("items") == 1


@pytest.mark.postgres_source
def test_an_institution_does_not_wait_for_another(on_postgresql):
    on_postgresql.run("shell", "-c", ADD_TENANT)
    annex = ("--institution", "annex")
    on_postgresql.run("mount", "add", "/annex/", "equella", *annex)
    account = ("--email", "keeper@example.org", "--role", "super", "--password", PASSWORD)
    on_postgresql.run("adduser", USERNAME, *account, *annex)
    key = on_postgresql.run("apikey", USERNAME, *annex).strip()
    server, headers = on_postgresql.serve(), {"X-Authorization": f"access_token={key}"}
    groups = "api/usermanagement/local/group"

    with long_write(on_postgresql):  # Both change groups, whose stamp they share.
        server.ok("POST", f"annex/{groups}", json={"name": "Divers"}, headers=headers)
        area = server.ok("POST", "annex/api/file", headers=headers).headers["Location"]
        area = area.removesuffix("/").removesuffix("/dir")
        server.ok("PUT", f"{area}/content/a.txt", data=b"High water", headers=headers)

    assert [group["name"] for group in server.get(f"equella/{groups}")["results"]] == ["Pilots"]


@pytest.mark.postgres_source
def test_writers_see_each_others_work_whatever_the_databases_default_isolation(on_postgresql):
    name = on_postgresql.settings["DATABASE_URL"].rpartition("/")[2]
    statement = f"ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'"
    on_postgresql.evaluate(f"connection.cursor().execute({statement!r}) and None")
    server = on_postgresql.serve(workers=2)

    with ThreadPoolExecutor(8) as pool:
        items = list(pool.map(server.add_item, ["Tides"] * 40))

    assert sorted(item["id"] for item in items) == list(range(1, 41))


KILLED_WHILE_HIDING = """
import os
from repository.access.actors import Actor
from repository.background import rewrites
from repository.services.metadata import hidden_fields
rewrites.MOST_AT_ONCE = 0
rewrites._next_batch = lambda pk, kill=os.kill, pid=os.getpid(): kill(pid, 9)
source = Element.objects.get(name="Source")
hidden_fields.set_hidden(Actor.administrator(source.institution), source.pk, [""])
"""


@pytest.mark.slow
def test_a_server_finishes_a_change_whose_process_was_killed(installation, tmp_path):
    sheet = tmp_path / "items.csv"
    rows = "".join(f"Chart {number},Gift of the pilots,1\n" for number in range(60))
    sheet.write_text(f"Dublin Core:Title,Dublin Core:Source,public\n{rows}")
    installation.run("import", sheet)
    installation.run("shell", "-c", KILLED_WHILE_HIDING, status=-signal.SIGKILL)
    server = installation.serve()

    wait_until(lambda: installation.evaluate("not Rewrite.objects.exists()"))

    assert installation.evaluate("ElementText.objects.filter(hidden=True).count()") == 60
    harvest = server.ok("GET", "oai?verb=ListRecords&metadataPrefix=oai_dc").text
    assert (harvest.count("Chart "), harvest.count("pilots")) == (60, 0)
