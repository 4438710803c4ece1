"""The Eurocode study's calibration on FORM's β, by psfgen and by OpenTURNS, in one run.

    pip install ".[benchmark]"
    python benchmarks/eurocode.py            # Times a fifth of the peer's work, and scales that.
    python benchmarks/eurocode.py --whole

It finds γG and γQ of equation 6.10 that minimise the weighted mean of (β - 3.8)² over 810 situations, on one core.
psfgen's time is that of the whole command, which also measures the true β and lets the opponent search. The peer's is
that of SciPy's SLSQP around FORM alone. The peer builds each model once, and has exact gradients of the limit state.
It is run in two ways. The plain one starts FORM from the mean, and leaves the gradient of the penalty to SLSQP. The
tuned one starts from the last design point, and takes the gradient of β from that point, at no further cost.

Without `--whole` the peer calibrates on two of the ten places in each range of variable load, and so does psfgen once
more, untimed, to show that the two agree.
"""

import argparse
import compileall
import csv
import statistics
import tempfile
import time
import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import openturns as ot
from measuring import CHECKOUT, run
from scipy import optimize

RULE = CHECKOUT / "examples" / "eurocode-study.toml"
TARGET, TODAY = 3.8, [1.35, 1.5]
PLACES = np.linspace(0, 1, 10)
SOME_PLACES = PLACES[[2, 7]]
REPEATS = 5  # psfgen's time is the median of so many runs.


class Situation:
    """One material, load and pair of load ratios, with its limit state in OpenTURNS."""

    def __init__(self, material, action, place, self_weight):
        share = material["least"] + place * (material["most"] - material["least"])
        strength = ot.LogNormalMuSigma(1, material["strength_cov"]).getDistribution()
        is_fractile = material["strength_k"] == "five_percent"
        strength_k = strength.computeQuantile(0.05)[0] if is_fractile else material["strength_k"]
        laws = [
            lognormal(material["model_mean"], material["model_cov"]),
            strength,
            lognormal(1, 0.1),
            ot.Normal(1, material["weight_cov"]),
            ot.Normal(1, 0.1),
            lognormal(action["load_model_mean"], action["load_model_cov"]),
            ot.GumbelMuSigma(1, action["load_cov"]).getDistribution(),
        ]
        joint = ot.JointDistribution(laws)
        self.variables, self.start = ot.RandomVector(joint), joint.getMean()
        effect = f"{(1 - share) * self_weight} * g + {(1 - share) * (1 - self_weight)} * p + {share} * m * q"
        self.g = ot.SymbolicFunction(["t", "r", "e", "g", "p", "m", "q", "z"], [f"z * t * r - e * ({effect})"])
        loads = [(1 - share) * (self_weight * material["weight_k"] + 1 - self_weight), share * action["load_k"]]
        self.size_per_factor = np.array(loads) * material["todays_gamma"] / strength_k
        self.spread_of_model = np.sqrt(np.log1p(material["model_cov"] ** 2))

    def beta(self, factors, tuned):
        """FORM's β of the design that just passes with these factors, and its gradient by them."""
        size = self.size_per_factor @ factors
        margin = ot.CompositeRandomVector(ot.ParametricFunction(self.g, [7], [size]), self.variables)
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(self.start)
        form = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0))
        form.run()
        result = form.getResult()
        beta = result.getHasoferReliabilityIndex()
        if tuned:
            self.start = result.getPhysicalSpaceDesignPoint()
        # The size multiplies the lognormal model error, so log(size) only shifts that variable.
        by_log_size = -result.getStandardSpaceDesignPoint()[0] / beta / self.spread_of_model
        return beta, by_log_size * self.size_per_factor / size


def lognormal(mean, cov):
    return ot.LogNormalMuSigma(mean, mean * cov).getDistribution()


def by_openturns(places, tuned):
    """The factors, the seconds, and how many times every situation was analysed."""
    rule = tomllib.loads(RULE.read_text(encoding="utf-8"))
    table = rule["tables"]["common"]
    materials, actions = (
        list(zip(rule["choices"][name]["options"].values(), table["axes"][name]["weights"], strict=True))
        for name in ("material", "action")
    )
    ot.Log.Show(ot.Log.NONE)
    start = time.process_time()
    situations, weights = [], []
    for (material, often), (action, likely), place, self_weight in product(
        materials, actions, places, table["situations"]["self_weight_share"]
    ):
        situations.append(Situation(material, action, place, self_weight))
        weights.append(often * likely)
    weights = np.array(weights) / sum(weights)

    def penalty(factors):
        found = [situation.beta(factors, tuned) for situation in situations]
        betas, gradients = map(np.array, zip(*found, strict=True))
        value = weights @ (betas - TARGET) ** 2
        return (value, 2 * (weights * (betas - TARGET)) @ gradients) if tuned else value

    found = optimize.minimize(penalty, TODAY, jac=tuned or None, method="SLSQP", bounds=[(1, 3)] * 2)
    return found.x, time.process_time() - start, found.nfev


def by_psfgen(rule):
    """The factors, and the seconds of the whole command on one core."""
    with tempfile.TemporaryDirectory() as out:
        options = ["--table", "common-form", "--format", "csv", "--jobs", "1", "--out", out]
        seconds = run(["build", rule, *options], out, watch_memory=False).cpu
        with Path(out, rule.stem, "common-form.csv").open(encoding="utf-8-sig") as file:
            cell = next(csv.DictReader(file))
    return [float(cell["gamma_G"]), float(cell["gamma_Q"])], seconds


def by_psfgen_at(places):
    """Its factors for only these places."""
    text = RULE.read_text(encoding="utf-8").replace('"0:1:10"', str(places.tolist()))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, RULE.name).write_text(text, encoding="utf-8")
        return by_psfgen(Path(folder, RULE.name))[0]


def show(name, situations, factors, seconds=""):
    print(f"{name:18}{situations:11}{factors[0]:9.3f}{factors[1]:9.3f}   {seconds}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--whole", action="store_true", help="let the peer calibrate on all 810 situations")
    places = PLACES if parser.parse_args().whole else SOME_PLACES
    print(f"{'':18}{'situations':>11}{'gamma_G':>9}{'gamma_Q':>9}   CPU seconds")
    compileall.compile_dir(CHECKOUT / "codegen", quiet=1)
    runs = [by_psfgen(RULE) for _ in range(REPEATS)]
    own_factors, own_seconds = runs[0][0], statistics.median(seconds for _, seconds in runs)
    show("psfgen", 810, own_factors, f"{own_seconds:.2f}")
    scale = len(PLACES) / len(places)
    if scale > 1:
        own_factors = by_psfgen_at(places)
        show("psfgen", 81 * len(places), own_factors)
    for name, tuned in (("OpenTURNS, plain", False), ("OpenTURNS, tuned", True)):
        factors, seconds, sweeps = by_openturns(places, tuned)
        scaled = f", and so {seconds * scale:.1f} for 810" * (scale > 1)
        ratio = f"{seconds * scale / own_seconds:.0f} times psfgen's"
        show(name, 81 * len(places), factors, f"{seconds:.2f} in {sweeps} sweeps{scaled}: {ratio}")
        if not np.allclose(own_factors, factors, rtol=0, atol=0.005):
            raise SystemExit("the factors differ by more than 0.005")
