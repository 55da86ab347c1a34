"""Reads an Omeka site's menu, its theme's settings, and the files in `theme_uploads`."""

import json
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.urls import is_valid_path

from repository.models.appearance import validate_menu
from repository.transfer.parsing.php import unserialize
from repository.transfer.records import Content, Found, Left, NextStep, Record
from repository.transfer.sources import Options, Source, local_content

#: Omeka's own two links lead to our pages for the same purpose.
_STOCK_LINKS = {"items/browse": "search/", "collections/browse": "browse/collections/"}


@dataclass(kw_only=True, slots=True)
class ThemeUploadRecord(Record):
    ledger_kind = "theme uploads"

    name: str
    content: Content
    is_logo: bool = False


def menu(option: object, slugs: Container[str]) -> list[dict[str, str]]:
    """Return the visible links that still lead somewhere. `slugs` are of the published pages.

    Our menu has one level. A link that staff nested follows its parent, and a page or an exhibit
    that is nested is reached from its parent's own page. Raises ValueError.
    """
    try:
        links = json.loads(str(option))
        paths = (str(link.get("uid")) for link in links if link.get("can_delete") is False)
        root = next((p[: -len("items/browse")] for p in paths if p.endswith("/items/browse")), "/")
        return list(filter(_is_valid, _links(links, root, slugs, is_top=True)))
    except (TypeError, AttributeError, RecursionError) as error:
        raise ValueError from error


def _links(links: Any, root: str, slugs: Container[str], is_top: bool) -> Iterator[dict[str, str]]:
    for link in sorted(links, key=lambda link: link.get("order") or 0):
        if not link.get("visible", True):
            continue
        url = str(link.get("uid") or link.get("uri") or "")
        if url.startswith(root) and not url.startswith("//"):
            url = url.removeprefix(root) or "./"
        url = _STOCK_LINKS.get(url, url)
        is_served = url in slugs or is_valid_path(f"/{url}", "repository.urls")
        # Staff can delete the links that they added. Omeka and its plugins added the others.
        if link.get("can_delete", True) or (is_top and is_served):
            yield {"label": str(link.get("label") or ""), "url": url}
        yield from _links(link.get("pages") or (), root, slugs, is_top=False)


def _is_valid(link: dict[str, str]) -> bool:
    try:
        validate_menu([link])
    except ValidationError:
        return False
    return True


def theme_settings(found: Mapping[str, object]) -> tuple[str, dict[str, str]]:
    """Return the option that holds the public theme's settings, and those that it gives."""
    name = f"theme_{str(found.get('public_theme')).strip().lower()}_options"
    try:
        settings = unserialize(str(found.get(name)).encode(errors="replace"))
        return name, {key: text for key, text in settings.items() if text and isinstance(text, str)}
    except (ValueError, AttributeError):
        return "", {}


def uploads(options: Options, logo: str = "") -> Iterator[Record]:
    """Bring the folder `theme_uploads` from the copy of Omeka's files."""
    kind, found = ThemeUploadRecord.ledger_kind, _uploads_in(options.files) if options.files else {}
    yield Found(kind=kind, count=len({*found, logo} - {""}))
    for name, content in found.items():
        place = f"theme_uploads/{name}"
        yield ThemeUploadRecord(place=place, name=name, content=content, is_logo=name == logo)
    if logo and logo not in found:
        yield Left(kind=kind, reason="not among the source's files")
        yield NextStep(message="For the logo, import again with files/theme_uploads in --files.")


def _uploads_in(files: Path) -> dict[str, Content]:
    for folder in (files / "theme_uploads", files / "files/theme_uploads"):
        if folder.is_dir():
            paths = Source(str(folder), folder.name, folder).files()
            names = (path.relative_to(folder).as_posix() for path in paths)
            # Omeka puts an empty page in each folder, so that no server lists it.
            return {name: local_content(folder, name) for name in names if name != "index.html"}
    return {}
