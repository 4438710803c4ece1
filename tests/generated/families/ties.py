"""Rules whose table holds for one value of an input. They must work on the tie, and be safe off it."""

from generated.case import Case, Demand, Drive
from generated.closed_forms import normal_beta
from generated.member import Member
from generated.rule_text import RuleText
from generated.shapes import power, quantity, trend
from generated.spans import Span, draw_span, draw_targets


def fixed_input(draw):
    """The table fixes the load's COV: under `design`, by a default, by an axis, or beside a local `adjust`."""
    variant = draw.turn(["under design", "by default", "tied to an axis", "local adjust"])
    x = draw_span(draw, "x", "up")
    member = Member(draw, [x], form="allowable" if variant == "local adjust" else None)
    rule = member.rule
    cov = draw.number(0.1, 0.2)
    held = power(x, 0.3 if variant == "tied to an axis" else 0).scaled(0, cov)
    member.gain = trend(draw, x)
    member.cov_load = quantity("cov_load")
    default = f", default = {cov}" if variant == "by default" else ""
    rule.inputs.append(f"cov_load = {{ above = 0{default} }}")
    if variant == "tied to an axis":
        rule.design.append(f'design.cov_load = "{held.text}"')
    elif variant != "by default":
        rule.design.append(f"design.cov_load = {cov}")
    if variant == "local adjust":
        rule.adjust = "usage"
        rule.between = [0.001, 10]
        rule.design.append('design.load = "100 * usage"')
        rule.require = "load <= 100 * tabulated"
    return member.case(variant, Demand.USABLE, ties={"cov_load": held.value})


def tied_loads(draw):
    """Dead, live and wind load, where the table sees only some of their proportions."""
    tie = draw.turn([_by_expression, _through_an_equation, _through_a_local_adjust])
    rule, ties, label = tie(draw, draw_targets(draw), draw.number(0.2, 0.8))
    covs = {"resistance": draw.number(0.06, 0.1), "dead": 0.1, "live": draw.number(0.25, 0.4), "wind": 0.45}
    loads = ["dead", *ties]
    rule.inputs += [f"{name} = {{ above = 0 }}" for name in ties]
    for name in ["resistance", *loads]:
        rule.add_variable(name, "normal", f"cov = {covs[name]}")
    total = " + ".join(loads)
    rule.limit_state.append(f'g = "resistance - ({total})"')
    rule.factors = [f'gamma_{name} = {{ multiplies = "{name}", min = 1 }}' for name in loads]
    rule.factors.append('gamma_resistance = { divides = "resistance", min = 1 }')
    rule.require = f"design({total}) <= design(resistance)"

    def beta(designs):
        margin = designs["resistance"] - designs[loads].sum(axis=1)
        return normal_beta(margin, *(covs[name] * designs[name] for name in ["resistance", *loads])).to_numpy()

    return Case(f"factors, {label}", rule.text(), beta, rule.spans, rule.drive, Demand.USABLE, ties)


def _range(name):
    return Span(name, "independent_of", (10, 1000), log=True)


def _by_expression(draw, targets, ratio):
    rule = RuleText("factors", [targets], _range("dead"))
    rule.design.append(f'design.live = "{ratio} * dead"')
    return rule, {"live": lambda designs: ratio * designs["dead"]}, "by an expression"


def _through_an_equation(draw, targets, ratio):
    """The axis leaves the live load free, but the wind is tied to the axis too."""
    share = Span("share", draw.pick(["bands", "up"]), (0.2, 0.6, 1.2), is_input=False)
    rule = RuleText("factors", [targets, share], _range("dead"))
    rule.equations.append('share = "live / dead"')
    rule.design.append('design.live = "share * dead"')
    rule.design.append(f'design.wind = "{ratio} * share * dead"')
    ties = {
        "live": lambda designs: designs["share"] * designs["dead"],
        "wind": lambda designs: ratio * designs["share"] * designs["dead"],
    }
    return rule, ties, f"through an equation, {share.way}"


def _through_a_local_adjust(draw, targets, ratio):
    """Both loads follow from a name that only the table knows, which ties them to each other."""
    rule = RuleText("factors", [targets], _range("resistance"))
    rule.drive = Drive("dead", 0.003, 3, per="resistance")
    rule.adjust = "usage"
    rule.between = [0.001, 10]
    rule.design.append('design.dead = "usage * resistance"')
    rule.design.append(f'design.live = "{ratio} * usage * resistance"')
    return rule, {"live": lambda designs: ratio * designs["dead"]}, "through a local adjust"
