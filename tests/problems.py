"""Benchmark problems of the TNO/RPrepo black-box reliability challenge, and a few harder ones.

The probabilities are those that otbenchmark lists, or closed forms.
"""

import numpy as np
from scipy import integrate, stats

Phi = stats.norm.cdf


def normal(mean=0, std=1):
    return f'{{ dist = "normal", mean = {mean}, std = {std} }}'


def lognormal(mean, std):
    return f'{{ dist = "lognormal", mean = {mean}, std = {std} }}'


def uniform(low, high):
    return f'{{ dist = "uniform", low = {low}, high = {high} }}'


def total(term, first, last):
    return "(" + " + ".join(term.replace("#", f"x{i}") for i in range(first, last + 1)) + ")"


def rule_text(g, variables):
    lines = [f"x{i} = {variable}" for i, variable in enumerate(variables, 1)]
    return "format = 1\n[variables]\n" + "\n".join(lines) + f'\n[limit_state]\ng = "{g}"\n'


def over_chi2(degrees, probability):
    return integrate.quad(lambda q: stats.chi2.pdf(q, degrees) * probability(q), 0, 400, points=[degrees], epsabs=0)[0]


N = normal()
ROTATED = "(x1 + x2)/sqrt(2)"
PROBLEMS = {
    "RP8": (
        "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
        [lognormal(120, 12)] * 4 + [lognormal(50, 10), lognormal(40, 8)],
        7.897e-4,
    ),
    "RP14": (
        "x1 - 32/(pi*x2^3) * sqrt(x3^2*x4^2/16 + x5^2)",
        [
            uniform(70, 80),
            normal(39, 0.1),
            '{ dist = "gumbel", mean = 1500, std = 350 }',
            normal(400, 0.1),
            normal(250000, 35000),
        ],
        7.729e-4,
    ),
    "RP22": (f"2.5 - {ROTATED} + 0.1*(x1 - x2)^2", [N] * 2, 4.207e-3),
    "RP24": ("2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)^4", [normal(10, 3)] * 2, 2.86e-3),
    "RP25": ("max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)", [N] * 2, 4.149e-5),
    "RP28": ("x1*x2 - 146.14", [normal(78064, 11710), normal(0.0104, 0.00156)], 1.46e-7),
    "RP31": ("2 - x2 + 256*x1^4", [N] * 2, 3.227e-3),
    "RP33": ("min(-x1 - x2 - x3 + 3*sqrt(3), -x3 + 3)", [N] * 3, 2.57e-3),
    "RP35": ("min(2 - x2 + exp(-0.1*x1^2) + (0.2*x1)^4, 4.5 - x1*x2)", [N] * 2, 3.479e-3),
    "RP53": ("sin(5*x1/2) + 2 - (x1^2 + 4)*(x2 - 1)/20", [normal(1.5), normal(2.5)], 3.13e-2),
    "RP54": (total("#", 1, 20) + " - 8.951", ['{ dist = "exponential", mean = 1 }'] * 20, stats.gamma.cdf(8.951, 20)),
    "RP55": (
        "min(0.2 + 0.6*(x1 - x2)^4 - abs(x1 - x2)/sqrt(2), 5/sqrt(2) - 2.2 - abs(x1 - x2))",
        [uniform(-1, 1)] * 2,
        0.560,
    ),
    "RP57": ("min(max(-x1^2 + x2^3 + 3, 2 - x1 - 8*x2), (x1 + 3)^2 + (x2 + 3)^2 - 4)", [N] * 2, 2.84e-2),
    "RP63": ("0.1*" + total("#^2", 2, 100) + " - x1 - 4.5", [N] * 100, over_chi2(99, lambda q: Phi(4.5 - 0.1 * q))),
    "RP75": ("3 - x1*x2", [N] * 2, 9.819e-3),
    "RP77": ("if(x3 <= 5, x1 - x2 - x3, x3 - x2)", [normal(10, 0.5), N, normal(4, 1)], None),
    # Listed as 5.43e-3, which is 0.8 % below this integral.
    "RP89": (
        "min(8 - x1^2 - x2, 6 - x1/5 - x2)",
        [N] * 2,
        integrate.quad(lambda x: stats.norm.pdf(x) * Phi(-min(8 - x * x, 6 - x / 5)), -9, 9)[0],
    ),
    "RP107": ("5*sqrt(10) - " + total("#", 1, 10), [N] * 10, 2.867e-7),
    "RP110": (
        "min(if(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), if(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
        [N] * 2,
        Phi(-4) + Phi(-5),
    ),
    "RP111": (
        "12.5 - abs(x1*x2)",
        [N] * 2,
        4 * integrate.quad(lambda x: stats.norm.pdf(x) * Phi(-12.5 / x), 0.1, 12, epsabs=0)[0],
    ),
    "four-branch": (f"min(3 + 0.1*(x1 - x2)^2 - abs({ROTATED}), 7/sqrt(2) - abs(x1 - x2))", [N] * 2, 2.2228e-3),
    "linear-100": ("52 - " + total("#", 1, 100), [N] * 100, Phi(-5.2)),
    "series-100": ("5.5 - max(" + ", ".join(f"x{i}" for i in range(1, 101)) + ")", [N] * 100, 100 * Phi(-5.5)),
    "parallel-5": ("1.7 - min(x1, x2, x3, x4, x5)", [N] * 5, Phi(-1.7) ** 5),
    "sphere-30": ("85 - " + total("#^2", 1, 30), [N] * 30, stats.chi2.sf(85, 30)),
    "bounded-corner": ("x1 + x2 + x3 - 0.01", [uniform(0, 1)] * 3, 0.01**3 / 6),
    "island": ("(x1 - 4)^2 + (x2 + 2)^2 - 0.25", [N] * 2, stats.ncx2.cdf(0.25, 2, 20)),
    "jump": ("if(x1 + x2 > 6, -1, 1)", [N] * 2, Phi(-6 / np.sqrt(2))),
    "even": ("x1", [N], 0.5),
}


def _rp77(x3):
    return stats.norm.pdf(x3, 4) * (Phi((x3 - 10) / np.sqrt(1.25)) if x3 <= 5 else Phi(-x3))


PROBLEMS["RP77"] = (
    *PROBLEMS["RP77"][:2],
    sum(integrate.quad(_rp77, *ends, epsabs=0)[0] for ends in ((-3, 5), (5, 12))),
)
