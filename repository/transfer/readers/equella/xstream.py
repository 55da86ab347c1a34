"""Reads Java objects as XStream writes them."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo

from lxml import etree

from repository.errors import Invalid
from repository.metadata import xml
from repository.metadata.xml import Node
from repository.models.base import in_default_language
from repository.transfer.parsing import decoding
from repository.transfer.readers import databases

_PATH = re.compile(r"(?:\.\.|[\w.-]+(?:\[[0-9]{1,9}\])?)(?:/(?:\.\.|[\w.-]+(?:\[[0-9]{1,9}\])?))*")
#: XStream writes control characters as references, which XML forbids.
_CONTROL = re.compile(
    r"&#(?:x0*(?:[0-8bcef]|1[0-9a-f]|fff[ef])|0*(?:[0-8]|1[124-9]|2[0-9]|3[01]));", re.I
)
_TIME = re.compile(r"([0-9-]{10}(?: [0-9:.]+)?)(?: (\S+))?")


def well_formed(content: bytes) -> str:
    """Return a file's text, without what EQUELLA lets through and XML does not."""
    return _CONTROL.sub("", xml.writable(decoding.decode(content)))


class Bean:
    """One object. A member that is absent reads as empty, at any depth."""

    def __init__(self, node: Node | None, zone: tzinfo) -> None:
        #: This is the name of the object's class, such as `FileAttachment`.
        self.kind = "" if node is None else node.get("class", str(node.tag)).rpartition(".")[2]
        self._node = etree.Element("absent") if node is None else _referent(node)
        self._present = node is not None
        self._zone = zone

    def __bool__(self) -> bool:
        return self._present

    def __getitem__(self, path: str) -> "Bean":
        name, _, rest = path.partition("/")
        member = Bean(self._node.find(name), self._zone)
        return member[rest] if rest else member

    def __iter__(self) -> Iterator["Bean"]:
        """Yield the members of a list."""
        return (Bean(node, self._zone) for node in self._node.iterchildren("*"))

    @property
    def value(self) -> str:
        return self._node.text or ""

    @property
    def uuid(self) -> str:
        """Return its own uuid, or that of the entity which it stands for."""
        return (self._node.get("uuid") or self.text("uuid")).strip()

    def text(self, path: str) -> str:
        return self[path].value

    def required(self, path: str) -> str:
        if not (text := self.text(path).strip()):
            raise Invalid(f"It has no {path}.")
        return text

    def texts(self, path: str) -> list[str]:
        return [each.value for each in self[path] if each.value.strip()]

    def flag(self, path: str) -> bool:
        return self.text(path).strip() == "true"

    def number(self, path: str, default: int = 0) -> int:
        """Read a Java `int`."""
        if not (text := self.text(path).strip()):
            return default
        if not re.fullmatch(r"-?[0-9]{1,10}", text) or not -(2**31) <= int(text) < 2**31:
            raise Invalid(f"Its {path} must be a whole number, not {text[:40]!r}.")
        return int(text)

    def moment(self, path: str) -> datetime | None:
        return self[path].as_moment()

    def as_moment(self) -> datetime | None:
        if not (text := self.value.strip()):
            return None
        written = _TIME.fullmatch(text)
        try:
            when = datetime.fromisoformat(written[1] if written else text)
        except ValueError:
            raise Invalid(f"{text[:40]!r} is not a time.") from None
        # Any other abbreviation is the exporting server's own zone.
        is_utc = written and written[2] in ("UTC", "GMT")
        return databases.moment(when, UTC if is_utc else self._zone)

    def entries(self, path: str) -> dict[str, "Bean"]:
        """Read a map, by the text of its keys."""
        pairs = (list(entry) for entry in self[path])
        return {pair[0].value: pair[1] for pair in pairs if len(pair) == 2}

    def strings(self, path: str) -> dict[str, str]:
        """Read a name or description, in each of its languages."""
        found = self.entries(f"{path}/strings").items()
        return {code: text for code, each in found if (text := each.text("text")).strip()}

    def strings_in_order(self, path: str) -> list[tuple[str, str]]:
        """Return `strings` with the default language first, since other dialects show only one."""
        strings = self.strings(path)
        main = in_default_language(strings)
        return sorted(strings.items(), key=lambda pair: pair[1] != main)

    def attributes(self) -> dict[str, str]:
        """Read an entity's or topic's further settings."""
        return {each.text("key"): each.text("value") for each in self["attributes"]}

    def nested(self, text: str) -> "Bean":
        """Read an object that was written into one of this one's strings."""
        return Bean(xml.parse(text) if text.strip() else None, self._zone)


def _referent(node: Node) -> Node:
    """Follow a reference. XStream writes an object once, and a path to it everywhere else."""
    if (path := node.get("reference")) is None:
        return node
    try:
        found = node.xpath(path) if _PATH.fullmatch(path) else []
    except etree.XPathError:
        found = []
    if not (isinstance(found, list) and found and isinstance(found[0], Node)):
        raise Invalid(f"The reference {path[:100]!r} leads nowhere.")
    return found[0]
