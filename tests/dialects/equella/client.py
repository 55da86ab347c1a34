"""One caller of an EQUELLA mount."""

import json
from urllib.parse import urlencode

from django.test import Client
from lxml import etree

from repository.structure import UNFILED
from tests.dialects.equella import envelopes

ADMIN_PASSWORD = "institution secret=1"
ORIGIN = "http://localhost"


class Equella:
    """Each method takes a path below the mount, or a link into it, and query parameters."""

    def __init__(self, authorization=None, mount="/equella/"):
        self.authorization, self.base = authorization, ORIGIN + mount
        headers = {"X-Authorization": authorization} if authorization else {}
        self.client = Client(headers={"Host": "localhost", **headers})

    @classmethod
    def of(cls, account):
        caller = cls(f"access_token={account.key}")
        caller.account, caller.id = account, account.user.uuid
        return caller

    @property
    def guide(self):
        return Equella(self.authorization, "/guide/equella/")

    def call(self, method, path, body=None, headers=None, **params):
        """Bytes are sent as they are, and any other body as JSON."""
        url = (path if "://" in path else self.base + path).removeprefix(ORIGIN)
        if params:
            url += ("&" if "?" in url else "?") + urlencode(params, doseq=True)
        if isinstance(body, bytes):
            return self.client.generic(method, url, body, headers=headers)
        content = "" if body is None else json.dumps(body)
        return self.client.generic(method, url, content, "application/json", headers=headers)

    def get(self, path, **params):
        return self.call("GET", path, **params)

    def post(self, path, body=None, **params):
        return self.call("POST", path, body, **params)

    def put(self, path, body=None, **params):
        return self.call("PUT", path, body, **params)

    def delete(self, path, **params):
        return self.call("DELETE", path, **params)

    def read(self, path, **params):
        answer = self.get(path, **params)
        assert answer.status_code == 200, answer.content
        return answer.json()

    def download(self, path):
        answer = self.get(path)
        assert answer.status_code == 200, answer.content
        return b"".join(answer.streaming_content)

    def create(self, path, body=None, **params):
        answer = self.post(path, body, **params)
        assert answer.status_code == 201, answer.content
        return answer["Location"]

    def save(self, path, body=None, **params):
        answer = self.put(path, body, **params)
        assert answer.status_code == 200, answer.content

    def send(self, operation, *values, endpoint="SoapService41", headers=None):
        """Calls a SOAP operation, and gives the HTTP response."""
        url = f"{self.base}services/{endpoint}".removeprefix(ORIGIN)
        return self.client.post(
            url, envelopes.call(operation, *values), "text/xml", headers=headers
        )

    def soap(self, operation, *values, **options):
        return envelopes.result(self.send(operation, *values, **options))

    def xml(self, operation, *values):
        return etree.fromstring(self.soap(operation, *values))

    def contribute(self, title="Tides", collection=None, files=None, query=None, **fields):
        """Adds an item, with an attachment for each file, and gives its URL."""
        query = dict(query or {})
        if files:
            query["file"] = self.area(files)
            fields.setdefault("attachments", [{"type": "file", "filename": name} for name in files])
        fields.setdefault("metadata", f"<xml><dc><title>{title}</title></dc></xml>")
        fields["collection"] = {"uuid": (collection or UNFILED).uuid}
        return self.create("api/item", fields, **query)

    def area(self, files=None):
        """Makes a file area that holds the files, and gives its uuid."""
        area = self.post("api/file").json()["uuid"]
        for path, content in (files or {}).items():
            assert self.put(f"api/file/{area}/content/{path}", content).status_code == 201
        return area


def refusal(answer):
    """The status and the description of an error, whose shape is checked."""
    body = answer.json()
    assert (body["code"], body["error"]) == (answer.status_code, answer.reason_phrase)
    return answer.status_code, body["error_description"]
