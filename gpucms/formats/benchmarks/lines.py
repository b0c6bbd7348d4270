"""A text as lines of numbers that know their place."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpucms.errors import InputError, located, quoted
from gpucms.formats.text import is_plain_number, plain_number
from gpucms.model.limits import check_routed_size, check_size
from gpucms.model.remarks import warn


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    @property
    def is_numeric(self) -> bool:
        return is_plain_number(self.text.split(maxsplit=1)[0])

    @property
    def is_data(self) -> bool:
        """Numbers alone, or several behind a label."""
        numbers = sum(map(is_plain_number, self.words))
        return numbers == len(self.words) or (numbers > 2 and numbers >= len(self.words) - 2)

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")


class Lines:
    """The lines that are not blank, taken from the front."""

    def __init__(self, lines: list[Line], place: object) -> None:
        self.lines, self.at, self.place = lines, 0, place

    def from_here(self) -> "Lines":
        """A copy, to try a layout on."""
        return Lines(self.lines[self.at :], self.place)

    @property
    def left(self) -> int:
        return len(self.lines) - self.at

    def peek(self, what: str) -> Line:
        if not self.left:
            raise self.lines[-1].error(f"the data ends here, but {what} should follow")
        return self.lines[self.at]

    def take(self, what: str) -> Line:
        line = self.peek(what)
        self.at += 1
        return line

    def label(self, pattern: str, what: str) -> re.Match[str]:
        line = self.take(what)
        if match := re.match(pattern, " ".join(line.words), re.IGNORECASE):
            return match
        raise line.error(f"expected {what}, but found {quoted(line.text)}")

    def table(self, rows: int, width: int, what: str, signed: bool = False) -> NDArray[Any]:
        if self.left < rows:
            raise self.lines[-1].error(f"the data ends here, with {self.left} of the {rows} rows of {what}")
        return np.array([numbers_in(self.take(what), width, what, signed) for _ in range(rows)])

    @property
    def only_notes_left(self) -> bool:
        return not any(line.is_data for line in self.lines[self.at :])

    def finish(self) -> None:
        """Words may follow the numbers, but no more numbers."""
        rest = self.lines[self.at :]
        if not self.only_notes_left:
            raise next(line for line in rest if line.is_data).error("there is more data than the header announces")
        if rest:
            warn(f"{self.place}: left out as a note, from line {rest[0].number} on: {quoted(rest[0].text)}")


def numbers_in(line: Line, width: int, what: str, signed: bool = False) -> NDArray[Any]:
    words = line.words
    if len(words) != width:
        raise line.error(f"a row of {what} needs {width} numbers, but this has {len(words)}")
    joined = "".join(words)
    if joined.isascii() and joined.isdigit() and max(map(len, words)) < 15:
        return np.array(words, np.int64)
    with located(f"line {line.number}"):
        return np.array([plain_number(word, signed=signed) for word in words])


def count_in(line: Line, word: str, what: str) -> int:
    if not (word.isdecimal() and len(word) < 19):
        raise line.error(f"expected the number of {what}, but found {quoted(word)}")
    return int(word)


def take_sizes(lines: Lines, *, machines_first: bool = False, routed: bool = False) -> tuple[int, int]:
    """Jobs and machines, on one line or two. A name or a seed may follow them."""
    line = lines.take("the numbers of jobs and machines")
    words = line.words[:2]
    if len(words) == 1:
        words += lines.take("the number of machines").words
        if len(words) > 2:
            raise line.error("expected the numbers of jobs and machines")
    jobs, machines = reversed(words) if machines_first else words
    sizes = count_in(line, jobs, "jobs"), count_in(line, machines, "machines")
    with located(f"line {line.number}"):
        (check_routed_size if routed else check_size)(*sizes)
    return sizes
