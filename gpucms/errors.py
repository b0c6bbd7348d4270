"""The errors that users can mend."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class GpucmsError(Exception):
    """A failure whose message says all that a user needs."""


class InputError(GpucmsError, ValueError):
    """A bad file, array or option. The message names the place and the cause."""


class BackendError(GpucmsError, RuntimeError):
    """A backend, an optional package or a cluster that cannot be used here."""


class OutputError(GpucmsError):
    """A file that could not be written."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` ahead of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A user's value for a message: on one line, short, with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 60 else text[:56] + "..." + text[-1]


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A tail for a message about an unknown word, if a known one is close."""
    from difflib import get_close_matches

    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower()[:100], by_lower_case, n=1, cutoff=0.7)
    return f" (did you mean {quoted(by_lower_case[close[0]])}?)" if close else ""


def install_command(extra: str) -> str:
    return f"pip install '.[{extra}]' in the gpucms folder"
