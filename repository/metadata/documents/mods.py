"""Defines the usual crosswalk from MODS to Dublin Core."""

from repository.metadata.documents.nodes import children, local_name, text_of
from repository.metadata.xml import Node

NAME_PART = "name/namePart"

#: This maps each path below `mods` to an element and a qualifier. A new value goes to the first
#: path that matches.
CROSSWALK = {
    "titleInfo/title": ("title", ""),
    "titleInfo/subTitle": ("title", "alternative"),
    NAME_PART: ("creator", ""),
    "subject/topic": ("subject", ""),
    "subject/occupation": ("subject", ""),
    "subject/name/namePart": ("subject", ""),
    "subject/titleInfo/title": ("subject", ""),
    "classification": ("subject", "classification"),
    "subject/geographic": ("coverage", "spatial"),
    "subject/temporal": ("coverage", "temporal"),
    "abstract": ("description", "abstract"),
    "note": ("description", "note"),
    "tableOfContents": ("description", "tableofcontents"),
    "originInfo/publisher": ("publisher", ""),
    "originInfo/dateIssued": ("date", "issued"),
    "originInfo/dateCreated": ("date", "created"),
    "originInfo/copyrightDate": ("date", "copyright"),
    "originInfo/dateCaptured": ("date", ""),
    "originInfo/dateOther": ("date", ""),
    "genre": ("type", ""),
    "typeOfResource": ("type", ""),
    "physicalDescription/form": ("format", ""),
    "physicalDescription/extent": ("format", "extent"),
    "physicalDescription/internetMediaType": ("format", "mimetype"),
    "identifier": ("identifier", ""),
    "location/url": ("identifier", "uri"),
    "language/languageTerm": ("language", ""),
    "relatedItem/titleInfo/title": ("relation", ""),
    "relatedItem/title": ("relation", ""),
    "relatedItem/identifier": ("relation", ""),
    "relatedItem/location/url": ("relation", "uri"),
    "accessCondition": ("rights", ""),
}
_BY_LOWER_CASE = {path.lower(): field for path, field in CROSSWALK.items()}
_CREATOR_ROLES = {"creator", "cre", "author", "aut", "artist", "art"}


def path_within(names: list[str]) -> str | None:
    """Return the path below `mods` for these lower-case local names, or None if outside it.

    EQUELLA's wizards repeat a group only through an extra element, so sites have
    `genreWrapper/genre` where MODS has `genre`.
    """
    if "mods" not in names[:-1]:
        return None
    below = names[names.index("mods") + 1 :]
    return "/".join(name for name in below if not name.endswith("wrapper"))


def field_at(path: str) -> tuple[str, str] | None:
    return _BY_LOWER_CASE.get(path)


def describes_something_else(path: str) -> bool:
    return path.startswith(("relateditem/", "part/", "recordinfo/"))


def name_parts(name: Node) -> list[Node]:
    """Return the parts of a `name` in display order: "family, given, date"."""
    parts = [child for child in children(name) if local_name(child).lower() == "namepart"]
    filled = [part for part in parts if text_of(part).strip()] or parts[:1]
    return sorted(filled, key=lambda part: part.get("type") not in (None, "family"))


def is_creator(name: Node) -> bool:
    """Return whether a `name` is a creator's: it has a creator's role, or no role at all."""
    roles = {
        text_of(term).strip().lower()
        for role in children(name)
        if local_name(role).lower() == "role"
        for term in (list(children(role)) or [role])
    } - {""}
    return not roles or not roles.isdisjoint(_CREATOR_ROLES)
