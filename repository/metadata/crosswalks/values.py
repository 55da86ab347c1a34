"""Defines what every crosswalk reads, and the functions with which it writes XML."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from lxml import etree

from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE, Vocabulary
from repository.metadata.xml import Node, writable

XSI = "http://www.w3.org/2001/XMLSchema-instance"
_LANGUAGE_TAG = re.compile(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*")


class Value(NamedTuple):
    """One value, with the slugs of its field."""

    element: str
    text: str
    qualifier: str = ""
    schema: str = DUBLIN_CORE
    language: str = ""
    authority: str = ""

    @property
    def field(self) -> str:
        """Return the field's full name in lower case, such as `dc.date.issued`."""
        return ".".join(filter(None, (self.schema, self.element, self.qualifier))).lower()

    @property
    def is_author(self) -> bool:
        return self.field == "dc.contributor.author" or self.is_dc("creator")

    def is_dc(self, element: str) -> bool:
        return self.schema == DUBLIN_CORE and self.element == element


class File(NamedTuple):
    """A file that a record may name. The caller must have checked that it is open."""

    id: int
    name: str
    url: str
    media_type: str
    size: int
    md5: str
    sequence: int
    bundle: str
    description: str = ""
    omeka_id: int = 0


def values_of(texts: Iterable[Text], vocabulary: Vocabulary, *, html: bool = False) -> list[Value]:
    """Return the values that are neither hidden nor blank. With `html` they keep their markup."""
    values = []
    for text in vocabulary.shown(texts):
        content = writable(text.text if html else plain(text))
        if content.strip():
            element = vocabulary.elements[text.element_id]
            slugs = (text.qualifier, element.set.slug)
            values.append(Value(element.slug, content, *slugs, text.language, text.authority))
    return values


def root(namespace: str, name: str, schema: str = "", /, **prefixes: str) -> Node:
    """Return a root element. Its namespace is the default one, unless it is given a prefix."""
    nsmap: dict[Any, str] = {} if namespace in prefixes.values() else {None: namespace}
    nsmap |= prefixes
    if schema:
        nsmap["xsi"] = XSI
    element = etree.Element(f"{{{namespace}}}{name}", nsmap=nsmap)
    if schema:
        element.set(f"{{{XSI}}}schemaLocation", f"{namespace} {schema}")
    return element


def add(parent: Node, name: str, text: str = "", /, **attributes: str) -> Node:
    """Append a child, by default in its parent's namespace. Blank attributes are left out."""
    tag = name if name.startswith("{") else parent.tag[: parent.tag.index("}") + 1] + name
    child = etree.SubElement(parent, tag, {k: writable(v) for k, v in attributes.items() if v})
    child.text = writable(text) or None
    return child


def xml_lang(value: Value) -> dict[str, str]:
    """Return the `xml:lang` attribute for a value, if its language is a well-formed tag."""
    tag = value.language.replace("_", "-")
    is_tag = _LANGUAGE_TAG.fullmatch(tag)
    return {"{http://www.w3.org/XML/1998/namespace}lang": tag} if is_tag else {}
