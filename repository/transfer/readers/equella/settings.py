"""Reads the institution's settings and MIME table, and lists the steps left after the import."""

import re
from collections.abc import Iterator
from shlex import quote

from repository.errors import Invalid
from repository.models import Institution
from repository.registry import Companion
from repository.transfer.readers.equella.archive import INFO, Archive
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import (
    Brought,
    CompanionsRecord,
    Found,
    Identity,
    Left,
    NextStep,
    Notice,
    Record,
    SiteRecord,
)
from repository.transfer.sources import Unreadable

PROPERTIES = "properties/properties.xml"

_KIND = "settings"
_QUICK_COLLECTION = "one.click.collection"
_SET_HERE = "it was set differently here"
#: `people` reads these.
_ABOUT_PEOPLE = re.compile(r"wrapper\.(user|group|role|suspended)\.")
#: This gives the reason why other settings are not imported, by how their names begin.
_REASONS = {
    r"ldap\.|replicated\.|(wrapper\.)?cas\.|OIDC_": "sign-in through another system",
    r"security\.(applet\.)?shared\.|wrapper\.(shared|sharepass)\.": "shared secrets and passes",
    r"login\.|token\.|wrapper\.": "other ways of signing in",
    r"banned\.extensions|upload\.limits|user\.quota": "limits on uploads",
    r"oai\.": "OAI identifiers",
    r"mail\.": "mail, which has its own settings here",
    r"": "EQUELLA's own pages and jobs",
}
#: These settings switch on ways to sign in that end with the move.
_SIGN_IN = {
    "ldap.enabled": "LDAP",
    "replicated.enabled": "an external database",
    "wrapper.cas.enabled": "CAS",
    "login.auto.enabled": "their IP address",
}
_MEDIA_TYPE = re.compile(r"[\w.+-]{1,120}/[\w.+-]{1,120}", re.ASCII)


def properties_of(archive: Archive) -> dict[str, str]:
    if not archive.paths(PROPERTIES):
        return {}
    try:
        entries = archive.essential(PROPERTIES).entries(".")
    except Invalid as error:
        # They say who is suspended, so the import cannot go on without them.
        raise Unreadable(f"{archive.source.name}/{PROPERTIES}: {error.message}") from None
    return {name: each.value for name, each in entries.items()}


class Settings:
    def __init__(self, archive: Archive, institution: Institution) -> None:
        self.archive = archive
        self.here = Institution.objects.get(pk=institution.pk)
        self.properties = properties_of(archive)

    def before_content(self) -> Iterator[Record]:
        """Bring the time zone and the MIME table, and account for the settings that stay behind."""
        media_types: dict[str, str] = {}
        yield from self.archive.each(
            "mimetypes/*.xml", lambda entry: _add_type(media_types, entry), "media types"
        )
        zone = self.archive.zone_name
        yield SiteRecord(
            place=self.archive.source.name,
            settings={"has_archive": True, "time_zone": zone, "media_types": media_types},
        )
        yield from self._account_for_zone(zone)
        if domain := self.properties.get("oai.namespace-identifier", "").strip():
            oai = Companion("p/oai/", "oai", "equella", domain)
            host = (self.archive.url or "").partition("//")[2].partition("/")[0]
            yield CompanionsRecord(dialect="equella", host=host, companions=[oai])
            yield NextStep(
                message=f"--whole-site mounts OAI-PMH with the option domain={domain}. Formats "
                "that a schema's export stylesheet made are not served, unless they are standard."
            )
        for name in self.properties.keys() - {_QUICK_COLLECTION}:
            if _ABOUT_PEOPLE.match(name):
                yield Brought(kind=_KIND)
            else:
                reason = next(why for start, why in _REASONS.items() if re.match(start, name))
                yield Left(kind=_KIND, reason=reason)

    def _account_for_zone(self, zone: str) -> Iterator[Record]:
        place = f"{self.archive.source.name}/{INFO}"
        if not zone:
            message = "Times are read as UTC. Set timeZone here if the server had another zone."
            yield Notice(place=place, message=message)
            return
        yield Found(kind=_KIND, count=1)
        if self.here.time_zone in ("UTC", zone):
            yield Brought(kind=_KIND)
        else:
            yield Left(kind=_KIND, reason=_SET_HERE)
            message = f"Its time zone is {zone}, but dates stay in {self.here.time_zone} here."
            yield Notice(place=place, message=message)

    def quick_collection(self) -> Iterator[Record]:
        """Name the collection for quick contributions. It must have been loaded by now."""
        if _QUICK_COLLECTION not in self.properties:
            return
        uuid, chosen = self.properties[_QUICK_COLLECTION].strip(), self.here.quick_collection
        if uuid not in (path.stem for path in self.archive.paths("itemdefinition/*/*.xml")):
            yield Left(kind=_KIND, reason="it names no collection of the export")
        elif chosen and chosen.uuid != uuid:
            yield Left(kind=_KIND, reason=_SET_HERE)
        else:
            yield SiteRecord(
                place=f"{self.archive.source.name}/{PROPERTIES}",
                settings={"quick_collection": Identity(uuid=uuid)},
            )
            yield Brought(kind=_KIND)

    def next_steps(self) -> Iterator[Record]:
        tenant = "" if self.here.is_default else f" --institution {quote(self.here.name)}"
        url = quote(self.archive.url) if self.archive.url else "URL"
        messages = [
            f"Serve the old address: dragoman mount add {url} equella --whole-site{tenant}",
            "Imported users are members. To manage the site, make an account: "
            f"dragoman adduser NAME --email ADDRESS --role super{tenant}",
        ]
        if self.here.is_default:
            messages.append(
                "If scripts use the old admin_token, set DRAGOMAN_ADMIN_PASSWORD to it."
            )
        if "OIDC_IDENTITY_PROVIDER" in self.properties:
            messages.append(
                "People signed in through OpenID Connect. Set DRAGOMAN_OIDC_ISSUER to go on doing "
                "so, and make accounts under their old user ids, with their email addresses."
            )
        if ways := self._other_ways_to_sign_in():
            messages.append(
                f"People signed in through {' or '.join(ways)}, which they cannot do here. "
                "Make accounts under their old user ids, and put them in their groups. For those "
                "who come from a course system, this makes them at first use: "
                f"dragoman sharedsecret add ID --create-accounts{tenant}"
            )
        return (NextStep(message=each) for each in messages)

    def _other_ways_to_sign_in(self) -> list[str]:
        values = self.properties
        ways = [way for name, way in _SIGN_IN.items() if values.get(name, "").strip() == "true"]
        if any(name.startswith("security.shared.secrets.") for name in values):
            ways.append("shared secrets")
        return ways


def _add_type(media_types: dict[str, str], entry: Bean) -> Iterator[Record]:
    if not _MEDIA_TYPE.fullmatch(media_type := entry.required("type")):
        raise Invalid(f"{media_type[:40]!r} is not a media type.")
    for extension in entry.texts("extensions"):
        media_types.setdefault(extension.strip().lower(), media_type)
    yield Brought(kind="media types")
