"""Whether one edition of a check passes designs that another does not, whatever made it so."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Values, take
from ..checking.definitions import Tables
from ..checking.plan import Plan
from ..checking.runner import FAIL, PASS, run, run_steps
from ..checking.utilisation import UTILISATION
from .promises import check_driver, promised_domains, unstated_domain
from .proposals import survey
from .realising import as_inputs

_DESIGNS, _MOST_BOXES = 4000, 2000
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Leniency:
    """Of the designs `tried` on the new check's limit, so many did not pass before. `design` is the most telling."""

    tried: int
    gained: int
    design: dict[str, float]
    old_verdict: str = ""
    old_utilisation: float = np.nan
    new_utilisation: float = np.nan


def leniency(old: Plan, new: Plan, new_tables: Tables) -> Leniency | None:
    """None where the two cannot be compared, since the old check needs an input that the new one has not."""
    inputs = _designs_at_the_limit(new, new_tables)
    count = len(next(iter(inputs.values())))
    earlier = _in_terms_of(old, new, inputs)
    if any(spec.default is None and name not in earlier for name, spec in old.inputs.items()):
        return None
    after, before = run(new, inputs, count), run(old, earlier, count)
    verdicts, passes = np.array(before.verdicts), np.array(after.verdicts) == PASS
    admitted = np.all([np.ones(count, bool), *(old.inputs[n].admits(v) for n, v in earlier.items())], axis=0)
    failed = (verdicts == FAIL) & ~(before.utilisation <= 1 + _ROUNDING)
    # A design that only comes into scope because it now uses more of its limit is no sign of leniency.
    stricter = run_steps(old, earlier)[UTILISATION] < after.utilisation - _ROUNDING
    gained = passes & (failed | ((~admitted | ~np.isin(verdicts, (PASS, FAIL))) & ~stricter))
    if not gained.any():
        return Leniency(int(passes.sum()), 0, {})
    row = int(np.where(gained, np.nan_to_num(before.utilisation / after.utilisation, nan=0), -1).argmax())
    design = {name: float(values[row]) for name, values in inputs.items() if name in new.inputs}
    verdict = verdicts[row] if admitted[row] or verdicts[row] == FAIL else "error"
    return Leniency(
        int(passes.sum()), int(gained.sum()), design, verdict, before.utilisation[row], after.utilisation[row]
    )


def _designs_at_the_limit(plan: Plan, tables: Tables) -> dict[str, Array]:
    own = [domain for domain in plan.domains if domain.reading is None]
    driver = check_driver(plan, [*own, *promised_domains(plan), unstated_domain(plan)][0], tables)
    random = np.random.default_rng(0)
    boxes = np.sort(random.permutation(driver.region.boxes)[:_MOST_BOXES])
    designs = driver.designs(survey(driver.region, boxes, _DESIGNS, True, random))
    return as_inputs(driver, take(designs.values, designs.accepted), int(designs.accepted.sum()))


def _in_terms_of(old: Plan, new: Plan, inputs: Values) -> dict[str, Array]:
    """The inputs that both editions have. An option is matched by its name, and is NaN where the old one lacks it."""
    earlier = {}
    for name in inputs.keys() & old.inputs.keys():
        before, after = old.rule.quantities[name], new.rule.quantities[name]
        if after.options:
            places = [before.options.index(option) if option in before.options else np.nan for option in after.options]
            earlier[name] = np.array(places, float)[inputs[name].astype(np.intp)]
        elif before.unit.dimension.matches(after.unit.dimension):
            earlier[name] = inputs[name]
    return earlier
