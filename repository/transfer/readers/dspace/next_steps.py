"""Lists what the operator still has to do after an import from DSpace."""

from collections.abc import Iterator
from urllib.parse import urlsplit

from repository.transfer.readers.dspace.config import Config
from repository.transfer.records import NextStep, Record


def after_any_import(
    config: Config, host: str = "", oai_profile: str = "", rest_profile: str = ""
) -> Iterator[Record]:
    root = _root(config, host)
    oai = f"--profile {oai_profile or 'dspace'}"
    later = "" if oai_profile else " (for DSpace 3 and later, --profile dspace4)"
    if rest_profile:
        mount = f"dragoman mount add {root}rest/ dspace_rest --profile {rest_profile}"
        yield NextStep(message=f"Serve the REST API of DSpace 4 to 6: {mount}")
    for message in (
        f"Serve the old pages and API: dragoman mount add {root} dspace",
        f"Serve harvesters: dragoman mount add {root}oai/ oai {oai}{later}",
        f"Keep your handle prefix redirecting to {root}handle/, since no Handle server runs here.",
        "No imported account has the role super. If you have none, make one with dragoman adduser.",
    ):
        yield NextStep(message=message)


def after_packages(config: Config) -> Iterator[Record]:
    """Yield the next steps for what packages lack, which only the database holds."""
    yield NextStep(
        message="Packages do not say which items were not discoverable, so all are listed. "
        "Revoke DISCOVER_ITEM on those, or import the database instead."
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
