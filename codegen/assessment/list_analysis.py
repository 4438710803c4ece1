"""The reliability of every design of a list, with the result that one design gets.

Designs are estimated together, by importance sampling around all of their design points; where that stays too rough,
from a density fitted to their failures. Each is then put to the probe, which uses no design point. Only a design whose
estimate stays unsure, or is contradicted, is analysed on its own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy import special

from ..arrays import Array, Index, Values, scalar, take
from ..errors import ConvergenceError, InputError
from ..expressions.program import evaluate
from ..reliability import auto
from ..reliability.adaptive import adaptive_estimate
from ..reliability.distributions import REACH
from ..reliability.distributions.standard_normal import Numbers
from ..reliability.estimate import Seed
from ..reliability.event import Estimate, Event
from ..reliability.form import DesignPoints, design_points
from ..reliability.importance import Sampled, sample_beta
from ..reliability.margin import Differentiable, Margin
from ..reliability.probe import doubts_of
from ..results.reliability import BetaResult
from ..workers import Workers
from .analysis import MODE_RAYS, analyse_load_case, form_warnings, nothing_found, worst_case
from .listed_points import listed_points
from .load_case_models import LoadCaseModels

_MOST_IN_A_CHUNK = 250
_NUMBERS_IN_A_CHUNK = 60_000  # Designs times the square of their variables, with which the rays' memory grows.
_RAYS = 16  # Beside the axes. What they miss is for the probe to find.
_ABOVE_FORM = 0.1  # By how much a sampled β may exceed FORM's, and still be sampled closely enough at the first try.
_CELL = "[cell]"
# The tolerances of β that are sampled to, each a tenth below the last: Pf is the more sensitive, the rarer it is.
_TOLERANCES = 0.05 * 0.9 ** np.arange(45)


def analyse_list(
    models: LoadCaseModels, values: Values, count: int, method: str, seed: int | None, workers: Workers
) -> list[BetaResult]:
    """A result for each of `count` designs, whose `values` are in SI. One that has no β has the cause as its error.

    Only the method `auto` is batched. `seed` replaces the rule's seed.
    """
    values = {name: np.broadcast_to(value, count) for name, value in values.items()}
    table = np.reshape(list(values.values()), (len(values), count)).T
    first_rows: dict[bytes, int] = {}
    same_as = [first_rows.setdefault(design.tobytes(), row) for row, design in enumerate(table)]
    distinct = np.array(list(first_rows.values()))

    def chunk(places: Index) -> list[BetaResult]:
        return _analyse_chunk(models, take(values, distinct[places]), len(places), method, seed)

    size = max(1, *(len(model.draws) for model in models.by_load.values()))
    most = min(_MOST_IN_A_CHUNK, max(1, _NUMBERS_IN_A_CHUNK // size**2))
    chunks = workers.each("β", chunk, len(distinct), most if method == "auto" else 1)
    results = dict(zip(distinct.tolist(), chain.from_iterable(chunks), strict=True))
    return [results[row] for row in same_as]


def _analyse_chunk(
    models: LoadCaseModels, values: Values, count: int, method: str, seed: int | None
) -> list[BetaResult]:
    errors: dict[int, str] = {}
    for guard in reversed(models.guards):
        holds = np.broadcast_to(evaluate(models.expand(guard.condition), values), count)
        errors |= dict.fromkeys(np.flatnonzero(holds == 0).tolist(), guard.message)
    by_load: list[dict[str, BetaResult]] = [{} for _ in range(count)]
    seeds = (models.rule.file.seed if seed is None else seed,)
    for load in models.by_load:
        rows = np.array([row for row in range(count) if row not in errors], np.intp)
        batched = _batched(models, load, values, rows, seeds) if method == "auto" else {}
        for row in rows.tolist():
            design = {name: scalar(column[row]) for name, column in values.items()}
            try:
                by_load[row][load] = batched.get(row) or analyse_load_case(models, load, design, method, seed)
            except (InputError, ConvergenceError) as error:
                errors[row] = str(error).removeprefix(f"{models.rule.source}: ")
    return [BetaResult.of_error(errors[row]) if row in errors else worst_case(by_load[row]) for row in range(count)]


def _batched(models: LoadCaseModels, load: str, values: Values, rows: Index, seed: Seed) -> dict[int, BetaResult]:
    """The results of those `rows` that the batched estimate is sure of, by row."""
    model = models.by_load[load]
    if not model.draws or not rows.size:
        return {}
    margin = model.margin(take(values, rows), len(rows))
    is_constant = np.ones((len(rows), 1), bool)
    for marginal in margin.marginals.values():
        is_constant &= marginal.is_constant
    rows = rows[margin.valid & ~is_constant[:, 0]]
    if not rows.size:
        return {}
    values = take(values, rows)
    margin = model.limit_state(values, len(rows))
    points = design_points(margin, rays=_RAYS, fallback=False)
    counter = _Counter(margin.function, *np.zeros((2, margin.cells), np.int64))
    counted = replace(
        margin, function=counter, constants={**margin.constants, _CELL: np.arange(float(len(rows)))[:, None]}
    )
    sampled = _sampled(counted, points, seed)
    is_sure = sampled.sure & (doubts_of(counted, points, sampled.beta, seed) == 0)
    is_sure &= ~(np.isfinite(sampled.beta) & (np.abs(sampled.beta) > REACH))  # Its Pf would underflow.
    # Where g is undefined all over, a design has no β. Its own analysis says so.
    is_sure &= counter.undefined < counter.evaluations
    listed = listed_points(model, margin, points)
    modes = {
        name: design_points(mode.margin(values, len(rows)), rays=MODE_RAYS).beta
        for name, mode in models.mode_models(load).items()
    }
    results, beta_form = {}, points.beta
    for cell in np.flatnonzero(is_sure).tolist():
        result = _result(float(sampled.beta[cell]), float(sampled.error[cell]), float(beta_form[cell]))
        evaluations, undefined = int(counter.evaluations[cell]), int(counter.undefined[cell])
        note = f"g is undefined at {undefined:,} of {evaluations:,} sampled points; they count as failures"
        results[int(rows[cell])] = replace(
            result,
            design_points=listed[cell],
            modes={name: float(beta[cell]) if np.isfinite(beta[cell]) else None for name, beta in modes.items()},
            evaluations=evaluations,
            undefined_points=undefined,
            warnings=(note, *result.warnings) if undefined else result.warnings,
        )
    return results


def _sampled(margin: Margin, points: DesignPoints, seed: Seed) -> Sampled:
    """The β of each cell. It is `sure` where its Pf is known as closely as is trusted."""
    wanted = _tolerance(np.minimum(points.centre_distance[:, 0], REACH) + _ABOVE_FORM)
    tolerances = _TOLERANCES[np.searchsorted(-_TOLERANCES, -wanted)]
    sampled = Sampled.exact(np.full(margin.cells, np.nan))
    for tolerance in np.unique(tolerances).tolist():
        cells = np.flatnonzero(tolerances == tolerance)
        own = DesignPoints(
            points.u[:, cells],
            points.distance[cells],
            points.sign[cells],
            points.converged[cells],
            points.centres[:, cells],
            points.centre_distance[cells],
        )
        sampled = sampled.with_rows(cells, sample_beta(margin.take(cells), own, seed, tolerance))
    is_finite = np.isfinite(sampled.beta)
    for cell in np.flatnonzero(is_finite & ~(sampled.error <= _tolerance(sampled.beta))).tolist():
        distance, side = points.centre_distance[cell], points.sign[cell]
        centres = points.centres[:, cell, distance < distance[0] + 2.5]
        event = Event(margin.take(np.array([cell])), side)
        found = adaptive_estimate(event, centres, np.random.default_rng(seed), 0.75 * auto.TRUSTED)
        sampled.beta[cell] = -side * special.ndtri(found.probability) if found.probability else np.nan
        sampled.error[cell] = special.ndtri(found.high) - special.ndtri(found.probability)
    # A search that failed, and met no failure either, says nothing.
    never_met = np.isinf(sampled.beta) & points.converged
    return replace(sampled, sure=never_met | (sampled.error <= _tolerance(sampled.beta)))


def _tolerance(beta: Array) -> Array:
    """The error of β that changes the probability of the rare event by what is trusted; NaN for an infinite β."""
    distance = np.abs(beta)
    return distance + special.ndtri_exp(special.log_ndtr(-distance) + np.log1p(auto.TRUSTED))


def _result(beta: float, error: float, beta_form: float) -> BetaResult:
    """For a sampled `beta` whose 95 % interval has the half width `error`."""
    side = -1.0 if beta < 0 else 1.0
    if np.isinf(beta):
        return nothing_found("auto", side)
    rare, low, high = special.ndtr(-abs(beta) + np.array([0, -error, error])).tolist()
    estimate = Estimate("is", rare, low, high)
    pf, interval = (rare, (low, high)) if side > 0 else (1 - rare, (1 - high, 1 - low))
    warnings = tuple(form_warnings(beta_form, side, estimate))
    return BetaResult(beta, pf, "is", interval, True, beta_form if np.isfinite(beta_form) else None, warnings=warnings)


@dataclass(frozen=True)
class _Counter:
    """A `function` that counts, for each cell, the points at which it is evaluated, and those where it is undefined."""

    function: Differentiable
    evaluations: Index
    undefined: Index

    def __call__(self, values: Mapping[str, Numbers]) -> Array:
        g = self.function(values)
        cells = np.ravel(values[_CELL]).astype(np.intp)
        is_undefined = np.broadcast_to(np.isnan(g), (len(cells), np.shape(g)[-1]))
        np.add.at(self.evaluations, cells, is_undefined.shape[1])
        np.add.at(self.undefined, cells, is_undefined.sum(axis=1))
        return g

    def with_gradient(self, values: Mapping[str, Numbers], names: Sequence[str]) -> tuple[Array, list[Array]]:
        return self.function.with_gradient(values, names)
