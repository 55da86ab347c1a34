import json

from django.test import Client
from lxml import etree

from tests.dialects.dspace.client import content

JSON, XML = "application/json", "application/xml"


class Rest:
    """One caller of one profile. With an account, it signs in at once."""

    def __init__(self, account=None, profile=6):
        self.account, self.profile, self.headers = account, profile, {}
        self.root = f"/dspace{profile}/rest"
        if account:
            self.sign_in(account.user.email, account.password)

    def sign_in(self, email, password):
        credentials = {"email": email, "password": password}
        if self.profile == 5:
            response = self.send("POST", "/login", credentials)
            self.headers = {"rest-dspace-token": response.text}
        else:
            response = self.send("POST", "/login", **credentials)
            self.headers = {"Cookie": response.cookies.output(header="").strip()}
        return response

    def send(self, method, path, body=b"", content_type=JSON, headers=None, **query):
        return Client().generic(
            method,
            path if path.startswith(self.root) else self.root + path,
            json.dumps(body) if isinstance(body, dict | list) else body,
            content_type,
            headers={**self.headers, **(headers or {})},
            query_params=query or None,
        )

    def status(self, path, method="GET", *arguments, **query):
        return self.send(method, path, *arguments, **query).status_code

    def get(self, path, **query):
        return json.loads(content(self.send("GET", path, **query)))

    def xml(self, path, **query):
        return etree.fromstring(content(self.send("GET", path, headers={"Accept": XML}, **query)))

    def post(self, path, body=b"", *arguments, **query):
        return json.loads(content(self.send("POST", path, body, *arguments, **query)))

    def write(self, method, path, *arguments, **query):
        assert content(self.send(method, path, *arguments, **query)) == b""


def entry(key, value, language=None):
    return {"key": key, "value": value, "language": language}


def values(metadata, key):
    return [each["value"] for each in metadata if each["key"] == key]
