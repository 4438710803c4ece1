"""What all printed forms share: one pass over the tree, and brackets where precedence asks for them."""

from dataclasses import dataclass

from .tree import COMPARISONS, Call, Name, Node, Number, walk

LOGIC, COMPARISON, SUM, PRODUCT, SIGN, QUANTITY, POWER, ATOM = range(8)
PRECEDENCE = {
    "and": LOGIC,
    "or": LOGIC,
    "+": SUM,
    "-": SUM,
    "*": PRODUCT,
    "/": PRODUCT,
    "^": POWER,
    **dict.fromkeys(COMPARISONS, COMPARISON),
}


@dataclass(frozen=True)
class Printed:
    text: str
    precedence: int = ATOM


class Printer:
    """A subclass spells numbers, names and calls; `infix` brackets the operands."""

    def __call__(self, node: Node) -> str:
        return self.printed(node).text

    def printed(self, node: Node) -> Printed:
        done: dict[int, Printed] = {}
        for part in walk(node):
            if isinstance(part, Call):
                done[id(part)] = self.call(part, [done[id(argument)] for argument in part.args])
            elif isinstance(part, Name):
                done[id(part)] = self.name(part.name)
            else:
                assert isinstance(part, Number)
                done[id(part)] = self.number(part)
        return done[id(node)]

    def number(self, node: Number) -> Printed:
        raise NotImplementedError

    def name(self, name: str) -> Printed:
        raise NotImplementedError

    def call(self, node: Call, args: list[Printed]) -> Printed:
        raise NotImplementedError

    def brackets(self, text: str) -> str:
        return f"({text})"

    def at_least(self, operand: Printed, precedence: int) -> str:
        return operand.text if operand.precedence >= precedence else self.brackets(operand.text)

    def infix(self, op: str, sign: str, args: list[Printed]) -> Printed:
        """Both sides of a power are bracketed, because Excel binds -x^2 and a^b^c the other way."""
        level = PRECEDENCE[op]
        left = self.at_least(args[0], level if level in (SUM, PRODUCT) else level + 1)
        right = self.at_least(args[1], POWER if args[1].precedence == SIGN and level < POWER else level + 1)
        if op == "/" and args[1].precedence == QUANTITY:
            right = self.brackets(args[1].text)
        return Printed(f"{left}{sign}{right}", level)
