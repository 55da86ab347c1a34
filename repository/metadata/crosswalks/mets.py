"""Writes METS, which wraps a description and lists an item's files."""

from collections.abc import Sequence

from repository.metadata.crosswalks.values import File, add, root
from repository.metadata.xml import Node, writable

METS = "http://www.loc.gov/METS/"
SCHEMA = "http://www.loc.gov/standards/mets/mets.xsd"
XLINK = "http://www.w3.org/1999/xlink"
PREMIS = "http://www.loc.gov/standards/premis"


def document(name: str = "mets", /, **attributes: str) -> Node:
    """Return an empty document. Add descriptions first, then PREMIS, files and the structure."""
    mets = root(METS, name, SCHEMA, xlink=XLINK)
    for attribute, value in attributes.items():
        mets.set(attribute, writable(value))
    return mets


def add_description(mets: Node, section_id: str, content: Sequence[Node], **kind: str) -> None:
    """Append a `dmdSec` that wraps the content. `kind` gives its `MDTYPE` and the like."""
    add(add(add(mets, "dmdSec", ID=section_id), "mdWrap", **kind), "xmlData").extend(content)


def add_premis(mets: Node, file: File) -> str:
    """Append an `amdSec` with a file's technical metadata, and return its id."""
    section_id = f"amd-{file.id}"
    technical = add(add(mets, "amdSec", ID=section_id), "techMD", ID=f"tech-{file.id}")
    premis = root(PREMIS, "premis")
    add(add(technical, "mdWrap", MDTYPE="PREMIS"), "xmlData").append(premis)
    described = add(premis, "object")
    identifier = add(described, "objectIdentifier")
    add(identifier, "objectIdentifierType", "URL")
    add(identifier, "objectIdentifierValue", file.url)
    add(described, "objectCategory", "File")
    characteristics = add(described, "objectCharacteristics")
    fixity = add(characteristics, "fixity")
    add(fixity, "messageDigestAlgorithm", "MD5")
    add(fixity, "messageDigest", file.md5)
    add(characteristics, "size", str(file.size))
    add(add(add(characteristics, "format"), "formatDesignation"), "formatName", file.media_type)
    add(described, "originalName", file.name)
    return section_id


def add_file(mets: Node, file: File, use: str, **attributes: str) -> None:
    """Append a file to the `fileGrp` with that `USE`, which is made if it is the first."""
    if (section := mets.find(f"{{{METS}}}fileSec")) is None:
        section = add(mets, "fileSec")
    if (group := next((each for each in section if each.get("USE") == use), None)) is None:
        group = add(section, "fileGrp", USE=use)
    entry = add(
        group,
        "file",
        ID=f"file-{file.id}",
        MIMETYPE=file.media_type,
        SIZE=str(file.size),
        CHECKSUM=file.md5,
        CHECKSUMTYPE="MD5",
        **attributes,
    )
    link = {"type": "simple", "href": file.url, "title": file.name}
    add(entry, "FLocat", LOCTYPE="URL", **{f"{{{XLINK}}}{k}": v for k, v in link.items()})


def add_structure(mets: Node, files: Sequence[File], **attributes: str) -> None:
    """Append a `structMap` whose one `div` has these attributes and points to each file."""
    division = add(add(mets, "structMap"), "div", **attributes)
    for file in files:
        add(division, "fptr", FILEID=f"file-{file.id}")
