"""The promise of a table, put to the opponent. A cell that falls short is raised, or else holds no number.

A kind hands over a function that gives its columns for any extra β in each cell. The opponent searches the table, each
cell that falls short gets more, and the search is repeated wherever much has moved.
"""

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np

from ..arrays import Array, Index, Mask, Values, take
from ..assessment.advice import shortfall_text
from ..assessment.drivers import Driver
from ..assessment.findings import SHORTFALL, Findings
from ..assessment.promises import opponent_of, table_driver
from ..assessment.proposals import survey
from ..checking.lookups import read_table
from ..checking.scope import domain_note
from ..edition.status import CellStatus, Statuses
from ..edition.table import Column, Table
from ..expressions.program import evaluate
from ..expressions.tree import Name, Node, inline, names_in
from .independence import confirm_independence
from .problem import Computed, Problem, Purpose
from .random_model import undefined_note
from .trials import spread

# Of an extra β for each cell: the rounded columns that have it.
Publish = Callable[[Array], dict[str, Array]]
# Of designs that fall short: the cell of each, their values, their normalised adjusted quantity, and their excess of β.
Learn = Callable[[Index, Values, Array, Array], None]

AIM = 0.003  # Calibration aims this far above the target, so that sampling error seldom calls for a repair.
_SEARCHES, _REPAIRS = 8, 12
_TAUGHT = 3
_MOVED = 0.004  # A value that changes by this share moves the corners of the limit, and calls for a new search.
_WASTEFUL = 0.5  # A cell that is raised by this much β gets a warning.
_LARGEST_RAISE = 2.0  # In β, at one time.
# Rounding can swallow a small raise, and β may answer a large one only slowly. The next raise is then so much larger.
_GAIN_IF_SWALLOWED, _GAIN_IF_SLOW, _ATTEMPTS_BEFORE_SLOW = 2.5, 1.5, 4


def verified(
    problem: Problem, publish: Publish, status: Statuses, repair: bool, safe_side: int = 0, learn: Learn | None = None
) -> Computed:
    """The columns that `publish` gives once the opponent finds no shortfall, with the β that it found.

    Without `repair`, the β is only measured. `status` is that of each cell so far, and is changed in place. A table of
    limits with a `safe_side`, +1 or -1, must hold for all values on that side too. If a kind can `learn` of the
    designs that fall short, a cell is raised only where that does not move it.
    """
    if problem.provisional:
        unknown = np.full(problem.spec.cells, np.nan)
        return Computed(publish(np.zeros(problem.spec.cells)) | {"beta_min": unknown, "beta_max": unknown}, status)
    trial = _Verification(problem, publish, status, repair, safe_side, learn)
    if (status == CellStatus.OK).any():
        confirm_independence(problem, trial.opponent.driver, status)
        trial.settle()
    return trial.result()


def provisional_table(problem: Problem, columns: Values, status: Statuses) -> Table:
    """A table with these `columns`, in SI, that a check can read before it is finished."""
    spec, is_ok = problem.spec, status == CellStatus.OK
    filled = {
        name: Column(spec.columns[name].quantity, np.where(is_ok, values, np.nan), "")
        for name, values in columns.items()
    }
    return Table(spec.name, "", spec.entry.kind, spec.axes, filled, list(status), [""] * spec.cells)


