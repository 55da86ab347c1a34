"""Creates, changes and deletes institutions."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import available_timezones

from django.http.request import split_domain_port

from repository.access.actors import Actor
from repository.access.privileges import EDIT_SYSTEM_SETTINGS
from repository.errors import Duplicate, Forbidden, Invalid
from repository.models import AccountRole, Institution, Item, Mount
from repository.mounts import FIXED_PATHS, Address, mount_table
from repository.paging import batches
from repository.registry import dialects
from repository.services.site import seed
from repository.text import caseless, storable
from repository.transactions import Shared, for_institution, writing

_LONGEST = 100


@dataclass(frozen=True, kw_only=True)
class InstitutionChanges:
    name: str
    filestore_id: str
    #: The institution is served as EQUELLA at this URL. If it is blank, only its mounts are served.
    url: str = ""
    time_zone: str = "UTC"
    enabled: bool = True
    #: This is the hash of its `admin_token`, from `accounts.hashed`. None keeps the old one.
    password: str | None = None


@writing(Shared.EVERYTHING)
def create(actor: Actor, changes: InstitutionChanges, *, own_host: str = "") -> Institution:
    """Create an institution. It may not take `own_host`, the name that the actor is using."""
    _require_operator(actor)
    institution = Institution(title=storable(changes.name))
    _apply(institution, changes, own_host)
    seed.create_defaults(institution)
    return institution


@writing(Shared.EVERYTHING)
def update(
    actor: Actor, pk: int, changes: InstitutionChanges, *, own_host: str = ""
) -> Institution:
    _require_operator(actor)
    institution: Institution = Institution.objects.require(pk=pk)
    if institution.is_default and (changes.url or changes.password or not changes.enabled):
        raise Invalid("The default institution's url, password and enabled cannot be changed.")
    _apply(institution, changes, own_host)
    return institution


def delete(actor: Actor, pk: int) -> None:
    """Delete a tenant and all that it holds.

    It is disabled first and then emptied in short transactions, so that the others go on
    working. If that is interrupted, deleting it again finishes the job.
    """
    _require_operator(actor)
    with writing(Shared.EVERYTHING):
        institution: Institution = Institution.objects.require(pk=pk)
        if institution.is_default:
            raise Invalid("The default institution cannot be deleted.")
        institution.enabled = False
        institution.save()
    for batch in batches(Item.objects.filter(institution=institution)):
        with for_institution(pk), writing():
            Item.objects.filter(pk__in=batch).delete()
    with writing(Shared.EVERYTHING):
        institution.delete()


def ensure_default() -> Institution:
    """Return the default institution, creating it with its seed data and mounts if needed."""
    default = Institution.objects.filter(is_default=True)
    if institution := default.first():
        return institution
    with writing(Shared.EVERYTHING):
        return default.first() or _create_default()


def _create_default() -> Institution:
    institution = Institution.objects.create(
        name="default", filestore_id="default", is_default=True
    )
    seed.create_defaults(institution)
    for dialect, config in dialects().items():
        for path, profile in config.default_mounts.items():
            Mount.objects.create(
                institution=institution, path=path, dialect=dialect, profile=profile
            )
    return institution


def _require_operator(actor: Actor) -> None:
    if not (actor.institution.is_default and actor.is_at_least(AccountRole.SUPER)):
        raise Forbidden("Only the server's operator manages institutions.")


def _apply(institution: Institution, changes: InstitutionChanges, own_host: str) -> None:
    name, url = storable(changes.name).strip(), storable(changes.url).strip()
    others = Institution.objects.exclude(pk=institution.pk)
    if not name or len(name) > _LONGEST:
        raise Invalid(fields={"name": f"A name of at most {_LONGEST} characters is required."})
    if caseless(name) in map(caseless, others.values_list("name", flat=True)):
        raise Duplicate(fields={"name": f"The name '{name}' is in use."})
    if not re.fullmatch("[A-Za-z0-9]{1,20}", changes.filestore_id):
        raise Invalid(fields={"filestore_id": "A filestore id is 1 to 20 letters and digits."})
    if others.filter(filestore_id__iexact=changes.filestore_id).exists():
        raise Duplicate(fields={"filestore_id": f"'{changes.filestore_id}' is in use."})
    if changes.time_zone not in {institution.time_zone, *available_timezones()}:
        raise Invalid(fields={"time_zone": f"'{changes.time_zone}' is not a time zone."})
    url = url and url.removesuffix("/") + "/"
    if url and url != institution.url:
        _check_url(institution, url, own_host)
    institution.name, institution.url, institution.enabled = name, url, changes.enabled
    institution.filestore_id, institution.time_zone = changes.filestore_id, changes.time_zone
    institution.password = changes.password or institution.password
    institution.save()


def _check_url(institution: Institution, url: str, own_host: str) -> None:
    if len(url) > _LONGEST or not url.lower().startswith(("http://", "https://")):
        raise Invalid(fields={"url": f"An http(s) URL of at most {_LONGEST} characters is needed."})
    wanted = Address.parse(url)
    # A mount with no row is some institution's own url.
    mounts = [m for m in mount_table().mounts if m.pk or m.institution_id != institution.pk]
    taken = [Address(m.host, m.path) for m in mounts] + [Address("", p) for p in FIXED_PATHS]
    # A host name taken at its root hides what is on every host, so it must not be the site's own.
    whole_host = wanted.path == "/" and not _same_host(wanted.host, own_host.lower())
    for host, path in taken:
        in_the_way = _same_host(host, wanted.host) if host else not whole_host
        if in_the_way and (path.startswith(wanted.path) or wanted.path.startswith(path)):
            raise Duplicate(fields={"url": f"{url} overlaps {host}{path}, which is in use."})


def _same_host(one: str, other: str) -> bool:
    """Return whether two hosts overlap. A host without a port stands for every port."""
    (name, port), (other_name, other_port) = split_domain_port(one), split_domain_port(other)
    return name == other_name and (port == other_port or not port or not other_port)


@writing()
def update_settings(actor: Actor, values: Mapping[str, Any]) -> Institution:
    """Set these columns of the actor's own institution."""
    actor.policy.require_on(EDIT_SYSTEM_SETTINGS)
    institution = Institution.objects.get(pk=actor.institution.pk)
    for name, value in values.items():
        setattr(institution, name, value)
    prefix = institution.handle_prefix
    if not prefix.isprintable() or set(prefix) & set(" /"):
        raise Invalid(fields={"handle_prefix": "A prefix has no spaces and no slash."})
    institution.save()
    return institution
