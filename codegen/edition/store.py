"""Writing that either happens whole or not at all."""

import os
import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from ..errors import EditionError


def backup_of(folder: Path) -> Path:
    """Where the earlier edition waits during a swap. If a build dies just then, it is read from here."""
    return folder.parent / f".{folder.name}.old"


def _refusal(path: Path, error: OSError) -> EditionError:
    hint = "; is a file in it open in another program?" if isinstance(error, PermissionError) else "."
    return EditionError(f"{path}: cannot be written: {error.strerror or error}{hint} What was there is unchanged.")


def _write(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: Path, data: bytes) -> None:
    draft = path.parent / f".{path.name}.{os.getpid()}.new"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _write(draft, data)
        draft.replace(path)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_folder(folder: Path, files: Mapping[str, bytes], outdated: Collection[str]) -> None:
    """Make `files` the content of `folder`. Files that are neither new nor `outdated` are the user's, and stay."""
    draft, backup = folder.parent / f".{folder.name}.new", backup_of(folder)
    try:
        if backup.is_dir() and not folder.exists():
            backup.rename(folder)
        for leftover in (draft, backup):
            shutil.rmtree(leftover, ignore_errors=True)
        if folder.exists():
            skipped = [*files, *outdated]
            shutil.copytree(
                folder, draft, symlinks=True, ignore=lambda here, _: skipped if Path(here) == folder else []
            )
        draft.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            _write(draft / name, data)
        if folder.exists():
            folder.rename(backup)
        try:
            draft.rename(folder)
        finally:
            if not folder.exists() and backup.exists():
                backup.rename(folder)
        if backup.is_symlink():
            backup.unlink()
        shutil.rmtree(backup, ignore_errors=True)
    except OSError as error:
        raise _refusal(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
