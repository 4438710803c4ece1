"""The name under which a page may be written."""

from pathlib import Path

from ..errors import InputError


def require_page_name(path: Path | None, content: str, hint: str = "") -> None:
    """Refuse a `path` that is given and is not a page's. `content` is such as "a report"; `hint` ends the message."""
    if path is not None and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: {content} is a page, so its name must end in .html{hint}")
