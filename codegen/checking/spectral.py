"""A PSD file, a stress history or a standard shape, turned into the inputs that a rule's `[spectrum]` names."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..expressions.program import Program
from ..expressions.tree import Node, inline, names_in, reach
from ..inputs.sheet import Column, Sheet, read_sheet
from ..inputs.units import parse_unit
from ..models.spectra import Density, Spectrum, history_spectrum, shaped_spectrum, tabulated_spectrum
from ..rulebook.rule import Quantity, Rule

SOURCES = ("psd", "history", "shape")
_FEWEST_POINTS, _FEWEST_CYCLES = 512, 50


def shape_terms(rule: Rule, shape: str) -> list[Node]:
    """The density, then the edges."""
    return [node for field, node in rule.model.items() if field.startswith(f"shape {shape} ")]


def shape_of(
    rule: Rule, shape: str, expand: Callable[[Node], Node], values: Mapping[str, Any]
) -> tuple[Density, list[float]]:
    density, *edges = (Program(expand(node)) for node in shape_terms(rule, shape))
    ends = [float(edge(values)) for edge in edges]

    def at(frequency: Array) -> Array:
        return np.where(frequency >= min(ends), density({**values, "[frequency]": frequency}), 0.0)

    return at, ends


def shape_name(rule: Rule, typed: object) -> str:
    assert rule.file.spectrum
    choice = Quantity("shape", options=tuple(rule.file.spectrum.shapes))
    return choice.show(choice.read(typed))


def shape_inputs(rule: Rule, shape: str) -> list[str]:
    return [name for name in reach(shape_terms(rule, shape), rule.with_defaults()) if name in rule.inputs]


def spectral_inputs(rule: Rule, source: str, typed: object, given: Mapping[str, float]) -> dict[str, float]:
    entry = rule.file.spectrum
    assert entry
    if source == "shape":

        def expand(node: Node) -> Node:
            expanded = inline(node, rule.with_defaults(), given)
            for name in (name for name in names_in(expanded) if name in rule.inputs and name not in given):
                raise InputError(f"the shape needs a value for {name}")
            return expanded

        spectrum = shaped_spectrum(*shape_of(rule, shape_name(rule, typed), expand, given))
    else:
        spectrum = (_from_psd if source == "psd" else _from_history)(Path(str(typed)))
    return {entry.rms: spectrum.rms, entry.crossing_rate: spectrum.crossing_rate, entry.regularity: spectrum.regularity}


def _two_columns(path: Path, wanted: Mapping[str, str]) -> tuple[Sheet, list[Column], list[Array]]:
    """Each column by its name, or else as the only one in a unit of its kind."""
    sheet, columns = read_sheet(path, wanted), []
    for name, text in wanted.items():
        alike = [c for c in sheet.columns if (unit := sheet.unit_if_any(c)) and unit.converts_to(parse_unit(text))]
        column = sheet.find(name) or (alike[0] if len(alike) == 1 else None)
        if column is None:
            raise InputError(
                f"{sheet.source}: needs one column headed like '{name} [{text}]'; it has {len(alike)} in such a unit"
            )
        columns.append(column)
    sheet.settle_decimal_mark(columns)
    return (
        sheet,
        columns,
        [sheet.all_numbers(c, parse_unit(text)) for c, text in zip(columns, wanted.values(), strict=True)],
    )


def _refuse_rows(sheet: Sheet, column: Column, bad: Any, cause: str, offset: int = 0) -> None:
    for position in np.flatnonzero(bad):
        raise InputError(f"{sheet.place(int(position) + offset, column)}: {cause}")


def _from_psd(path: Path) -> Spectrum:
    sheet, columns, (frequency, density) = _two_columns(path, {"frequency": "Hz", "psd": "MPa^2/Hz"})
    order = -1 if frequency[0] > frequency[-1] else 1
    _refuse_rows(sheet, columns[0], frequency < 0, "a one-sided PSD has no negative frequency")
    _refuse_rows(sheet, columns[0], order * np.diff(frequency) < 0, "the frequencies are out of order", 1)
    _refuse_rows(sheet, columns[1], density < 0, "a spectral density cannot be negative")
    try:
        return tabulated_spectrum(frequency[::order], density[::order])
    except InputError as error:
        raise InputError(f"{sheet.source}: {error}") from None


def _from_history(path: Path) -> Spectrum:
    sheet, columns, (time, stress) = _two_columns(path, {"time": "s", "stress": "MPa"})
    if len(time) < _FEWEST_POINTS or np.ptp(stress) == 0:
        raise InputError(f"{sheet.source}: a history needs at least {_FEWEST_POINTS} points, and a stress that varies")
    step = (time[-1] - time[0]) / (len(time) - 1)
    # Times printed with few digits jitter, but a gap or a step back is a fault.
    _refuse_rows(
        sheet, columns[0], ~(np.abs(np.diff(time) - step) < 0.4 * step), "the time does not rise in equal steps", 1
    )
    _refuse_rows(
        sheet, columns[0], np.abs(time - time[0] - step * np.arange(len(time))) > step, "the time step changes"
    )
    spectrum = history_spectrum(stress, step)
    cycles = spectrum.crossing_rate * (time[-1] - time[0])
    if cycles < _FEWEST_CYCLES:
        raise InputError(
            f"{sheet.source}: the history holds about {cycles:.0f} cycles; a spectrum needs {_FEWEST_CYCLES} or more"
        )
    return spectrum
