"""Keeps a small installation as this release writes it: `python -m tests.releases`.

It writes VERSION.tar.xz and VERSION-names.txt, for the version in pyproject.toml.
Run it once for each release, and never again for one that is out.
"""

import json
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

from tests import samples
from tests.faults.installations import PASSWORD, PROJECT, USERNAME, Installation
from tests.releases.answers import answer_to
from tests.releases.archives import call
from tests.releases.sheet import SHEET

TEXT = {"_type": "text", "_indexed": True, "_field": True}


def fill(server):
    """Write through every dialect. Returns the paths to read back."""
    send = server.ok

    def make(path, **body):
        location = send("POST", f"equella/api/{path}", json=body).headers["Location"]
        return location.partition("/api/")[2].rstrip("/")

    def uuid_of(path):
        return {"uuid": path.split("/")[1]}

    picture = {"file": ("coast.png", samples.picture((60, 40)))}
    send("POST", "omeka/api/files", data={"data": '{"item": {"id": 566}}'}, files=picture)
    send("POST", "dspace/rest/communities", json={"name": "Faculty"})
    send("POST", "dspace/rest/collections", json={"name": "Theses", "communityId": 1})
    values = [
        {"element": "contributor", "qualifier": "author", "value": "Survey Office", "lang": "en"},
        {"element": "description", "qualifier": "provenance", "value": "Sent by the registry"},
    ]
    send("POST", "dspace/rest/collections/2/items", json={"name": "Sandbanks", "metadata": values})
    gone = send("POST", "omeka/api/items", json={"public": True}).json()["id"]
    send("DELETE", f"omeka/api/items/{gone}")

    definition = {"xml": {"item": {"name": TEXT, "week": TEXT}}}
    schema = make("schema", name="Pack", namePath="/item/name", definition=definition)
    closing = {"granted": False, "privilege": "VIEW_ATTACHMENTS", "who": "R:TLE_GUEST_USER_ROLE"}
    packs = make("collection", name="Packs", schema=uuid_of(schema), security={"rules": [closing]})
    xml = "<xml><item><name>Knots, edition {0}</name><week>{0}</week><own a='b'/></item></xml>"
    first = make("item", collection=uuid_of(packs), metadata=xml.format(1))
    area = send("POST", "equella/api/file").json()["uuid"]
    send("PUT", f"equella/api/file/{area}/content/notes.txt", data=b"A bowline never slips.")
    attachments = [
        {"type": "file", "filename": "notes.txt"},
        {"type": "url", "url": "http://a.test/"},
    ]
    second = make(
        f"item?file={area}",
        **uuid_of(first),
        collection=uuid_of(packs),
        metadata=xml.format(2),
        attachments=attachments,
    )
    send("POST", f"equella/api/{second}/comment", json={"comment": "Clear", "rating": 4})
    [me] = send("GET", "equella/api/usermanagement/local/user").json()["results"]
    group = make("usermanagement/local/group", name="Editors", users=[me["id"]])
    task = {"type": "t", "name": "Check", "groups": [group.rpartition("/")[2]]}
    workflow = make("workflow", name="Review", root={"type": "s", "name": "Start", "nodes": [task]})
    moderated = make("collection", name="Deposits", workflow=uuid_of(workflow))
    waiting = make("item", collection=uuid_of(moderated))
    taxonomy = make("taxonomy", name="Places")
    make(f"{taxonomy}/term", term="Europe")
    make("hierarchy", name="Sailing", freetext="knots", showResults=True)
    client = make("oauth", name="Loader", clientId="loader", clientSecret="s3cret", userId=me["id"])

    equella = [
        *(schema, packs, group, workflow, client, f"{taxonomy}/term", "browsehierarchy"),
        *(f"{second}/{part}" for part in ("history", "comment", "file/notes.txt")),
        f"{waiting}/moderation",
        "search?showall=true&info=all&order=created",
        "search?where=/xml/item/week='2'",
        "task?length=5",
    ]
    return [
        *(f"equella/api/{path}" for path in equella),
        *(f"omeka/api/{path}" for path in ("items", "items?search=cote", "collections", "files/1")),
        *(f"dspace/rest/{path}" for path in ("items", "communities", "harvest?withdrawn=true")),
        "dspace/rest/bitstream/1/receive",
        "nnels/api/v1.0/repo_items?fields=label,creators,uuid",
        "nnels/api/basic_search/sandbank",
        "old/api/items/566",
        *(f"omeka/api/{path}" for path in ("simple_pages", "geolocations")),
        *(f"omeka/api/{path}" for path in ("exhibits", "exhibit_pages")),
    ]


def main():
    version = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["version"]
    target = Path(__file__).with_name(f"{version}.tar.xz")
    if target.exists():
        sys.exit(f"Release {version} has its data already. Set the new version first.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        site = Installation(folder / "data", DRAGOMAN_PLUGINS="")
        account = ("--email", "keeper@example.org", "--password", PASSWORD, "--role", "super")
        site.run("adduser", USERNAME, *account)
        site.key = site.run("apikey", USERNAME).strip()
        site.run("mount", "add", "/old/", "omeka", "--profile", "guide")
        (folder / "sheet.csv").write_text(SHEET)
        site.run("import", folder / "sheet.csv", "--hide", "local.shelf")
        try:
            server = site.serve()
            questions = [(path, guest) for path in fill(server) for guest in (False, True)]
            call(site, "staff_work.make")
            answers = [[*each, answer_to(server, *each)] for each in questions]
        finally:
            site.close()
        recorded = {"key": site.key, "answers": answers}
        recorded["staff work"] = call(site, "staff_work.summary")
        names = call(site, "names.listing")
        site.run("export", folder / "export")
        site.evaluate("connection.cursor().execute('PRAGMA wal_checkpoint(TRUNCATE)') and None")
        (folder / "answers.json").write_text(json.dumps(recorded))
        with tarfile.open(target, "x:xz") as archive:
            for name in ("answers.json", "data", "export"):
                archive.add(folder / name, name)
    target.with_name(f"{version}-names.txt").write_text(names)


main()
