"""Rules with several failure modes: independent resistances under one load."""

from generated.case import Case, Demand
from generated.closed_forms import system_beta
from generated.rule_text import FIXED_MEAN, FORMS, RuleText, mean_of
from generated.shapes import constant, quantity
from generated.spans import draw_targets, span_over


def _system(draw, rule, system, modes, label):
    """Finishes a rule whose modes are each a multiple of the resistance, as a Shape, with a COV."""
    cov_load = draw.number(0.04, 0.08)
    rule.add_variable("load", "lognormal", f"cov = {cov_load}")
    resistance = FIXED_MEAN if rule.form == "allowable" else "resistance"
    for index, (multiple, cov) in enumerate(modes):
        rule.variables.append(f'strength_{index} = {{ dist = "lognormal", mean = 1, cov = {cov} }}')
        rule.equations.append(f'capacity_{index} = "{resistance} * {multiple.text} * strength_{index}"')
        rule.limit_state.append(f'{system}.mode_{index} = "capacity_{index} - load"')

    def beta(designs):
        means = [(mean_of(designs, "resistance") * multiple.value(designs), cov) for multiple, cov in modes]
        return system_beta(system, means, mean_of(designs, "load"), cov_load)

    return Case(f"{rule.form}, {label}", rule.text(), beta, rule.spans, rule.drive, Demand.USABLE)


def _like_modes(draw, system, count, most_cov):
    """Modes so alike that all of them matter. The check has one factor, on the load."""
    rule = RuleText(draw.pick(FORMS), [draw_targets(draw)])
    rule.factors = ['gamma_load = { multiplies = "load" }']
    rule.require = rule.require.replace("design(resistance)", "resistance")
    cov = draw.number(0.1, most_cov)
    modes = [(constant(draw.number(1, 1.04)), cov) for _ in range(count)]
    return _system(draw, rule, system, modes, f"{count} modes")


def series(draw):
    """Any of 2 to 20 modes fails the member."""
    return _like_modes(draw, "series", draw.turn([2, 3, 5, 9, 12, 20]), most_cov=0.2)


def parallel(draw):
    """The member fails only when all of its modes do."""
    return _like_modes(draw, "parallel", draw.turn([2, 3, 4]), most_cov=0.25)


def kink(draw):
    """Two modes in series that cross somewhere in a wide range of k, where their probabilities add up."""
    ways = [("factors", way) for way in ("situations", "bands", "situations")]
    ways += [("allowable", "linear"), ("allowable", "log"), ("required", "log")]
    form, way = draw.turn(ways)
    count = 2 if way == "situations" else 3
    k = span_over("k", way, draw.number(0.1, 0.4), draw.pick([20, 100, 1000]), count, log=True)
    rule = RuleText(form, [draw_targets(draw), k])
    rule.factors = ['gamma_load = { multiplies = "load", min = 1 }']
    rule.factors += [f'gamma_{index} = {{ divides = "strength_{index}", min = 1 }}' for index in range(2)]
    if form == "factors":
        rule.require = "design(load) <= design(min(capacity_0, capacity_1))"
    modes = [(constant(1), draw.number(0.08, 0.12)), (quantity("k"), draw.number(0.12, 0.25))]
    return _system(draw, rule, "series", modes, way)
