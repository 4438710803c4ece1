"""What `build` is asked for, for one rule."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..edition.engine import Engine
from ..results.cases import CaseResult
from ..rulebook.loader import RuleName


@dataclass(frozen=True)
class Order:
    """What to build of one rule. With no folder, nothing is published."""

    rule: RuleName
    folder: Path | None
    tables: Sequence[str]
    settings: Mapping[str, str]
    formats: Collection[str]
    us_units: bool
    templates: Path | None
    early_cases: Mapping[str, CaseResult]
    """The results of the worked cases that need no table, as far as they have been run."""
    engine: Engine
    fresh: bool
    """Whether to take nothing from the earlier edition."""
