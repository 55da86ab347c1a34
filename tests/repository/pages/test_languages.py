"""The public pages speak French to those who ask for it, and nothing else does."""

import ast
import re
from pathlib import Path

import pytest
from babel.messages.pofile import escape, read_po
from django.apps import apps
from django.utils.translation.template import templatize
from lxml import html

from repository.models import Institution
from repository.translations import catalogues

ROOT = Path(__file__).parents[3]
FRENCH = {"Accept-Language": "de, fr-CA;q=0.8, en;q=0.5"}
STRING = r"""u?'(?:[^'\\]|\\.)*'|u?"(?:[^"\\]|\\.)*" """.strip()
CALL_IN_TEMPLATE = re.compile(rf"\b(?:n?p?gettext|_)\((?:{STRING})(?:, (?:{STRING}))*")
GETTEXT = re.compile(r"_|n?(?P<context>p)?gettext(_lazy|_noop)?")
PLACEHOLDER = re.compile(r"%\(\w+\)[sd]|{\w+}")


def code_of(path):
    if path.suffix == ".py":
        return path.read_text() if "gettext" in path.read_text() else ""
    return "\n".join(f"{call})" for call in CALL_IN_TEMPLATE.findall(templatize(path.read_text())))


def marked_strings():
    """Yield the context and the text of each string that the project marks for translation."""
    folders = [Path(app.path) for app in apps.get_app_configs()]
    ours = [each for each in folders if each.is_relative_to(ROOT) and ".venv" not in each.parts]
    for path in {
        p for each in ours for kind in ("*.py", "*.html", "mail/*.txt") for p in each.rglob(kind)
    }:
        for node in ast.walk(ast.parse(code_of(path))):
            name = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
            if (call := GETTEXT.fullmatch(name)) and isinstance(node.args[0], ast.Constant):
                first = node.args[0].value
                yield (first, node.args[1].value) if call["context"] else (None, first)


def french_entries():
    """Yield the context, the English forms and the French forms of each finished entry."""
    for path in catalogues("fr"):
        for entry in read_po(path.read_text().splitlines()):
            forms = (entry.id, entry.string) if entry.pluralizable else ([entry.id], [entry.string])
            if all(forms[1]) and not entry.fuzzy:
                yield entry.context, *forms


def test_every_public_string_has_french():
    marked = set(marked_strings())
    assert (None, "Skip to the content") in marked
    missing = marked - {(context, english[0]) for context, english, _ in french_entries()}
    entries = sorted(
        (f"msgctxt {escape(context)}\n" if context else "") + f'msgid {escape(text)}\nmsgstr ""\n'
        for context, text in missing
    )
    assert not entries, "Add these to a .po file in locale/fr/:\n\n" + "\n".join(entries)


def test_the_french_uses_only_the_placeholders_of_the_english():
    for _, english, french in french_entries():
        offered, used = (set(PLACEHOLDER.findall(" ".join(each))) for each in (english, french))
        assert used <= offered, english


def language_and_heading(response):
    page = html.fromstring(response.content)
    return page.get("lang"), page.findtext(".//h1")


def test_the_browser_chooses_until_the_reader_does(client, institution):
    response = client.get("/omeka/sign-in/", headers=FRENCH)
    assert language_and_heading(response) == ("fr", "Se connecter")
    assert "Accept-Language" in response["Vary"]
    [link] = html.fromstring(response.content).xpath("//a[.='English']/@href")
    assert client.get(link).url == "/omeka/"
    assert language_and_heading(client.get("/nothing", headers=FRENCH)) == ("en-gb", "Not found")
    assert client.get("/language/xx/").status_code == 404


def test_the_sites_language_serves_a_browser_that_asks_for_another(client, institution):
    site = Institution.objects.get(pk=institution.pk)
    site.language = "fr"
    site.save()
    response = client.get("/nothing", headers={"Accept-Language": "de"})
    assert language_and_heading(response) == ("fr", "Page introuvable")


@pytest.mark.parametrize(
    "path",
    [
        "/omeka/api/items/99",
        "/equella/api/search?length=x",
        "/nnels/api/v1.1/fileResources",
        "/dspace/rest/describe",
        "/admin/repository/item/",
    ],
)
def test_dialects_and_the_admin_stay_in_english(client, make, path):
    client.force_login(make.account("super").user)
    english = client.get(path).getvalue()
    client.get("/", headers=FRENCH)
    french = client.get(path, headers=FRENCH).getvalue()
    token = re.compile(rb'value="\w{64}"')
    assert token.sub(b"", french) == token.sub(b"", english)
