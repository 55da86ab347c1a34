import json
from base64 import b64decode

from django.test import Client
from lxml import etree

PNG = b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


class DSpace:
    """One caller of one mount."""

    def __init__(self, account=None, mount="/dspace"):
        self.account = account
        self.mount = mount
        self.credentials = {"user": account.user.email, "pass": account.password} if account else {}

    def at(self, mount):
        return DSpace(self.account, mount)

    def send(self, method, path, body=b"", content_type="application/json", headers=None, **query):
        return Client().generic(
            method,
            f"{self.mount}/rest{path}",
            json.dumps(body) if isinstance(body, dict | list) else body,
            content_type,
            headers={**self.credentials, **(headers or {})},
            query_params=query or None,
        )

    def multipart(self, path, **parts):
        return Client().post(f"{self.mount}/rest{path}", parts, headers=self.credentials)

    def follow(self, path):
        """An address outside the API."""
        return Client().get(f"{self.mount}{path}", headers=self.credentials)

    def status(self, path, **query):
        return self.send("GET", path, **query).status_code

    def get(self, path, **query):
        return json.loads(content(self.send("GET", path, **query)))

    def xml(self, path, **query):
        return etree.fromstring(content(self.send("GET", f"{path}.xml", **query)))

    def data(self, path, **query):
        return self.get(path, **query)["data"]

    def entries(self, prefix, **query):
        return self.get(f"/{prefix}", **query)[f"{prefix}_collection"]

    def create(self, path, **body):
        return int(content(self.send("POST", path, body), 201))

    def change(self, method, path, **body):
        assert content(self.send(method, path, body), 204) == b""

    def put(self, path, **body):
        self.change("PUT", path, **body)

    def delete(self, path, **body):
        self.change("DELETE", path, **body)

    def community(self, name="Sciences", **more):
        return self.create("/communities", name=name, **more)

    def collection(self, name="Tide tables", community=None):
        return self.create("/collections", name=name, communityId=community or self.community())

    def item(self, name="Almanac", collection=None, **more):
        return self.create(
            "/items", name=name, collectionId=collection or self.collection(), **more
        )

    def upload(self, item, name="notes.txt", text="High water.", **query):
        query |= {"action": "createBitstream", "id": item, "name": name}
        return int(content(self.send("POST", "/items", text, "", **query), 201))


def content(response, status=200):
    body = response.getvalue()
    assert response.status_code == status, body
    return body


def ids(objects):
    return [each["id"] for each in objects]


def names(objects):
    return [each["name"] for each in objects]


def entry(field, value, **more):
    element, _, qualifier = field.partition(".")
    return {"element": element, "qualifier": qualifier, "value": value, **more}


def fields(metadata):
    return [
        (".".join(filter(None, [each["element"], each["qualifier"]])), each["value"])
        for each in metadata
    ]
