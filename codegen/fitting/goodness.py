"""How well a fit does: plotting positions, the probability plot, and a test."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Mask
from .regression import Regression, regress

_REFITS, _MOST_TESTED = 299, 5000


@dataclass(frozen=True)
class Plot:
    """Points and a fitted line. On probability paper, `ticks` gives the height of each printed probability."""

    title: str
    x_label: str
    y_label: str
    points: tuple[Array, Array]
    line: tuple[Array, Array]
    log_x: bool = False
    log_y: bool = False
    ticks: Sequence[tuple[float, str]] = ()
    band: tuple[Array, Array] | None = None
    """The lower and upper x of the line."""
    run_outs: tuple[Array, Array] | None = None


def plotting_positions(values: Array, run_out: Mask) -> tuple[Array, Array]:
    """The failures in rising order, each at i/(n + 1), with Johnson's adjusted rank where there are run-outs."""
    order = np.lexsort((run_out, values))
    left = len(values) - np.flatnonzero(~run_out[order])
    return values[order][~run_out[order]], 1 - np.cumprod(left / (left + 1))


def paper_ticks(law: Any, most: float = 0.999) -> list[tuple[float, str]]:
    chances = (0.001, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999, 0.9999, 0.99999, 0.999999)
    return [(float(law.ppf(p)), f"{100 * p:.6g}") for p in chances if p <= most]


def anderson_darling(log_cdf: Array, log_survival: Array) -> float:
    """Of values in rising order."""
    count = len(log_cdf)
    return float(-count - (2 * np.arange(count) + 1) @ (log_cdf + log_survival[::-1]) / count)


def goodness(fit: Regression, design: Array, run_out: Mask) -> dict[str, float]:
    """The straightness of the probability plot; and with no run-outs, Anderson and Darling's test by simulation."""
    law = fit.noise.law
    residuals, chances = plotting_positions(fit.residuals, run_out)
    measures = {"plot_correlation": float(np.corrcoef(residuals, law.ppf(chances))[0, 1])}
    if run_out.any() or len(run_out) > _MOST_TESTED:
        return measures

    def statistic(z: Array) -> float:
        return anderson_darling(law.logcdf(np.sort(z)), law.logsf(np.sort(z)))

    samples = law.rvs(size=(_REFITS, len(run_out)), random_state=np.random.default_rng(0))
    simulated = np.array([statistic(regress(y, design, run_out, fit.noise).residuals) for y in samples])
    found = statistic(fit.residuals)
    return measures | {"anderson_darling": found, "p_value": float((1 + (simulated >= found).sum()) / (1 + _REFITS))}


def poor_fit(measures: dict[str, float]) -> list[str]:
    poor = measures["p_value"] < 0.05 if "p_value" in measures else measures["plot_correlation"] < 0.9
    return ["the data do not follow this model well; look at the plot before using it"] * poor
