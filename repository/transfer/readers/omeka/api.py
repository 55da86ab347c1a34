"""Reads a live Omeka Classic site through its API.

An interrupted import is resumed by running it again: the pages are read anew, but the loader
finds their items unchanged and fetches none of their files.
"""

import re
import ssl
from collections.abc import Iterator
from itertools import count
from time import sleep
from typing import Any, NamedTuple
from urllib.parse import parse_qs, quote, urlsplit

import requests

from repository.transfer.readers.omeka import plugins, settings
from repository.transfer.readers.omeka.files import BRING_BYTES
from repository.transfer.readers.omeka.json import LEDGER_KINDS, MODELS, RESOURCES, Translator
from repository.transfer.records import (
    CollectionRecord,
    Expected,
    Found,
    ItemRecord,
    Left,
    NextStep,
    Notice,
    Record,
    Refusal,
    SequenceRecord,
)
from repository.transfer.sources import Options, Source, Unreadable

#: The reader waits this many seconds before each retry.
PAUSES = (0.5, 1, 2, 4, 8)
LONGEST_PAUSE = 120
TIMEOUT_SECONDS = 120

#: This maps the members of `/api/site` to the options that they show.
_SETTINGS = {"title": "site_title"} | {
    name: name for name in ("description", "author", "copyright")
}


class Denied(Unreadable):
    """The site refused the request, and would refuse it again."""


def recognises(source: Source, options: Options) -> bool:
    return source.scheme in ("http", "https")


def read(source: Source, options: Options) -> Iterator[Record]:
    with requests.Session() as session:
        api = _Api(session, source, options.key)
        site, _ = api.get("site")
        if not (isinstance(site, dict) and "omeka_url" in site):
            raise Unreadable(f"{source.name} is not an Omeka Classic site.")
        yield from _Site(api, site, options).records()


class _Size(NamedTuple):
    #: This is None if the site does not say.
    total: int | None
    highest_id: int | None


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

    def size(self, resource: str) -> _Size:
        objects, response = self.get(resource, per_page=1, sort_field="id", sort_dir="d")
        if not isinstance(objects, list):
            raise Unreadable(f"{self.name}: /api/{resource} is not a list.")
        last = objects[0].get("id") if objects and isinstance(objects[0], dict) else None
        return _Size(_number(response.headers.get("Omeka-Total-Results")), _number(last))

    def listing(self, resource: str, **filters: object) -> Iterator[Any]:
        """Yield every object, by id, so that those added meanwhile come last and shift no page."""
        previous = None
        for page in count(1):
            objects, response = self.get(resource, page=page, sort_field="id", **filters)
            if not isinstance(objects, list):
                raise Unreadable(f"{self.name}: page {page} of {resource} is not a list.")
            if objects == previous:
                raise Unreadable(f"{self.name} gives the same {resource} for every page.")
            yield from objects
            # The links are not followed: behind a proxy they may name another host.
            if not objects or (response.links and "next" not in response.links):
                return
            previous = objects

    def get(self, resource: str, **query: Any) -> tuple[Any, requests.Response]:
        for pause in (*PAUSES, None):
            response = None
            try:
                response = self._ask(resource, query)
                if response.status_code == 200:
                    return response.json(), response
                failure = f"it answered {response.status_code}"
            except (requests.JSONDecodeError, RecursionError):
                failure = "its answer is not JSON, so it may not be Omeka's API"
            except requests.RequestException as error:
                failure = _cause(error)
            if pause is not None:
                sleep(max(pause, _asked_pause(response)))
        raise Unreadable(f"{self.name}: /api/{resource} cannot be read ({failure}).")

    def _ask(self, resource: str, query: dict[str, Any]) -> requests.Response:
        response = self.session.get(
            f"{self.url}/{resource}",
            params=query | {"key": self.key or None},
            timeout=TIMEOUT_SECONDS,
            allow_redirects=False,
        )
        if response.is_redirect:
            elsewhere = response.headers["Location"].partition("?")[0].partition("/api/")[0]
            raise Denied(f"{self.name} redirects to {elsewhere!r}. Import from there, if it moved.")
        if 400 <= response.status_code < 500 and response.status_code not in (408, 429):
            raise Denied(f"{self.name}: /api/{resource} answered {self._complaint(response)}")
        return response

    def _complaint(self, response: requests.Response) -> str:
        try:
            message = str(response.json()["message"])
        except (ValueError, LookupError, TypeError):
            return f"{response.status_code}. Is this an Omeka Classic site, with its API enabled?"
        message = message.replace(self.key, "…") if self.key else message
        return f"{response.status_code}: {message[:200]!r}"


def _number(value: object) -> int | None:
    return int(str(value)) if re.fullmatch(r"[0-9]{1,15}", str(value)) else None


