"""Paths and small rules that several test modules use."""

from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
RULES = sorted(path.stem for path in (ROOT / "rules").glob("*.toml"))

TIE_ROD = """
format = 1
title = "Tie rod in tension"

[inputs]
area = { unit = "mm^2", default = 500 }

[variables]
strength = { dist = "lognormal", mean = "355 MPa", cov = 0.07 }
load = { dist = "gumbel", mean = "90 kN", std = "18 kN" }

[equations]
resistance = "strength * area"

[limit_state]
g = "resistance - load"
"""
ROD = (ROOT / "templates" / "new-rule.toml").read_text(encoding="utf-8")
ROD_DESIGN = {"load": "90 kN", "strength": "355 MPa", "area": "600 mm^2", "cov_load": 0.2, "target_beta": 3.8}
CRACK = {
    "stress": "150 MPa",
    "yield_stress": "350 MPa",
    "toughness": "100 MPa√m",
    "crack_size": "5 mm",
    "target_beta": 3.09,
    "cov_stress": 0.1,
    "cov_yield": 0.1,
}


def arguments(values):
    return [f"{name}={value}" for name, value in values.items()]


def reference(name):
    return pd.read_csv(ROOT / "tests" / "data" / f"{name}.csv")


def row_of(table, **place):
    """The one row of a table at these values of its axes, whatever their units."""
    table = table.rename(columns=lambda heading: heading.split(" [")[0])
    for name, value in place.items():
        table = table[table[name] == value if isinstance(value, str) else np.isclose(table[name], value, atol=0)]
    assert len(table) == 1
    return table.iloc[0]


def hard_rule(name):
    return ROOT / "tests" / "data" / "rules" / f"{name}.toml"


# The load that a lognormal strength of 100 may carry, by x. Its β has the closed form `lognormal_beta`.
ALLOWABLE = """
format = 1
[inputs]
load = { above = 0, example = 10 }
x = { example = 1.5 }
[variables]
load = { dist = "lognormal", cov = 0.2 }
strength = { dist = "lognormal", mean = 100, cov = 0.1 }
[equations]
gain = "x"
[limit_state]
g = "strength - gain * load"
[lookups]
allowable = { table = "allowable", column = "load" }
[checks.main]
require = "load <= allowable"
[tables.allowable]
kind = "limit"
target = 3
axes.x = { values = [1, 2], between = "up" }
adjust = { name = "load", between = [1, 1000] }
"""
