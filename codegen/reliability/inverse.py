"""Inverse FORM: the design whose nearest failure point lies at the target distance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Index, Mask
from .form import design_points, secant_pace
from .margin import Margin, dot, fails, norm, unit_vectors
from .roots import find_roots

# The margin of some cells, each at a position from 0 to 1 in the range of the design quantity.
Family = Callable[[Index, Array], Margin]
_DELTA = 1e-7


@dataclass(frozen=True)
class Solution:
    """`position` is NaN where there is no solution. `beyond` is then +1 if the whole range is safe enough,
    -1 if none of it is, and 0 if the search failed. `slope` is dβ/d(position)."""

    position: Array
    u: Array
    slope: Array
    beyond: Array


def solve_for_beta(family: Family, target: Array, scanned: int = 17) -> Solution:
    """Iterate on the sphere of radius β from every axis; where that fails, bracket the root of FORM.

    If the ends of the range bracket none, so many positions are `scanned` for one.
    """
    with np.errstate(all="ignore"):
        rows = np.arange(len(target))
        position, u, slope, solved = _on_sphere(family, rows, target)
        beyond = np.zeros(len(target))
        rest = rows[~solved]
        if rest.size:
            position[rest], u[:, rest], slope[rest], beyond[rest] = _by_bracket(family, rest, target[rest], scanned)
    return Solution(position, u, slope, beyond)


def _on_sphere(family: Family, rows: Index, target: Array) -> tuple[Array, Array, Array, Mask]:
    cells = len(rows)
    ends = [family(rows, np.full(cells, end)) for end in (0.0, 1.0)]
    size = ends[0].size
    axes = np.hstack([np.eye(size), -np.eye(size)])[:, None] * target[:, None]
    low_g, high_g = (margin(axes).min(axis=1) for margin in ends)
    rising = np.where(fails(low_g) != fails(high_g), fails(low_g), high_g > low_g)
    first = np.full(cells, 0.5)
    for halving in range(2, 9):
        g = family(rows, first)(axes)
        first += np.where(fails(g.min(axis=1)) == rising, 1, -1) * 0.5**halving
    u = np.where(g[:, :size] <= g[:, size:], axes[..., :size], axes[..., size:])
    # An axis that does not move g is no start; the others tell the same story as the gradient would.
    active = (g[:, :size] != g[:, size:]) | (g[:, :size] <= g.min(axis=1, keepdims=True))
    active &= target[:, None] > 0
    position, slope = np.tile(first[:, None], size), np.zeros((cells, size))
    done, failed = _descend(family, rows, target, u, position, slope, active)
    # The governing point asks for the safest design; one that leaves the range on its unsafe side asks nothing.
    safeness = np.where(done, np.where(rising[:, None], position, -position), -np.inf)
    best = safeness.argmax(axis=1)
    harmless = np.where(rising[:, None], position <= 0, position >= 1)
    chosen = (np.arange(cells), best)
    solved = done.any(axis=1) & ~(failed & ~harmless).any(axis=1) & ((slope[chosen] > 0) == rising)
    return position[chosen], u[:, chosen[0], best], slope[chosen], solved


def _descend(
    family: Family, rows: Index, target: Array, u: Array, position: Array, slope: Array, active: Mask
) -> tuple[Mask, Mask]:
    """Turn each point towards steepest descent, and move its design by Newton's method, all in place."""
    done, failed = np.zeros_like(active), np.zeros_like(active)
    last_u, last_turn = u.copy(), np.zeros_like(u)
    for iteration in range(50):
        cell, start = np.nonzero(active)
        if not cell.size:
            break
        point, here, radius = u[:, cell, start], position[cell, start], target[cell]
        g, gradient = (value[..., 0] for value in family(rows[cell], here).with_gradient(point[..., None]))
        rate = (family(rows[cell], here + _DELTA)(point[..., None])[:, 0] - g) / _DELTA
        normal, length = unit_vectors(gradient)
        turn = point + radius * normal
        pace = secant_pace(point - last_u[:, cell, start], turn, last_turn[:, cell, start]) if iteration > 1 else 1.0
        moved = point - pace * turn
        moved *= radius / norm(moved)
        shift = np.clip(-(g + dot(gradient, moved - point) / 2) / rate, -0.1, 0.1)
        arrived = (norm(turn) < 2e-6) & (np.abs(g / length) < 2e-6)
        lost = ~np.isfinite(shift) | ((here <= 0) & (shift < 0)) | ((here >= 1) & (shift > 0))
        last_u[:, cell, start], last_turn[:, cell, start] = point, turn
        u[:, cell, start], position[cell, start] = moved, np.clip(here + np.nan_to_num(shift), 0, 1)
        slope[cell, start] = rate / length
        done[cell, start], failed[cell, start] = arrived & ~lost, lost
        active[cell, start] = ~arrived & ~lost
        if iteration < 6:
            _merge(u, active, target)
    return done, failed | active


def _merge(u: Array, active: Mask, target: Array) -> None:
    rows = np.flatnonzero(active.sum(axis=1) > 1)
    points, live = u[:, rows], active[rows]
    for later in range(1, active.shape[1]):
        close = norm(points[..., :later] - points[..., later, None]) < 0.05 * target[rows, None]
        live[:, later] &= ~(close & live[:, :later]).any(axis=1)
    active[rows] = live


def _by_bracket(family: Family, rows: Index, target: Array, scanned: int) -> tuple[Array, Array, Array, Array]:
    def excess(subset: Index, position: Array) -> Array:
        points = design_points(family(rows[subset], position), fallback=False)
        return np.clip(points.sign * points.centre_distance[:, 0], -40, 40) - target[subset]

    position, beyond = find_roots(excess, len(rows), tolerance=1e-5, positions=np.linspace(0, 1, scanned))
    found = np.flatnonzero(~np.isnan(position))
    u, slope = np.zeros((family(rows[:1], np.zeros(1)).size, len(rows))), np.full(len(rows), np.nan)
    if found.size:
        margin = family(rows[found], position[found])
        points = design_points(margin)
        u[:, found] = points.u[..., 0]
        slope[found] = beta_slope(family, rows[found], position[found], points.u[..., :1])
        # A rough position still serves as a first guess for sampling, but its point is no design point.
        u[:, found[~(np.abs(points.beta - target[found]) < 1e-3)]] = np.nan
    return position, u, slope, beyond


def beta_slope(family: Family, rows: Index, position: Array, u: Array) -> Array:
    """dβ/d(position) at design points `u`."""
    g, gradient = family(rows, position).with_gradient(u)
    return ((family(rows, position + _DELTA)(u) - g) / _DELTA / unit_vectors(gradient)[1])[:, 0]
