"""The mean, the COV and the best of the rule language's distributions, for one column of results."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from ..arrays import Array
from ..results import FitResult
from .data import Wanted, read_data
from .goodness import Plot, anderson_darling, paper_ticks, plotting_positions, poor_fit
from .options import Options
from .regression import parameter

VALUE = Wanted(("value", "result"), positive=False)
_POSITIVE = {
    "lognormal": stats.lognorm,
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "frechet": stats.invweibull,
}
_RESAMPLES = 2000


def _candidates(x: Array) -> dict[str, Any]:
    """Each with two parameters. The bounded ones get unbiased ends, since likelihood alone would hug the data."""
    gap, above = np.ptp(x) / (len(x) - 1), (x.mean() - x.min()) / (len(x) - 1)
    laws = {
        "normal": stats.norm(*stats.norm.fit(x)),
        "gumbel": stats.gumbel_r(*stats.gumbel_r.fit(x)),
        "uniform": stats.uniform(x.min() - gap, np.ptp(x) + 2 * gap),
        "exponential": stats.expon(x.min() - above, x.mean() - x.min() + above),
    }
    for name, law in _POSITIVE.items() if x.min() > 0 else ():
        try:
            shape, _, scale = stats.weibull_min.fit(1 / x, floc=0) if name == "frechet" else law.fit(x, floc=0)
        except (ValueError, RuntimeError):  # SciPy finds no fit of this family, so it is no candidate.
            continue
        laws[name] = law(shape, 0, 1 / scale if name == "frechet" else scale)
    return laws


def fit_scatter(path: Path, options: Options) -> tuple[FitResult, list[Plot]]:
    data, confidence = read_data(path, [VALUE], options.column), options.confidence
    column = data.columns[0]
    # From absolute zero, so that a temperature has a COV and a bound like any other quantity.
    zero = column.unit.from_si(0.0)
    x, count = np.sort(column.values) - zero, len(column.values)
    size, tails = np.abs(x).mean(), [(1 - confidence) / 2, (1 + confidence) / 2]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        laws = _candidates(x / size)
        aic = {name: 4 - 2 * float(law.logpdf(x / size).sum() - count * np.log(size)) for name, law in laws.items()}
    aic = dict(sorted(((name, value) for name, value in aic.items() if np.isfinite(value)), key=lambda item: item[1]))
    best = next(iter(aic))
    law, mean, std = laws[best], float(x.mean()), float(x.std(ddof=1))
    samples = law.rvs(
        size=(max(200, min(_RESAMPLES, 4_000_000 // count)), count), random_state=np.random.default_rng(0)
    )

    def with_bounds(value: float, simulated: Array) -> Array:
        """How far the statistic scatters in samples of the fitted law, taken in logarithms."""
        return value / np.array([1, *np.quantile(simulated / np.sqrt(np.mean(simulated**2)), tails)])

    spreads, unit = samples.std(axis=1, ddof=1), column.unit.text
    parameters = {
        "mean": parameter(mean + zero + np.array([0, *stats.t.ppf(tails, count - 1)]) * std / np.sqrt(count), unit)
    }
    parameters["std"] = parameter(with_bounds(std, spreads), unit)
    moments = f"mean = {column.text(mean + zero)}, std = {column.text(std)}"
    if x.min() > 0:
        parameters["cov"] = parameter(with_bounds(std / mean, spreads / samples.mean(axis=1)))
        moments = f"mean = {column.text(mean + zero)}, cov = {std / mean:.4g}"
    if best == "uniform":
        moments = "low = {}, high = {}".format(*(column.text(end * size + zero) for end in law.support()))
    chances = plotting_positions(x, data.run_out)[1]
    measures = {"plot_correlation": float(np.corrcoef(x, law.ppf(chances))[0, 1])}
    measures["anderson_darling"] = anderson_darling(law.logcdf(x / size), law.logsf(x / size))
    measures |= {f"aic_{name}": value for name, value in aic.items()}
    rivals = [name for name, value in aic.items() if name != best and value < aic[best] + 2]
    findings = [
        f"These fit about as well, and their tails differ: {', '.join(rivals)}. Choose on physical grounds."
    ] * bool(rivals)
    name = "_".join("".join(c if c.isalnum() else " " for c in column.name.lower()).split())
    lines = (
        "[variables]",
        f'{name if name.isascii() and name.isidentifier() else "value"} = {{ dist = "{best}", {moments} }}',
    )
    result = FitResult(
        "scatter",
        best,
        count,
        0,
        confidence,
        parameters,
        {},
        measures,
        lines,
        tuple(findings),
        (*data.warnings, *poor_fit(measures)),
    )
    heights = np.linspace(-1, 1, 60) * stats.norm.isf(0.5 / (count + 1))
    points, line = (x + zero, stats.norm.ppf(chances)), (law.ppf(stats.norm.cdf(heights)) * size + zero, heights)
    return result, [
        Plot(
            f"The {best} fit, on normal probability paper",
            column.label,
            "Probability, %",
            points,
            line,
            ticks=paper_ticks(stats.norm),
        )
    ]
