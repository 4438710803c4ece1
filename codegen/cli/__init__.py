"""The `psfgen` command. Each command imports what it needs, so that none pays for another's start-up."""

import gc
import os
import sys

from ..errors import PsfgenError
from .console import prepare_streams

BAD_INPUT = 2


def main() -> None:
    # The matrices here are tiny; BLAS threads would only fight with ours.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(100_000)  # The default spends a tenth of the start-up looking for garbage among imports.
    prepare_streams()
    from .commands import app

    try:
        app(prog_name="psfgen")
    except (PsfgenError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
