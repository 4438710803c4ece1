"""What the Python interface returns. `--json` prints the same fields."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class DesignPoint:
    """`values` are in `units`. α is positive for a load and negative for a resistance."""

    beta: float
    values: Mapping[str, float]
    units: Mapping[str, str]
    alpha: Mapping[str, float]


@dataclass(frozen=True)
class BetaResult:
    """`beta` is None where `statement` says why. The interval is on Pf, at 95 %.

    `trusted` is the method auto's word on whether Pf is within 5 %; other methods give None.
    """

    beta: float | None
    pf: float | None
    method: str
    confidence_interval: tuple[float, float] | None = None
    trusted: bool | None = None
    beta_form: float | None = None
    design_points: tuple[DesignPoint, ...] = ()
    modes: Mapping[str, float | None] = field(default_factory=dict)
    cross_checks: Mapping[str, float] = field(default_factory=dict)
    evaluations: int = 0
    undefined_points: int = 0
    statement: str = ""
    warnings: tuple[str, ...] = ()
    load_cases: Mapping[str, float | None] = field(default_factory=dict)

    @property
    def alpha(self) -> Mapping[str, float] | None:
        return self.design_points[0].alpha if self.design_points else None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"alpha": self.alpha}


@dataclass(frozen=True)
class ColumnUse:
    """What became of a file: the heading that played each role, the other headings, and the rows left out."""

    roles: Mapping[str, str]
    unused: tuple[str, ...]
    rows_passed_over: int = 0


@dataclass(frozen=True)
class CheckResult:
    """`verdict` is pass, fail, out-of-scope or error. `factors` and `values` are in `units`."""

    verdict: str
    utilisation: float | None
    factors: Mapping[str, float]
    values: Mapping[str, float | str]
    units: Mapping[str, str]
    message: str
    rule: str
    check: str
    edition: str
    notice: str
    not_covered: tuple[str, ...]
    alternatives: tuple[Mapping[str, float | str], ...] | None = None
    columns: ColumnUse | None = None


@dataclass(frozen=True)
class LookupResult:
    """`values` are in `units`, and empty unless `status` is ok. `cells` names the cells that were read."""

    status: str
    values: Mapping[str, float]
    units: Mapping[str, str]
    cells: tuple[str, ...]
    notes: tuple[str, ...]
    rule: str
    table: str
    edition: str


@dataclass(frozen=True)
class WorstDesign:
    """`values` are inputs of the rule, in `units`. `beta` is None where it is infinite or cannot be measured."""

    beta: float | None
    target: float | None
    values: Mapping[str, float | str]
    units: Mapping[str, str]


@dataclass(frozen=True)
class Group:
    """The situations that share some `values`. `weight` is their share of the whole."""

    values: Mapping[str, float | str]
    weight: float
    least_beta: float
    mean_beta: float | None
    spread: float | None
    penalty: float | None


@dataclass(frozen=True)
class AssessResult:
    """`worst` is the passing design with least β over its target. `holds` is None where there is no target.

    `mean_beta`, its `spread` and the `penalty`, the mean square of β less its target, are over weighted `situations`;
    `situation_betas` are the least and the greatest β among those.
    """

    rule: str
    check: str
    edition: str
    holds: bool | None
    worst: WorstDesign
    mend: str = ""
    mean_beta: float | None = None
    spread: float | None = None
    penalty: float | None = None
    situations: int = 0
    situation_betas: tuple[float, float] | None = None
    groups: tuple[Group, ...] = ()
    domain: tuple[str, ...] = ()
    designs_tried: int = 0
    seed: int = 0
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Parameter:
    """An estimate and its two-sided interval, where it has one. An end that is not finite is None."""

    value: float
    low: float | None = None
    high: float | None = None
    unit: str = ""


@dataclass(frozen=True)
class FitResult:
    """`results` follow from the parameters; `rule_lines` are for pasting into a rule file."""

    kind: str
    model: str
    count: int
    run_outs: int
    confidence: float
    parameters: Mapping[str, Parameter]
    results: Mapping[str, Parameter]
    goodness: Mapping[str, float]
    rule_lines: tuple[str, ...]
    findings: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    columns: ColumnUse | None = None
    left_censored: int = 0
    interval_censored: int = 0


@dataclass(frozen=True)
class Finding:
    """What `verify` found in one rule's edition; no `problems` means that it is sound."""

    rule: str
    problems: tuple[str, ...]
    least_margins: Mapping[str, float]
    notes: tuple[str, ...] = ()
