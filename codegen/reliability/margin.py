"""A limit state in standard normal space, for a batch of cells.

Points have the shape (variables, cells, points a cell), and values (cells, points a cell).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array, Index, Mask, broadcast
from .distributions import Marginal, rows_of
from .distributions.standard_normal import Numbers


class Differentiable(Protocol):
    """A function of named arrays, with exact derivatives."""

    def __call__(self, values: Mapping[str, Numbers]) -> Array:
        """Its value; the arrays of `values` broadcast against each other."""

    def with_gradient(self, values: Mapping[str, Numbers], names: Sequence[str]) -> tuple[Array, list[Array]]:
        """Its value, and its derivative by each of `names`."""


def fails(g: Array) -> Mask:
    """A point where g is undefined counts as a failure."""
    return ~(g >= 0)


@dataclass(frozen=True)
class Margin:
    """The limit state `function` of the random `marginals` and the `constants`, seen from independent normals u.

    Constants and parameters are single numbers, or of shape (cells, 1). `cholesky`, of shape (cells, variables,
    variables), correlates the normals. Where `function` is the least or the greatest of several failure modes, `modes`
    may list them.
    """

    function: Differentiable
    marginals: Mapping[str, Marginal]
    constants: Mapping[str, Numbers]
    cells: int = 1
    cholesky: Array | None = None
    modes: tuple[Differentiable, ...] = ()

    @property
    def size(self) -> int:
        """The number of random variables."""
        return len(self.marginals)

    @property
    def valid(self) -> Mask:
        """The cells in which every variable has parameters that its distribution can have."""
        valid = np.ones((self.cells, 1), bool)
        for marginal in self.marginals.values():
            valid &= marginal.valid
        return valid[:, 0]

    def take(self, rows: Index) -> Margin:
        """The margin of some of its cells, which may repeat."""
        return Margin(
            function=self.function,
            marginals={name: marginal.take(rows) for name, marginal in self.marginals.items()},
            constants={name: rows_of(value, rows) for name, value in self.constants.items()},
            cells=len(rows),
            cholesky=None if self.cholesky is None else self.cholesky[rows],
            modes=self.modes,
        )

    def correlated(self, u: Array) -> Array:
        """Each variable's own standard normal at the points `u`, in the same shape."""
        return u if self.cholesky is None else (self.cholesky @ u.transpose(1, 0, 2)).transpose(1, 0, 2)

    def physical(self, u: Array) -> dict[str, Array]:
        """Each variable's values at the points `u`, of shape (cells, points)."""
        with np.errstate(all="ignore"):
            return {name: m.value(z) for (name, m), z in zip(self.marginals.items(), self.correlated(u), strict=True)}

    def __call__(self, u: Array) -> Array:
        """g at the points `u`, of shape (cells, points)."""
        return broadcast(self.function({**self.constants, **self.physical(u)}), (self.cells, u.shape[2]))

    def sensitivities(self, u: Array) -> tuple[Array, Array]:
        """g, and its gradient by each variable's own standard normal, in the shape of `u`."""
        values, slopes = dict(self.constants), []
        gradient = np.empty((self.size, self.cells, u.shape[2]))
        with np.errstate(all="ignore"):
            for (name, marginal), z in zip(self.marginals.items(), self.correlated(u), strict=True):
                values[name], slope = marginal.with_slope(z)
                slopes.append(slope)
            g, partials = self.function.with_gradient(values, list(self.marginals))
            for row, partial, slope in zip(gradient, partials, slopes, strict=True):
                row[...] = partial * slope
                if np.isnan(row).any():  # Zero times infinity, far in a tail.
                    row[...] = np.where((slope == 0) | (partial == 0), 0.0, row)
        return broadcast(g, gradient.shape[1:]), gradient

    def with_gradient(self, u: Array) -> tuple[Array, Array]:
        """g, and its gradient by the independent normals, in the shape of `u`."""
        g, gradient = self.sensitivities(u)
        if self.cholesky is not None:
            gradient = (self.cholesky.transpose(0, 2, 1) @ gradient.transpose(1, 0, 2)).transpose(1, 0, 2)
        return g, gradient

    def alpha(self, u: Array) -> Array:
        """The direction cosines, in the shape of `u`: positive for a load, negative for a resistance."""
        return -unit_vectors(self.sensitivities(u)[1])[0] + 0.0


def norm(vectors: Array) -> Array:
    """The lengths of vectors that lie along the first axis."""
    return np.sqrt(dot(vectors, vectors))


def dot(a: Array, b: Array) -> Array:
    """The scalar products of vectors that lie along the first axis; the other axes broadcast."""
    return np.einsum("i...,i...->...", a, b)


def unit_vectors(vectors: Array) -> tuple[Array, Array]:
    """Directions and lengths along the first axis, whatever the scale of g."""
    with np.errstate(all="ignore"):
        largest = np.abs(vectors).max(axis=0)
        scaled = vectors / largest
        length = norm(scaled)
        return scaled / length, length * largest
