"""Conversion to and from SymEngine. An expression gets the term that its like in SymPy has."""

from functools import reduce
from typing import Any
from uuid import uuid4

import symengine
from symengine.lib import symengine_wrapper as se

from . import _names, _native
from ._describe import B, Call, Unordered, fraction, matrix, refuse
from ._errors import LimitError
from ._table import Syntax, TableDecoder

# SymEngine frees an expression by recursion, and a deeper one can overflow the stack.
DEPTH = 5000
DENSE_ENTRIES = 1 << 26

_ALIASES = {"Gamma": "gamma"}
_CONSTANTS = {
    "Pi": se.pi, "NumberE": se.E, "NumberI": se.I, "Euler": se.eulergamma, "Infinity": se.oo,
    "CatalanConstant": se.catalan, "GoldenRatio": se.golden_ratio, "UnsignedInfinity": se.zoo,
    "Undefined": se.nan, "True": se.true, "False": se.false, "Otherwise": se.true,
    "RR": se.Reals(), "ZZ": se.Integers(), "QQ": se.Rationals(),
}  # fmt: skip
_OPERATIONS: dict[str, Any] = {
    "Add": se.Add, "Mul": se.Mul, "Pow": se.Pow, "Sqrt": se.sqrt, "Exp": se.exp,
    "Sub": lambda a, b: a - b, "Div": lambda a, b: a / b, "Neg": lambda a: -a, "Pos": lambda a: a,
    "Log2": lambda a: se.log(a, 2), "Log10": lambda a: se.log(a, 10), "DigammaFunction": se.digamma,
    "Re": lambda a: (a + se.conjugate(a)) / 2, "Im": lambda a: (a - se.conjugate(a)) / (2 * se.I),
    "Equal": se.Eq, "NotEqual": se.Ne, "Less": se.Lt, "LessEqual": se.Le, "Greater": se.Gt,
    "GreaterEqual": se.Ge, "Set": se.FiniteSet, "Union": se.set_union, "SetMinus": se.set_complement,
}  # fmt: skip


class Encoder:
    def __init__(self) -> None:
        self.known: dict[Any, Any] = {}

    def shared(self, parts: Any) -> list[Any]:
        """SymEngine wraps a subterm anew each time, so equal ones are made the same object."""
        return [it if it.is_Number else self.known.setdefault(it, it) for it in parts]

    def describe(self, value: Any) -> Any:
        if isinstance(value, symengine.MatrixBase):
            return matrix(
                value.rows,
                value.cols,
                self.shared(
                    value[row, col] for row in range(value.rows) for col in range(value.cols)
                ),
            )
        # Its class has the function's own name, which may be any.
        if isinstance(value, se.FunctionSymbol) and not isinstance(value, se.PyFunction):
            return Call(_native.symbol(value.get_name()), *self.shared(value.args))
        name = type(value).__name__
        name = _ALIASES.get(name, name)
        if name == "Symbol":
            return _native.symbol(value.name)
        if isinstance(value, se.Rational):
            return fraction(value.p, value.q)
        if name == "RealDouble":
            return float(value)
        if name in _names.CONSTANTS:
            return B(_names.CONSTANTS[name])
        args = self.shared(value.args)
        if name in ("Add", "Mul") and not any(
            isinstance(it, se.ComplexBase) and it != se.I for it in args
        ):
            return Unordered(B(name), *args)
        if name in ("Add", "Mul", "Complex", "ComplexDouble"):
            return self.with_complex(name, value, args)
        if name == "Pow":
            if args[0] == se.E:
                return Call(B("Exp"), args[1])
            return (
                Call(B("Sqrt"), args[0]) if isinstance(args[1], se.Half) else Call(B("Pow"), *args)
            )
        if name == "zeta" and args[1] == 1:
            return Call(B("RiemannZeta"), args[0])
        if name == "Piecewise":
            conditions = [B("Otherwise") if it == se.true else it for it in args[1::2]]
            return Call(
                B("Cases"),
                *(Call(B("Case"), *pair) for pair in zip(args[::2], conditions, strict=True)),
            )
        if builtin := _names.builtin_for(name, len(args)):
            return (Unordered if name in _names.SET_LIKE else Call)(B(builtin), *args)
        try:
            return value._sympy_()
        except (ImportError, AttributeError, NotImplementedError) as error:
            raise refuse(
                value, "it is stored through SymPy, which is missing or lacks it"
            ) from error

    def with_complex(self, name: str, value: Any, args: list[Any]) -> Any:
        """A complex number is one operand here, and in SymPy a sum or a product."""

        def pieces(number: Any) -> tuple[list[Any], list[Any]]:
            real, imaginary = number.real_part(), number.imaginary_part()
            exact = isinstance(number, se.Complex)
            return [real] * (not exact or real != 0), [imaginary] * (
                not exact or imaginary != 1
            ) + [se.I]

        def call(head: str, parts: list[Any]) -> Any:
            return Unordered(B(head), *parts) if len(parts) > 1 else parts[0]

        operands = []
        for operand in args or [value]:
            if not isinstance(operand, se.ComplexBase):
                operands.append(operand)
                continue
            real, imaginary = pieces(operand)
            terms = [*real, call("Mul", imaginary)]
            operands += terms if name != "Mul" else [call("Add", terms)] if real else imaginary
        return call("Mul" if name == "Mul" else "Add", operands)