class _Verification:
    """A table while the opponent works on it. The opponent's boxes are its cells, unless it searches further inputs."""

    def __init__(
        self, problem: Problem, publish: Publish, status: Statuses, repair: bool, safe_side: int, learn: Learn | None
    ) -> None:
        self.problem, self.publish, self.status = problem, publish, status
        self.may_repair, self.safe_side, self.learn = repair, safe_side, learn
        self.cells = problem.spec.cells
        self.extra = np.zeros(self.cells)
        self.columns = publish(self.extra)
        seed = problem.seed(Purpose.VERIFICATION)
        self.opponent = opponent_of(self._driver(), problem.spec.domain, problem.workers, seed)
        self.boxes_a_cell = self.opponent.driver.region.boxes // self.cells
        self.found = self.opponent.tried
        self.unsettled = np.zeros(self.cells, bool)
        self.worst_shortfall = 0.0
        self.advice: Callable[[], str] | None = None

    def settle(self) -> None:
        """Search, repair, and search again where a repair has moved much, until nothing more is found."""
        everywhere = np.ones(self.cells, bool)
        to_search = everywhere
        for _ in range(_SEARCHES):
            self._search(to_search)
            fell_short = self._least_excess() < -SHORTFALL
            to_search = self._repair()
            self.unsettled = fell_short & to_search
            if not self._boxes(to_search).size:
                self.found, trusted = self.opponent.confirm(self.found)
                to_search = self._repair() if trusted else everywhere
            if not self._boxes(to_search).size:
                return
        # Some cells never came to rest. The others still need their confirmation, and there is no search left.
        self.found, trusted = self.opponent.confirm(self.found)
        if not trusted:
            self.unsettled = everywhere

    def result(self) -> Computed:
        """Withhold every cell whose promise is in doubt, and give the rest with their evidence."""
        passes_nothing = np.isposinf(self._least_excess())
        unmeasurable = np.isneginf(self._least_excess())
        self._withhold(self.unsettled | unmeasurable | (passes_nothing & ~self._out_of_scope(passes_nothing)))
        if self.may_repair:
            self._withhold(self._least_excess() < 0)
        rule, spec = self.problem.rule, self.problem.spec
        notes = (*undefined_note(self.found.undefined), *self._target_note(), *domain_note(rule, spec))
        return Computed(self.columns | self._achieved(), self.status, notes, warnings=self._warnings())

    @property
    def _table(self) -> Table:
        return provisional_table(self.problem, self.columns, self.status)

    def _driver(self, scoped: bool = True) -> Driver:
        return table_driver(self.problem.rule, self._table, self.problem.tables, scoped, self.safe_side)

    def _cells(self, boxes: Index) -> Index:
        return boxes // self.boxes_a_cell

    def _boxes(self, cells: Mask) -> Index:
        """Of those `cells` that still hold a number."""
        return np.flatnonzero((cells & (self.status == CellStatus.OK)).repeat(self.boxes_a_cell))

    def _search(self, cells: Mask) -> None:
        again = cells[self._cells(self.found.boxes)]
        fresh = self.opponent.search(self._boxes(cells), self.found.points.take(again))
        self.found = Findings.joined([self.found.take(~again), fresh])

    def _least_excess(self) -> Array:
        """Of β over its target, in each cell; +inf where no design passes."""
        by_box = self.found.least_by_box(self.opponent.driver.region.boxes)
        return by_box.reshape(self.cells, self.boxes_a_cell).min(axis=1)

    def _repair(self) -> Mask:
        """Raise cells until no design found so far falls short. Returns the cells in which much has moved."""
        if not self.may_repair:
            return np.zeros(self.cells, bool)
        first, gain = self.columns, np.ones(self.cells)
        self._note_the_worst()
        for attempt in range(_REPAIRS):
            short = self.found.take((self.found.excess < 0) & np.isfinite(self.found.excess))
            if not len(short):
                break
            raises, before = self._raises(short), self.columns
            if self.learn is not None:
                self._teach(self.learn, short)
                raises[_changed(before, self.publish(self.extra), 0)] = 0
            self.extra = self.extra + raises * gain
            self.columns = self.publish(self.extra)
            changed = _changed(before, self.columns, 0)
            gain[(raises != 0) & ~changed] *= _GAIN_IF_SWALLOWED
            if attempt >= _ATTEMPTS_BEFORE_SLOW:
                gain[(raises != 0) & changed] *= _GAIN_IF_SLOW
            self._judge_again(self._reading_any(changed))
        self._withhold(self._least_excess() < 0)
        return self._reading_any(_changed(first, self.columns, _MOVED))

    def _teach(self, learn: Learn, short: Findings) -> None:
        """Hand the kind the worst few designs of each box."""
        worst, driver = short.take(short.worst_in_each_box(_TAUGHT)), self.opponent.driver
        designs = driver.designs(worst.points)
        values = {**designs.values, **driver.region.values(worst.points)}
        assert self.problem.spec.adjust
        adjusted = driver.chart.adjust.value_at(designs.normalised)
        learn(self._cells(worst.boxes), values, self.problem.spec.adjust.normalise(adjusted), worst.excess)

    def _judge_again(self, cells: Mask) -> None:
        """Put the designs found in some `cells` on the limit that the table has now."""
        self.opponent.driver = self._driver()
        affected = cells[self._cells(self.found.boxes)]
        again = self.opponent.judged(self.found.points.take(affected & self._is_in_sound_cell()))
        self.found = Findings.joined([self.found.take(~affected), again])

    def _is_in_sound_cell(self) -> Mask:
        return self.status[self._cells(self.found.boxes)] == CellStatus.OK

    def _withhold(self, cells: Mask) -> None:
        cells = cells & (self.status == CellStatus.OK)
        if cells.any():
            self.status[cells] = CellStatus.NOT_VERIFIED
            self.opponent.driver = self._driver()
            self.found = self.found.take(self._is_in_sound_cell())

    def _note_the_worst(self) -> None:
        """With the table that still passes it, in case a warning should put it into words."""
        excess = self.found.excess
        if len(excess) and -excess.min() > max(self.worst_shortfall, SHORTFALL):
            self.worst_shortfall = -excess.min()
            self.advice = partial(shortfall_text, copy(self.opponent), self.found, int(excess.argmin()))

    def _raises(self, short: Findings) -> Array:
        """The extra β for each cell. Of the cells between which a design is interpolated, a far one takes less."""
        wanted = np.minimum(AIM / 2 - short.excess, _LARGEST_RAISE)
        raises = np.zeros(self.cells)
        reading = read_table(self._table, {axis.name: Name(axis.name) for axis in self.problem.spec.axes}, "")
        if len(reading.corners) == 1:
            np.maximum.at(raises, self._cells(short.boxes), wanted)
            return raises
        values = self.opponent.driver.region.values(short.points)

        def at_designs(node: Node) -> Array:
            return np.broadcast_to(evaluate(inline(node, reading.definitions), values), len(short))

        weights = np.array([at_designs(weight) for _, weight in reading.corners])  # Of shape (corners, designs).
        shares = np.minimum(1, 3 * weights / weights.max(axis=0))
        shares = shares / (shares * weights).sum(axis=0)  # So that the interpolated raise is the one wanted.
        for (row, _), share in zip(reading.corners, shares, strict=True):
            np.maximum.at(raises, at_designs(Name(row)).astype(np.intp) - 1, wanted * share)
        return raises

    def _reading_any(self, cells: Mask) -> Mask:
        """The cells whose designs read one of `cells`: themselves, and those that interpolate towards them."""
        axes = self.problem.spec.axes
        readers = cells.reshape([axis.size for axis in axes]).copy()
        for place, axis in enumerate(axes):
            if axis.between in ("linear", "log"):
                along = np.moveaxis(readers, place, 0)
                along[:-1] |= along[1:].copy()
        return readers.ravel()

    def _out_of_scope(self, cells: Mask) -> Mask:
        """Which of some cells, where no design passes, have only the rule's scope to thank for that."""
        if not self._boxes(cells).size:
            return np.zeros(self.cells, bool)
        driver = self._driver(scoped=False)
        boxes_a_cell = driver.region.boxes // self.cells
        points = survey(driver.region, np.flatnonzero(cells.repeat(boxes_a_cell)), 0, False, self.opponent.random)
        passing = points.boxes[driver.designs(points).accepted]
        return np.isin(np.arange(self.cells), passing // boxes_a_cell)

    def _targets(self) -> Array:
        """The target β of each cell, in its first situation."""
        problem, trials = self.problem, spread(self.problem, 1)
        _, first_of_each_cell = np.unique(trials.cell, return_index=True)
        assert problem.spec.kind.target is not None
        return problem.evaluate(problem.spec.kind.target, take(trials.values, first_of_each_cell))

    def _target_note(self) -> list[str]:
        """A target that no axis or situation decides stands nowhere else in the printed table."""
        assert self.problem.spec.kind.target is not None
        is_constant = not names_in(self.problem.expand(self.problem.spec.kind.target))
        return [f"The target is β = {self._targets()[0]:.3g}."] if is_constant else []

    def _achieved(self) -> dict[str, Array]:
        """The columns `beta_min` and `beta_max`. The second counts only designs at tabulated values."""
        found, least, target = self.found, self._least_excess(), self._targets()
        most = least.copy()
        tabulated = self.opponent.tabulated(found)
        np.maximum.at(most, self._cells(found.boxes[tabulated]), found.excess[tabulated])
        return {
            "beta_min": np.where(np.isfinite(least), target + least, np.nan),
            "beta_max": np.where(np.isfinite(least), target + most, np.nan),
        }

    def _warnings(self) -> tuple[str, ...]:
        raised = self.extra[self.status == CellStatus.OK].max(initial=0)
        withheld = (self.status == CellStatus.NOT_VERIFIED).any()
        if not self.advice or not (withheld or raised > _WASTEFUL):
            return ()
        what = "cells were withheld" if withheld else f"cells were raised by up to {raised:.2f} in β"
        return (f"{what}. As first calibrated, {self.advice()}",)


def _changed(before: Values, after: Values, share: float) -> Mask:
    """The cells in which some column has moved by more than a `share` of itself."""
    same = [np.isclose(after[name], before[name], rtol=share, atol=0, equal_nan=True) for name in before]
    return ~np.all(same, axis=0)
