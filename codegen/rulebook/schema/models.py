"""The sections that set up the engine's physical models."""

from typing import Annotated

from pydantic import Field

from .base import Entry, Value


class ShapeEntry(Entry):
    density: str
    """The one-sided spectral density, as an expression of `frequency`."""
    edges: Annotated[list[Value], Field(min_length=2)]
    """The lowest and highest frequency, and between them those where the density jumps or peaks."""
    let: dict[str, str] = {}
    """Steps on the way to the density, each an expression of `frequency` and the steps before it."""
    description: str = ""


class SpectrumEntry(Entry):
    """Names the three inputs that a PSD file, a history or a standard shape fills in."""

    rms: str
    crossing_rate: str
    regularity: str
    exponent: Value | None = None
    """The slope m of the S-N curve, by which a history's counted cycles are weighed. It is 5 if not given."""
    damage: str | None = None
    """Miner's sum in service by the level-crossing bound. With it, a verdict gives a history's counted damage."""
    shapes: dict[str, ShapeEntry] = {}


class MechanismEntry(Entry):
    rate: str
    """Growth a cycle, as an expression of `delta_k`, `depth` and `half_length`."""
    sigma_ln: Value
    """The standard deviation of the logarithm of that rate."""


class CrackGrowthEntry(Entry):
    """Initiation, growth of a surface crack in a plate, inspection and repair."""

    initiation: str
    """Cycles to initiation, as an expression of random variables."""
    initial_depth: str
    """The variable that is the new crack's depth."""
    aspect_ratio: str
    """The variable that is its depth over its half length."""
    thickness: Value
    half_width: Value | None = None
    """Of the plate, or half the circumference of a pipe; a wide plate if left out."""
    membrane: Value
    bending: Value
    failure_depth: Value
    mechanisms: Annotated[dict[str, MechanismEntry], Field(min_length=1, max_length=3)]
    detection: Value
    """The probability of detection, as an expression of `depth`."""
    inspection_cycles: Value
    """Cycles between inspections; 0 for none."""
    fixed_calendar: Value
    """A condition. If false, the first inspection comes a full interval after initiation."""
    count_deep_cracks: Value
    """A condition. If true, a crack that starts beyond the failure depth fails at once."""
    refinement: Value = 1
    """2 halves every step of the quadrature."""
