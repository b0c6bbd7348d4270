"""Splits text into words, and looks them up in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "ı": "i", "æ": "a", "º": "o", "°": " "})
_UNSPACED = "\u3040-\u30ff\u3400-\u9fff"  # Chinese and Japanese have no spaces, so each sign counts as a word
_WORD = re.compile(rf"\d+|[{_UNSPACED}]|[^\W\d_{_UNSPACED}]+")
LONGEST_PHRASE = 6


@lru_cache(maxsize=2**16)
def _words(text: str) -> tuple[str, ...]:
    text = re.sub(r"(?<=[a-zà-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text).replace("#", " no ")
    letters = text.casefold().translate(_PLAIN_LETTERS)
    if not letters.isascii():
        letters = "".join(one for one in unicodedata.normalize("NFKD", letters) if not unicodedata.combining(one))
    return tuple(_WORD.findall(letters))


def words_of(text: str) -> list[str]:
    """In lower case with no accents. camelCase is split, and so are digits from letters."""
    return list(_words(text[:200]))


def key_of(text: object) -> str:
    return "".join(_words(str(text)[:200]))


@cache
def _vocabulary() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "vocabulary.toml").read_text("utf-8"))


@cache
def phrases(*path: str) -> frozenset[str]:
    entry: Any = _vocabulary()
    for name in path:
        entry = entry[name]
    return frozenset(map(key_of, entry.split(",")))


@cache
def meanings(*sections: str) -> dict[str, str]:
    """By their phrases. Where one stands twice, the first holds."""
    pairs = [(section, meaning) for section in sections for meaning in _vocabulary()[section]]
    return {key: meaning for section, meaning in reversed(pairs) for key in phrases(section, meaning)}


def meaning_in(section: str, text: object) -> str | None:
    return meanings(section).get(key_of(text))


def phrases_within(text: str) -> list[str]:
    """Each run of words that could be a phrase: from left to right, and the longer first."""
    words = words_of(text)
    ends = ((at, end) for at in range(len(words)) for end in range(min(len(words), at + LONGEST_PHRASE), at, -1))
    return ["".join(words[at:end]) for at, end in ends]


def meaning_within(section: str, text: str) -> str | None:
    """That of the whole text, or else of its first phrase that has one, as in "Shifts 2027"."""
    return meaning_in(section, text) or next(filter(None, map(meanings(section).get, phrases_within(text))), None)


def shows_sign(sign: str, text: str) -> bool:
    return not phrases("signs", sign).isdisjoint(phrases_within(text))
