"""The errors that users can mend."""

import re
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class GpucmsError(Exception):
    """A failure whose message says all that a user needs.

    Examples
    --------
    >>> try:
    ...     gpucms.read("missing.json")
    ... except gpucms.GpucmsError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(GpucmsError, ValueError):
    """A bad file, array or option. The message names the place and the cause.

    Examples
    --------
    >>> gpucms.Instance([[4, -5]])
    Traceback (most recent call last):
    gpucms.errors.InputError: ...negative...
    """


class TooFineError(InputError):
    """Numbers whose sums would have more digits than can be kept exact."""


class BackendError(GpucmsError, RuntimeError):
    """A backend, an optional package or a cluster that cannot be used here.

    Examples
    --------
    >>> try:
    ...     evaluator = gpucms.Evaluator(gpucms.Instance([[4, 5]]), "cuda")
    ... except gpucms.BackendError:
    ...     evaluator = gpucms.Evaluator(gpucms.Instance([[4, 5]]), "numpy")
    """


class GpuError(BackendError):
    """A GPU has failed at work, and may be of no more use to this process."""


class OutputError(GpucmsError):
    """A file that could not be written, as on a full disk.

    Examples
    --------
    >>> result = gpucms.evaluate(gpucms.Instance([[4, 5]]), [0])
    >>> try:
    ...     gpucms.write(result, "plan.csv")
    ... except gpucms.OutputError:
    ...     print(result.sequence)
    """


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


def shell_word(text: str) -> str:
    """As it has to be typed. Windows's shells take double quotes, and need none for a backslash."""
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w+=:./\\-]+", text) else '"' + text.replace('"', '""') + '"'
    return shlex.quote(text)


def install_command(extra: str) -> str:
    return f"pip install {shell_word(f'.[{extra}]')} in the gpucms folder"
