"""Lists what the operator still has to do after an import from DSpace."""

from collections.abc import Iterator
from urllib.parse import urlsplit

from repository.registry import Companion
from repository.transfer.readers.dspace.config import Config
from repository.transfer.records import CompanionsRecord, NextStep, Record


def after_any_import(
    config: Config, host: str = "", oai_profile: str = "", rest_profile: str = ""
) -> Iterator[Record]:
    root = _root(config, host)
    domain = config.get("oai.identifier.prefix") or config.get("dspace.hostname")
    if oai_profile or domain:
        companions = [Companion("oai/", "oai", oai_profile or "dspace", domain)]
        if rest_profile:
            companions.append(Companion("rest/", "dspace_rest", rest_profile))
        yield CompanionsRecord(
            dialect="dspace",
            host=root.split("/")[2],
            companions=companions,
            is_guess=not oai_profile,
        )
    if not oai_profile:
        yield NextStep(
            message="Packages do not say which DSpace made them. If it was 3 or later, first "
            f"mount {root}oai/ as oai with --profile dspace4, and {root}rest/ as dspace_rest."
        )
    for message in (
        f"Serve the old pages, API and OAI-PMH: dragoman mount add {root} dspace --whole-site",
        f"Keep your handle prefix redirecting to {root}handle/, since no Handle server runs here.",
        "No imported account has the role super. If you have none, make one with dragoman adduser.",
    ):
        yield NextStep(message=message)


def after_packages(config: Config) -> Iterator[Record]:
    """Yield the next steps for what packages lack, which only the database holds."""
    yield NextStep(
        message="Packages do not say which items were not discoverable, so all are listed. "
        "Deny “Find items” on those, or import the database instead."
    )
    yield NextStep(
        message="Packages do not hold DSpace's sequences. New handles continue above the highest "
        "that was imported, so import everything before anyone deposits here."
    )
    yield from after_any_import(config)


def _root(config: Config, host: str) -> str:
    try:
        url = urlsplit(config.get("dspace.baseUrl") or config.get("dspace.url"))
    except ValueError:
        url = urlsplit("")
    name = host or url.netloc or config.get("dspace.hostname") or "OLD-HOST"
    return f"{url.scheme or 'https'}://{name}/"
