"""The rule that most families vary: resistance − gain · load, where the check knows nothing of the gain."""

from generated.case import Case, Demand
from generated.closed_forms import lognormal_beta, normal_beta
from generated.rule_text import LOADS, RuleText, forms_for, mean_of
from generated.shapes import constant
from generated.spans import draw_targets


class Member:
    """A family sets `gain`, `cov_load` or parts of `rule`, and then asks for the `case`."""

    def __init__(self, draw, spans, form=None, dist=None, loads=LOADS):
        targets = draw_targets(draw, most=2 if len(spans) < 2 else 1)
        form = form or draw.pick(forms_for([span.way for span in spans]))
        self.rule = RuleText(form, [targets, *spans], loads)
        self.dist = dist or draw.pick(["lognormal", "lognormal", "normal"])
        self.cov_resistance = draw.number(0.06, 0.1)
        self.cov_load = constant(draw.number(0.15, 0.25))
        self.std_resistance = None  # Replaces the COV of a normal resistance.
        self.gain = constant(1)

    def beta(self, designs):
        """The true β."""
        resistance = mean_of(designs, "resistance")
        load = mean_of(designs, "load") * self.gain.value(designs)
        cov_load = self.cov_load.value(designs)
        if self.dist == "lognormal":
            return lognormal_beta(resistance, self.cov_resistance, load, cov_load)
        std_resistance = self.std_resistance or self.cov_resistance * resistance
        return normal_beta(resistance - load, std_resistance, cov_load * load)

    def case(self, label, demand=Demand.SAFE, **known):
        """Finishes the rule."""
        rule = self.rule
        scatter = f"std = {self.std_resistance}" if self.std_resistance else f"cov = {self.cov_resistance}"
        rule.add_variable("resistance", self.dist, scatter)
        rule.add_variable("load", self.dist, f'cov = "{self.cov_load.text}"')
        rule.equations.append(f'gain = "{self.gain.text}"')
        rule.limit_state.append('g = "resistance - gain * load"')
        rule.sections += [self.gain.sections, self.cov_load.sections]
        return Case(f"{rule.form}, {label}", rule.text(), self.beta, rule.spans, rule.drive, demand, **known)
