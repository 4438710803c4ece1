"""Drives designs to the limit of a check, knowing only its verdicts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from generated.places import designs_at

RUNGS = 20
HALVINGS = 14  # From the distance of two rungs to 2 parts in 10⁵, which is under 0.001 of β.


@dataclass(frozen=True)
class Passes:
    """Passing designs, each with the row of its place and its true β less its target."""

    designs: pd.DataFrame
    place: np.ndarray
    excess: np.ndarray


def find_passes(case, places, passes):
    """At each place, every passing design on a ladder of the driven input, and each edge of the passing ones.

    `passes` says which of a DataFrame of designs get a PASS. It need not be monotone in the driven input.
    """
    ladder = _ladder(case.drive, places)
    rows = np.repeat(np.arange(len(places)), ladder.shape[1])
    passed = passes(designs_at(case, places.iloc[rows], ladder.ravel())).reshape(ladder.shape)

    edge_rows, rung = np.nonzero(passed[:, :-1] != passed[:, 1:])
    lower_passes = passed[edge_rows, rung]
    good = ladder[edge_rows, rung + ~lower_passes]
    bad = ladder[edge_rows, rung + lower_passes]
    edges = _bisect(case, places.iloc[edge_rows], good, bad, passes)

    place = np.concatenate([rows[passed.ravel()], edge_rows])
    designs = designs_at(case, places.iloc[place], np.concatenate([ladder[passed], edges]))
    if designs.empty:
        return Passes(designs, place, np.array([]))
    return Passes(designs, place, case.beta(designs) - designs["target_beta"].to_numpy())


def _ladder(drive, places):
    """Rising values of the driven input, a row for each place."""
    scale = places[drive.per].to_numpy(float) if drive.per else np.ones(len(places))
    rungs = np.outer(scale, np.geomspace(drive.low, drive.high, RUNGS))
    marks = np.tile(drive.marks, (len(places), 1))
    return np.sort(np.hstack([rungs, marks]), axis=1)


def _bisect(case, places, good, bad, passes):
    """The passing values nearest to those that do not pass."""
    if places.empty:
        return good
    for _ in range(HALVINGS):
        middle = np.sqrt(good * bad)
        passed = passes(designs_at(case, places, middle))
        good = np.where(passed, middle, good)
        bad = np.where(passed, bad, middle)
    return good
