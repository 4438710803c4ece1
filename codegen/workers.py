"""Long work in chunks: bounded memory, several cores, and word of its progress."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np

from .arrays import Array, Index
from .forking import beside, can_fork, forked, is_a_copy

Progress = Callable[[str, float], None]  # Takes a label, and the fraction of that task which is done.
Result = TypeVar("Result")
_LARGEST_REUSED = 30_000_000  # Bytes.
_WORTH_SHARING = 120  # Rows.
# Within a chunk, work is not halved again for two cores, and progress is another's to tell.
_is_in_a_chunk = ContextVar("is in a chunk", default=False)


@cache
def _reuse_memory() -> None:
    """Have the C library keep the memory of freed arrays, where it would return it and fault it in again each time.

    glibc keeps blocks up to the size of the largest that it has had to return. Elsewhere this does nothing.
    """
    np.empty(_LARGEST_REUSED, np.uint8)


def _silent(label: str, fraction: float) -> None:
    """Reports no progress."""


@dataclass(frozen=True)
class Workers:
    """How long work is done: on `jobs` cores, telling `progress` of it under a `label`.

    `thorough` asks for the sampled β even of a very large study table.
    """

    jobs: int = 1
    thorough: bool = False
    progress: Progress = _silent
    label: str = ""

    def on(self, label: str) -> "Workers":
        """A copy that reports its progress under this `label`."""
        return replace(self, label=label)

    def each(
        self, stage: str, function: Callable[[Index], Result], count: int, size: int, least_shared: int = _WORTH_SHARING
    ) -> list[Result]:
        """The results of `function` on chunks of up to `size` of `count` rows. Progress is reported as this `stage`.

        It takes the indices of a chunk, and may run in another process, so only its result counts. From `least_shared`
        rows on, two cores get equal shares. The chunks do not depend on `jobs`, so nor do the results.
        """
        _reuse_memory()
        is_outermost = not _is_in_a_chunk.get()
        parts = max(1, math.ceil(count / size))
        if count >= least_shared and is_outermost:
            parts += parts % 2

        def chunk(rows: Index) -> Result:
            token = _is_in_a_chunk.set(True)
            try:
                with np.errstate(all="ignore"):
                    return function(rows)
            finally:
                _is_in_a_chunk.reset(token)

        def on_done(done: int) -> None:
            if is_outermost:
                self.tell(stage, done / parts)

        on_done(0)
        chunks = [partial(chunk, rows) for rows in np.array_split(np.arange(count), parts)]
        if can_fork() and self.jobs > 1:
            return forked(chunks, self.jobs, on_done)
        return _in_threads(chunks, self.jobs if is_outermost else 1, on_done)

    def map(
        self,
        stage: str,
        function: Callable[[Index], tuple[Array, ...]],
        count: int,
        size: int,
        least_shared: int = _WORTH_SHARING,
    ) -> list[Array]:
        """As `each`, for a `function` that returns arrays of shape (..., rows). Each is joined to (..., count)."""
        parts = self.each(stage, function, count, size, least_shared)
        return [np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)]

    def side_by_side(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """The results of `tasks` that do not depend on each other; the longest is best put first.

        The first runs in this process. Of any other, only the result counts. The error raised is that of the first task
        that fails.
        """
        if can_fork() and self.jobs > 1 and len(tasks) > 1:
            return beside(tasks[0], tasks[1:], self.jobs)
        return [task() for task in tasks]

    def tell(self, stage: str, fraction: float) -> None:
        """Report that a `fraction` of a `stage` is done, unless that is another process's to tell."""
        if not is_a_copy():
            self.progress(f"{self.label}: {stage}", fraction)


def _in_threads(chunks: Sequence[Callable[[], Result]], jobs: int, on_done: Callable[[int], None]) -> list[Result]:
    """The results of `chunks`, in order. `on_done` is told how many are done."""
    results: Iterable[Result] = (chunk() for chunk in chunks)
    if jobs > 1 and len(chunks) > 1:
        from joblib import Parallel, delayed

        # NumPy releases the interpreter's lock, at least on large arrays.
        results = Parallel(jobs, backend="threading", return_as="generator")(delayed(chunk)() for chunk in chunks)
    done = []
    for result in results:
        done.append(result)
        on_done(len(done))
    return done