def _cause(error: requests.RequestException) -> str:
    """Name the cause of a failed request. The error's own words repeat the URL, and so the key."""
    if isinstance(error, requests.Timeout):
        return f"no answer came in {TIMEOUT_SECONDS} seconds"
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLError):
            return f"TLS failed: {getattr(cause, 'verify_message', None) or cause.reason}"
        if isinstance(cause, OSError) and isinstance(cause.strerror, str):
            return cause.strerror
        cause = cause.__cause__ or cause.__context__
    return "the URL is not valid" if isinstance(error, ValueError) else "the connection broke"


def _asked_pause(response: requests.Response | None) -> int:
    seconds = "" if response is None else response.headers.get("Retry-After", "")
    return min(int(seconds), LONGEST_PAUSE) if re.fullmatch(r"[0-9]{1,9}", seconds) else 0


class _Site:
    def __init__(self, api: _Api, site: dict[str, Any], options: Options) -> None:
        self.api = api
        self.site = site
        self.options = options
        self.translator = Translator(options)
        self.owners: set[int] = set()

    def records(self) -> Iterator[Record]:
        # Every list is tried before anything is loaded, so a closed API changes nothing here.
        sizes = {name: self.api.size(name) for name in LEDGER_KINDS if name != "users"}
        plugin_counts, uncounted = self._plugin_counts()
        yield from self._counts(sizes)
        of_plugins = plugins.OldSite(plugins.RESOURCES, plugin_counts, self.api.listing)
        yield from of_plugins.account()
        for name, error in uncounted.items():
            yield Left(kind="resources of plugins", reason=f"{name} cannot be listed")
            yield Notice(message=f"{error} What it holds is left behind, uncounted.")
        yield from self._limits(sizes)
        found = {option: self.site.get(name) for name, option in _SETTINGS.items()}
        yield from settings.records(found, self.options, "/api/site")
        for resource, model in MODELS.items():
            if resource in sizes:
                yield SequenceRecord(model=model, omeka_id=sizes[resource].highest_id)
        for resource in RESOURCES:
            if resource != "users":
                yield from self._resource(resource)
        yield from self._owners()
        yield from of_plugins.read()
        if self.api.size("items").total != sizes["items"].total:
            yield self._notice("The site changed while it was being read. Import it again.")

    def _counts(self, sizes: dict[str, _Size]) -> Iterator[Record]:
        for resource, (total, _) in sizes.items():
            if total is not None:
                yield Found(kind=LEDGER_KINDS[resource], count=total)
        if (expected := sizes["items"].total) is not None:
            yield Expected(items=expected)

    def _plugin_counts(self) -> tuple[dict[str, int], dict[str, str]]:
        """Count the objects of each plugin's resource. Return too why some cannot be counted."""
        try:
            listed, _ = self.api.get("resources")
        except Unreadable as error:
            return {}, {"resources": error.message}
        counts, uncounted = {}, {}
        for name in listed if isinstance(listed, dict) else ():
            if name not in (*LEDGER_KINDS, "site", "resources"):
                try:
                    counts[name] = self._count(quote(name, safe="", errors="replace"))
                except Unreadable as error:
                    uncounted[name] = error.message
        return counts, uncounted

    def _count(self, resource: str) -> int:
        total = self.api.size(resource).total
        return sum(1 for _ in self.api.listing(resource)) if total is None else total

    def _limits(self, sizes: dict[str, _Size]) -> Iterator[Record]:
        """Say what the API cannot give, and what remains to be done."""
        options, root = self.options, str(self.site["omeka_url"]).rstrip("/")
        if not self.api.key:
            yield self._notice("Without --key, only what is public is counted and imported.")
        if sizes["files"].total and not (options.download or options.files):
            yield NextStep(message=BRING_BYTES)
        yield settings.mount_step(root, options)
        yield settings.harvest_step(root, options)
        yield NextStep(
            message="The API shows no passwords, no keys, no account that owns nothing, and only "
            "four settings. Add the rest in the admin, or import the database instead."
        )
        yield NextStep(
            message=f"New items get ids above {sizes['items'].highest_id or 0}, the highest that "
            "the API shows. If deleted or private items had higher ones, import the database."
        )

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
        """Fetch the owners one at a time, since Omeka has no list of users."""
        unseen = 0
        yield Found(kind=LEDGER_KINDS["users"], count=len(self.owners))
        for number in sorted(self.owners):
            try:
                user, _ = self.api.get(f"users/{number}")
            except Denied:
                unseen += 1
            else:
                yield from self.translator.translate("users", user, f"/api/users/{number}")
        if unseen:
            reason = "deleted, or shown only to a super user"
            yield Left(kind=LEDGER_KINDS["users"], reason=reason, count=unseen)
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
