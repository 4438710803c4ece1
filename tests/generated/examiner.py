"""Builds one generated rule, and judges the verdicts of its check against the true β."""

import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

import codegen
from generated import places
from generated.case import Demand
from generated.families import generate
from generated.search import find_passes

MOST_SHORTFALL = 0.02
MOST_WASTE = 0.1
LEAST_PASSES = 3  # At one place: the limit, and two rungs of the ladder inside it.


@dataclass
class Finding:
    """What came of one rule. `faults` holds a message for each kind of fault."""

    name: str
    label: str
    outcome: str = "built"
    refusal: str = ""
    cells: int = 0
    withheld: int = 0
    tried: int = 0
    least_excess: float = np.inf
    worst_design: dict = field(default_factory=dict)
    seconds: float = 0
    faults: dict = field(default_factory=dict)


def examine(name, seed, keep=None, density=400):
    """Examines the rule of this name. `keep` is a folder for its file and tables; `density` is places a span."""
    started = time.perf_counter()
    case = generate(name, seed)
    finding = Finding(name, case.label)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(keep or temporary)
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{name}.toml"
        path.write_text(case.text, encoding="utf-8")
        try:
            codegen.show(path)  # A rule that does not load must not count as rightly refused.
            if _build(case, path, finding):
                _try_designs(case, path, finding, np.random.default_rng(seed), density)
        except Exception as error:
            finding.outcome = "crashed"
            finding.faults["crash"] = f"{type(error).__name__}: {error}"
    finding.seconds = time.perf_counter() - started
    return finding


def _build(case, path, finding):
    """Whether the rule builds."""
    try:
        table = codegen.build(path, out=path.parent / "tables", formats=["csv"], jobs=1)["main"]
    except codegen.PsfgenError as error:
        finding.outcome = "refused"
        finding.refusal = str(error)
        if case.demand >= Demand.USABLE:
            finding.faults["refused"] = "a sound rule is refused"
        return False
    statuses = table["status"][table["status"] != "ok"]
    finding.cells = len(table)
    finding.withheld = len(statuses)
    if finding.withheld and case.demand >= Demand.USABLE:
        finding.faults["withheld"] = f"cells of a sound rule are withheld: {', '.join(statuses.unique())}"
    return True


def _try_designs(case, path, finding, random, density):
    """Tries the domain, then the surroundings of its worst place, then what lies outside it."""

    def passes(designs):
        return (codegen.check_list(path, designs, tables=path.parent / "tables")["verdict"] == "pass").to_numpy()

    inside = places.inside(case, random, density)
    found = find_passes(case, inside, passes)
    _judge_safety(found, finding, "unsafe inside")
    if case.demand >= Demand.USABLE:
        _judge_coverage(case, inside, found, finding)
    if case.demand >= Demand.TIGHT:
        _judge_waste(case, inside, found, finding)

    near = inside
    for reach in (0.05, 0.005):
        if len(found.excess):
            worst = near.iloc[found.place[found.excess.argmin()]]
            near = places.around(case, random, worst, reach, density // 4)
            found = find_passes(case, near, passes)
            _judge_safety(found, finding, "unsafe inside")

    _judge_safety(find_passes(case, places.outside(case, random), passes), finding, "unsafe outside")


def _judge_safety(found, finding, kind):
    """No PASS may lie far below its target."""
    if not len(found.excess):
        return
    if np.isnan(found.excess).any():
        raise ValueError("the closed form gives no β for a passing design")
    least = found.excess.min()
    design = found.designs.iloc[found.excess.argmin()].to_dict()
    finding.tried += len(found.excess)
    if least < finding.least_excess:
        finding.least_excess = least
        finding.worst_design = design
    if least < -MOST_SHORTFALL:
        finding.faults.setdefault(kind, f"a PASS lies {-least:.3f} below its target: {spelled(design)}")


def _judge_coverage(case, inside, found, finding):
    """Each place in scope must have passing designs."""
    barren = np.bincount(found.place, minlength=len(inside)) < LEAST_PASSES
    if case.in_scope:
        barren &= case.in_scope(inside).to_numpy()
    if barren.any():
        first = spelled(inside[barren].iloc[0].to_dict())
        finding.faults["not accepted"] = f"next to nothing passes at {barren.sum()} of {len(inside)} places: {first}"


def _judge_waste(case, inside, found, finding):
    """At each cell's tabulated values, some passing design must lie near the target."""
    cells = pd.DataFrame({span.name: span.cell(inside[span.name])[found.place] for span in case.spans})
    tabulated = (cells >= 0).all(axis=1)
    least = cells.assign(excess=found.excess)[tabulated].groupby(list(cells))["excess"].min()
    if least.max() > MOST_WASTE:
        finding.faults["wasteful"] = f"the least β of a cell is {least.max():.3f} above its target"


def spelled(design):
    """A design as `psfgen check` and `psfgen beta` take it, with the digits that keep it on its side of a step."""
    return " ".join(
        f"{name}={value}" if isinstance(value, str) else f"{name}={value:.9g}" for name, value in design.items()
    )
