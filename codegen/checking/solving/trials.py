"""A check as a function of one of its inputs. All else that was entered stays, and all that follows is worked anew."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...arrays import Array, Index, Mask
from ...expressions.program import Program, together
from ...expressions.tree import Name, Node, call, names_in, reach
from ..plan import Plan, verdict_plan
from ..runner import Entered, Outcome, run
from ..utilisation import PASS_LIMIT, UTILISATION
from ..verdict import Verdict
from .switches import switches_in

WholeCheck = Callable[[Entered, int], Outcome]
"""Checks so many designs, with all that the source of some of their inputs adds to the verdicts."""


@dataclass(frozen=True)
class Trials:
    """What a check says at some `values` of the input, each for the design in its element of `rows`."""

    rows: Index
    values: Array
    passes: Mask
    in_scope: Mask
    excess: Array
    """The demand less the capacity, or anything else that rises towards the limit."""
    watched: Array
    """The value of each switch, of shape (trials, switches)."""
    states: Array
    """The state of each switch, of that shape."""

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Index | Mask) -> "Trials":
        """Some of the trials."""
        return Trials(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def without_switches(self) -> "Trials":
        """The same trials in less memory."""
        none = np.empty((len(self), 0))
        return Trials(self.rows, self.values, self.passes, self.in_scope, self.excess, none, none)

    @staticmethod
    def joined(parts: Sequence["Trials"]) -> "Trials":
        """The trials of all `parts`, in their order."""
        return Trials(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Trials)))


def of_rows(entered: Entered, rows: Index) -> dict[str, Array | float]:
    """What is `entered` for the designs in some `rows`."""
    return {name: np.asarray(value)[rows] if np.ndim(value) else value for name, value in entered.items()}


class MovingCheck:
    """The check of a `plan` as its field `name` moves. `whole_check` is needed where a source adds to verdicts."""

    def __init__(self, plan: Plan, name: str, whole_check: WholeCheck | None = None) -> None:
        self.plan, self.name, self._whole_check = plan, name, whole_check
        quick = verdict_plan(plan)
        self._intake, self._guards = quick.intake, quick.every_guard
        check = plan.check.with_optional_inputs()
        results: list[Node] = [Name(UTILISATION), call("-", check.demand, check.capacity)]
        results += [guard.condition for guard in self._guards]
        nodes = {step: node for step, node in quick.intake.steps.items() if node is not None}
        order = reach(results, nodes)
        moving = {self._intake.step_of(name)}
        for step in order:
            if step in nodes and moving.intersection(names_in(nodes[step])):
                moving.add(step)
        self.switches = switches_in([*(nodes[step] for step in order if step in nodes), *results], moving)
        self._steps = {step: Program(nodes[step]) if step in nodes else None for step in order}
        watched = (switch.value for switch in self.switches)
        self._results = together(*results, *watched)

    def entered_with(self, entered: Entered, rows: Index, values: Array) -> dict[str, Array | float]:
        """The designs in `rows` with these `values`, which replace whatever gave that input."""
        replaced = self.plan.intake.ways_to_give(self.name)
        others = {name: value for name, value in entered.items() if name not in replaced}
        return of_rows(others, rows) | {self.name: values}

    def outcome(self, entered: Entered, rows: Index, values: Array) -> Outcome:
        """The ordinary check of the designs in `rows`, with these `values`."""
        designs = self.entered_with(entered, rows, values)
        return self._whole_check(designs, len(rows)) if self._whole_check else run(self.plan, designs, len(rows))

    def at(self, entered: Entered, rows: Index, values: Array) -> Trials:
        """As `outcome`, but quickly and without words, and with the switches."""
        count = len(rows)
        utilisation, excess, *others = self._results(self._run_steps(self.entered_with(entered, rows, values)))
        passes, in_scope = np.full(count, utilisation <= PASS_LIMIT), np.full(count, True)
        for guard, state in zip(self._guards, others, strict=False):
            passes &= state == 1
            if guard.verdict != Verdict.FAIL:
                in_scope &= state == 1
        watched, states = np.empty((2, len(self.switches), count))
        for place, (switch, value) in enumerate(zip(self.switches, others[len(self._guards) :], strict=True)):
            watched[place], states[place] = value, switch.state(value)
        if self._whole_check:
            outcome = self.outcome(entered, rows, values)
            passes = has_verdict(outcome, Verdict.PASS)
            in_scope = passes | has_verdict(outcome, Verdict.FAIL)
            excess = outcome.utilisation - 1
        return Trials(rows, values, passes, in_scope, np.full(count, excess), watched.T, states.T.astype(np.float32))

    def _run_steps(self, designs: Entered) -> dict[str, Array]:
        entered = {self._intake.step_of(name): value for name, value in designs.items()}
        values: dict[str, Array] = {}
        for step, program in self._steps.items():
            value = np.nan if program is None else program(values)
            if step in entered:
                value = np.where(np.isnan(entered[step]), value, entered[step])
            values[step] = np.where(np.isfinite(value), value, np.nan)
        return values


def has_verdict(outcome: Outcome, verdict: Verdict) -> Mask:
    """Which designs of an `outcome` have this `verdict`."""
    return np.array([own is verdict for own in outcome.verdicts], bool)
