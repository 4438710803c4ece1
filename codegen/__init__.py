"""psfgen: verified safety-factor tables from a design-code rule, and design checks against them.

The names in `__all__` are the public interface. All else in this package is private.
"""

from typing import TYPE_CHECKING, Any

from .errors import PsfgenError
from .version import __version__

if TYPE_CHECKING:
    from .api import assess, beta, build, check, check_list, diff, fit, list_rules, lookup, new, show, table, verify

__all__ = [
    "PsfgenError",
    "__version__",
    "assess",
    "beta",
    "build",
    "check",
    "check_list",
    "diff",
    "fit",
    "list_rules",
    "lookup",
    "new",
    "show",
    "table",
    "verify",
]


def __getattr__(name: str) -> Any:
    """The verbs load on first use, so that the command line starts without them."""
    if name not in __all__:
        raise AttributeError(f"module 'codegen' has no attribute '{name}'")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
