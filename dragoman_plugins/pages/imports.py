"""Imports Omeka's simple pages, from its database or its API."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from dragoman_plugins.pages.models import Page
from repository.plugin_api.imports import Importer, Row
from repository.plugin_api.pages import is_reserved


def from_api(row: Row, importer: Importer) -> None:
    _save(row, importer, "")


def from_table(row: Row, importer: Importer) -> None:
    ending = f"/{row.text('slug')}"
    is_unlisted = any(
        link.get("visible") is False and str(link.get("uid")).endswith(ending)
        for link in _menu_links(importer)
    )
    _save(row, importer, "_id", is_unlisted)


def _save(row: Row, importer: Importer, suffix: str, is_unlisted: bool = False) -> None:
    """Save one page. A column that holds an id is named as the API's link is, with `suffix`."""
    parent_id, slug = row.id(f"parent{suffix}"), row.text("slug").strip("/")
    dates = {name: when for name in ("inserted", "updated") if (when := row.moment(name))}
    importer.save(
        Page,
        row.id(),
        title=row.text("title"),
        slug=slug,
        text=row.text("text"),
        is_published=row.flag("is_published"),
        in_menu=not (parent_id or is_unlisted),
        parent=importer.find(Page, parent_id),
        order=row.number("order") or 0,
        template=row.text("template"),
        use_tiny_mce=row.flag("use_tiny_mce"),
        created_by=importer.user(row.id(f"created_by_user{suffix}")),
        modified_by=importer.user(row.id(f"modified_by_user{suffix}")),
        **dates,
    )
    if is_reserved(slug):
        importer.warn(f"The site itself uses /{slug}. Give the page another address in the admin.")


def _menu_links(importer: Importer) -> Iterator[dict[str, Any]]:
    for option in importer.rows("options"):
        if option.text("name") == "public_navigation_main":
            with suppress(ValueError, TypeError, RecursionError):
                links = json.loads(option.text("value"))
                yield from (link for link in links if isinstance(link, dict))
