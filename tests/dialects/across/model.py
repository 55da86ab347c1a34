"""What an item should hold, in plain values."""

from dataclasses import dataclass, field
from hashlib import md5

OMEKA_IDS = {"title": 50, "creator": 39, "subject": 49, "description": 41}
REPEATABLE = ["creator", "subject", "description"]


@dataclass(frozen=True)
class Value:
    text: str
    qualifier: str = ""
    language: str = ""
    html: bool = False


@dataclass
class Model:
    values: dict[str, list[Value]] = field(default_factory=lambda: {e: [] for e in OMEKA_IDS})
    files: dict[str, bytes] = field(default_factory=dict)
    #: Only Omeka shows these.
    tags: list[str] = field(default_factory=list)
    #: Only DSpace shows these.
    provenance: list[str] = field(default_factory=list)
    hidden: list[Value] = field(default_factory=list)
    licences: int = 0
    #: Only EQUELLA shows these.
    local_nodes: list[str] = field(default_factory=list)
    links: list[str] = field(default_factory=list)

    def texts(self):
        return {name: [value.text for value in values] for name, values in self.values.items()}

    def checksums(self):
        return {name: md5(content).hexdigest() for name, content in self.files.items()}

    def pick(self, choice, *, keep_title=False):
        """An element and the index of one of its values."""
        names = REPEATABLE if keep_title else OMEKA_IDS
        places = [(name, n) for name in names for n in range(len(self.values[name]))]
        return places[choice % len(places)]

    def has_repeatable(self):
        return any(self.values[name] for name in REPEATABLE)