class Decoder(TableDecoder):
    library = "SymEngine"

    def __init__(self, term: _native.Term) -> None:
        # SymEngine's own substitution goes wrong in a derivative.
        super().__init__(_native.work_out(term))

    def run(self) -> Any:
        if self.depth > DEPTH:
            raise LimitError(
                f"SymEngine is given no term deeper than {DEPTH}, and this has {self.depth} levels"
            )
        return super().run()

    def atom(self, kind: str, value: Any) -> Any:
        if kind in ("builtin", "string"):
            known = kind == "builtin" and value in _CONSTANTS
            return _CONSTANTS[value] if known else Syntax(value)
        return se.Symbol(value) if kind == "symbol" else se.sympify(value)

    def call(self, head: int, args: list[int]) -> Any:
        parts, name = [self.values[arg] for arg in args], self.entries[head]
        if self.kinds[head] == "symbol":
            return se.function_symbol(name, *self.expressions(parts))
        if self.builtin_head(head) == "Derivative":
            function, *orders = self.values[head].args
            return self.formal(function.name, orders, self.expressions(parts))
        if self.kinds[head] == "string":
            return self.from_sympy(name, parts)
        if self.kinds[head] == "call":
            raise self.refuse("a head that is a call, such as a function with assumptions,")
        return self.builtin(name, parts)

    def expressions(self, parts: list[Any]) -> list[Any]:
        if not all(isinstance(part, se.Basic) for part in parts):
            raise TypeError("an expression was expected")
        return parts

    def formal(self, name: str, orders: list[Any], args: list[Any]) -> Any:
        """Only SymEngine's own chain rule makes a `Subs`, so each other argument is first a sum."""
        is_plain = [
            order == 0 or arg.is_Symbol and args.count(arg) == 1
            for arg, order in zip(args, orders, strict=True)
        ]
        variables, stand_ins = [], []
        back: dict[Any, Any] = {}
        for arg, plain in zip(args, is_plain, strict=True):
            # Its chain rule goes wrong on dummies.
            step, point = (se.Symbol(f"_{uuid4().hex}") for _ in range(2))
            variables.append(step)
            stand_ins.append(step if plain else step + point)
            back |= {step: arg} if plain else {step: se.Integer(0), point: arg}
        each = [by for by, order in zip(variables, orders, strict=True) for _ in range(int(order))]
        return reduce(se.diff, each, se.function_symbol(name, *stand_ins)).xreplace(back)

    def from_sympy(self, name: str, parts: list[Any]) -> Any:
        if name == "sympy.UniversalSet":
            return se.UniversalSet()
        if name == "sympy.zeros":
            return se.zeros(0, int(parts[1]))
        if name.removeprefix("sympy.") not in (
            "Xor",
            "polygamma",
            "dirichlet_eta",
            "LeviCivita",
            "UnevaluatedExpr",
        ):
            raise self.refuse(f"the class {name[:80]!r}")
        return getattr(se, name.removeprefix("sympy."))(*self.expressions(parts))

    def builtin(self, name: str, parts: list[Any]) -> Any:
        if (
            name in ("Row", "Case", "For", "Tuple", "Rule")
            or name == "Derivative"
            and not isinstance(parts[-1], Syntax)
        ):
            return Syntax(name, parts)
        if name in ("List", "Annotated"):
            return parts if name == "List" else parts[0]
        if name == "Matrix":
            return se.DenseMatrix([self.expressions(row.args) for row in parts])
        if name == "SparseMatrix":
            rows, cols = map(int, parts[:2])
            if rows * cols > DENSE_ENTRIES:
                raise LimitError(
                    f"SymEngine's matrices are dense, and this one is {rows} by {cols}"
                )
            dense = se.zeros(rows, cols)
            for row, col, value in zip(*map(self.expressions, parts[2:]), strict=True):
                dense[int(row), int(col)] = value
            return dense
        if name == "Cases":
            return se.Piecewise(*(self.expressions(case.args) for case in parts))
        if name == "Derivative":
            if any(part.args[0] != part.args[1] for part in parts[1:]):
                raise self.refuse("this derivative at a point")
            each = [part.args[0] for part in parts[1:] for _ in range(int(part.args[2]))]
            return se.Derivative(*self.expressions([parts[0], *each]))
        if name == "Dummy" and len(parts) == 2:
            return se.Dummy(parts[0].name, int(parts[1]))
        if name == "Float":
            return se.Float(parts[0], precision=int(parts[2])) * se.Integer(2) ** parts[1]
        if name in ("Symbol", "Dummy"):
            raise self.refuse(f"the symbol {parts[0].name!r}", "it has assumptions")
        if name in _names.INTERVALS.values():
            (ends,) = (ends for ends, interval in _names.INTERVALS.items() if interval == name)
            return se.Interval(*self.expressions(parts), *ends)
        function = _OPERATIONS.get(name) or getattr(
            se, _names.class_for(name, len(parts)) or "", None
        )
        if function is None:
            raise self.refuse(f"{name} of {len(parts)} arguments")
        return function(*self.expressions(parts))
