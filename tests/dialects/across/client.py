import json

from django.test import Client

from dialects.dspace_rest.profiles import PROFILES
from dialects.dspace_rest.services import sessions
from tests.dialects.equella.client import Equella


class Dialects:
    """One super account's way into each dialect."""

    def __init__(self, account):
        self.account, self.equella = account, Equella.of(account)
        signed_in = {"user": account.user.email, "pass": account.password}
        signed_in["Cookie"] = f"JSESSIONID={sessions.begin(account.user, PROFILES['6'])}"
        self.client = Client(
            headers={"Host": "localhost", "access-token": account.key, **signed_in}
        )

    def call(self, method, url, body=None):
        content = "" if body is None else json.dumps(body)
        return self.checked(self.client.generic(method, url, content, "application/json"))

    def checked(self, answer):
        content = answer.getvalue()
        assert answer.status_code < 300, content
        return json.loads(content) if content else None

    def omeka(self, method, path, body=None):
        return self.call(method, self.omeka_url(path), body)

    def omeka_url(self, path):
        return f"/omeka/api/{path}{'&' if '?' in path else '?'}key={self.account.key}"

    def dspace(self, method, path, body=None):
        return self.call(method, f"/dspace/rest/{path}.json", body)

    def rest(self, method, path, body=None):
        return self.call(method, f"/dspace6/rest/{path}", body)

    def upload(self, url, **form):
        return self.checked(self.client.post(url, form))
