"""Reads the manual with a Markdown parser."""

import re
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

PROJECT = Path(__file__).parents[2]
PAGES = sorted(
    str(path.relative_to(PROJECT))
    for path in (*PROJECT.glob("*.md"), *PROJECT.glob("docs/**/*.md"))
)
MARKDOWN = MarkdownIt("commonmark").enable("table")


def read(page):
    return (PROJECT / page).read_text()


@cache
def tokens(page):
    return MARKDOWN.parse(read(page))


def spans(page, kind):
    """The inline tokens of one kind, such as links."""
    return [span for token in tokens(page) for span in token.children or () if span.type == kind]


def commands(page, language="sh"):
    """The lines of the page's code blocks, with continued lines joined."""
    blocks = (token.content for token in tokens(page) if token.info == language)
    return [line for block in blocks for line in re.sub(r"\\\n", "", block).splitlines() if line]
