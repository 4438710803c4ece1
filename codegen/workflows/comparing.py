"""`diff`: two editions side by side."""

from pathlib import Path

from ..edition.store import write_file
from ..errors import InputError
from ..publishing.diff import Difference, by_cell, compare


def compare_editions(old: Path, new: Path, output: Path | None, templates: Path | None) -> list[Difference]:
    if output is not None and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a redline is a page, so its name must end in .html")
    differences = compare(old, new)
    if output is not None:
        from ..publishing.templating import Templates

        page = Templates(templates).render("redline.html", old=old, new=new, differences=differences, by_cell=by_cell)
        write_file(output, page.encode())
    return differences
