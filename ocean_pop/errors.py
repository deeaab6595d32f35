"""The exceptions that users meet. Anything else that is raised is a fault of ours."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

BAD_INPUT, RESUMABLE = 2, 75  # exit statuses for the two exceptions below


class InputError(Exception):
    """Bad input. The message names the file, the key or variable, the cause and the remedy."""


class Interrupted(Exception):
    """A signal stopped the run. Its checkpoint is written, and it can be resumed."""


@contextmanager
def naming(origin: object) -> Iterator[None]:
    """Put the file or key that is being read in front of any InputError."""
    try:
        yield
    except InputError as error:
        error.args = (f"{origin}: {error}",)
        raise


def suggestion(word: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word, or lists them when none is near."""
    by_lower = {option.lower(): option for option in valid}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1)
    if near:
        return f"Did you mean '{by_lower[near[0]]}'?"
    options = list(by_lower.values())
    if not options:
        return "There is nothing to choose from."
    return f"Choose from: {', '.join(options[:30])}{', ...' if len(options) > 30 else ''}."
