"""Builds SymPy objects from a term's table. Nothing here evaluates unless it is asked to."""

import operator
import re
from collections.abc import Callable
from functools import cached_property
from itertools import groupby
from typing import Any

import sympy
from sympy import Add, Mul, Pow, S
from sympy.functions.elementary.piecewise import ExprCondPair

from .. import _names, _native
from .._describe import BY_NAME
from .._table import Syntax, TableDecoder
from . import classes, derivatives, facts, general, state
from .arithmetic import Arithmetic, Open
from .encode import AS_WRITTEN, FUNCTION, IMMUTABLE, LIMITS

# Past this depth, what SymPy works out by recursion and then caches is asked for from the leaves up.
SHALLOW = 40

_CONSTANTS = {builtin: classes.SINGLETONS[name] for name, builtin in _names.CONSTANTS.items()}
_OPEN_ENDS = {name: ends for ends, name in _names.INTERVALS.items()}
_DIRECTIONS = {name: direction for direction, name in LIMITS.items()}
_OPERATORS: dict[str, Any] = {"Neg": operator.neg, "Sub": operator.sub, "Div": operator.truediv}
_JOINED = {"Add": Add, "Mul": Mul}
_numerator = operator.attrgetter("p")
_DECIMAL = re.compile(r"-?([0-9]*)\.?([0-9]*)([eE][-+]?[0-9]{1,18})?")


def _parts(value: Any, name: str) -> list[Any]:
    if not isinstance(value, Syntax) or value.name != name:
        raise TypeError(f"{name} was expected")
    return value.args


def _basic(value: Any) -> Any:
    if isinstance(value, sympy.Basic):
        return value
    if type(value) is list:
        return sympy.Tuple(*map(_basic, value))
    if isinstance(value, sympy.MatrixBase):
        return value.as_immutable()
    raise TypeError("an expression was expected")


def _counts(value: Any) -> Any:
    """SymPy would parse a `str` among a function's `nargs`, with `eval`."""
    if type(value) in (list, tuple, set):
        return type(value)(map(operator.index, value))
    return operator.index(value)


def _options(rules: list[Any]) -> dict[str, Any]:
    truths = {id(S.true): True, id(S.false): False}
    pairs = (_parts(rule, "Rule") for rule in rules)
    return {
        str(name): _counts(value) if name == "nargs" else truths.get(id(value))
        for name, value in pairs
    }


def _float(mantissa: Any, exponent: Any, precision: Any) -> Any:
    mantissa, precision = int(mantissa), int(precision)
    if not 0 < precision <= 1 << 26:
        raise ValueError("the precision is out of range")
    parts = sympy.core.numbers.mlib.from_man_exp(mantissa, int(exponent))
    return sympy.Float._new(parts, precision, zero=False)


def _decimal(text: str) -> Any:
    found = _DECIMAL.fullmatch(text)
    if found is None:
        raise ValueError("it is not a decimal number")
    library = sympy.core.numbers.mlib
    precision = library.dps_to_prec(max(15, len((found[1] + found[2]).lstrip("0"))))
    return sympy.Float._new(library.from_str(text, precision, "n"), precision, zero=False)


def _sparse(rows: Any, cols: Any, *lists: list[Any]) -> Any:
    """The loops are those of `map` and `zip`, since a Jacobian has far more entries than nodes."""
    row_list, col_list = ([*map(_numerator, places)] for places in lists[:2])
    values = lists[2]
    if len(lists) != 3 or not len(row_list) == len(col_list) == len(values):
        raise ValueError("its lists differ in length")
    for places, size in [(row_list, rows.p), (col_list, cols.p)]:
        if places and not 0 <= min(places) <= max(places) < size:
            raise ValueError("an entry is outside the matrix")
    kinds = {*map(type, values)}
    if not all(issubclass(kind, sympy.Basic) for kind in kinds):
        values = [*map(_basic, values)]
    entries: dict[int, dict[int, Any]] = {}
    start = 0
    for row, run in groupby(row_list):
        stop = start + len([*run])
        entries.setdefault(row, {}).update(
            zip(col_list[start:stop], values[start:stop], strict=True)
        )
        start = stop
    if type(S.Zero) in kinds:
        kept = (
            {col: it for col, it in line.items() if it is not S.Zero} for line in entries.values()
        )
        entries = {row: line for row, line in zip(entries, kept, strict=True) if line}
    return _matrix(sympy.MutableSparseMatrix, rows.p, cols.p, entries)


