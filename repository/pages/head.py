"""Builds the tags in the head of an item's page, which crawlers and reference managers read."""

from collections.abc import Iterator, Sequence

from repository.metadata import citation
from repository.metadata.identifiers import isbn
from repository.metadata.markup import plain
from repository.metadata.texts import Text
from repository.metadata.vocabulary import DUBLIN_CORE, Vocabulary
from repository.models import Item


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
