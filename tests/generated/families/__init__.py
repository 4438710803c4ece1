"""The families of rules. Each is a function from a Draw to a Case."""

from generated.draw import Draw
from generated.families import bumps, discrete, misreadings, modes, smooth, steps, ties, wide

FAMILIES = {
    "smooth-axis": smooth.one_axis,
    "smooth-pair": smooth.axis_and_range,
    "smooth-wide": smooth.many_decades,
    "bump-mean": bumps.in_the_mean,
    "bump-scatter": bumps.in_the_scatter,
    "bump-pair": bumps.in_two_inputs,
    "scope": bumps.cut_out_by_scope,
    "step": steps.staircase,
    "window": steps.narrow_window,
    "adjusted-step": steps.in_the_adjusted_quantity,
    "series": modes.series,
    "parallel": modes.parallel,
    "kink": modes.kink,
    "fixed": ties.fixed_input,
    "tie": ties.tied_loads,
    "wide": wide.wide_range,
    "wrong-way": misreadings.wrong_way,
    "clamp": misreadings.clamped_lookup,
    "misuse": misreadings.misused_limit,
    "discrete": discrete.integers_and_choices,
}


def names(count):
    """The names of the first rules, FAMILY-NUMBER, with the families in turn."""
    families = list(FAMILIES)
    return [f"{families[index % len(families)]}-{index // len(families)}" for index in range(count)]


def family_of(name):
    """The family in a rule's name."""
    return name.rpartition("-")[0]


def generate(name, seed):
    """The case of this name."""
    family, _, number = name.rpartition("-")
    return FAMILIES[family](Draw(seed, family, int(number)))
