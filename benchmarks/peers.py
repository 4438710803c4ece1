"""Design-point calibration of the crack rule by psfgen, OpenTURNS and Pystra, in one run.

    pip install ".[benchmark]"    # Pystra 2 needs Python 3.12
    python benchmarks/peers.py

Each peer gets exact gradients and a secant search on log Lr around its FORM. It runs once from the mean,
as its examples do, and once from a start in each failure mode, which is what a right answer needs.
"""

import importlib.util
import time
import warnings
from itertools import product

import numpy as np
from scipy import optimize, special

import codegen

CELLS = list(product((2.0, 3.09), (0.1, 0.2, 0.3), (0.1, 0.2), (5, 15, 20, 25, 30, 35, 45, 70)))
# Mean values of 1: stress, toughness, yield stress, crack size.
MEAN, COLLAPSE, FRACTURE = [1, 1, 1, 1], [1.3, 1, 0.85, 1], [1.05, 0.4, 1, 1.15]
WRONG = 0.005


def true_lr(cells):
    """The least Lr that fails anywhere on the sphere of radius β, by brute force over 64,000 directions."""
    a, b, c = np.meshgrid(*[np.linspace(0, np.pi / 2, 40)] * 3, indexing="ij")
    directions = np.array([np.cos(a) * np.cos(b), np.sin(a) * np.cos(c), np.cos(a) * np.sin(b), np.sin(a) * np.sin(c)])
    shape = optimize.brentq(lambda k: special.gamma(1 + 2 / k) / special.gamma(1 + 1 / k) ** 2 - 1.0625, 2, 9)
    terms, found = {}, []
    for beta, cov_stress, cov_yield, theta in cells:
        if (beta, cov_stress, cov_yield) not in terms:
            u, spread = beta * directions.reshape(4, -1), np.log1p(cov_yield**2)
            stress = 1 - cov_stress * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-special.log_ndtr(u[0])))
            toughness = (-special.log_ndtr(u[1])) ** (1 / shape) / special.gamma(1 + 1 / shape)
            collapse = (stress * np.exp(np.sqrt(spread) * u[2] + spread / 2)) ** 2.5
            terms[beta, cov_stress, cov_yield] = collapse, (stress * np.sqrt(1 + 0.3 * u[3]) / toughness) ** 5
        collapse, fracture = terms[beta, cov_stress, cov_yield]
        found.append(
            (2 / (collapse + np.sqrt(collapse**2 + 4 * np.tan(np.radians(theta)) ** 5 * fracture)).max()) ** 0.4
        )
    return np.array(found)


def openturns_cell(cov_stress, cov_yield, slope):
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    laws = [ot.GumbelMuSigma(1, cov_stress), ot.WeibullMinMuSigma(1, 0.25), ot.LogNormalMuSigma(1, cov_yield)]
    variables = ot.RandomVector(ot.JointDistribution([*(law.getDistribution() for law in laws), ot.Normal(1, 0.3)]))
    # In logarithms the limit state is nearly flat, which suits the solver best.
    g = ot.SymbolicFunction(["s", "k", "y", "a", "lr"], [f"-log((lr*s/y)^2.5 + (lr*{slope}*s/k)^5 * a^2.5)"])

    def beta(lr, start):
        event = ot.ThresholdEvent(
            ot.CompositeRandomVector(ot.ParametricFunction(g, [4], [lr]), variables), ot.Less(), 0
        )
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(start)
        form = ot.FORM(solver, event)
        form.run()
        return form.getResult().getGeneralisedReliabilityIndex()

    return beta


def pystra_cell(cov_stress, cov_yield, slope):
    import pystra as ra

    def beta(lr, start):
        def g(s, k, y, a):
            collapse, fracture = (lr * s / y) ** 2.5, (lr * slope * s / k) ** 5 * np.abs(a) ** 2.5
            parts = [-(2.5 * collapse + 5 * fracture) / s, 5 * fracture / k, 2.5 * collapse / y, -2.5 * fracture / a]
            return -np.log(collapse + fracture), np.array(parts) / (collapse + fracture)

        model = ra.StochasticModel()
        laws = zip(
            (ra.Gumbel, ra.Weibull, ra.Lognormal, ra.Normal), "skya", (cov_stress, 0.25, cov_yield, 0.3), strict=True
        )
        for (law, name, std), point in zip(laws, start, strict=True):
            model.add_variable(law(name, 1, std, start_point=point))
        return ra.FORM(model, ra.LimitState(g), options=ra.FORMOptions(differentiation="ddm")).run().beta

    return beta


def run_peer(make, starts):
    found = []
    for target, cov_stress, cov_yield, theta in CELLS:
        beta, guess = make(cov_stress, cov_yield, np.tan(np.radians(theta))), np.log(0.5 * np.cos(np.radians(theta)))

        def miss(log_lr, beta=beta, target=target):
            betas = []
            for start in starts:
                try:
                    betas.append(beta(np.exp(log_lr), start))
                except Exception:  # Each peer has its own errors; a start that fails is passed over.
                    continue
            return min(betas, default=np.nan) - target

        root = optimize.root_scalar(miss, x0=guess, x1=guess - 0.1, method="secant", xtol=1e-4, maxiter=20)
        found.append(np.exp(root.root) if root.converged else np.nan)
    return CELLS, np.array(found)


def run_psfgen():
    settings = {"theta": "1:89:400"}
    table = codegen.build("fad-crack", out=None, tables=["design-point"], settings=settings, jobs=1)["design-point"]
    return table.iloc[:, :4].to_numpy(), table.lr.to_numpy()


def measure(function, *arguments):
    """The best of three runs, so that imports do not count: milliseconds a cell, cells, and wrong cells."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        cells, lr = function(*arguments)
        seconds.append(time.perf_counter() - start)
    return 1000 * min(seconds) / len(lr), len(lr), int((~(np.abs(lr / true_lr(cells) - 1) < WRONG)).sum())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    results = {"psfgen": measure(run_psfgen)}
    for name, make in (("openturns", openturns_cell), ("pystra", pystra_cell)):
        if importlib.util.find_spec(name) is None or not hasattr(importlib.import_module(name), "FORM"):
            print(f"{name} is not installed, or too old")
            continue
        results[f"{name}, from the mean"] = measure(run_peer, make, [MEAN])
        results[f"{name}, two starts"] = measure(run_peer, make, [COLLAPSE, FRACTURE])
    print(f"{'':26}{'ms a cell':>10}{'ratio':>8}{'cells':>8}{'wrong':>7}")
    for name, (each, count, wrong) in results.items():
        print(f"{name:26}{each:10.3f}{each / results['psfgen'][0]:8.0f}{count:8}{wrong:7}")
