"""The opponent: it searches the domain of a check for the passing design of least β.

It knows a check only by its verdicts, and tries no design that the calibrator chose. A search has four stages:

1. A survey: space-filling points in every box, many of them on its faces and corners.
2. Edges: both sides of each step, condition and corner, and the centre of each peak. An edge that lies at the same
   place on every line is then tried in every box, alone and together with others.
3. Descent from the worst designs of each box, and along the ridges where edges move. Each box then tries the worst
   designs of its neighbours.
4. A closer measurement of the worst designs.

`confirm` then compares the estimates with the robust one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Index, take
from ..reliability.estimate import Seed, disagree
from ..reliability.importance import Sampled
from ..workers import Workers
from .budgets import Budgets
from .charts import usual_fraction
from .descent import descend, distinct_starts, sensitive_columns
from .drivers import Driver
from .edges import EdgeFinder, Edges
from .findings import Findings, least_in_each
from .gauge import Gauge, Grade
from .landmarks import at_landmarks, landmarks_of
from .proposals import (
    from_neighbours,
    in_situation,
    lines_through_boxes,
    lines_through_corners,
    lines_through_points,
    moving_columns,
    other_options,
    survey,
)
from .region import DEPTH, Points

# A search of a few boxes gets this share of the budgets, but no more than so many times their even share.
_LEAST_SHARE, _MOST_FAVOURED = 0.2, 4

_LANDMARK_ROUNDS = 2
_RIDGE_REACHES = (1.0, 0.25)  # Of a box: how far beside the worst designs lines cross a ridge, in two rounds.
_DEEP = 0.6  # From this depth on, a design lies deep inside the limit.
_REFINED = 3  # Designs of each box that are measured closely; one, from `_MANY_BOXES` on.
_MANY_BOXES = 500
_PROBED = 200  # Designs that an independent probe tests.
_MOST_DOUBTED = 6  # Of those that it doubts, so many get the robust estimate.
_CONFIRMED = 2  # The worst designs that get the robust estimate in any case.
_MOST_UNSURE = 40  # Unsure designs that get it.
_BATCH = 1500  # Points measured at a time.
_WORTH_SHARING = 400  # Points. Fewer are measured before a second process has started.
_STEPS_TO_USUAL = 9  # Places tried between a quantity's usual value and that of the worst design.

# In β. Sampling alone can part two estimates by a little. By more than this, the fast one has missed something.
_OVERSTATED = 0.015
_UNDERSTATED = 0.04
_NO_DIFFERENCE = 2e-3
_CLEARLY_SAFE = 0.1  # With this excess, an unsure estimate will do.

# In the choice of the columns that cross a ridge.
_SMOOTH_WEIGHT = 0.05  # Of an edge that is not sharp.
_INSENSITIVE_WEIGHT = 0.01  # Of an edge along a column that β does not depend on.
_RUNNER_UP_SHARE = 0.2  # Of the first column's weight, which a second must exceed.


class _Descent(NamedTuple):
    starts: Findings
    columns: Index


@dataclass
class Opponent:
    """Searches the designs that `driver` makes, and measures their β by `gauge`. `effort` scales how many it tries.

    `driver` is replaced when a table has been repaired. With `robust`, the fast estimate only ranks designs.
    `hard` are the situations that a rule knows to be so, which every search tries in every box.
    """

    driver: Driver
    gauge: Gauge
    seed: Seed
    effort: float = 1.0
    robust: bool = False
    budgets: Budgets = field(default_factory=Budgets)
    hard: Sequence[Mapping[str, float]] = ()
    workers: Workers = field(default_factory=Workers)

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)
        self.tried = self.measure(self.driver.region.centres(np.empty(0, np.intp)))
        """Every design of the last search."""

    def _share(self, budget: int, boxes: Index) -> float:
        """The part of a budget that falls to some boxes."""
        even_share = len(boxes) / self.driver.region.boxes
        share = max(even_share, min(_LEAST_SHARE, _MOST_FAVOURED * even_share))
        return budget * self.effort * self.gauge.effort * share

    def _tried(self, points: Points, grade: Grade) -> tuple[Findings, Index]:
        """The findings at the points that pass, and the rows of those points."""

        def chunk(rows: Index) -> tuple[Findings, Index]:
            found, passing = self._tried_at_once(points.take(rows), grade)
            return found, rows[passing]

        parts, rows = zip(*self.workers.each("searching", chunk, len(points), _BATCH, _WORTH_SHARING), strict=True)
        return Findings.joined(parts), np.concatenate(rows)

    def _tried_at_once(self, points: Points, grade: Grade) -> tuple[Findings, Index]:
        designs = self.driver.designs(points)
        rows = np.flatnonzero(designs.accepted)
        has_beta = defined = np.zeros(0, bool)
        if rows.size:
            has_beta, defined = self.gauge.has_beta(take(designs.values, rows), len(rows))
        in_range = np.abs(designs.normalised[rows] - 0.5) <= 0.5
        on_limit = points.fractions[rows, DEPTH] == 0
        # Far out of the range, equations overflow.
        has_beta = has_beta & (defined | in_range | on_limit)
        # Moments that no variable can have are a fault of the rule within its ranges, and to be expected at their ends.
        varying = points.fractions[rows, :DEPTH][:, [c.varies for c in self.driver.region.coordinates]]
        off_all_ends = ((varying > 0) & (varying < 1)).all(axis=1) & in_range
        kept = has_beta | (off_all_ends & on_limit)
        rows = rows[kept]
        count = len(rows)
        measured = np.flatnonzero(has_beta[kept])
        values = take(designs.values, rows)
        unknown = Sampled.exact(np.full(count, np.nan))
        found = unknown.with_rows(measured, self.gauge.beta(take(values, measured), len(measured), grade))
        findings = Findings(
            boxes=points.boxes[rows],
            fractions=points.fractions[rows],
            beta=found.beta,
            target=self.gauge.target(values, count),
            error=found.error,
            sure=found.sure,
            undefined=found.undefined,
            grade=np.full(count, int(grade)),
        )
        return findings, rows

    def measure(self, points: Points, grade: Grade = Grade.ROUGH) -> Findings:
        """The findings at those of `points` that the check passes, by an estimate of this `grade`."""
        return self._tried(points, grade)[0]

    def excess_at(self, points: Points) -> Array:
        """A rough β less its target at each of `points`; +inf where the check does not pass it."""
        found, rows = self._tried(points, Grade.ROUGH)
        excess = np.full(len(points), np.inf)
        excess[rows] = found.excess
        return excess

    def search(self, boxes: Index | None = None, known: Points | None = None) -> Findings:
        """The worst designs in some `boxes`, or in all, and the most reliable tabulated one of each.

        `known` are points that an earlier search found.
        """
        driver, region, random = self.driver, self.driver.region, self.random
        boxes = np.arange(region.boxes) if boxes is None else boxes
        points = survey(region, boxes, self._share(self.budgets.survey, boxes), driver.has_depth, random)
        points = Points.joined([points, *(in_situation(region, boxes, values) for values in self.hard)])
        if known:
            points = Points.joined([points, known])
        found = self.measure(region.distinct(points))
        finder = EdgeFinder(driver, self.gauge.watched, self.budgets.edges, self.workers)
        lines = lines_through_boxes(region, boxes, self._share(self.budgets.lines, boxes), driver.has_depth, random)
        edges = finder.find(lines, random)
        found = self._with(found, edges.with_sides())
        landmarks, moving = landmarks_of(region, edges, lines)
        if landmarks.columns.size:
            budget = self._share(self.budgets.at_landmarks, boxes) / _LANDMARK_ROUNDS
            for _ in range(_LANDMARK_ROUNDS):
                bases = self._worst_or_centres(found, boxes)
                found = self._with(found, at_landmarks(region, bases, landmarks, budget, random))
        if len(found):
            found = self._minimised(found, boxes, finder, edges, moving)
        self.tried = found
        return self._refined(found)

    def _minimised(self, found: Findings, boxes: Index, finder: EdgeFinder, edges: Edges, moving: Index) -> Findings:
        """The third stage. `moving` are the rows of those `edges` whose place depends on other coordinates."""
        region, random = self.driver.region, self.random
        sensitive = sensitive_columns(region, found, self.excess_at, self.driver.has_depth)
        across = _across_ridges(edges, moving if self.budgets.ridge_lines else moving[:0], sensitive)
        if across.size:
            budget = self._share(self.budgets.ridge_lines, boxes)
            lines = lines_through_corners(region, boxes, across, len(sensitive), budget, random)
            ridges = finder.find(lines, random, only_sharp=bool(edges.sharp[moving].any()))
            found = self._with(found, ridges.with_sides())
        found = self._with(found, other_options(region, _worst(found)))
        most_starts = int(self._share(self.budgets.starts, boxes)) + 1
        starts_a_box = min(self.budgets.starts_a_box, max(1, most_starts // len(boxes)))
        first, *second = self._descents(found, boxes, sensitive, starts_a_box, most_starts)
        found = self._after(found, [first, self._inner_descent(found), *second])  # So that two cores get one each.

        before = found.least_by_box(region.boxes)
        borrowed = from_neighbours(region, _worst(found), boxes, self._share(self.budgets.borrowed, boxes))
        found = self._with(found, borrowed)
        # Two failure modes add up along a ridge that no coordinate follows, so lines cross it beside the worst.
        if across.size:
            others = np.union1d(sensitive, across)
            for reach in _RIDGE_REACHES:
                lines = lines_through_points(
                    _worst(found), across, others, reach, self._share(self.budgets.lines, boxes), random
                )
                found = self._with(found, finder.find(lines, random).with_sides())
        worsened = np.flatnonzero(found.least_by_box(region.boxes) < before - _NO_DIFFERENCE)
        if not worsened.size:
            return found
        most_starts = int(self._share(self.budgets.starts, boxes) / 2) + 1
        return self._after(found, self._descents(found, worsened, sensitive, 1, most_starts))

    def _with(self, found: Findings, points: Points) -> Findings:
        """`found`, and the findings at further `points`."""
        return Findings.joined([found, self.measure(self.driver.region.distinct(points))]) if len(points) else found

    def _worst_or_centres(self, found: Findings, boxes: Index) -> Points:
        worst = _worst(found)
        return Points.joined([worst, self.driver.region.centres(np.setdiff1d(boxes, worst.boxes))])

    def _descents(self, found: Findings, boxes: Index, columns: Index, each: int, most: int) -> list[_Descent]:
        """Along `columns` from bad designs of `found`: up to `each` in every one of `boxes`, and `most` in all."""
        own = found.take(np.isin(found.boxes, boxes))
        starts = distinct_starts(own, columns, each)[:most]
        groups = 2 if 2 * len(starts) * len(columns) >= _WORTH_SHARING else 1  # By the points of a first step.
        return [_Descent(own.take(starts[group::groups]), columns) for group in range(groups)]

    def _inner_descent(self, found: Findings) -> _Descent:
        """Deep inside the limit another failure may wait, which depends on quantities that do not matter on it."""
        inner = found.take(found.fractions[:, DEPTH] > _DEEP)
        starts = inner.worst_in_each_box()[: self.budgets.inner_starts]
        return _Descent(inner.take(starts), moving_columns(self.driver.region, has_depth=False))

    def _after(self, found: Findings, descents: Sequence[_Descent]) -> Findings:
        """`found`, and the findings at the ends of `descents`."""

        def ends(rows: Index) -> Points:
            starts, columns = descents[rows[0]]
            return descend(starts.points, starts.excess, columns, self.excess_at)

        return self._with(found, Points.joined(self.workers.each("searching", ends, len(descents), 1)))

    def _refined(self, found: Findings) -> Findings:
        """The fourth stage: the worst designs of each box, and its most reliable tabulated one, measured closely."""
        tabulated = self.tabulated(found)
        best = tabulated[least_in_each(found.boxes[tabulated], -found.excess[tabulated])]
        each = _REFINED if self.driver.region.boxes < _MANY_BOXES else 1
        return self.judged(found.points.take(np.union1d(found.worst_in_each_box(each), best)))

    def tabulated(self, found: Findings) -> Index:
        """The rows of the findings that lie at tabulated values, and on the limit that the requirement itself sets."""
        rows = np.flatnonzero(self.driver.region.tabulated(found.points))
        return rows[~self.driver.designs(found.points.take(rows), judge=False).at_guard] if rows.size else rows

    def judged(self, points: Points) -> Findings:
        """The findings at `points`, measured closely. The worst of those that stay unsure get the robust estimate."""
        found = self.measure(points, Grade.FINE)
        if self.robust:
            return self.measure(found.points.take(found.worst_in_each_box()), Grade.ROBUST)
        unsure = np.flatnonzero(~found.sure & ~(found.excess > _CLEARLY_SAFE))
        worst_first = unsure[np.argsort(found.excess[unsure], kind="stable")]
        return self._robustly(found, worst_first[:_MOST_UNSURE])

    def closely(self, points: Points) -> Findings:
        """The findings at `points`, as from `judged`, where every design counts and not only the worst."""
        found = self.measure(points, Grade.ROBUST if self.robust else Grade.FINE)
        return self._robustly(found, np.flatnonzero(~found.sure & (found.grade == Grade.FINE)))

    def _robustly(self, found: Findings, rows: Index) -> Findings:
        """The findings, in the same order, with the robust estimate in those of `rows` where it differs."""
        if not rows.size:
            return found
        fast = found.take(rows)
        robust = self.gauge.beta(self.driver.designs(fast.points).values, len(rows), Grade.ROBUST)
        differs = disagree(Sampled(fast.beta, fast.error, fast.undefined, fast.sure), robust) | ~fast.sure
        used = replace(
            fast, beta=robust.beta, error=robust.error, sure=robust.sure, grade=np.full(len(rows), Grade.ROBUST)
        )
        order = np.arange(len(found))
        order[rows[differs]] = len(found) + np.flatnonzero(differs)
        return Findings.joined([found, used]).take(order)

    def confirm(self, found: Findings) -> tuple[Findings, bool]:
        """Compare the worst of `found`, and any that a probe doubts, with the robust estimate.

        Returns the findings with that estimate where it differs, and whether the fast one can be trusted with the
        rest. If not, the opponent has changed to slower estimates, and must search again.
        """
        fast = np.flatnonzero((found.grade == Grade.FINE) & found.sure & ~np.isnan(found.beta))
        if self.robust or not fast.size:
            return found, True
        worst = fast[found.take(fast).worst_in_each_box()]
        others = np.setdiff1d(fast, worst)
        probed = np.concatenate([self.random.permutation(worst), self.random.permutation(others)])[:_PROBED]
        doubts = self.gauge.doubts(self.driver.designs(found.points.take(probed)).values, found.beta[probed])
        most_doubted = np.argsort(doubts, kind="stable")[::-1][: min(_MOST_DOUBTED, np.count_nonzero(doubts))]
        confirmed = self._robustly(found, np.union1d(worst[:_CONFIRMED], probed[most_doubted]))
        counts = np.where(confirmed.sure[fast], 1.0, 0.0)
        overstated = (found.excess[fast] - confirmed.excess[fast]) * counts
        trusted = overstated.max() <= _OVERSTATED and -overstated.min() <= _UNDERSTATED
        if not trusted:
            # First the fast estimate is made thorough. If it was so already, the robust one takes over.
            self.robust = self.gauge.thorough
            self.gauge.thorough = True
        return confirmed, bool(trusted)

    def plainest(self, worst: Findings) -> Findings:
        """The one design in `worst`, with each quantity moved towards its usual value as far as β stays the same."""
        plain = worst.points
        excess = self.excess_at(plain)[0]
        for column, coordinate in enumerate(self.driver.region.coordinates):
            if len(coordinate.intervals) != 1 or coordinate.role.is_axis:
                continue
            usual = usual_fraction(self.driver.rule, coordinate)
            from_usual = np.linspace(usual, plain.fractions[0, column], _STEPS_TO_USUAL)
            moved = plain.take(np.zeros(_STEPS_TO_USUAL, np.intp)).moved(column, from_usual)
            same = np.flatnonzero(np.isclose(self.excess_at(moved), excess, rtol=0, atol=_NO_DIFFERENCE))
            if same.size:
                plain = moved.take(same[:1])
        return replace(worst, fractions=plain.fractions)

    def attack(self, boxes: Index | None = None) -> Findings:
        """The findings of a search of some `boxes`, or of all, repeated until the robust estimate confirms them."""
        found, confirmed = self.confirm(self.search(boxes))
        while not confirmed:
            found, confirmed = self.confirm(self.search(boxes, found.points))
        return found


def _worst(found: Findings) -> Points:
    """The worst point of each box, the worst of all first."""
    return found.points.take(found.worst_in_each_box())


def _across_ridges(edges: Edges, moving: Index, sensitive: Index) -> Index:
    """The one or two fractions along which most of the `moving` edges were met, above all the sharp ones."""
    columns = edges.columns[moving]
    by_sharpness = np.where(edges.sharp[moving], 1, _SMOOTH_WEIGHT)
    by_sensitivity = np.where(np.isin(columns, sensitive), 1, _INSENSITIVE_WEIGHT)
    counts = np.bincount(columns, by_sharpness * by_sensitivity)
    ranked = np.argsort(-counts, kind="stable")[:2]
    return ranked[counts[ranked] > _RUNNER_UP_SHARE * counts.max(initial=0)]
