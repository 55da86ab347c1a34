"""Asking at any mount as anyone, and reading the answers."""

import json
import re
from dataclasses import dataclass
from functools import cache
from urllib.parse import parse_qs, quote, urlencode

from django.test import Client

from dialects.dspace_rest.profiles import PROFILES
from dialects.dspace_rest.services import sessions
from dialects.oai.naming import STYLES
from repository.access import signing
from repository.access.actors import Actor
from repository.registry import dialects
from repository.services.site import mounts
from tests.dialects.equella import envelopes
from tests.dialects.matrix import routes
from tests.dialects.matrix.holdings import WITH_PLAIN_FILES

DIALECTS = ("site", *dialects())
#: What differs between two answers that say the same: clocks, signatures and form tokens.
_FLEETING = re.compile(
    r"<responseDate>[^<]*|Expires=\d+|Signature=[\w.%]+|csrfmiddlewaretoken\" value=\"\w+"
    r"|\w{3} \d{1,2}, \d{4}|accessDate\W+[\w:+-]+|field-waiting_for\">\d+\s\w+"
)
_FLEETING_HEADERS = {"Content-Length", "ETag", "Expires"}


def profiles_of(dialect):
    return ("",) if dialect == "site" else dialects()[dialect].profiles


def mount_everything(operator):
    for dialect, config in dialects().items():
        for profile in config.profiles:
            mounts.add(operator, _root(operator.institution, dialect, profile), dialect, profile)


def _root(institution, dialect, profile):
    return "/" if dialect == "site" else f"/{institution.name}/{dialect}/{profile}/"


@dataclass(frozen=True)
class Question:
    dialect: str
    address: str

    @classmethod
    @cache
    def all(cls, dialect):
        return [cls(dialect, address) for address in routes.addresses(dialect)]

    @property
    def is_search(self):
        return "{word}" in self.address

    @property
    def names_a_case(self):
        return (
            re.search(r"{(?!word|index|community|area|institution|keys)", self.address) is not None
        )

    @property
    def is_list(self):
        """Or anything else that is the same address for every case."""
        return not self.names_a_case and not self.is_search

    @property
    def is_of_the_default_institution(self):
        """As the site's own pages are. The admin is of whoever signs in."""
        return self.dialect == "site" and not self.address.startswith("admin/")

    def profile(self, turn):
        """Profiles take turns, so that each meets every role and every state."""
        profiles = profiles_of(self.dialect)
        return profiles[turn % len(profiles)]


@dataclass(frozen=True)
class Answer:
    url: str
    status: int
    headers: str
    body: str

    def shows(self, case, question):
        """Its word, unless the question held that; or a thumbnail, which can hold no word."""
        if "Content-Type: image/jpeg" in self.headers:
            return question.names_a_case and case.state not in WITH_PLAIN_FILES
        return case.word in (self.headers + self.body).lower()

    def gist(self, word=None):
        text = _FLEETING.sub("", f"{self.status}\n{self.headers}\n{self.body}")
        return text.replace(word, "") if word else text


class Asker:
    """An account or a guest at one institution, with credentials in every form at once."""

    def __init__(self, holdings, account=None, at=None):
        self.holdings, self.account = holdings, account
        self.institution = at or holdings.make.institution
        self.actor = account.actor if account else Actor(self.institution)
        self.client, self.headers = Client(), {}
        if account:
            self.client.force_login(account.user)
            token = sessions.begin(account.user, PROFILES["6"])
            self.headers = {
                "equella": {"X-Authorization": f"access_token={account.key}"},
                "dspace": {"user": account.user.email, "pass": account.password},
                "dspace_rest": {"Cookie": f"JSESSIONID={token}", "rest-dspace-token": token},
                "nnels": {"access-token": account.key},
            }

    def path(self, question, case, profile, word=None):
        holdings, item = self.holdings, case.item
        style = STYLES.get(profile, STYLES["shipped"])
        return question.address.format_map(
            {
                **vars(holdings),
                **vars(case),
                "word": word or case.word,
                "oai_id": quote(str(getattr(item, style.column))),
                "signature": urlencode(signing.sign(self.actor, case.file.pk, 600)),
            }
        )

    def ask(self, question, case, turn=0, *, word=None, method="GET", body=None):
        dialect, profile = question.dialect, question.profile(turn)
        url = _root(self.institution, dialect, profile) + self.path(question, case, profile, word)
        if self.account and dialect == "omeka":
            url += f"{'&' if '?' in url else '?'}key={self.account.key}"
        self.client.cookies.pop("messages", None)  # The admin would show them on the next page.
        content = "" if body is None else json.dumps(body)
        query = parse_qs(url.partition("?")[2], keep_blank_values=True)
        if operation := query.get("read") or (method == "POST" and query.get("write")):
            method, content = "POST", envelopes.call(*operation, *query.get("in", ()))
        # Signing out would end the session that the later questions need.
        credentials = None if question.address == "logout" else self.headers.get(dialect)
        response = self.client.generic(
            method, url, content, "application/json", headers=credentials
        )
        headers = (f"{k}: {v}" for k, v in response.items() if k not in _FLEETING_HEADERS)
        text = response.getvalue().decode(errors="replace")
        status = 400 if "<soap:Fault>" in text else response.status_code
        assert status < 500, url
        return Answer(url, status, "\n".join(headers), text)
