"""FORM: every design point that matters, in every cell.

One search from the mean finds one design point, and often not the nearest. So rays from the origin
first look for failure in many directions, and a search starts from each place where one meets it.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Array, Index, Mask
from .distributions import REACH
from .drift import drift_to_failure
from .margin import Margin, dot, fails, norm, unit_vectors
from .sqp import nearest_by_sqp

_RADII = np.array([0, 1, 2, 3, 4, 5.5, 7.5, 10, 14, 22, REACH])
_SAME_POINT = 0.05
# Most searches take the whole step. The others try all shorter ones at once, which is quicker than one after another.
_FRACTIONS_OF_A_STEP = np.split(0.4 ** np.arange(10), [1])
_MERGING = 0.15  # Searches that come this close would end on one point.


@dataclass(frozen=True)
class Goal:
    """A search ends within `gap` of the limit state and `drift` of the line along its normal, or else gives up.

    One that gives up is moved on by `clouds` of so many points each, to a place to sample around.
    """

    gap: float
    drift: float
    iterations: int
    clouds: tuple[int, ...] = (96, 96, 96, 96, 96, 96, 192, 384)

    @property
    def scatter(self) -> float:
        """How far apart two searches for the same point may end."""
        return 4 * self.drift


EXACT = Goal(gap=1e-7, drift=1e-5, iterations=60)
TO_SAMPLE = Goal(gap=1e-3, drift=2e-2, iterations=25)
TO_RANK = Goal(gap=2e-2, drift=0.15, iterations=6, clouds=(64, 64, 128))


@dataclass(frozen=True)
class DesignPoints:
    """The points of each cell, nearest first, padded with an infinite distance.

    `sign` is -1 where the origin fails; the points are then the nearest safe ones. Where a cell has not
    converged they are only the best found: good enough to sample around, but no source of a β.
    """

    u: Array
    """Of shape (variables, cells, points)."""
    distance: Array
    """From the origin, of shape (cells, points)."""
    sign: Array
    converged: Mask
    centres: Array
    """Where to sample: the design points, and places where the limit state bends in between or beside them."""
    centre_distance: Array
    """Of shape (cells, centres), as `centres` is of shape (variables, cells, centres)."""

    @property
    def beta(self) -> Array:
        """Infinite where the limit state was not met anywhere, NaN where the search failed."""
        return np.where(self.converged, self.sign * self.distance[:, 0], np.nan)


def design_points(margin: Margin, *, rays: int = 0, fallback: bool = True, goal: Goal = EXACT) -> DesignPoints:
    """The design points of every cell of `margin`, by HL-RF (Hasofer and Lind, 1974; Rackwitz and Fiessler, 1978).

    A search with a line search starts from every ray that meets failure; with `fallback`, SQP takes over where it
    fails. `rays` are tried beside the axes and the steepest descent of each failure mode. Short of the `goal` EXACT,
    points are only close enough to sample around.
    """
    with np.errstate(all="ignore"):
        g = margin(np.zeros((margin.size, margin.cells, 1)))
        sign = np.where(fails(g[:, 0]), -1.0, 1.0)
        starts, radius = _starting_points(margin, sign, _downhill(margin) * sign[:, None], rays)
        u = starts.copy()
        done, failed = _search(margin, u, radius, goal)
        ray_distance = np.where(radius > 0, radius, np.inf)
        if fallback:
            best = np.where(done, norm(u), np.inf).min(axis=1, keepdims=True)
            wanted = failed & (np.fmin(ray_distance, norm(u) + 1) < best + 1)
            # Searches that stalled on one kink need only one more try between them.
            wanted &= ~_duplicates(u, wanted, within=0.3) | (norm(u) == 0)
            _fall_back(margin, sign, u, starts, done, wanted)
        # A ray that met failure nearer than every design point proves that the search went wrong.
        converged = np.where(done, norm(u), np.inf).min(axis=1) <= ray_distance.min(axis=1) + max(10 * goal.gap, 1e-4)
        converged &= ~np.isnan(g[:, 0])
        stalled = failed & ~done & np.isfinite(ray_distance)
        drifted, reached = _drifted(margin, sign, u, starts, failed & ~done & ~np.isnan(g), done, goal)
        u = np.where(done, u, starts)
        kept = done | (stalled & ~converged[:, None])
        points, distance = _ranked(u, kept & ~_duplicates(u, kept, within=max(_SAME_POINT, goal.scatter)))
        # A ray that meets failure well short of every tangent plane shows a bend that is worth sampling around.
        depth = _depth_past_planes(starts, points, distance)
        bends = np.isfinite(ray_distance) & ~(depth > -0.4).any(axis=2)
        bends &= ~_duplicates(starts, bends, within=1.5)
        centres = _ranked(np.concatenate([points, starts], axis=2), np.hstack([np.isfinite(distance), bends]))
        found = DesignPoints(points, distance, sign, converged, *centres)
        return with_centres(found, drifted, reached) if reached.any() else found


def with_centres(points: DesignPoints, centres: Array, valid: Mask) -> DesignPoints:
    """With further places to sample around, of shape (variables, cells, places), of which some are `valid`."""
    joined = np.concatenate([points.centres, centres], axis=2)
    kept = np.hstack([np.isfinite(points.centre_distance), valid])
    repeated = _duplicates(joined, kept, within=0.7)
    repeated[:, : points.centres.shape[2]] = False
    ranked, distance = _ranked(joined, kept & ~repeated)
    return replace(points, centres=ranked, centre_distance=distance)


def _depth_past_planes(starts: Array, points: Array, distance: Array) -> Array:
    """How far each start lies past the tangent plane of each design point, of shape (cells, starts, points)."""
    return starts.transpose(1, 2, 0) @ points.transpose(1, 0, 2) / distance[:, None] - distance[:, None]


def _downhill(margin: Margin) -> Array:
    """The directions in which g and each of its modes fall at the origin, and one between all of the modes."""
    origin = np.zeros((margin.size, margin.cells, 1))
    parts = [margin, *(replace(margin, function=mode) for mode in margin.modes)]
    directions = [np.nan_to_num(-unit_vectors(part.with_gradient(origin)[1])[0]) for part in parts]
    if margin.modes:
        directions.append(unit_vectors(np.sum(directions[1:], axis=0))[0])
    return np.concatenate(directions, axis=2)


def _drifted(
    margin: Margin, sign: Array, u: Array, first: Array, stalled: Mask, done: Mask, goal: Goal
) -> tuple[Array, Mask]:
    """A place to sample around for each search that stalled near enough to matter, and which searches have one."""
    nearer = np.isfinite(norm(u)) & ((norm(u) < norm(first)) | (norm(first) == 0))
    starts = np.where(nearer, u, first)
    best = np.where(done, norm(u), np.inf).min(axis=1, keepdims=True)
    wanted = stalled & (norm(starts) < np.minimum(best + 4, REACH))
    wanted &= ~_duplicates(starts, wanted, within=1.0)
    cell, start = np.nonzero(wanted)
    if cell.size:
        starts[:, cell, start], wanted[cell, start] = drift_to_failure(
            margin.take(cell), sign[cell], starts[:, cell, start], goal.clouds
        )
    return starts, wanted


def _starting_points(margin: Margin, sign: Array, downhill: Array, rays: int) -> tuple[Array, Array]:
    """The origin, and a point just past the limit state on each ray that meets it, by bisection.

    Returns them in the shape (variables, cells, starts), and their distances, which are infinite for a ray that meets
    nothing.
    """
    size, cells = margin.size, margin.cells
    scattered = np.random.default_rng(0).standard_normal((size, rays // 2))
    fixed = np.hstack([np.eye(size), scattered / norm(scattered)])
    fixed = np.broadcast_to(np.hstack([fixed, -fixed])[:, None], (size, cells, 2 * fixed.shape[1]))
    directions = np.concatenate([np.nan_to_num(downhill), fixed], axis=2)
    inner, outer = np.zeros(directions.shape[1:]), np.full(directions.shape[1:], np.inf)
    rows, part, nearest = np.arange(cells), margin, np.full(cells, np.inf)
    for before, radius in pairwise(_RADII):
        goes_on = before < 2 * nearest[rows] + 2
        if not goes_on.all():
            rows = rows[goes_on]
            part = margin.take(rows)
        if not rows.size:
            break
        on_rays = radius * (directions if len(rows) == cells else directions[:, rows])
        cell, ray = np.nonzero((fails(part(on_rays)) == (sign[rows, None] > 0)) & np.isinf(outer[rows]))
        inner[rows[cell], ray], outer[rows[cell], ray] = before, radius
        nearest[rows[cell]] = np.minimum(nearest[rows[cell]], radius)
    order = np.argsort(outer, axis=1, kind="stable")[:, : max(1, np.isfinite(outer).sum(axis=1).max())]
    directions = _in_order(directions, order)
    inner, outer = np.take_along_axis(inner, order, axis=1), np.take_along_axis(outer, order, axis=1)
    met = np.isfinite(outer)
    for _ in range(5):
        middle = np.where(met, (inner + outer) / 2, 0.0)
        crossed = fails(margin(middle * directions)) == (sign[:, None] > 0)
        inner, outer = np.where(crossed, inner, middle), np.where(crossed & met, middle, outer)
    radius = np.hstack([np.zeros((cells, 1)), outer])
    return np.concatenate([np.zeros((size, cells, 1)), np.where(met, outer, 0.0) * directions], axis=2), radius


def _search(margin: Margin, u: Array, radius: Array, goal: Goal) -> tuple[Mask, Mask]:
    """As `_iterate`: from the origin and the nearest ray, then from each ray that those do not explain.

    A ray that meets failure beyond the tangent plane of a known design point shows no region that is not counted.
    """
    starts, first = u.copy(), np.isfinite(radius) & (np.arange(radius.shape[1]) < 2)
    done, failed = _iterate(margin, u, first.copy(), np.zeros_like(first), goal)
    distance = norm(u[..., :2])
    depth = _depth_past_planes(starts, u[..., :2], distance)
    explained = ((depth > 0) & done[:, None, :2]).any(axis=2)
    later = _iterate(margin, u, np.isfinite(radius) & ~first & ~explained, done, goal)
    return done | later[0], failed | later[1]


def _iterate(margin: Margin, u: Array, active: Mask, known: Mask, goal: Goal) -> tuple[Mask, Mask]:
    """Move `u` in place. Returns which starts converged, and which failed; the rest merged with another.

    `known` are starts that have converged already.
    """
    done, failed = known.copy(), np.zeros_like(active)
    cell, start = np.nonzero(active)
    point = np.ascontiguousarray(u[:, cell, start])
    last_point, last_drift = point, np.zeros_like(point)
    for iteration in range(goal.iterations):
        if not cell.size:
            break
        part = margin.take(cell)
        g, gradient = (value[..., 0] for value in part.with_gradient(point[..., None]))
        normal, length = unit_vectors(gradient)
        gap = g / length
        drift = point - dot(point, normal) * normal
        arrived = (np.abs(gap) < goal.gap) & (norm(drift) < goal.drift)
        step = -gap * normal - secant_pace(point - last_point, drift, last_drift) * drift
        step *= np.minimum(1, 6 / norm(step))
        moving = ~arrived & np.isfinite(step).all(axis=0) & (norm(point) < 1.5 * REACH)
        fraction = _line_search(part, point, step, gap, length, np.flatnonzero(moving))
        moved = np.where(fraction > 0, point + fraction * step, point)
        u[:, cell, start] = moved
        # No step lowers the merit once its gain is below rounding.
        arrived |= (fraction == 0) & (np.abs(gap) < 1e-6) & (norm(drift) < 1e-3)
        done[cell, start], failed[cell, start] = arrived, ~arrived & (fraction == 0)
        active[cell, start] = fraction > 0
        if iteration in (0, 1, 2, 3, 4, 6, 8):
            active &= ~_duplicates(u, active | done, done, within=max(_MERGING, goal.scatter))
        rest = np.flatnonzero(active[cell, start])
        cell, start = cell[rest], start[rest]
        point, last_point, last_drift = (own.take(rest, axis=1) for own in (moved, point, drift))
    return done & (norm(u) < REACH), failed | active


def secant_pace(moved: Array, residual: Array, last_residual: Array) -> Array:
    """The step length of Barzilai and Borwein (1988); plain HL-RF takes 1, and then crawls or oscillates.

    `moved` is the last step, and the residuals are those after and before it, all of shape (variables, searches).
    Returns a length for each search.
    """
    changed = residual - last_residual
    pace = dot(moved, changed) / dot(changed, changed)
    # On a ridge between two design points the secant has no minimum, and the steps grow until it has.
    longest = np.fmax(1, np.minimum(3 * norm(moved), 0.3) / norm(residual))
    return np.fmin(np.where(pace > 0, np.maximum(pace, 0.02), np.inf), longest)


def _line_search(margin: Margin, point: Array, step: Array, gap: Array, length: Array, rows: Index) -> Array:
    """The fraction of each step that lowers the merit function of Zhang and Der Kiureghian, or 0."""
    weight = 2 * np.maximum(norm(point), norm(point + step)) + 1
    merit = dot(point, point) / 2 + weight * np.abs(gap)
    fraction = np.zeros(len(gap))
    for trials in _FRACTIONS_OF_A_STEP:
        if not rows.size:
            break
        # Of shape (variables, rows, trials).
        moved = point.take(rows, axis=1)[..., None] + trials * step.take(rows, axis=1)[..., None]
        new_gap = margin.take(rows)(moved) / length[rows, None]
        better = dot(moved, moved) / 2 + weight[rows, None] * np.abs(new_gap) < merit[rows, None]
        has_gained = better.any(axis=1)
        fraction[rows[has_gained]] = trials[better.argmax(axis=1)[has_gained]]
        rows = rows[~has_gained]
    return fraction


def _duplicates(u: Array, live: Mask, preferred: Mask | None = None, within: float = _SAME_POINT) -> Mask:
    """The live points that lie on an earlier or a preferred one of their cell."""
    repeated = np.zeros_like(live)
    if not live.any():
        return repeated
    places = np.flatnonzero(live)
    cell, start = np.divmod(places, live.shape[1])
    points = u.reshape(len(u), -1).take(places, axis=1)
    rank = start if preferred is None else start - live.shape[1] * preferred[cell, start]
    # Each live point is paired with every later one of its cell. Most cells have few, so the pairs are listed.
    later = np.bincount(cell).cumsum()[cell] - np.arange(len(cell)) - 1
    first = np.arange(len(cell)).repeat(later)
    second = first + 1 + np.arange(len(first)) - (later.cumsum() - later)[first]
    offsets = points.take(first, axis=1) - points.take(second, axis=1)
    is_close = dot(offsets, offsets) < within**2
    first, second = first[is_close], second[is_close]
    yielding = np.where(rank[first] < rank[second], second, first)
    repeated[cell[yielding], start[yielding]] = True
    return repeated


def _fall_back(margin: Margin, sign: Array, u: Array, starts: Array, done: Mask, wanted: Mask) -> None:
    """Try SQP from the `wanted` starts, and record in `u` and `done` what it finds."""
    for cell in np.flatnonzero(wanted.any(axis=1)):
        part = margin.take(np.array([cell]))
        for start in np.flatnonzero(wanted[cell])[:8]:
            point = nearest_by_sqp(part, sign[cell], u[:, cell, start], starts[:, cell, start])
            if point is not None:
                u[:, cell, start], done[cell, start] = point, True


def _ranked(u: Array, kept: Mask) -> tuple[Array, Array]:
    """The `kept` points of each cell, nearest first, and their distances, padded with infinity."""
    distance = np.where(kept, norm(u), np.inf)
    order = np.argsort(distance.round(9), axis=1, kind="stable")[:, : max(1, kept.sum(axis=1).max())]
    distance = np.take_along_axis(distance, order, axis=1)
    return np.where(np.take_along_axis(kept, order, axis=1), _in_order(u, order), 0.0), distance


def _in_order(u: Array, order: Index) -> Array:
    """Points of shape (variables, cells, points), by an `order` of shape (cells, places)."""
    flat_places = order + u.shape[2] * np.arange(len(order))[:, None]
    return u.reshape(len(u), -1).take(flat_places, axis=1)
