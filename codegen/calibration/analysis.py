"""The reliability of one design, by the method asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from ..arrays import Array
from ..checking.given import by_proper_name, missing_message, read_values
from ..errors import ConvergenceError, InputError, RuleError, suggest
from ..expressions.tree import Node, call, fold, inline, names_in
from ..reliability import auto, sorm
from ..reliability.event import Estimate, Event, monte_carlo
from ..reliability.form import DesignPoints, design_points
from ..reliability.margin import Margin
from ..reliability.mixture import around, importance_sampling
from ..reliability.subset import subset_simulation
from ..results import BetaResult, DesignPoint
from ..rulebook.rule import Input, Rule
from .model import Model
from .problem import worst_lead

METHODS = ("auto", "form", "sorm", "mc", "is", "subset")
_MOST_LISTED = 50


def analyse(rule: Rule, typed: Mapping[str, object], method: str, table: str | None, seed: int | None) -> BetaResult:
    """`typed` may give a value to an input, a parameter or an equation. `table` lends its limit state."""
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'{suggest(method, METHODS)}")
    node = rule.table(table).terms.get("g") if table else rule.limit_state
    if node is None:
        raise RuleError(f"{rule.source}: {f'the table {table}' if table else 'the rule'} has no limit state")
    known = {n: Input(rule.quantities[n]) for n in (*rule.file.parameters, *rule.file.equations, *rule.factors)}
    known |= rule.inputs
    given = read_values(by_proper_name(typed, known, rule.name), known)
    values = {name: np.float64(value) for name, value in given.items()}

    def model_of(part: Node, like: Model | None = None) -> Model:
        return Model(rule, worst_lead(rule, expand(part)) if not any(map(rule.is_lead, given)) else part, expand, like)

    def expand(part: Node) -> Node:
        return inline(part, rule.with_defaults(), given)

    model = model_of(node)
    needed = names_in(model.prepare.nodes[-1])
    if missing := [name for name in needed if name not in given]:
        raise InputError(missing_message({name: known.get(name) or Input(rule.quantities[name]) for name in missing}))
    random = np.random.default_rng(rule.file.seed if seed is None else seed)
    margin = model.margin(values, 1)
    for label, marginal in zip(model.labels, margin.marginals.values(), strict=True):
        if not np.isfinite([marginal.location, marginal.scale, marginal.shape]).all():
            raise InputError(
                f"{rule.source}: variables.{label}: these inputs give moments that a {marginal.dist} "
                "variable cannot have"
            )
    analysis = _Analysis(rule, model, margin, random)
    analysis.warnings += [f"{name} does not enter the limit state" for name in given if name not in needed]
    with np.errstate(all="ignore"):
        if rule.modes and not table and analysis.varies:
            modes = {name: model_of(mode, model).margin(values, 1) for name, mode in rule.modes.items()}
            analysis.modes = {name: float(design_points(mode, rays=16).beta[0]) for name, mode in modes.items()}
            # Each mode in its own typical size, so that the units of one cannot hide another.
            u = np.random.default_rng(0).standard_normal((margin.size, 1, 500))
            sizes = [np.nanmedian(np.abs(g - np.nanmedian(g))) for g in (mode(u) for mode in modes.values())]
            parts = [
                call("/", m, float(s) if 0 < s < np.inf else 1.0)
                for m, s in zip(rule.modes.values(), sizes, strict=True)
            ]
            join = "min" if rule.file.limit_state and rule.file.limit_state.series else "max"
            analysis.margin = model_of(fold(join, parts), model).margin(values, 1)
        return analysis.run(method)


@dataclass
class _Analysis:
    rule: Rule
    model: Model
    margin: Margin
    random: np.random.Generator
    warnings: list[str] = field(default_factory=list)
    modes: dict[str, float] = field(default_factory=dict)

    @property
    def varies(self) -> bool:
        return any(marginal.scale != 0 for marginal in self.margin.marginals.values())

    def run(self, method: str) -> BetaResult:
        if not self.varies:
            g = float(self.margin(np.zeros((self.margin.size, 1, 1)))[0, 0])
            if np.isnan(g):
                raise InputError(f"{self.rule.source}: the limit state is undefined for these inputs")
            statement = f"The limit state depends on nothing random, and {'never' if g >= 0 else 'always'} fails."
            return BetaResult(None, float(g < 0), method, statement=statement, trusted=True)
        size = self.margin.size
        needs_points = method not in ("mc", "subset")
        points = (
            design_points(self.margin, rays=min(400, 60 * size), starts=min(240, 2 * size + 30))
            if needs_points
            else None
        )
        result = (
            self._approximate(method, points) if points and method in ("form", "sorm") else self._sample(method, points)
        )
        modes = {name: beta if np.isfinite(beta) else None for name, beta in self.modes.items()}
        if points and np.isfinite(points.beta[0]):
            listed = [self._describe(points, k) for k in self._minima(points)[0][:_MOST_LISTED]]
            result = replace(result, design_points=tuple(listed), beta_form=float(points.beta[0]))
        return replace(result, modes=modes, warnings=tuple(self.warnings))

    def _minima(self, points: DesignPoints) -> tuple[list[int], list[Array]]:
        """The design points that matter, with their curvatures. Saddle points are left out."""
        distance = points.distance[0]
        near = np.flatnonzero(special.log_ndtr(-distance) > special.log_ndtr(-distance[0]) - np.log(1e3))
        bends = [sorm.curvatures(self.margin, points.u[:, 0, k], points.sign[0]) for k in near]
        kept = [i for i, k in enumerate(near) if i == 0 or not (1 + distance[k] * bends[i] < -1e-3).any()]
        return [int(near[i]) for i in kept], [bends[i] for i in kept]

    def _describe(self, points: DesignPoints, k: int) -> DesignPoint:
        u = points.u[:, :, k : k + 1]
        physical, alpha = self.margin.physical(u), self.margin.alpha(u)[:, 0, 0]
        if self.margin.cholesky is None and points.distance[0, k] > 0:  # Right on a corner too.
            alpha = u[:, 0, 0] / points.distance[0, k] * points.sign[0] + 0.0
        values, units = {}, {}
        alphas: dict[str, float] = {}
        for draw, label, cosine in zip(self.model.draws, self.model.labels, alpha, strict=True):
            # Of a load and its companion, only one is in use at a design point.
            if label not in alphas or abs(cosine) > abs(alphas[label]):
                unit = self.rule.quantities[label].unit
                values[label], units[label] = float(unit.from_si(physical[draw][0, 0])), unit.text
                alphas[label] = float(np.nan_to_num(cosine))
        return DesignPoint(float(points.sign[0] * points.distance[0, k]), values, units, alphas)

    def _nothing_found(self, method: str, side: float) -> BetaResult:
        statement = (
            "No failure was found anywhere: the limit state appears never to fail."
            if side > 0
            else "No safe point was found anywhere: the limit state appears always to fail."
        )
        return BetaResult(None, float(side < 0), method, statement=statement)

    def _approximate(self, method: str, points: DesignPoints) -> BetaResult:
        beta, sign = float(points.beta[0]), points.sign[0]
        if np.isinf(beta):
            return self._nothing_found(method, sign)
        probe = Event(self.margin)
        probe(points.centres[:, 0, :1] + self.random.standard_normal((probe.size, 4000)))
        self._report_undefined(probe, "FORM and SORM do not see them")
        if np.isnan(beta):
            cause = f"; {self.warnings[-1]}" if probe.undefined else ""
            raise ConvergenceError(f"{self.rule.source}: FORM did not converge{cause}. Use the method auto.")
        minima, bends = self._minima(points)
        if method == "form":
            if len(minima) > 1:
                self.warnings.append(f"{len(minima)} design points matter, and FORM counts only the nearest")
            return BetaResult(beta, float(special.ndtr(-beta)), method, undefined_points=probe.undefined)
        tails = np.array(
            [sorm.second_order(points.distance[0, k], bend) for k, bend in zip(minima, bends, strict=True)]
        )
        tail = sorm.union(points.u[:, 0, minima], tails)
        if not 0 < tail < 1:
            raise ConvergenceError(
                f"{self.rule.source}: SORM does not hold here: "
                "the limit state has a kink or bends too sharply. Use the method auto."
            )
        return BetaResult(
            float(-sign * special.ndtri(tail)), tail if sign > 0 else 1 - tail, method, undefined_points=probe.undefined
        )

    def _report_undefined(self, event: Event, treatment: str) -> None:
        if event.undefined:
            self.warnings.append(
                f"g is undefined at {event.undefined:,} of {event.evaluations:,} sampled points; {treatment}"
            )

    def _sample(self, method: str, points: DesignPoints | None) -> BetaResult:
        event, random = Event(self.margin), self.random
        pilot = auto.choose_side(event, random)
        if method == "auto" and points:
            verdict = auto.best_estimate(event, pilot, points, random)
        else:
            estimate = self._single(method, event, points)
            verdict = auto.Verdict(estimate, doubt=auto.doubt_of(estimate))
        if event.undefined == event.evaluations:
            raise InputError(f"{self.rule.source}: the limit state is undefined at every point for these inputs")
        self._report_undefined(event, "they count as failures")
        estimate, side = verdict.estimate, event.side

        def failure(probability: float) -> float:
            return probability if side > 0 else 1 - probability

        low, high = sorted(map(failure, (estimate.low, estimate.high)))
        counts: dict[str, Any] = {"evaluations": event.evaluations, "undefined_points": event.undefined}
        if not estimate.probability:
            result = replace(self._nothing_found(method, side), **counts)
            if method == "auto":
                return result
            statement = (
                f"No {'failure' if side > 0 else 'safe point'} was sampled, which is no estimate. Use the method auto."
            )
            return replace(
                result, pf=None, statement=statement, confidence_interval=(low, high) if high > low else None
            )
        pf, beta = failure(estimate.probability), float(-side * special.ndtri(estimate.probability))
        if verdict.doubt:
            self.warnings.append(f"this estimate may not be within 5 % of Pf: {verdict.doubt}")
        if method == "auto" and points:
            self._compare_form(points, side, estimate)
        others = {other.method: failure(other.probability) for other in verdict.others}
        trusted = not verdict.doubt if method == "auto" else None
        return BetaResult(beta, pf, estimate.method, (low, high), trusted, cross_checks=others, **counts)

    def _single(self, method: str, event: Event, points: DesignPoints | None) -> Estimate:
        most = 60_000_000 // max(event.size, 3)
        if method == "mc":
            return monte_carlo(event, self.random, most)
        if points is None:
            return subset_simulation(event, self.random, runs=12, spread=0.025, most=min(most, 4_000_000))[0]
        centres = auto.centres_of(event, points)
        parts = [around(centres if centres.size else np.zeros((event.size, 1)))]
        return importance_sampling(event, parts, self.random, min(most // 2, 2_000_000), 0.01)

    def _compare_form(self, points: DesignPoints, side: float, estimate: Estimate) -> None:
        beta = points.beta[0]
        if not np.isfinite(beta):
            self.warnings.append("FORM finds no design point here")
        elif abs(np.log(special.ndtr(-side * beta) / estimate.probability)) > np.log(1.1) + estimate.spread:
            self.warnings.append(f"FORM misleads here: it gives β = {beta:.3f} and Pf = {special.ndtr(-beta):.3g}")
