"""One caller of an Omeka mount."""

import json
from urllib.parse import urlencode

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

ORIGIN = "http://localhost"
ROOT = f"{ORIGIN}/omeka"
API = f"{ROOT}/api"

TITLE, SUBJECT, DESCRIPTION, CREATOR, CONTRIBUTOR = 50, 49, 41, 39, 37

NOT_FOUND = (404, "Invalid record. Record not found.")
DENIED = (403, "Permission denied.")
NOT_AN_OBJECT = (400, "Invalid request. Request body must be a JSON object.")


class Omeka:
    """Each method takes a path below the API, and then query parameters or a body's fields."""

    def __init__(self, account=None, mount="/omeka"):
        self.account, self.mount = account, mount
        self.client = Client(headers={"Host": "localhost"})

    @property
    def guide(self):
        return Omeka(self.account, "/guide/omeka")

    def url(self, path, **params):
        if self.account:
            params["key"] = self.account.key
        query = urlencode(params, doseq=True)
        return f"{self.mount}/api/{path}" + (query and ("&" if "?" in path else "?") + query)

    def call(self, method, path, body=b"", content_type="", headers=None, **params):
        """Bytes are sent as they are, and any other body as JSON."""
        content = body if isinstance(body, bytes) else json.dumps(body)
        url = self.url(path, **params)
        return self.client.generic(method, url, content, content_type, headers=headers)

    def get(self, path, **params):
        return self.call("GET", path, **params)

    def delete(self, path):
        return self.call("DELETE", path)

    def read(self, path, **params):
        return body_of(self.get(path, **params))

    def ids(self, path, **params):
        return ids_of(*self.read(path, **params))

    def create(self, resource, **body):
        return body_of(self.call("POST", resource, body), 201)

    def update(self, record, **body):
        return body_of(self.call("PUT", path_of(record), body))

    def reread(self, record):
        return self.read(path_of(record))

    def item(self, title=None, **body):
        titles = texts((TITLE, title)) if title else []
        return self.create("items", **{"public": True, "element_texts": titles, **body})

    def send_file(self, item, name="notes.txt", content=b"High water at noon.", **data):
        parts = {
            "data": json.dumps({"item": {"id": item["id"]}, **data}),
            "file": SimpleUploadedFile(name, content),
        }
        return self.client.post(self.url("files"), parts)

    def upload(self, *args, **data):
        return body_of(self.send_file(*args, **data), 201)


def download(url):
    """The status and the bytes that a caller with no key gets."""
    response = Omeka().client.get(url.removeprefix(ORIGIN))
    return response.status_code, response.getvalue()


def body_of(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def refusal(response):
    return response.status_code, response.json()["message"]


def faults(response):
    assert refusal(response) == (400, "Error when saving record.")
    return response.json()["errors"]


def path_of(record):
    return record if isinstance(record, str) else record["url"].removeprefix(f"{API}/")


def ids_of(*records):
    return [record["id"] for record in records]


def texts(*pairs):
    return [{"element": {"id": element}, "text": text} for element, text in pairs]


def values(record):
    return [(text["element"]["id"], text["text"]) for text in record["element_texts"]]


def tags(*names):
    return [{"name": name} for name in names]
