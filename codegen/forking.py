"""Parts of one computation in copies of this process, on Linux.

Threads gain little where most time goes to Python between small array operations. A copy by `fork` starts in
milliseconds and has the compiled rule already, which a pool of fresh processes would have to be sent for every batch.

Work within work may be shared too. All the copies draw on one stock of spare cores, as those of `make` do: a process
hands parts on whenever it finds a core spare, and lends its own while it waits.
"""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import BinaryIO, NamedTuple, TypeVar

Result = TypeVar("Result")
# This one and a progress bar's. Others, as of a server or a notebook, may hold locks that a copy needs.
_MOST_THREADS = 2


class _SpareCores:
    """A pipe that holds a byte for each spare core. Nobody waits for one, so a copy that is killed blocks nothing."""

    def __init__(self, count: int) -> None:
        self._reading, self._writing = os.pipe()
        os.set_blocking(self._reading, False)
        os.write(self._writing, bytes(count))
        self.has_own = True
        """Whether this process holds a core. It works on without one where another has taken it meanwhile."""

    def take(self) -> bool:
        """Take a core, if one is spare."""
        try:
            return bool(os.read(self._reading, 1))
        except BlockingIOError:
            return False

    def take_for_a_copy(self) -> bool:
        """As `take`, once this process has its own."""
        self.has_own = self.has_own or self.take()
        return self.has_own and self.take()

    def give_up_own(self) -> None:
        """Let another process have the core of this one."""
        if self.has_own:
            os.write(self._writing, bytes(1))
        self.has_own = False

    def close(self) -> None:
        os.close(self._reading)
        os.close(self._writing)


class _Copy(NamedTuple):
    process: int
    results: BinaryIO
    places: range


_spare_cores: ContextVar[_SpareCores | None] = ContextVar("spare cores", default=None)
_original: ContextVar[int | None] = ContextVar("the process that this is a copy of", default=None)


def can_fork() -> bool:
    """Whether copies of this process are safe here."""
    return sys.platform == "linux" and threading.active_count() <= _MOST_THREADS


def is_a_copy() -> bool:
    """Whether this process is one of those copies, which must print nothing."""
    return _original.get() is not None


def forked(
    parts: Sequence[Callable[[], Result]], jobs: int, are_equal: bool, on_done: Callable[[int], None]
) -> list[Result]:
    """The results of `parts`, in order, from up to so many processes at a time; this is one of them.

    Of parts that `are_equal` in cost, half are handed on at a time, and of others all but the next. `on_done` is told
    how many are done. Whatever else a part changes may be lost. If one raises an error, the copies are stopped.
    """
    results: list[Result] = []
    copies: list[_Copy] = []
    own = range(len(parts))
    with _cores(jobs) as cores:
        try:
            while own or copies:
                _end_if_orphaned()
                if len(own) > 1 and cores.take_for_a_copy():
                    kept = (len(own) + 1) // 2 if are_equal else 1
                    copies.append(_start(parts, own[kept:], are_equal, cores))
                    own = own[:kept]
                elif own:
                    results.append(parts[own[0]]())
                    own = own[1:]
                    on_done(len(results))
                else:
                    received = _results_of(copies[-1], cores)
                    # What a copy left undone, by an error or by being killed, is done here, where an error is seen.
                    own = copies[-1].places[len(received) :]
                    _stop(copies.pop())
                    results += received
                    on_done(len(results))
        finally:
            for copy in copies:
                _stop(copy)
    return results


@contextmanager
def _cores(jobs: int) -> Iterator[_SpareCores]:
    """The stock of the work that this is a part of, or else a new one."""
    if cores := _spare_cores.get():
        yield cores
        return
    cores = _SpareCores(jobs - 1)
    token = _spare_cores.set(cores)
    try:
        yield cores
    finally:
        _spare_cores.reset(token)
        cores.close()


def _start(parts: Sequence[Callable[[], Result]], places: range, are_equal: bool, cores: _SpareCores) -> _Copy:
    """A copy that does the `parts` in some `places`, on a core that has been taken for it."""
    reading, writing = os.pipe()
    original = os.getpid()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Of the progress bar's thread, and those of BLAS.
        process = os.fork()
    if process:
        os.close(writing)
        return _Copy(process, os.fdopen(reading, "rb"), places)
    try:
        os.close(reading)
        _original.set(original)
        try:
            results = forked([parts[place] for place in places], 1, are_equal, lambda done: None)
        finally:
            cores.give_up_own()
        with os.fdopen(writing, "wb") as file:
            pickle.dump(results, file, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)  # Nothing of the original's may run twice: no handler, and no flush of its files.


def _results_of(copy: _Copy, cores: _SpareCores) -> list:
    """All that a `copy` has computed, or nothing. The core of this process is lent until then."""
    cores.give_up_own()
    try:
        return pickle.load(copy.results)
    except (EOFError, pickle.UnpicklingError):
        return []
    finally:
        cores.has_own = cores.take()


def _stop(copy: _Copy) -> None:
    copy.results.close()
    os.kill(copy.process, signal.SIGKILL)
    os.waitpid(copy.process, 0)


def _end_if_orphaned() -> None:
    """A copy whose original has been stopped works for nobody."""
    if is_a_copy() and os.getppid() != _original.get():
        os._exit(0)
