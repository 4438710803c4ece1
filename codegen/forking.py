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
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from typing import BinaryIO, Generic, TypeVar

Result = TypeVar("Result")
Part = Callable[[], Result]
# This one and a progress bar's, or the two of a copy. Others, as of a server, may hold locks that a copy needs.
_MOST_THREADS = 2


class _SpareCores:
    """A pipe that holds a byte for each spare core. Nobody waits for one, so a copy that is killed blocks nothing."""

    def __init__(self, count: int) -> None:
        self._reading, self._writing = os.pipe()
        os.set_blocking(self._reading, False)
        os.write(self._writing, bytes(count))
        self.has_own = True
        """Whether this process holds a core. One without works on all the same, but hands nothing on."""

    def take(self) -> bool:
        """Take a core, if one is spare."""
        try:
            return bool(os.read(self._reading, 1))
        except BlockingIOError:
            return False

    def take_for_a_copy(self) -> bool:
        """As `take`, if there is also one for this process."""
        if self.has_own:
            return self.take()
        self.has_own = self.take()
        if self.has_own and self.take():
            return True
        self.give_up_own()
        return False

    def give_up_own(self) -> None:
        """Let another process have the core of this one."""
        if self.has_own:
            os.write(self._writing, bytes(1))
        self.has_own = False

    def close(self) -> None:
        os.close(self._reading)
        os.close(self._writing)


@dataclass(frozen=True)
class _Copy(Generic[Result]):
    parts: Sequence[Part[Result]]
    pipe: BinaryIO
    cores: _SpareCores

    def results(self) -> tuple[list[Result], Sequence[Part[Result]]]:
        """Wait for them, and lend this process's core until then. Also returns the parts that are left undone.

        If the copy has ended, by an error or by being killed, those are for this process, where an error is seen.
        """
        self.cores.give_up_own()
        try:
            return pickle.load(self.pipe), ()
        except (EOFError, pickle.UnpicklingError):
            return [], self.parts
        finally:
            self.cores.has_own = self.cores.take()


_spare_cores: ContextVar[_SpareCores | None] = ContextVar("spare cores", default=None)
_original: ContextVar[int | None] = ContextVar("the process that this is a copy of", default=None)


def can_fork() -> bool:
    """Whether copies of this process are safe here."""
    return sys.platform == "linux" and threading.active_count() <= _MOST_THREADS


def is_a_copy() -> bool:
    """Whether this process is one of those copies, which must print nothing."""
    return _original.get() is not None


def forked(parts: Sequence[Part[Result]], jobs: int, on_done: Callable[[int], None]) -> list[Result]:
    """The results of `parts` of about equal cost, in order, from up to so many processes; this is one of them.

    `on_done` is told how many are done. Whatever else a part changes may be lost. If one raises an error, the copies
    are stopped.
    """
    results: list[Result] = []
    with _cores(jobs) as cores, ExitStack() as stopping:
        own = parts
        copies: list[_Copy[Result]] = []
        while own or copies:
            _end_if_orphaned()
            if len(own) > 1 and cores.take_for_a_copy():
                kept = (len(own) + 1) // 2
                copies.append(stopping.enter_context(_copy(own[kept:], cores, has_core=True)))
                own = own[:kept]
                continue
            if own:
                results.append(own[0]())
                own = own[1:]
            else:
                received, own = copies.pop().results()
                results += received
            on_done(len(results))
    return results


def beside(first: Part[Result], others: Sequence[Part[Result]], jobs: int) -> list[Result]:
    """As `forked`, where the `first` part is long and shares its own work, but leaves cores idle in between.

    The `others` fill those gaps: they start at once, in one process beyond `jobs` until a core is spare.
    """
    with _cores(jobs) as cores, _copy(others, cores, has_core=False) as copy:
        result = first()
        received, undone = copy.results()
        return [result, *received, *(part() for part in undone)]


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


@contextmanager
def _copy(parts: Sequence[Part[Result]], cores: _SpareCores, has_core: bool) -> Iterator[_Copy[Result]]:
    """A process that does some `parts`, and is stopped at the end. It `has_core` if one has been taken for it."""
    reading, writing = os.pipe()
    original = os.getpid()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Of the progress bar's thread, and those of BLAS.
        process = os.fork()
    if not process:
        try:
            os.close(reading)
            _original.set(original)
            cores.has_own = has_core
            # HiGHS keeps a pool of threads for each thread that has called it. A copy has none of those threads, and
            # would wait for them for ever; a new thread starts afresh.
            thread = threading.Thread(target=copy_context().run, args=(_work, parts, cores, writing))
            thread.start()
            thread.join()
        finally:
            os._exit(0)  # Nothing of the original's may run twice: no handler, and no flush of its files.
    os.close(writing)
    try:
        with os.fdopen(reading, "rb") as pipe:
            yield _Copy(parts, pipe, cores)
    finally:
        os.kill(process, signal.SIGKILL)
        os.waitpid(process, 0)


def _work(parts: Sequence[Part[Result]], cores: _SpareCores, pipe: int) -> None:
    """In a copy: write the results of `parts` to a `pipe`, or nothing if one of them fails."""
    with suppress(BaseException):  # The original does the parts again, and meets the error itself.
        try:
            results = forked(parts, 1, lambda done: None)
        finally:
            cores.give_up_own()
        with os.fdopen(pipe, "wb") as file:
            pickle.dump(results, file, pickle.HIGHEST_PROTOCOL)


def _end_if_orphaned() -> None:
    """A copy whose original has been stopped works for nobody."""
    if is_a_copy() and os.getppid() != _original.get():
        os._exit(0)
