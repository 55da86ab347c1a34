"""Builds the fields, files, links and meta tags that an item's page shows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.utils.html import format_html, linebreaks
from django.utils.safestring import SafeString, mark_safe

from repository.access.actors import Actor
from repository.access.privileges import VIEW_RESTRICTED_ATTACHMENTS
from repository.metadata import citation
from repository.metadata.identifiers import isbn
from repository.metadata.markup import plain, sanitised
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE, Vocabulary
from repository.models import Attachment, Item
from repository.records import files

_WEB_ADDRESS = re.compile(r"https?://\S+", re.IGNORECASE)
_LANGUAGE_TAG = re.compile(r"[a-z]{2}(-[A-Za-z]{2})?")


class Value(NamedTuple):
    html: SafeString
    #: The language tag lets a screen reader change its voice. It is blank if unknown.
    language: str


class File(NamedTuple):
    record: files.FileRecord
    is_open: bool
    #: This tells the visitor why the file cannot be downloaded. It is blank if it can.
    obstacle: str


def fields(texts: Sequence[Text], vocabulary: Vocabulary) -> list[tuple[str, list[Value]]]:
    """Group the values by label, in the order in which each label first appears."""
    grouped = defaultdict(list)
    for text in texts:
        name = vocabulary.elements[text.element_id].name
        tag = text.language.replace("_", "-")
        value = Value(_as_html(text), tag if _LANGUAGE_TAG.fullmatch(tag) else "")
        grouped[f"{name} ({text.qualifier})" if text.qualifier else name].append(value)
    return list(grouped.items())


def _as_html(text: Text) -> SafeString:
    if text.html:
        return sanitised(text.text)
    if _WEB_ADDRESS.fullmatch(text.text):
        return format_html('<a href="{0}" rel="nofollow">{0}</a>', text.text)
    return mark_safe(linebreaks(text.text, autoescape=True))


def files_of(actor: Actor, item: Item) -> list[File]:
    policy, shown = actor.policy, []
    for record in files.of_items([item.pk])[item.pk]:
        obstacle = ""
        if not policy.may_download(item, record):
            rule = policy.explain_download(item, record).entry
            obstacle = (
                "Restricted" if actor.is_authenticated else "Sign in to see if you may download it"
            )
            if rule and rule.until:
                obstacle = f"Under embargo until {rule.until.day} {rule.until:%B %Y}"
        elif record.blob_id is None:
            obstacle = "The file itself is not held here"
        shown.append(File(record, not obstacle, obstacle))
    return shown


def web_links(actor: Actor, item: Item) -> list[tuple[str, str]]:
    """Return the URL and the label of each attachment that is a link."""
    links = Attachment.objects.filter(item=item, type="url")
    if not actor.policy.allows(VIEW_RESTRICTED_ATTACHMENTS, item):
        links = links.filter(restricted=False)
    found = ((str(link.details.get("url")), link.description) for link in links)
    return [(url, label or url) for url, label in found if _WEB_ADDRESS.fullmatch(url)]


def meta_tags(
    item: Item, texts: Sequence[Text], vocabulary: Vocabulary
) -> Iterator[tuple[str, str]]:
    """Yield the meta tags that reference managers and scholarly search engines read."""
    dc, texts = vocabulary.dc, vocabulary.shown(texts)
    yield "citation_title", item.title
    yield from (("citation_author", name) for name in citation.creators(texts, dc))
    yield "citation_publication_date", citation.date(texts, dc)
    cited = {dc["publisher"]: "citation_publisher", dc["language"]: "citation_language"}
    for text in texts:
        element = vocabulary.elements[text.element_id]
        if element.id in cited:
            yield cited[element.id], plain(text)
        if element.id == dc["identifier"]:
            yield "citation_isbn", isbn(text.text) or ""
        if element.set.slug == DUBLIN_CORE:
            yield f"DC.{element.slug}", plain(text)
