"""The refusals that reach a user, as a message and never as a traceback."""

import difflib
from collections.abc import Iterable


class PsfgenError(Exception):
    """Something that psfgen refuses to do. The message names the file, the place and the cause."""


class InputError(PsfgenError):
    """A value or a data file cannot be read, or makes no sense."""


class RuleError(PsfgenError):
    """A rule file is not valid."""


class EditionError(PsfgenError):
    """Published tables are missing, stale or edited, or cannot be written."""


class ConvergenceError(PsfgenError):
    """A numerical method found no answer."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known name, or else a short list."""
    names = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower()[:100], names, n=1)
    if nearest:
        return f"; did you mean '{names[nearest[0]]}'?"
    return f"; choose from {', '.join(names.values())}" if 0 < len(names) <= 16 else ""
