"""A live Omeka Classic site, read through its API.

An interrupted import is resumed by running it again: the pages are read anew, but the loader
finds their items unchanged and fetches none of their files.
"""

import re
from collections.abc import Iterator
from itertools import count
from time import sleep
from typing import Any
from urllib.parse import parse_qs, urlsplit

import requests

from repository.transfer.readers.omeka.json import RESOURCES, Translator
from repository.transfer.records import (
    CollectionRecord,
    Expected,
    ItemRecord,
    Notice,
    Record,
    Refusal,
    SiteRecord,
)
from repository.transfer.sources import Options, Source, Unreadable

#: The seconds to wait before each further try.
PAUSES = (0.5, 1, 2, 4, 8)
LONGEST_PAUSE = 120
TIMEOUT_SECONDS = 120

_SETTINGS = ("title", "description", "author", "copyright")


class Denied(Unreadable):
    """The site answered, and would answer the same again."""


def recognises(source: Source, options: Options) -> bool:
    return source.scheme in ("http", "https")


def read(source: Source, options: Options) -> Iterator[Record]:
    with requests.Session() as session:
        api = _Api(session, source, options.key)
        site, _ = api.get("site")
        if not (isinstance(site, dict) and "omeka_url" in site):
            raise Unreadable(f"{source.name} is not an Omeka Classic site.")
        settings = {name: site.get(name) for name in _SETTINGS}
        yield SiteRecord(place="/api/site", settings=settings)
        yield from _Site(api, options).records()


class _Api:
    def __init__(self, session: requests.Session, source: Source, key: str) -> None:
        try:
            url = urlsplit(source.location)
        except ValueError:
            raise Unreadable(f"{source.name} is not a valid URL.") from None
        root = re.sub(r"(/api(/[a-z_]+)?)?/*\Z", "", url.path, count=1)
        self.url = f"{url.scheme}://{url.netloc}{root}/api"
        self.name = source.name
        self.key = key or parse_qs(url.query).get("key", [""])[0]
        self.session = session
        session.headers["User-Agent"] = "dragoman-import"

    def total(self, resource: str) -> int | None:
        _, answer = self.get(resource, per_page=1)
        total = answer.headers.get("Omeka-Total-Results", "")
        return int(total) if re.fullmatch(r"[0-9]{1,15}", total) else None

    def listing(self, resource: str, **filters: object) -> Iterator[Any]:
        """Every object, by id, so that those added meanwhile come last and shift no page."""
        previous = None
        for page in count(1):
            objects, answer = self.get(resource, page=page, sort_field="id", **filters)
            if not isinstance(objects, list):
                raise Unreadable(f"{self.name}: page {page} of {resource} is not a list.")
            if objects == previous:
                raise Unreadable(f"{self.name} gives the same {resource} for every page.")
            yield from objects
            # The links are not followed: behind a proxy they may name another host.
            if not objects or (answer.links and "next" not in answer.links):
                return
            previous = objects

    def get(self, resource: str, **query: Any) -> tuple[Any, requests.Response]:
        for pause in (*PAUSES, None):
            answer = None
            try:
                answer = self._ask(resource, query)
                if answer.status_code == 200:
                    return answer.json(), answer
                fault = f"it answered {answer.status_code}"
            except (requests.JSONDecodeError, RecursionError):
                fault = "its answer is not JSON"
            except requests.RequestException as error:
                # The error's own words repeat the URL, and with it the key.
                fault = type(error).__name__
            if pause is not None:
                sleep(max(pause, _asked_pause(answer)))
        raise Unreadable(f"{self.name}: /api/{resource} cannot be read ({fault}).")

    def _ask(self, resource: str, query: dict[str, Any]) -> requests.Response:
        answer = self.session.get(
            f"{self.url}/{resource}",
            params=query | {"key": self.key or None},
            timeout=TIMEOUT_SECONDS,
            allow_redirects=False,
        )
        if answer.is_redirect:
            elsewhere = answer.headers["Location"].partition("?")[0].partition("/api/")[0]
            raise Denied(f"{self.name} redirects to {elsewhere!r}. Import from there, if it moved.")
        if 400 <= answer.status_code < 500 and answer.status_code not in (408, 429):
            raise Denied(f"{self.name}: /api/{resource} answered {self._complaint(answer)}")
        return answer

    def _complaint(self, answer: requests.Response) -> str:
        try:
            message = str(answer.json()["message"])
        except (ValueError, LookupError, TypeError):
            return f"{answer.status_code}. Is this an Omeka Classic site, with its API enabled?"
        message = message.replace(self.key, "…") if self.key else message
        return f"{answer.status_code}: {message[:200]!r}"


def _asked_pause(answer: requests.Response | None) -> int:
    seconds = "" if answer is None else answer.headers.get("Retry-After", "")
    return min(int(seconds), LONGEST_PAUSE) if re.fullmatch(r"[0-9]{1,9}", seconds) else 0


class _Site:
    def __init__(self, api: _Api, options: Options) -> None:
        self.api = api
        self.options = options
        self.translator = Translator(options)
        self.owners: set[int] = set()

    def records(self) -> Iterator[Record]:
        if (expected := self.api.total("items")) is not None:
            yield Expected(items=expected)
        if not self.api.key:
            yield self._notice("Without --key, only what is public is imported.")
        if not (self.options.download or self.options.files) and self.api.total("files"):
            yield self._notice("Without --download or --files, files are imported without bytes.")
        for resource in RESOURCES:
            if resource != "users":
                yield from self._resource(resource)
        yield from self._owners()
        if self.api.total("items") != expected:
            yield self._notice("The site changed while it was being read. Import it again.")

    def _resource(self, resource: str) -> Iterator[Record]:
        for each in self.api.listing(resource):
            number = each.get("id") if isinstance(each, dict) else None
            place = f"/api/{resource}/{number}"
            try:
                files = self._files(each) if resource == "items" and number else None
            except Denied as error:
                yield Refusal(place=place, reason=error.message)
            else:
                for record in self.translator.translate(resource, each, place, files):
                    if isinstance(record, ItemRecord | CollectionRecord) and record.owner:
                        self.owners.add(record.owner.omeka_id or 0)
                    yield record

    def _owners(self) -> Iterator[Record]:
        """Omeka has no list of users, but shows one at a time to those who may see it."""
        unseen = 0
        for number in sorted(self.owners):
            try:
                user, _ = self.api.get(f"users/{number}")
            except Denied:
                unseen += 1
            else:
                yield from self.translator.translate("users", user, f"/api/users/{number}")
        if unseen:
            yield self._notice(
                f"The accounts of {unseen} owners are deleted, or need a super user's key. "
                "They are inactive here."
            )

    def _files(self, item: dict[str, Any]) -> list[Any]:
        claim = item.get("files")
        if isinstance(claim, dict) and claim.get("count") == 0:
            return []
        return list(self.api.listing("files", item=item["id"]))

    def _notice(self, message: str) -> Notice:
        return Notice(place=self.api.name, message=message)
