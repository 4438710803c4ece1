"""The real reliability of many designs, and the designs that have a given one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Index
from ..edition.table import ALWAYS_MET, NOT_CONVERGED, OK, UNATTAINABLE
from ..reliability.form import DesignPoints, design_points
from ..reliability.importance import sample_beta
from ..reliability.inverse import Family, solve_for_beta
from ..reliability.margin import Margin
from .problem import Problem, Values, take

CALIBRATION, VERIFICATION, AUDIT = range(3)  # Each has its own random numbers.
TOLERANCE = 0.01  # Sampling stops once the 95 % interval of β is this close,
WIDEST = 0.018  # and a β that it cannot bring this close is no result.
CHUNK = 600


def sampled(margin: Margin, points: DesignPoints, seed: tuple[int, ...], slack: float = 1) -> tuple[Array, Array]:
    """β, NaN where it is not known well enough, and the share of Pf at which g is undefined."""
    result = sample_beta(margin, points, seed, slack * TOLERANCE)
    return np.where(result.error <= slack * WIDEST, result.beta, np.nan), result.undefined


def measure(
    problem: Problem, values: Values, count: int, seed: tuple[int, ...], stage: str, target: Array | None = None
) -> tuple[Array, Array]:
    """As `sampled`, for designs by their values, with a wider search for design points than calibration makes.

    Far above its `target`, a rough β is proof enough. One that stays rough elsewhere is given well below its interval.
    """
    model = problem.model

    def chunk(rows: Index) -> tuple[Array, Array]:
        margin = model.margin(take(values, rows), len(rows))
        points = design_points(margin, rays=8, fallback=False)
        slack = 1 if target is None else np.where(points.beta > target[rows] + 1, 5, 1)
        result = sample_beta(margin, points, seed, slack * TOLERANCE)
        doubt = np.select([result.error <= slack * WIDEST, result.error <= 0.15], [0, 2 * result.error], np.nan)
        return result.beta - doubt, result.undefined

    beta, undefined = problem.work.map(stage, chunk, count, CHUNK) if count else (np.empty(0), np.empty(0))
    return beta, undefined


def undefined_note(share: Array) -> tuple[str, ...]:
    most = np.nan_to_num(share).max(initial=0)
    note = f"The limit state is undefined at some sampled points. They count as failures: up to {most:.1%} of Pf."
    return (note,) if most > 0 else ()


def status_of(position: Array, beyond: Array) -> Any:
    cases = [~np.isnan(position), beyond > 0, beyond < 0]
    return np.select(cases, [OK, ALWAYS_MET, UNATTAINABLE], NOT_CONVERGED).astype(object)


@dataclass(frozen=True)
class Calibrated:
    """As a `Solution`, but on the real failure probability; `u` is FORM's design point at the same β."""

    position: Array
    slope: Array
    status: Any
    u: Array


def calibrate(problem: Problem, values: Values, target: Array) -> Calibrated:
    """FORM gives a first design; the secant method on the sampled β corrects it."""
    problem.model  # noqa: B018 (built once, before the threads start)

    def chunk(rows: Index) -> tuple[Array, ...]:
        family = problem.family(take(values, rows))
        first = solve_for_beta(family, target[rows])
        position, slope, beyond = first.position.copy(), first.slope.copy(), first.beyond.copy()
        _correct(family, position, slope, beyond, target[rows], problem.seed(CALIBRATION))
        return position, slope, beyond, first.u

    position, slope, beyond, u = problem.work.map("calibrating", chunk, len(target), CHUNK)
    return Calibrated(position, slope, status_of(position, beyond), u)


def _correct(
    family: Family, position: Array, slope: Array, beyond: Array, target: Array, seed: tuple[int, ...]
) -> None:
    rows = np.flatnonzero(~np.isnan(position))
    last_position, last_beta = position.copy(), np.full(len(position), np.nan)
    for attempt in range(12):
        if not rows.size:
            break
        here = position[rows]
        margin = family(rows, here)
        beta = sampled(margin, design_points(margin, fallback=False), seed, slack=1 if attempt else 3)[0]
        secant = (beta - last_beta[rows]) / (here - last_position[rows])
        usable = (np.abs(beta - last_beta[rows]) > 0.1) & np.isfinite(secant) & ~(secant * slope[rows] < 0)
        slope[rows] = np.where(usable, secant, slope[rows])
        miss = target[rows] - beta
        # Where FORM has no slope, as at a jump, a small step gives the secant its second point.
        step = np.clip(np.where(np.isfinite(slope[rows]), miss / slope[rows], 0.01 + 0 * miss), -0.1, 0.1)
        outside = ((here <= 0) & (step < 0)) | ((here >= 1) & (step > 0))
        last_position[rows], last_beta[rows] = here, beta
        position[rows] = np.where(outside, np.nan, np.clip(here + step, 0, 1))
        beyond[rows] = np.where(outside, -np.sign(miss), 0)
        settled = (np.abs(miss) < 0.025) & np.isfinite(slope[rows]) & (attempt > 0)
        rows = rows[~settled & ~np.isnan(position[rows])]
    position[rows] = np.nan
