"""Long work in chunks: bounded memory, several cores, and word of its progress."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import numpy as np

from .arrays import Array, Index
from .forking import can_fork, forked

Progress = Callable[[str, float], None]  # Takes a label, and the fraction of that task which is done.
Result = TypeVar("Result")
_LARGEST_REUSED = 30_000_000  # Bytes.
_WORTH_SHARING = 120  # Rows.
# Within a chunk the cores are taken, and progress is another's to tell.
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

    def each(self, stage: str, function: Callable[[Index], Result], count: int, size: int) -> list[Result]:
        """The results of `function` on chunks of up to `size` of `count` rows. Progress is reported as this `stage`.

        It takes the indices of a chunk, and may run in another process, so only its result counts. The chunks do not
        depend on `jobs`, so nor do the results.
        """
        _reuse_memory()
        parts = max(1, math.ceil(count / size))
        if count >= _WORTH_SHARING:
            parts += parts % 2  # So that two cores get equal shares.
        chunks = np.array_split(np.arange(count), parts)

        def quietly(rows: Index) -> Result:
            with np.errstate(all="ignore"):
                return function(rows)

        done = []
        progress = _silent if _is_in_a_chunk.get() else self.progress
        progress(f"{self.label}: {stage}", 0.0)
        with closing(self._results(quietly, chunks)) as results:
            for result in results:
                done.append(result)
                progress(f"{self.label}: {stage}", len(done) / len(chunks))
        return done

    def map(self, stage: str, function: Callable[[Index], tuple[Array, ...]], count: int, size: int) -> list[Array]:
        """As `each`, for a `function` that returns arrays of shape (..., rows). Each is joined to (..., count)."""
        parts = self.each(stage, function, count, size)
        return [np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)]

    def _results(self, function: Callable[[Index], Result], chunks: Sequence[Index]) -> Generator[Result, None, None]:
        if self.jobs == 1 or len(chunks) == 1 or _is_in_a_chunk.get():
            yield from map(function, chunks)
            return

        def alone(rows: Index) -> Result:
            token = _is_in_a_chunk.set(True)
            try:
                return function(rows)
            finally:
                _is_in_a_chunk.reset(token)

        if can_fork():
            yield from forked(alone, chunks, self.jobs)
            return
        from joblib import Parallel, delayed

        # NumPy releases the interpreter's lock, at least on large arrays.
        yield from Parallel(self.jobs, backend="threading", return_as="generator")(map(delayed(alone), chunks))
