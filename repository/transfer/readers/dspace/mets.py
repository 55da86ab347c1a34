"""Reads the parts of a DSpace AIP's `mets.xml`, which point at each other by id."""

from collections.abc import Iterator

from repository.metadata.xml import Node
from repository.transfer.parsing import scalars, xmlfiles
from repository.transfer.readers.dspace import fields
from repository.transfer.records import EVERYONE, Audience, Identity, Value

HREF = "{http://www.w3.org/1999/xlink}href"


class Facts:
    """The values of a DIM section, by names such as `relation.isPartOf`."""

    def __init__(self, values: list[Value]) -> None:
        self.values = values

    def all(self, name: str) -> list[str]:
        wanted = tuple(name.lower().partition(".")[::2])
        return [v.text for v in self.values if tuple(map(str.lower, v.field[1:3])) == wanted]

    def first(self, name: str) -> str:
        return next(iter(self.all(name)), "")


class Mets:
    def __init__(self, root: Node) -> None:
        self.root = root
        self.by_id = {node.get("ID"): node for node in root.iter("{*}*") if node.get("ID")}
        #: This `div` stands for the object itself.
        top = root.find("{*}structMap/{*}div")
        self.top = root if top is None else top
        self.template = self.top.find("{*}div[@TYPE='DSpace ITEM Template']")

    def sections(self, node: Node, kind: str) -> Iterator[Node]:
        """Find the metadata of one kind, such as DIM, that a node points at."""
        for reference in f"{node.get('DMDID', '')} {node.get('ADMID', '')}".split():
            if (target := self.by_id.get(reference)) is not None:
                wraps = xmlfiles.descendants(target, "mdWrap")
                yield from (wrap for wrap in wraps if wrap.get("OTHERMDTYPE") == kind)

    def values(self, node: Node, kind: str = "DIM") -> list[Value]:
        return [
            dim_value(field)
            for section in self.sections(node, kind)
            for field in xmlfiles.descendants(section, "field")
            if xmlfiles.text_of(field)
        ]

    def facts(self, node: Node) -> Facts:
        return Facts(self.values(node, "AIP-TECHMD"))

    def parents(self) -> list[Identity]:
        """Return the owner, and then the others that hold the object."""
        facts = self.facts(self.top)
        links = self.root.findall("{*}structMap[@LABEL='Parent']//{*}mptr[@LOCTYPE='HANDLE']")
        written = [
            *facts.all("relation.isPartOf"),
            *(link.get(HREF, "") for link in links),
            *facts.all("relation.isReferencedBy"),
        ]
        handles = dict.fromkeys(map(scalars.handle, written))
        # Suffix 0 is the site itself.
        return [Identity(handle=each) for each in handles if each and not each.endswith("/0")]

    def readers(self, node: Node, permit: str = "") -> list[Audience] | None:
        """Tell who may read what the node stands for, or None if the package does not say.

        With `permit`, such as READ FILE CONTENTS, tell who holds that other right instead. Its own
        administrators hold them all.
        """
        if not (sections := list(self.sections(node, "METSRIGHTS"))):
            return None
        contexts = (each for wrap in sections for each in xmlfiles.descendants(wrap, "Context"))
        permitted = (audience_of(each) for each in contexts if permits_of(each) & {permit, "ADMIN"})
        return [audience for audience in permitted if audience is not None]


def dim_value(node: Node) -> Value:
    names = (node.get(name, "") for name in ("mdschema", "element", "qualifier", "lang"))
    authority = node.get("authority", "")
    return Value(
        fields.field(*names),
        xmlfiles.text_of(node),
        authority=authority,
        confidence=fields.confidence(node.get("confidence", "")) if authority else None,
    )


def permits_of(context: Node) -> set[str]:
    """Return the rights that a policy gives. A blank one is READ."""
    # DSpace sets DISPLAY on every kind of policy. WRITE and DELETE, which let nobody read, have
    # MODIFY too, and the other kinds are told apart by OTHERPERMITTYPE.
    return {
        each.get("OTHERPERMITTYPE") or ("WRITE" if each.get("MODIFY") == "true" else "")
        for each in xmlfiles.children(context, "Permissions")
        if each.get("DISPLAY") == "true"
    }


def audience_of(context: Node) -> Audience | None:
    """Return None for a policy that cannot be understood, which therefore opens nothing."""
    name = xmlfiles.child_text(context, "UserName")
    match context.get("CONTEXTCLASS", "").replace("_", " "):
        case "GENERAL PUBLIC":
            audience = EVERYONE
        case "MANAGED GRP" if name:
            audience = fields.audience_named(name)
        case "ACADEMIC USER" if name:
            audience = Audience(user=Identity(name=name))
        case _:
            return None
    written = [context.get(name, "") for name in ("start-date", "end-date")]
    start, end = map(scalars.moment, written)
    if (written[0] and not start) or (written[1] and not end):
        return None
    return audience._replace(start=start, end=end)
