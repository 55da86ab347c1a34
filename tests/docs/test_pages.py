"""The manual's tables render, its links lead somewhere, and the messages that it quotes exist."""

import ast
import re
from itertools import pairwise
from urllib.parse import urlsplit

import pytest

from tests.docs.pages import MARKDOWN, PAGES, PROJECT, read, spans, tokens


def table_faults(text, parsed):
    """The lines that are meant as rows, but that a reader would not see as they were written."""
    lines = text.splitlines()
    for token in parsed:
        if token.type == "paragraph_open":
            yield from (line for line in lines[slice(*token.map)] if line.lstrip().startswith("|"))
        elif token.type == "table_open":
            header, _, *rows = lines[slice(*token.map)]
            for row in rows:
                is_second_header = row == header or re.fullmatch(r"[-|: ]+", row)
                if is_second_header or count_bars(row) != count_bars(header):
                    yield row


def count_bars(row):
    return len(re.findall(r"(?<!\\)\|", row))


def anchors(page):
    titles = (b.content for a, b in pairwise(tokens(page)) if a.type == "heading_open")
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def targets(page):
    """Each file in the project that the page links to or shows, with the anchor in it."""
    addresses = [span.attrs["href"] for span in spans(page, "link_open")]
    addresses += [span.attrs["src"] for span in spans(page, "image")]
    for address in map(urlsplit, addresses):
        if not address.scheme:
            path = (PROJECT / page).parent / address.path if address.path else PROJECT / page
            yield str(path.resolve().relative_to(PROJECT.resolve())), address.fragment


@pytest.mark.parametrize("page", PAGES)
def test_a_page_has_sound_tables_links_and_pictures(page):
    assert list(table_faults(read(page), tokens(page))) == []
    for path, anchor in targets(page):
        assert (PROJECT / path).exists(), path
        assert not anchor or anchor in anchors(path), f"{path}#{anchor}"
    assert all(picture.content for picture in spans(page, "image")), "A picture has no alt text."


@pytest.mark.parametrize(
    "table",
    [
        "| A | B |\n| A | B |\n|---|---|\n| 1 | 2 |",
        "| A | B |\n|---|---|\n| A | B |\n|---|---|",
        "| A | B |\n|---|\n| 1 | 2 |",
        "| A | B |\n|---|---|\n| `1|2` | 3 |",
        "| A | B |\n|---|---|\n| 1 |",
    ],
)
def test_a_broken_table_is_noticed(table):
    assert list(table_faults(table, MARKDOWN.parse(table)))


def test_every_page_is_in_a_table_of_contents_and_every_picture_is_shown():
    listed = {path for page in ("README", "staff/README") for path, _ in targets(f"docs/{page}.md")}
    assert {page for page in PAGES if page.startswith("docs/")} - listed == {"docs/README.md"}
    shown = {PROJECT / path for page in PAGES for path, _ in targets(page)}
    assert set(PROJECT.glob("docs/images/*")) <= shown


def test_the_code_names_only_pages_that_exist():
    folders = ("config", "dialects", "dragoman_plugins", "repository")
    for path in (path for folder in folders for path in (PROJECT / folder).rglob("*.py")):
        assert set(re.findall(r"\bdocs/[\w/-]+\.md", path.read_text())) <= set(PAGES), path


def test_troubleshooting_quotes_real_messages():
    paths = [*PROJECT.glob("repository/templates/**/*.html")]
    said = [path.read_text() for path in paths]
    for path in (*PROJECT.glob("config/*.py"), *PROJECT.glob("repository/**/*.py")):
        nodes = ast.walk(ast.parse(path.read_text()))
        said += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    everything = "\n".join(said)
    quoted = re.findall(r'^\| "(.+?)" \|', read("docs/troubleshooting.md"), re.MULTILINE)
    assert quoted
    assert [message for message in quoted if message.strip("… ") not in everything] == []
