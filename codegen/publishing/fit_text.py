"""The result of a fit as plain text."""

import math

from ..expressions.readable import digits
from ..results import FitResult, Parameter
from .terminal import aligned, column_lines, section


def fit_text(result: FitResult) -> str:
    def row(name: str, entry: Parameter) -> tuple[str, str, str]:
        bounds = (
            f"{digits(entry.low, 4)} to {digits(entry.high, 4)}"
            if entry.low is not None and entry.high is not None
            else ""
        )
        return name, f"{digits(entry.value, 5)} {entry.unit}", bounds

    lines = [
        f"{result.model}: {result.count} values" + f", {result.run_outs} of them run-outs" * bool(result.run_outs),
        "",
    ]
    heading = ("", "estimate", f"{100 * result.confidence:g} % interval")
    lines += aligned([heading, *(row(name, entry) for name, entry in {**result.parameters, **result.results}.items())])
    lines += section(
        "Goodness of fit",
        aligned((name, digits(value, 5)) for name, value in result.goodness.items() if math.isfinite(value)),
    )
    return "\n".join(
        [
            *lines,
            *column_lines(result.columns),
            *section("Notes", (f"  - {text}" for text in result.findings)),
            *section("For a rule file", result.rule_lines),
        ]
    )
