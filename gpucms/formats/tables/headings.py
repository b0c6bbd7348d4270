"""What the words of a heading, a row's label or a sheet's title say. The words themselves are in vocabulary.toml."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from gpucms.model.choices import TIME_UNITS

_BRACKETS = re.compile(r"\s*[(\[{]([^)\]}]*)[)\]}]")
_LONGEST_PHRASE = 4
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "ı": "i", "æ": "a", "º": "o", "°": " "})


def words_of(text: str) -> list[str]:
    """In lower case with no accents. camelCase is split, and so are digits from letters."""
    text = re.sub(r"(?<=[a-zà-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text[:200]).replace("#", " no ")
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return re.findall(r"\d+|[^\W\d_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def key_of(text: object) -> str:
    return "".join(words_of(str(text)))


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
def _meanings(section: str) -> dict[str, str]:
    """Where a phrase stands twice in a section, the first holds."""
    return {key: meaning for meaning in reversed(_vocabulary()[section]) for key in phrases(section, meaning)}


def meaning_in(section: str, text: object) -> str | None:
    return _meanings(section).get(key_of(text))


def unit_in(text: str) -> str | None:
    """For a text that is only a unit, such as "min" or "h/pc": a name of TIME_UNITS, "clock", "pieces" or "other"."""
    if re.fullmatch(r"\W*[€$£%]\W*", text):
        return "other"
    words = [word for word in words_of(text) if word not in ("in", "en", "per", "pro", "par", "por", "je")]
    units = [_meanings("units").get(word) for word in words]
    if units[1:] == ["pieces"]:
        return units[0]
    if units[:1] == ["pieces"] and units[1:] and units[1] in TIME_UNITS:
        return "rate"
    return _meanings("units").get("".join(words))


def numbered_kind(text: str) -> str | None:
    """ "machine" for M1 or Stage 2, "part" for J1 or Job 2."""
    match = re.fullmatch(r"(\D+?) ?\d+(?: j)?|(\D{3,}) [a-z]", " ".join(words_of(text)))
    stem = key_of(match[1] or match[2]) if match else None
    kinds = {"machine": phrases("machines", "numbered"), "part": phrases("machines", "numbered_parts")}
    return next((kind for kind, stems in kinds.items() if stem in stems), None)


def _without_unit(text: str) -> tuple[str, str | None]:
    for match in _BRACKETS.finditer(text):
        if unit := unit_in(match[1]):
            return (text[: match.start()] + text[match.end() :]).strip(), unit
    if (whole := unit_in(text)) in TIME_UNITS and len(key_of(text)) > 1:
        return "", whole
    for gap in re.finditer(r"[\s_,/]+|(?<=[a-z])(?=[A-Z])", text[:200]):
        # A single letter or a short word, as in "Line D" or "Press ST", is more likely part of the name.
        tail = text[gap.end() :]
        if (
            (unit := unit_in(tail))
            and (unit in TIME_UNITS or unit == "rate" or tail == "kg")
            and not re.fullmatch("[A-Z]|d", tail)
        ):
            return text[: gap.start()], unit
    return text, None


def _roles_among(words: list[str]) -> tuple[list[str], list[str]]:
    """The roles of the longest phrases from left to right, and the words that are in none."""
    roles, unknown, at = [], [], 0
    while at < len(words):
        for end in range(min(len(words), at + _LONGEST_PHRASE), at, -1):
            key = "".join(words[at:end])
            is_filler = end == at + 1 and (
                key in phrases("fillers") or key in phrases("identifiers") or (len(key) == 1 and key.isalpha())
            )
            if not is_filler and key in _meanings("roles"):
                roles.append(_meanings("roles")[key])
                break
        else:
            unknown += [] if is_filler else [words[at]]
        at = end
    return roles, unknown


@dataclass(frozen=True)
class Heading:
    name: str  # without its unit
    unit: str | None
    role: str | None  # if all its words agree on one
    hint: str | None  # a role that only some of its words point to
    names_a_machine: bool
    identifies: bool  # it ends like "... no" or "... id"

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(text: str) -> "Heading":
        name, unit = _without_unit(text)
        words = words_of(_BRACKETS.sub(" ", name)) or words_of(name)
        core = [word for word in words if word not in phrases("identifiers")]
        identifies = bool(words) and (words[-1] not in core or (words[0] not in core))
        nouns = [word for word in core if word not in ("de", "di", "du", "da", "do", "d")]
        role = _meanings("roles").get("".join(words)) or _meanings("roles").get("".join(nouns))
        roles, unknown = _roles_among(words)
        if not words:
            role = "time" if unit in TIME_UNITS else "quantity" if unit == "pieces" else None
        elif role is None and identifies and not core:
            role = "id"
        elif role is None and roles and not unknown:
            role = _combined(roles)
        if numbered_kind(name) and not _meanings("roles").get("".join(words)):
            role = None
        if words[:1] == ["unnamed"]:
            role = "index"
        stems = tuple(phrases("machines", "stems"))
        is_machine = role is None and (
            numbered_kind(name) == "machine" or any(word.startswith(stems) for word in unknown)
        )
        hint = _combined(roles) or (roles[0] if roles else None)
        return Heading(name or text, unit, role, None if role else hint, is_machine, identifies)


def _combined(roles: list[str]) -> str | None:
    """Such as "Setup time" or "Total quantity": the role that the others only qualify."""
    distinct = set(roles)
    if len(distinct) > 1 and "ignore" in distinct:
        return "ignore" if roles[-1] == "ignore" else None
    for weak in (
        ("total", "index", "machine", "step", "date", "day", "time") if distinct != {"total", "time"} else ("time",)
    ):
        if len(distinct) > 1:
            distinct.discard(weak)
    return distinct.pop() if len(distinct) == 1 else None


def is_footer(label: str) -> bool:
    """Whether a row with this label sums up the parts, or tells of the machines."""
    words = words_of(_without_unit(label)[0])
    known = phrases("roles", "total") | phrases("rows", "footer")
    if "".join(words) in known or label.strip() in ("Σ", "∑"):
        return True
    ends = ["".join(words[:2]), *words[:1], *words[-1:]]
    rest = [
        word for word in words if word not in known and word not in phrases("fillers") and not meaning_in("units", word)
    ]
    is_total = any(word in phrases("roles", "total") and word not in ("media", "som", "mean") for word in ends)
    return is_total or (
        len(rest) < len(words)
        and any(word in known for word in words)
        and all(meaning_in("roles", word) in ("time", "machine", "day") or word == "week" for word in rest)
    )