def _dense(*rows: Any) -> Any:
    lines = [_parts(row, "Row") for row in rows]
    (width,) = {len(line) for line in lines} or {0}
    filled = (
        {col: _basic(it) for col, it in enumerate(line) if it is not S.Zero} for line in lines
    )
    return _matrix(
        sympy.MutableDenseMatrix,
        len(lines),
        width,
        {row: it for row, it in enumerate(filled) if it},
    )


def _matrix(cls: Any, rows: int, cols: int, entries: dict[int, dict[int, Any]]) -> Any:
    """The constructor would ask of each entry whether it is zero, which can take long."""
    from sympy.polys.matrices import DomainMatrix

    if all(value.is_Rational for row in entries.values() for value in row.values()):
        types = {type(value) for row in entries.values() for value in row.values()}
        return cls._fromrep(cls._dod_to_DomainMatrix(rows, cols, entries, types))
    return cls._fromrep(DomainMatrix(entries, (rows, cols), sympy.polys.domains.EXRAW))


class Decoder(TableDecoder):
    library = "SymPy"

    def __init__(self, term: _native.Term, evaluate: bool) -> None:
        super().__init__(term)
        self.evaluate, self.arithmetic = evaluate, Arithmetic("Infinity" in self.entries)
        self.functions: dict[int, Any] = {}
        # These get their arguments as they are: lists, strings and parts such as `For`.
        self.special: dict[str, Callable[..., Any]] = {
            "List": lambda *args: [*args],
            "Matrix": _dense,
            "SparseMatrix": _sparse,
            "Float": _float,
            "Decimal": _decimal,
            "Symbol": lambda name, *rules: self.symbol(sympy.Symbol, [name], rules),
            "Dummy": lambda name, index, *rules: self.symbol(
                sympy.Dummy, [name, int(index)], rules
            ),
            "Case": self.case,
            "Derivative": self.derivative,
            **dict.fromkeys(["Pos", "Parentheses"], _basic),
        }
        if AS_WRITTEN in self.entries:
            self.keep_written_operands()

    def keep_written_operands(self) -> None:
        """More weight stops a sum or a product from being taken over by its parent."""
        for index, entry in enumerate(self.entries):
            if (
                self.builtin_head(index) == "Annotated"
                and len(entry) == 3
                and self.builtin_head(entry[1])
            ):
                for operand in self.entries[entry[1]]:
                    self.weights[operand] += 1

    @cached_property
    def are_inert(self) -> list[bool]:
        """For each subterm, whether no name or text in it could be taken for code. Those of classes and attributes do not count."""
        inert: list[bool] = []
        for index, (kind, entry) in enumerate(zip(self.kinds, self.entries, strict=True)):
            if kind != "call":
                inert.append(kind not in ("symbol", "string") or state.is_inert(entry))
                continue
            names_an_attribute = (
                self.builtin_head(index) == "Rule"
                and str(self.entries[entry[-2]]).removeprefix(".").isidentifier()
            )
            parts = (
                entry[-1:]
                if names_an_attribute and len(entry) == 3
                else entry[self.kinds[entry[0]] == "string" :]
            )
            inert.append(all(inert[part] for part in parts))
        return inert

    def atom(self, kind: str, value: Any) -> Any:
        if kind == "symbol":
            return sympy.Symbol(value)
        if kind == "builtin":
            return _CONSTANTS.get(value) if value in _CONSTANTS else Syntax(value)
        return (
            value
            if kind == "string"
            else sympy.Integer(value)
            if kind == "int"
            else sympy.Float(value, precision=53)
        )

    def call(self, head: int, args: list[int]) -> Any:
        values, kind, name = self.values, self.kinds[head], self.entries[head]
        if kind == "builtin" and name in ("Add", "Mul", "Sub", "Neg", "Div"):
            value = None
            if (
                name in _JOINED
                and len(args) > 1
                and self.weights[len(values)] != 1
                and not (self.evaluate or self.arithmetic.has_infinity)
            ):
                value = self.arithmetic.order.join(_JOINED[name], values, args)
            if value is None:
                value = self.operator(name, [values[arg] for arg in args])
            if type(value) is Open and self.weights[len(values)] != 1:
                value = self.arithmetic.close(value)
        elif kind == "builtin" and name == "Annotated":
            value = self.annotated(args[0], [values[arg] for arg in args[1:]])
        else:
            parts = [*map(values.__getitem__, args)]
            if Open in map(type, parts):
                parts = [*map(self.closed, args)]
            if kind == "builtin":
                value = self.builtin(name, parts)
            elif kind == "string":
                value = self.named(name, parts)
            else:
                value = self.applied(head, [*map(_basic, parts)])
        if self.depth > SHALLOW and isinstance(value, sympy.Basic):
            _ = hash(value), value.is_commutative
        return value

    def closed(self, index: int) -> Any:
        value = self.values[index]
        if type(value) is Open:
            value = self.values[index] = self.arithmetic.close(value)
            if self.depth > SHALLOW:
                hash(value)
        return value

    def make(self, cls: Any, args: list[Any]) -> Any:
        args = [*map(_basic, args)]
        if self.evaluate:
            return cls(*args)
        if (
            isinstance(cls, sympy.FunctionClass)
            and cls.nargs.is_FiniteSet
            and len(args) not in map(int, cls.nargs)
        ):
            raise TypeError(f"it cannot take {len(args)} arguments")
        return classes.raw(
            cls,
            classes.in_set_order(cls, args)
            if cls.__name__ in _names.SET_LIKE and cls.__module__
            else args,
        )

    def operator(self, name: str, args: list[Any]) -> Any:
        on = self.arithmetic
        if self.evaluate:
            args = [*map(_basic, args)]
            if name in ("Add", "Mul"):
                return (Add if name == "Add" else Mul)(*args)
            return _OPERATORS[name](*args)
        if name in ("Add", "Mul"):
            return on.join(Add if name == "Add" else Mul, args)
        if name == "Neg":
            return on.negate(*args)
        first, second = args
        if name == "Sub":
            return on.join(Add, [first, on.negate(second)])
        if (
            type(first) is not Open
            and type(second) is not Open
            and first.is_Integer
            and second.is_Integer
            and second.p
        ):
            return sympy.Rational(first.p, second.p)
        return on.divide(first, second)

    def annotated(self, index: int, notes: list[Any]) -> Any:
        if notes == [AS_WRITTEN] and not self.evaluate:
            head, *args = self.entries[index]
            name = self.entries[head]
            cls = classes.STATELESS[
                _names.class_for(name, len(args)) or name.removeprefix("sympy.")
            ]
            return classes.raw(cls, [_basic(self.closed(arg)) for arg in args])
        value = self.closed(index)
        if notes == [FUNCTION]:
            return self.function(index)
        if notes == [IMMUTABLE]:
            return value.as_immutable()
        if isinstance(value, sympy.Symbol) and len(notes) == 1 and type(notes[0]) is list:
            identity = [value.name, value.dummy_index] if value.is_Dummy else [value.name]
            return self.symbol(type(value), identity, notes[0])
        return value

    def symbol(self, cls: Any, identity: list[Any], rules: Any) -> Any:
        options = _options(rules)
        if "nargs" in options:
            return Syntax("Symbol", [identity[0], options])
        if cls is sympy.Dummy:
            return cls(*identity, **options)
        # The cache takes two orders of the same assumptions for one.
        return cls.__xnew__(cls, *identity, **options)

    def function(self, index: int) -> Any:
        """The undefined function that a symbol stands for as a head."""
        if index not in self.functions:
            value = self.values[index]
            name, options = (
                (value.name, value._assumptions_orig)
                if type(value) is sympy.Symbol
                else _parts(value, "Symbol")
            )
            if not options.keys() <= facts.NAMES | {"nargs"}:
                raise TypeError("a function has an unknown assumption")
            self.functions[index] = sympy.Function(name, **options)
        return self.functions[index]

    def applied(self, head: int, args: list[Any]) -> Any:
        if self.builtin_head(head) != "Derivative":
            return self.make(self.function(head), args)
        function, *orders = self.entries[head][1:]
        kind, name = self.kinds[function], self.entries[function]
        plain = (
            self.builtin(name, args)
            if kind == "builtin"
            else self.named(name, args)
            if kind == "string"
            else self.applied(function, args)
        )
        return derivatives.build(plain, [_basic(self.values[order]) for order in orders])

    def derivative(self, function: Any, *rest: Any) -> Any:
        if not all(isinstance(part, Syntax) for part in rest):
            return Syntax("Derivative")
        value = _basic(function)
        counts, points = [], {}
        for variable, point, *order in (_parts(part, "For") for part in rest):
            counts.append(sympy.Tuple(_basic(variable), _basic(*order or [S.One])))
            if point != variable:
                points[variable] = _basic(point)
        value = self.make(sympy.Derivative, [value, *counts])
        return sympy.Subs(value, [*points], [*points.values()]) if points else value

    def case(self, value: Any, condition: Any) -> Any:
        always = isinstance(condition, Syntax) and condition.name == "Otherwise"
        return self.make(ExprCondPair, [value, S.true if always else condition])

    def builtin(self, name: str, args: list[Any]) -> Any:
        make = self.make
        if name in self.special:
            return self.special[name](*args)
        if name in ("For", "Row", "Rule"):
            return Syntax(name, args)
        if name in ("Pow", "Sqrt", "Root"):
            base, exponent = [*args, S.Half] if name == "Sqrt" else args
            if name == "Root":
                exponent = self.arithmetic.close(self.operator("Div", [S.One, exponent]))
            return (
                make(sympy.exp, [exponent])
                if base is S.Exp1 and name == "Pow"
                else make(Pow, [base, exponent])
            )
        if name in ("Log2", "Log10"):
            logs = [make(sympy.log, args), make(sympy.log, [sympy.Integer(name[3:])])]
            return self.arithmetic.close(self.operator("Div", logs))
        if name == "DigammaFunction":
            return make(sympy.polygamma, [*args[1:], args[0]] if args[1:] else [S.Zero, *args])
        if name in ("AiryAi", "AiryBi") and len(args) == 2:
            return derivatives.build(self.builtin(name, args[:1]), [_basic(args[1])])
        if name == "Fun":
            signature, body = map(_basic, args)
            is_tuple = isinstance(signature, sympy.Tuple)
            return make(sympy.Lambda, [signature if is_tuple else [signature], body])
        if name in ("Integral", "Sum", "Product"):
            return make(
                getattr(sympy, name), [args[0], *(_parts(part, "For") for part in args[1:])]
            )
        if name in _DIRECTIONS:
            function, limit = args
            return make(
                sympy.Limit, [function, *_parts(limit, "For"), sympy.Symbol(_DIRECTIONS[name])]
            )
        if name in _OPEN_ENDS:
            start, end = args
            return make(sympy.Interval, [start, end, *map(sympy.sympify, _OPEN_ENDS[name])])
        if name in _names.RELATIONS and len(args) > 2:
            return make(
                sympy.And, [self.builtin(name, args[at : at + 2]) for at in range(len(args) - 1)]
            )
        if name == "Set" and not args:
            return S.EmptySet
        cls = _names.class_for(name, len(args))
        if cls is None:
            raise self.refuse(f"{name} of {len(args)} arguments")
        return make(classes.STATELESS[cls], args)

    def named(self, name: str, args: list[Any]) -> Any:
        """A call whose head is a string."""
        family, _, short = name.partition(".")
        if name in BY_NAME:
            return BY_NAME[name].build(*args)
        if name in ("python.tuple", "python.set"):
            return tuple(args) if short == "tuple" else set(args)
        if name == "python.dict":
            return dict(_parts(rule, "Rule") for rule in args)
        if name == "sympy.zeros":
            return sympy.zeros(*map(int, map(_basic, args)))
        if family == "sympy":
            if not args and (singleton := classes.singleton_named(short)) is not None:
                return singleton
            if short in classes.STATEFUL_BY_NAME:
                return classes.STATEFUL[classes.STATEFUL_BY_NAME[short]][1](*args)
            if short == "Heaviside" and len(args) == 1:
                args = [*args, S.Half]
            if short in classes.STATELESS:
                return self.make(classes.STATELESS[short], args)
            if (cls := general.class_named(name)) and general.is_general(cls):
                return general.build(cls, args, self.are_inert[len(self.values)])
            if name.startswith("sympy.physics.vector."):
                from .frames import FAMILY, build

                return build(name.removeprefix(FAMILY), args)
        if name in state.PLAIN:
            return state.PLAIN[name](*args)
        raise self.refuse(f"the class {name[:80]!r}", "exprpack.register can teach it")
