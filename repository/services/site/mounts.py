"""Mounts a dialect at an address, and removes a mount."""

from repository.access.actors import Actor
from repository.errors import Duplicate, Forbidden, Invalid, NotFound
from repository.models import AccountRole, Mount
from repository.mounts import FIXED_PATHS, Address, mount_table
from repository.registry import dialects
from repository.transactions import Shared, writing

_MAX_LENGTH = 255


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
