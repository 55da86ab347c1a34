"""Reads an Omeka site's options, and lists the steps that remain after its import."""

import json
import shlex
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError

from repository.models import Institution
from repository.registry import Companion
from repository.transfer.readers.omeka import appearance
from repository.transfer.records import (
    Brought,
    CompanionsRecord,
    Field,
    Found,
    Left,
    NextStep,
    Notice,
    Record,
    SiteRecord,
)
from repository.transfer.sources import Options

KIND = "settings"
#: A suggested command uses this where the source does not give the site's address.
UNKNOWN_ROOT = "https://OLD-HOST"
OAI_NAMESPACE = "oaipmh_repository_namespace_id"

_HIDDEN = "hide_elements_settings"
_MENU = "public_navigation_main"
_LOGO = "the theme's logo"
_TITLE = Field("Dublin Core", "Title")
#: These options are settings of an institution here.
_FIELDS = {
    "site_title": "title",
    "description": "description",
    "author": "author",
    "copyright": "copyright",
    "administrator_email": "contact_email",
    "api_per_page": "omeka_page_size",
    "per_page_public": "omeka_browse_size",
    _MENU: "menu",
    "the theme's footer_text": "footer",
    "the theme's homepage_text": "home_text",
}
#: These options are Omeka's notes about its own installation, and change nothing that users see.
_BOOKKEEPING = {
    *("migration", "omeka_update", "omeka_version", "path_to_convert", "display_system_info"),
}


@dataclass(kw_only=True, slots=True)
class HiddenFieldsRecord(Record):
    """The fields to hide from all but an item's editors. Their elements come earlier."""

    fields: list[Field]


def records(
    found: Mapping[str, object], options: Options, place: str, slugs: Container[str] = ()
) -> Iterator[Record]:
    """Bring the options that have a counterpart here, and name the others.

    `slugs` are those of the site's published pages, to which its menu may link.
    """
    given = {n: v for n, v in found.items() if v not in (None, "") and n not in _BOOKKEEPING}
    theme_option, theme = appearance.theme_settings(given)
    given.pop(theme_option, None)
    given |= {f"the theme's {name}": value for name, value in theme.items()}
    if _MENU in given:
        with suppress(ValueError):  # It is then reported as not valid.
            given[_MENU] = appearance.menu(given[_MENU], slugs)
    logo = str(given.pop(_LOGO, ""))
    yield Found(kind=KIND, count=len(given))
    left = []
    for name, value in sorted(given.items()):
        if reason := _obstacle(name, value, options.institution):
            left.append(name)
            yield Left(kind=KIND, reason=reason)
        else:
            yield Brought(kind=KIND)
    if left:
        yield Notice(place=place, message=f"These settings are left behind: {', '.join(left)}.")
    if found.get("api_enable") in ("", "0") and options.institution.omeka_api_enabled:
        yield NextStep(
            message="The old site's API was off, and here it is on. To turn it off, clear "
            "“Omeka API enabled” in the admin's site settings."
        )
    if _HIDDEN in given:
        yield from _hidden_elements(given[_HIDDEN], place)
    yield SiteRecord(place=place, settings={_FIELDS[n]: given[n] for n in given if n in _FIELDS})
    yield from appearance.uploads(options, logo)


def _obstacle(name: str, value: object, institution: Institution) -> str:
    """Return the reason why an option does not take effect here, or "" if it does."""
    if name == "api_enable":
        return "" if (value != "0") == institution.omeka_api_enabled else "set differently here"
    if name == _HIDDEN:
        return ""
    if name not in _FIELDS:
        return "no such setting here"
    field = next(each for each in Institution._meta.fields if each.name == _FIELDS[name])
    try:
        wanted = field.clean(value, institution)
    except ValidationError:
        return "not a valid value here"
    is_free = getattr(institution, field.name) in (wanted, field.get_default())
    return "" if is_free else "set differently here"


def _hidden_elements(option: object, place: str) -> Iterator[Record]:
    """Keep hiding what the plugin Hide Elements kept from visitors."""
    try:
        sets = json.loads(str(option))["public"] or {}
        fields = [Field(name, element) for name, elements in sets.items() for element in elements]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        yield Notice(place=place, message=f"{_HIDDEN} cannot be read, so every element is public.")
        return
    if _TITLE in fields:
        fields.remove(_TITLE)
        yield Notice(place=place, message="Titles were hidden from visitors, but are public here.")
    if fields:
        yield HiddenFieldsRecord(place=place, fields=fields)


def mount_step(root: str, options: Options, dialect: str = "omeka") -> NextStep:
    command = _mount_command(options, f"{root}/", dialect)
    whole = " (add --whole-site for its OAI-PMH too)" if dialect == "omeka" else ""
    return NextStep(message=f"Answer under the old address{whole}: {command}")


def companions(root: str, namespace: str) -> CompanionsRecord:
    """Note the site's OAI-PMH endpoint. It had none if its options give no namespace."""
    oai = [Companion("oai-pmh-repository/", "oai", "omeka", namespace)] if namespace else []
    return CompanionsRecord(dialect="omeka", host=urlsplit(root).netloc, companions=oai)


def harvest_step(root: str, options: Options, namespace: str = "NAMESPACE") -> NextStep:
    arguments = ("oai", "--profile", "omeka", "--option", f"domain={namespace}")
    command = _mount_command(options, f"{root}/oai-pmh-repository/", *arguments)
    return NextStep(message=f"If the site is harvested, keep its OAI-PMH endpoint: {command}")


def _mount_command(options: Options, *arguments: str) -> str:
    institution = options.institution
    chosen = () if institution.is_default else ("--institution", institution.name)
    return shlex.join(("dragoman", "mount", "add", *arguments, *chosen))
