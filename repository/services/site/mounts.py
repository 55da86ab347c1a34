"""Mounts a dialect at an address, or a whole old site, and removes a mount."""

import json
from typing import NamedTuple

from django.http.request import split_domain_port

from repository.access.actors import Actor
from repository.errors import Duplicate, Forbidden, Invalid, NotFound
from repository.models import AccountRole, Institution, Mount
from repository.models.transfer import Origin
from repository.mounts import FIXED_PATHS, Address, mount_table
from repository.registry import Companion, dialects
from repository.transactions import Shared, writing

_MAX_LENGTH = 255
#: An import keeps an old site's companions in the `Origin` with this key, followed by its dialect.
_COMPANIONS_KEY = "companions of "


class WholeSite(NamedTuple):
    added: list[Mount]
    #: These were there already, and are left as they were.
    kept: list[Mount]
    #: This is true if no import said what the old site had, so the usual companions were mounted.
    is_assumed: bool


@writing(Shared.EVERYTHING)
def add(
    actor: Actor, url: str, dialect: str, profile: str = "", options: dict[str, str] | None = None
) -> Mount:
    actor.require_role(AccountRole.SUPER)
    config = dialects().get(dialect)
    if config is None:
        raise Invalid(fields={"dialect": f"The dialect must be one of {', '.join(dialects())}."})
    if profile and profile not in config.profiles:
        choices = ", ".join(config.profiles)
        raise Invalid(fields={"profile": f"The profile of {dialect} must be one of {choices}."})
    if unknown := set(options or ()) - set(config.options):
        known = ", ".join(config.options) or "none"
        raise Invalid(
            fields={"options": f"{dialect} has no option {min(unknown)}; it has {known}."}
        )
    config.validate_options(options or {})
    address = Address.parse(url)
    _check_free(actor, url, address)
    return Mount.objects.create(
        institution=actor.institution,
        dialect=dialect,
        profile=profile or config.profiles[0],
        options=options or {},
        **address._asdict(),
    )


@writing(Shared.EVERYTHING)
def add_whole_site(
    actor: Actor, url: str, dialect: str, profile: str = "", options: dict[str, str] | None = None
) -> WholeSite:
    """Mount a dialect and its old site's companions, either all of them or none."""
    actor.require_role(AccountRole.SUPER)
    added: list[Mount] = []
    kept: list[Mount] = []

    def ensure(url: str, dialect: str, profile: str, options: dict[str, str] | None) -> None:
        here = Mount.objects.filter(institution=actor.institution, **Address.parse(url)._asdict())
        if mount := here.filter(dialect=dialect).first():
            kept.append(mount)
        else:
            added.append(add(actor, url, dialect, profile, options))

    ensure(url, dialect, profile, options)
    if kept and (profile not in ("", kept[0].profile) or (options and options != kept[0].options)):
        raise Duplicate(f"{url} is mounted already, with another profile or other options.")
    noted = _noted_companions(actor.institution, dialect, Address.parse(url).host)
    for each in dialects()[dialect].companions if noted is None else noted:
        domain = {"domain": each.domain} if each.domain else {}
        ensure(f"{url.rstrip('/')}/{each.path}", each.dialect, each.profile, domain)
    return WholeSite(added, kept, is_assumed=noted is None)


def note_companions_unchecked(
    institution: Institution,
    dialect: str,
    host: str,
    companions: list[Companion],
    *,
    replace: bool = True,
) -> None:
    """Remember what an imported site had, for `add_whole_site`. The host may be blank."""
    key, site, digest = _COMPANIONS_KEY + dialect, _host_name(host), json.dumps(companions)
    note, is_new = Origin.objects.get_or_create(institution=institution, key=key, site=site)
    if is_new or (replace and note.digest != digest):
        note.digest = digest
        note.save(update_fields=["digest"])


def _noted_companions(institution: Institution, dialect: str, host: str) -> list[Companion] | None:
    """Return those of the site that had this host name, or else those of the last one imported."""
    notes = Origin.objects.filter(institution=institution, key=_COMPANIONS_KEY + dialect)
    note = notes.filter(site=_host_name(host)).first() or notes.order_by("pk").last()
    return [Companion(*each) for each in json.loads(note.digest)] if note else None


def _host_name(host: str) -> str:
    return split_domain_port(host)[0][:_MAX_LENGTH]


@writing(Shared.EVERYTHING)
def remove(actor: Actor, url: str) -> None:
    actor.require_role(AccountRole.SUPER)
    mounts = Mount.objects.filter(institution=actor.institution, **Address.parse(url)._asdict())
    if not mounts.delete()[0]:
        raise NotFound(f"Nothing is mounted at {url}.")


def _check_free(actor: Actor, url: str, address: Address) -> None:
    if max(map(len, address)) > _MAX_LENGTH:
        raise Invalid(f"A host name or a path may have at most {_MAX_LENGTH} characters.")
    if address.path.startswith(FIXED_PATHS) or address == ("", "/"):
        raise Invalid(f"{url} is one of the site's own addresses.")
    table = mount_table()
    if any((mount.host, mount.path) == address for mount in table.mounts):
        raise Duplicate(f"Something is mounted at {url} already.")
    # A tenant's own staff must not be able to draw another institution's callers to itself.
    if not actor.unrestricted and not actor.institution.is_default:
        served_by, _ = table.find(*address)
        if served_by != actor.institution:
            raise Forbidden("Only the server's operator can mount a tenant at a new address.")
