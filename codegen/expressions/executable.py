"""An expression for other machines: as an Excel formula or as JavaScript. Both work in SI."""

from collections.abc import Callable

from .printer import ATOM, COMPARISON, PRECEDENCE, SIGN, Printed, Printer
from .tree import COMPARISONS, Call, Name, Node, Number, Series


class _Executable(Printer):
    """`address` gives the place of a name's value, and `series` that of a table's column or axis."""

    def __init__(self, address: Callable[[str], str], series: Callable[[Series], str]) -> None:
        self.address, self.series = address, series

    def name(self, name: str) -> Printed:
        return Printed(self.address(name))

    def number(self, node: Number) -> Printed:
        return Printed(repr(float(node.value)).removesuffix(".0"), SIGN if node.value < 0 else ATOM)


class Excel(_Executable):
    """Functions of Excel 2016 only. A condition becomes 1 or 0 wherever it is used as a value."""

    _NAMES = {  # noqa: RUF012
        "log": "LN({0})",
        "floor": "INT({0})",
        "atan2": "ATAN2({1},{0})",
        "gamma": "_xlfn.GAMMA({0})",
        "normal_cdf": "_xlfn.NORM.S.DIST({0},TRUE)",
        "normal_quantile": "_xlfn.NORM.S.INV({0})",
    }

    def __call__(self, node: Node) -> str:
        return self.value(self.printed(node)).text

    def number(self, node: Number) -> Printed:
        plain = super().number(node)
        return Printed("PI()") if node.label == "pi" else Printed(plain.text.upper(), plain.precedence)

    @staticmethod
    def value(operand: Printed) -> Printed:
        return Printed(f"IF({operand.text},1,0)") if operand.precedence == COMPARISON else operand

    def call(self, node: Call, args: list[Printed]) -> Printed:
        op = node.op
        if op not in ("+", "-", "*", "/", "^", "neg"):
            # An undefined value is a word in its cell. MIN skips words, and < ranks them above all numbers.
            args = [
                Printed(f"({a.text}+0)") if isinstance(n, Name) else a for n, a in zip(node.args, args, strict=True)
            ]
        if op in ("and", "or", "not"):
            return Printed(f"{op.upper()}({','.join(argument.text for argument in args)})", COMPARISON)
        if op == "holds":
            return Printed(f"IFERROR({args[0].text},FALSE)", COMPARISON)
        values = [self.value(argument) for argument in args]
        texts = [argument.text for argument in values]
        if isinstance(node.data, Series):
            place = self.series(node.data)
            # Adding 0 turns the words in a cell without a number into an error.
            return Printed(f"MATCH({texts[0]},{place},1)" if op == "rank" else f"(INDEX({place},{texts[0]})+0)")
        if op == "if":
            return Printed(f"IF({args[0].text},{texts[1]},{texts[2]})")
        if op == "neg":
            return Printed("-" + self.at_least(values[0], ATOM), SIGN)
        if op in PRECEDENCE:
            return self.infix(op, {"==": "=", "!=": "<>"}.get(op, op), values)
        return Printed(self._NAMES[op].format(*texts) if op in self._NAMES else f"{op.upper()}({','.join(texts)})")


class JavaScript(_Executable):
    """All but plain arithmetic is a call on `f`, which the page's script provides."""

    _NAMES = dict(zip((*COMPARISONS, "^"), ("lt", "le", "gt", "ge", "eq", "ne", "pow"), strict=True))  # noqa: RUF012

    def call(self, node: Call, args: list[Printed]) -> Printed:
        if node.op in ("+", "-", "*", "/"):
            return self.infix(node.op, f" {node.op} ", args)
        if node.op == "neg":
            return Printed("-" + self.at_least(args[0], ATOM), SIGN)
        texts = [argument.text for argument in args]
        if isinstance(node.data, Series):
            texts.append(self.series(node.data))
        return Printed(f"f.{self._NAMES.get(node.op, node.op)}({', '.join(texts)})")
