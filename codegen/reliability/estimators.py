"""The two estimators of a batch of cells: by points around all centres, and by lines through the one design point.

Each takes a margin, its `Centres`, and standard `normals` of the shape (variables, replicates, points). It returns Pf
and its undefined part, both over FORM's Pf of the first centre. Pf has the shape (2, cells, replicates): with FORM's
half space as a control variate, and without.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, Index, Mask
from .distributions.standard_normal import to_exponential
from .margin import Margin, dot, fails, norm


@dataclass(frozen=True)
class Centres:
    """Where to sample in each cell, the nearest place first. `sign` is -1 where the origin fails."""

    radius: Array
    """Of shape (cells, centres)."""
    frames: Array
    """Of shape (cells, centres, variables, axes + 1): axes of which the first points at the centre; then the centre."""
    slots: Index
    """Of shape (cells, centres): how many of the equal parts of a sample lie around each. All cells have as many."""
    sign: Array

    @classmethod
    def at(cls, places: Array, log_pf: Array, slots: int, sign: Array) -> "Centres":
        """For `places` of shape (variables, cells, centres), with FORM's `log_pf` of each, which share some `slots`."""
        radius = norm(places)
        frames = np.concatenate([_reflections(places, radius), places.transpose(1, 2, 0)[..., None]], axis=3)
        return cls(radius, frames, _shared(slots, log_pf), sign)

    def take(self, rows: Index) -> "Centres":
        """Those of some cells."""
        return Centres(self.radius[rows], self.frames[rows], self.slots[rows], self.sign[rows])

    def points(self, local: Array) -> Array:
        """The `local` points, of shape (slots, axes, points), each in the frame of its slot's centre.

        The result has the shape (variables, cells, slots · points).
        """
        (cells, centres, size, _), (slots, _, count) = self.frames.shape, local.shape
        of_slot = np.arange(cells * centres).repeat(self.slots.ravel()).reshape(cells, slots)
        maps = self.frames.reshape(-1, size, size + 1)[of_slot].transpose(1, 2, 0, 3).reshape(slots, -1, size + 1)
        u = np.empty((size * cells, slots, count))
        np.matmul(maps, np.concatenate([local, np.ones((slots, 1, count))], axis=1), out=u.transpose(1, 0, 2))
        return u.reshape(size, cells, -1)


def _reflections(places: Array, radius: Array) -> Array:
    """Axes of which the first points at each place (Householder, 1958), as (cells, centres, variables, axes)."""
    identity = np.eye(len(places))
    first = identity[:, :1, None]
    axis = np.where(radius > 0, places / radius, first)
    flip = np.where(axis[0] > 0, 1.0, -1.0)
    mirror = axis + flip * first
    mirror = (mirror / norm(mirror)).transpose(1, 2, 0)
    return flip[..., None, None] * (2 * mirror[..., None] * mirror[..., None, :] - identity)


def _shared(slots: int, log_pf: Array) -> Index:
    """So many `slots` among the centres of each cell: one for each that has a `log_pf`, the rest by the root of Pf.

    By the root, because FORM can misjudge a region many times over.
    """
    exists = log_pf > -np.inf
    claims = np.exp((log_pf - log_pf[:, :1]) / 2).cumsum(axis=1)
    spare = slots - exists.sum(axis=1, keepdims=True)
    given_so_far = np.rint(spare * claims / claims[:, -1:]).astype(np.intp)
    return exists + np.diff(given_so_far, axis=1, prepend=0)


def _spread(size: int) -> float:
    """A little wider across the direction of a design point, for limit states that bend towards the origin."""
    return 1 + min(0.2, 0.8 / size)


def by_points(margin: Margin, centres: Centres, normals: Array) -> tuple[Array, Array]:
    """Importance sampling from a mixture of normal densities, one about each centre, weighted by their slots."""
    size, replicates, _ = normals.shape
    spread, radius, slots = _spread(size), centres.radius, int(centres.slots[0].sum())
    local = np.concatenate([normals[:1], spread * normals[1:]])
    # A slot takes a run of each replicate's sequence, so that a centre's points are spread evenly too.
    u = centres.points(local.reshape(size, replicates, slots, -1).transpose(2, 0, 1, 3).reshape(slots, size, -1))
    g = margin(u)
    # Of shape (cells, centres, points): how far each point lies along the direction of each centre.
    along = np.ascontiguousarray(centres.frames[..., 0]) @ u.transpose(1, 0, 2)
    in_half_space = along[:, 0] > radius[:, :1]
    # Densities relative to the standard normal's, scaled so that nothing underflows at large β.
    widening = (1 - spread**-2) / 2
    offset = special.log_ndtr(-radius[:, :1]) - radius**2 / 2 - (size - 1) * np.log(spread)
    density = along * -widening
    density += radius[..., None]
    density *= along
    density += offset[..., None]
    density += widening * dot(u, u)[:, None]
    weight = 1 / (centres.slots[:, None] / slots @ np.exp(density, out=density))[:, 0]
    # Of shape (points, replicates).
    averaging = np.tile(np.eye(replicates).repeat(u.shape[2] // slots // replicates, axis=0), (slots, 1))
    averaging /= normals.shape[2]

    def mean_weight(of: Mask) -> Array:
        """For each cell and replicate."""
        return np.where(of, weight, 0.0) @ averaging

    ratios = mean_weight(fails(g) == (centres.sign[:, None] > 0))
    # FORM's half space has a known probability, so only the difference from it is sampled.
    controlled = 1 + ratios - mean_weight(in_half_space)
    is_undefined = np.isnan(g)
    undefined = mean_weight(is_undefined).mean(axis=1) if is_undefined.any() else np.zeros(margin.cells)
    return np.stack([controlled, ratios]), undefined


def by_lines(margin: Margin, centres: Centres, normals: Array) -> tuple[Array, Array]:
    """Line sampling, along the direction of each cell's one design point.

    NaN unless every line meets the limit state, going the right way, near FORM's plane, and stays past it.
    """
    size, replicates, _ = normals.shape
    spread, radius, sign = _spread(size), centres.radius, centres.sign[:, None]
    local = np.concatenate([0 * normals[:1], spread * normals[:-1]]).reshape(size, -1)
    weight = spread ** (size - 1) * np.exp(-dot(local, local) * (1 - spread**-2) / 2)
    axis, on_plane = centres.frames[..., 0].transpose(2, 0, 1), centres.points(local[None])

    def at(past_plane: Array) -> Array:
        """g on each line."""
        u = np.multiply(past_plane, axis, order="C")
        u += on_plane
        return margin(u)

    g, slope = margin(on_plane), dot(margin.with_gradient(radius * axis)[1], axis)
    shift = np.zeros(g.shape)
    for _ in range(2):
        step = np.clip(-g / slope, -2, 2)
        shift, last = shift + step, g
        g = at(shift)
        slope = np.where(np.abs(step) > 1e-6, (g - last) / step, slope)
    gap = g / slope
    sound = (np.abs(gap) < 0.05) & (slope * sign < 0) & (np.abs(shift) < 2)
    # A thin region ends before the tail does. Past this depth, under 0.3 % of the tail is left.
    depth = np.sqrt(radius**2 + 11) - radius
    sound &= fails(at(shift + depth)) == (sign > 0)
    share = np.exp(to_exponential(radius) - to_exponential(np.where(sound, radius + shift - gap, 0.0)))
    ratios = 1 + np.where(sound, weight * (share - 1), np.nan).reshape(margin.cells, replicates, -1).mean(axis=2)
    return np.stack([ratios, ratios]), np.zeros(margin.cells)
