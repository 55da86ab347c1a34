"""Turns text into the tokens that are indexed and searched for.

This happens here and not in the database, so that every database finds the same things. A
passage is a string of tokens. One space joins the stems of neighbouring words and two spaces part
those that are not neighbours, so a phrase is a substring. Words that differ from their stems
follow at the end, for wildcards to find. The words of a `Field` are there twice: plain, and
behind its mark.

    " ^tide ^tabl  tide tabl  ^tables  tables "
"""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from itertools import compress
from operator import ne

import regex
from lxml import etree
from Stemmer import Stemmer

from repository.text import folded

#: These scripts put no spaces between words or, in Korean, before a particle. So each of their
#: characters counts as a word. "Complex context" covers Thai, Lao, Khmer and Burmese.
_UNSPACED = (
    r"[[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{Hangul}\p{Yi}\p{Line_Break=Complex_Context}]"
    r"&&[\p{Letter}\p{Letter_Number}]--\p{Block=Spacing_Modifier_Letters}]"
)
_LETTER = rf"[\p{{Letter}}\p{{Number}}--{_UNSPACED}]"
#: A word keeps these inside it. Folding has removed the invisible ones, except in `located_words`.
_MARK = r"[\p{Mark}\p{Grapheme_Extend}\p{Default_Ignorable_Code_Point}]"
_LONGEST_WORD = 64
_WORD = regex.compile(
    rf"(?V1){_LETTER}[{_LETTER}{_MARK}]{{0,{_LONGEST_WORD - 1}}}|{_UNSPACED}{_MARK}{{0,8}}"
)
#: This table turns all but ASCII's letters and digits into spaces.
_SPACED = bytes(code if bytes([code]).isalnum() else ord(" ") for code in range(256))
_GAP = "  "
# A tsvector holds one megabyte, so a long text is cut into runs, and those fill several passages.
_RUN_WORDS = 2000
_RUN_OVERLAP = 30
_PASSAGE_LENGTH = 100_000
_STEMS_KEPT = 50_000
_STEMMER = Stemmer("english", 0)


class _Stems(dict[str, str]):
    """Remembers the stems of words. It finds one in half the time that `lru_cache` takes."""

    def __missing__(self, word: str) -> str:
        if len(self) >= _STEMS_KEPT:
            self.clear()
        found: str = _STEMMER.stemWord(word)
        self[word] = found = word if found == word else found
        return found


stem = _Stems().__getitem__


class Field(StrEnum):
    """A part of a record that can be searched alone. The value marks its tokens."""

    ANY = ""
    TITLE = "^"
    AUTHOR = "@"
    SUBJECT = "#"
    ABSTRACT = "~"
    # SQLite's tokenizer was set up with only the four marks above, so these combine them.
    SERIES = "~#"
    SPONSOR = "~@"


def words_in(text: str) -> list[str]:
    """Split a text into words at punctuation and spaces, dropping case and accents."""
    text = folded(text)
    if text.isascii():  # This gives the same words, faster.
        words = text.encode().translate(_SPACED).decode().split()
        if len(text) <= _LONGEST_WORD or max(map(len, words), default=0) <= _LONGEST_WORD:
            return words
    return _WORD.findall(text)


def located_words(text: str) -> Iterator[tuple[str, int, int]]:
    """Yield the words of `words_in`, each with its start and end in the text as it is written."""
    for match in _WORD.finditer(text):
        for word in words_in(match[0]):
            yield word, *match.span()


def without_markup(html: str) -> str:
    """Return the visible text of some HTML."""
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True)
    root = etree.fromstring(html.encode(errors="replace"), parser)
    if root is None:
        return ""
    etree.strip_elements(root, "script", "style", with_tail=False)
    etree.strip_tags(root, "b", "em", "i", "span", "strong", "sub", "sup", "u")
    return " ".join(map(str, root.itertext()))


def passages(texts: Iterable[tuple[Field, str]]) -> list[str]:
    """Return the passages for these texts: none without words, and one unless they are long."""
    runs = _runs(texts)
    whole = _GAP.join(runs)
    pieces = _packed(runs) if len(whole) > _PASSAGE_LENGTH else [whole]
    return [f" {piece} " for piece in pieces if piece]


def _runs(texts: Iterable[tuple[Field, str]]) -> list[str]:
    runs: list[str] = []
    inflected: set[str] = set()
    for field, text in texts:
        all_words = words_in(text)
        for words in (all_words,) if 0 < len(all_words) <= _RUN_WORDS else _cut(all_words):
            stems = list(map(stem, words))
            if field:
                runs.append(field + f" {field}".join(stems))
            runs.append(" ".join(stems))
            if stems != words:
                forms = list(compress(words, map(ne, words, stems)))
                inflected.update(forms, map(field.__add__, forms) if field else ())
    return runs + sorted(inflected)


def _cut(words: list[str]) -> list[list[str]]:
    starts = range(0, len(words), _RUN_WORDS)
    return [words[start : start + _RUN_WORDS + _RUN_OVERLAP] for start in starts]


def _packed(runs: Iterable[str]) -> list[str]:
    packed: list[list[str]] = []
    room = 0
    for run in runs:
        if len(run) > room:
            packed.append([])
            room = _PASSAGE_LENGTH
        packed[-1].append(run)
        room -= len(run)
    return [_GAP.join(each) for each in packed]
