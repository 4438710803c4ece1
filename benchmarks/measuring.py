"""Runs one psfgen command, and measures it."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

CHECKOUT = Path(__file__).resolve().parent.parent


class Cost(NamedTuple):
    """`cpu` seconds and `memory`, the most in MB at one time, are those of all its processes together."""

    seconds: float
    cpu: float
    memory: float


def seconds_of_commands():
    """The CPU time of those that have ended. Windows does not tell it, and there the clock must do."""
    times = os.times()
    return time.perf_counter() if os.name == "nt" else times.children_user + times.children_system


def run(arguments, folder, checkout=CHECKOUT, watch_memory=True):
    """Run the psfgen of a `checkout` in a `folder`. A check may end with 1, since some designs fail.

    To `watch_memory` takes a little from a command that fills both cores.
    """
    command = [sys.executable, "-m", "codegen", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    start, cpu_before, most = time.perf_counter(), seconds_of_commands(), 0
    with tempfile.TemporaryFile() as errors:
        process = psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=errors)
        while watch_memory and process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                most = max(most, sum(member.memory_info().rss for member in family))
            time.sleep(min(0.05, 0.005 + (time.perf_counter() - start) / 100))
        code = process.wait()
        seconds = time.perf_counter() - start
        if code not in ((0, 1) if arguments[0] in ("check", "assess") else (0,)):
            errors.seek(0)
            raise SystemExit(f"psfgen {' '.join(command[3:])} failed:\n{errors.read().decode(errors='replace')}")
    return Cost(seconds, seconds_of_commands() - cpu_before, most / 1e6)
