"""Derives the back-calculated constants of the two System Based Code rules.

Each constant is solved from one number in Asayama and Kato (2002), with those before it held fixed.
Run it with `python examples/derive_sbc_constants.py`; the rules hold its results to three digits.
"""

from math import exp, log

from scipy.optimize import brentq

import codegen


def cell(rule: str, table: str, column: str, **settings: object) -> float:
    return codegen.build(rule, out=None, tables=[table], settings=settings, jobs=1)[table][column].item()


def solve(function, published: float, low: float, high: float) -> float:
    root = brentq(lambda x: log(function(exp(x)) / published), log(low), log(high), xtol=2e-4)
    return float(f"{exp(root):.3g}")


def fatigue() -> dict[str, float]:
    found: dict[str, float] = {}

    def pf(**settings: object) -> float:
        return cell("sbc-fatigue", "by-depth", "pf", cycles=500, **found, **settings)

    def normalised(life: float) -> float:
        weld = {"fabrication": "welded", "isi_quality": "advanced", "isi_interval": 0, "target_pf": 1e-6}
        return cell("sbc-fatigue", "design-factors", "normalised", welded_life=life, **found, **weld)

    found["forged_life"] = solve(lambda life: pf(depth_ratio=0, forged_life=life), 4e-6, 15e3, 50e3)
    found["j_scale"] = solve(lambda scale: pf(depth_ratio=0.25, j_scale=scale), 7e-10, 0.1, 1)
    found["welded_life"] = solve(normalised, 1.4, 11e3, 26e3)
    return found


def creep_fatigue() -> dict[str, float]:
    """The rupture times are in hours. The scale and the time of SUS304 are solved together."""

    def pf(route: str, interval: int, cycles: int, scale: float, hours: float) -> float:
        settings = {"creep_j_scale": scale, f"{route}_rupture": hours, "isi_interval": interval, "cycles": cycles}
        return cell("sbc-creep-fatigue", "by-cycles", "pf", fabrication=route, **settings)

    def rupture(route: str, interval: int, cycles: int, published: float, scale: float) -> float:
        return solve(lambda hours: pf(route, interval, cycles, scale, hours), published, 2e4, 2e6)

    scale = solve(lambda scale: pf("sus304", 10, 1280, scale, rupture("sus304", 3, 870, 2e-3, scale)), 4e-2, 1.15, 4)
    return {
        "creep_j_scale": scale,
        "forged_rupture": rupture("forged", 0, 640, 6e-5, scale),
        "welded_rupture": rupture("welded", 3, 640, 6e-5, scale),
        "sus304_rupture": rupture("sus304", 3, 870, 2e-3, scale),
    }


if __name__ == "__main__":
    for derive in (fatigue, creep_fatigue):
        for name, value in derive().items():
            print(f"{name} = {value:g}")
