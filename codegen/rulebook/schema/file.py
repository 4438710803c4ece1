"""A whole rule file, and its sections of quantities, equations and checks."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from .base import Described, Entry, Label, OptionName, Value
from .figures import FigureEntry
from .models import CrackGrowthEntry, SpectrumEntry
from .tables import AdjustEntry, AnyTable, Pair, SituationEntry

FORMAT = 1
Distribution = Literal["normal", "lognormal", "gumbel", "frechet", "weibull", "gamma", "exponential", "uniform"]


class ParameterEntry(Described):
    shorthand = "value"
    value: Value
    status: Literal["", "cited", "assumed", "back-calculated"] = ""
    """Printed beside the value in every output."""
    source: str = ""


class InputEntry(Described):
    default: Value | None = None
    """A value, or an expression of other inputs."""
    example: Value | None = None
    """What the workbook and the calculator open with."""
    min: Value | None = None
    max: Value | None = None
    above: Value | None = None
    below: Value | None = None
    integer: bool = False
    unit_optional: bool = False
    """Lets a user type a bare number, which is then in `unit`."""
    aliases: list[str] = []
    """Other names by which a column or a value may give it."""


class OptionEntry(Entry):
    """Every other key is a quantity that this option gives a value to."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Value] = Field(init=False)
    description: str = ""
    like: str | None = None
    """An earlier option, whose values hold where this one gives none."""


class ChoiceEntry(Entry):
    description: str = ""
    default: str | None = None
    example: str | None = None
    aliases: list[str] = []
    """Other names by which a column or a value may give it."""
    options: Annotated[dict[OptionName, OptionEntry], Field(min_length=1, max_length=50)]
    defines: dict[str, Described] = {}
    """Units, symbols and descriptions of the options' quantities."""


class StepsEntry(Described):
    of: str
    below: Annotated[list[Value], Field(min_length=1, max_length=50)]
    values: list[Value]
    """One for each limit in `below`, and one more for all the rest."""


class DistributionEntry(Entry):
    dist: Distribution
    mean: Value | None = None
    cov: Value | None = None
    std: Value | None = None
    low: Value | None = None
    high: Value | None = None
    median: Value | None = None
    sigma_ln: Value | None = None
    """With `median`, for a lognormal: the standard deviation of the logarithm."""


class VariableEntry(DistributionEntry, Described):
    nominal: Value | None = None
    """The value that a check uses; an input of the same name, if there is one."""
    bias: Value | None = None
    """Mean over nominal."""
    fractile: Value | None = None
    """The probability of a value below the nominal one."""
    companion: DistributionEntry | None = None
    """The load's distribution while another load leads."""


class CorrelationEntry(Entry):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    rho: Value


class EquationEntry(Described):
    shorthand = "formula"
    formula: Value


class LimitStateEntry(Entry):
    """Failure is g < 0."""

    g: Value | None = None
    series: dict[str, str] = {}
    """Failure modes, of which any one is failure."""
    parallel: dict[str, str] = {}
    """Failure modes, which must all occur."""


class FactorEntry(Entry):
    multiplies: str | None = None
    divides: str | None = None
    combines: str | None = None
    """A load, which this factor multiplies while another load leads."""
    fixed: Annotated[float, Field(gt=0)] | None = None
    min: Annotated[float, Field(gt=0)] | None = None
    max: Annotated[float, Field(gt=0)] | None = None
    symbol: str = ""
    description: str = ""

    @property
    def given(self) -> float | None:
        """The factor's value, where the rule leaves it no choice."""
        return self.fixed or (self.min if self.min == self.max else None)


class LookupEntry(Described):
    table: Label
    column: str
    at: dict[str, Value] = {}
    """The value for an axis, where it is not the quantity of the same name."""


class ScopeEntry(Entry):
    require: str
    reason: str
    checks: list[Label] | None = None
    """The checks that it limits; all, if left out."""


class CautionEntry(Entry):
    when: str
    """A condition."""
    text: str
    """What the verdict then says. A name in braces stands for its value."""
    decimals: Annotated[int, Field(ge=0, le=9)] = 2


class DomainEntry(Entry):
    """The designs that a check with given factors accepts, and that `psfgen assess` searches."""

    adjust: AdjustEntry
    """The quantity that is moved to the limit of the check."""
    ranges: dict[str, Pair] = {}
    """The range of a quantity. Beyond it a design is out of scope."""
    situations: dict[str, SituationEntry] = {}
    """Typical values, with weights. They are also the range, unless `ranges` gives a wider one."""
    design: dict[str, Value] = {}
    """Inputs as expressions of the other quantities here."""
    g: str | None = None
    """The limit state, where it is not the rule's main one."""
    target: Value | None = None
    """The β that `psfgen assess` holds the check against."""


class CheckEntry(Entry):
    title: str = ""
    description: str = ""
    require: str
    """A comparison by <= or >=. The utilisation is the ratio of its sides."""
    scale: str | None = None
    """An input. The utilisation is then the inverse of the multiple of it that reaches the limit."""
    factors: Label | None = None
    """The table that gives the factors, where several could."""
    report: list[str] = []
    """Further quantities to show with the verdict."""
    alternatives: list[str] = []
    """Axes of its table; the verdict lists the other values of these that would pass."""
    not_covered: list[str] = []
    cautions: list[CautionEntry] = []
    """What could make a verdict unsafe, and when to say so."""
    domain: DomainEntry | None = None


class RuleFile(Entry):
    """A psfgen rule file."""

    format: Literal[1]
    title: str = ""
    description: str = ""
    language: Annotated[str, Field(pattern=r"^([A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*)?$")] = ""
    """Of the rule's own text, such as ja. If left out, it is told from the script where that can be."""
    notice: str = ""
    """A warning that is printed with every table and verdict."""
    sources: list[str] = []
    assumptions: list[str] = []
    not_covered: list[str] = []
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 1
    parameters: dict[str, ParameterEntry] = {}
    inputs: dict[str, InputEntry] = {}
    choices: dict[str, ChoiceEntry] = {}
    steps: dict[str, StepsEntry] = {}
    variables: Annotated[dict[str, VariableEntry], Field(max_length=200)] = {}
    correlations: list[CorrelationEntry] = []
    equations: dict[str, EquationEntry] = {}
    limit_state: LimitStateEntry | None = None
    factors: dict[str, FactorEntry] = {}
    lookups: dict[str, LookupEntry] = {}
    scope: list[ScopeEntry] = []
    checks: dict[Label, CheckEntry] = {}
    tables: dict[Label, AnyTable] = {}
    figures: dict[Label, FigureEntry] = {}
    spectrum: SpectrumEntry | None = None
    crack_growth: CrackGrowthEntry | None = None
