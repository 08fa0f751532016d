"""The classes that can be stored, and how to make an instance of each without evaluating.

A file names a class only by its key in these tables, so it can make nothing be imported or run.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import sympy
from sympy.codegen import cfunctions, numpy_nodes, scipy_nodes
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import Application
from sympy.core.operations import AssocOp
from sympy.core.singleton import Singleton
from sympy.core.symbol import Str
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.functions.special.hyper import TupleArg
from sympy.integrals.risch import NonElementaryIntegral
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.polys.polyerrors import CoercionFailed, GeneratorsError
from sympy.series.fourier import FourierSeries
from sympy.sets.fancysets import CartesianComplexRegion, PolarComplexRegion

from .._names import SET_LIKE
from .._native import Order

# Classes that are their arguments and nothing more, beside all of SymPy's functions.
_STATELESS = """Add Mul Pow Tuple Derivative Integral Sum Product Limit Lambda Order UnevaluatedExpr
    AccumBounds Eq Ne Lt Le Gt Ge Contains Max Min FiniteSet Interval Union Intersection Complement
    SymmetricDifference DisjointUnion ProductSet PowerSet ConditionSet ImageSet Range Idx
    MatrixSymbol MatAdd MatMul MatPow Inverse Transpose Adjoint Trace Determinant Permanent Identity
    ZeroMatrix OneMatrix HadamardProduct HadamardPower KroneckerProduct BlockMatrix BlockDiagMatrix
    MatrixSlice DiagonalMatrix DiagonalOf DotProduct FunctionMatrix SeqFormula SeqPer SeqAdd SeqMul"""


def _stateless() -> dict[str, Any]:
    exported = [*vars(sympy).values(), *vars(sympy.functions).values(), *vars(cfunctions).values()]
    functions = [
        cls
        for cls in exported
        if isinstance(cls, sympy.FunctionClass)
        and cls.__init__ is object.__init__
        and cls is not sympy.Function
    ]
    inner = [ExprCondPair, TupleArg, MatrixElement, CartesianComplexRegion, PolarComplexRegion]
    inner += [FourierSeries, NonElementaryIntegral]
    inner += [numpy_nodes.logaddexp, numpy_nodes.logaddexp2, scipy_nodes.cosm1, scipy_nodes.powm1]
    named = [getattr(sympy, name) for name in _STATELESS.split()]
    return {cls.__name__: cls for cls in functions + inner + named}


STATELESS = _stateless()


def is_singleton(value: Any) -> bool:
    return isinstance(type(value), Singleton)


def singleton_named(name: str) -> Any:
    """Or None. That of quantum mechanics exists only once its module has been imported."""
    if name == "HBar":
        from sympy.physics.quantum.constants import hbar

        return hbar
    return SINGLETONS.get(name)


def _singletons() -> dict[str, Any]:
    instances = [
        getattr(sympy.S, name)
        for name in [*vars(type(sympy.S)), *sympy.S._classes_to_install]
        if name[0].isupper()
    ]
    return {
        type(it).__name__: it
        for it in instances
        if is_singleton(it) and type(it).__name__ != "HBar"
    }


SINGLETONS = _singletons()


def content_of(cls: Any) -> str:
    """What `Basic.compare` looks at in an instance."""
    if cls in (sympy.Symbol, sympy.Dummy):
        return "name"
    plain = (sympy.Basic._hashable_content, sympy.Expr._hashable_content)
    return (
        "arguments"
        if cls._hashable_content in plain and cls.compare is sympy.Basic.compare
        else "other"
    )


def new_order() -> Order:
    return Order(content_of)


@cache
def _nargs(cls: Any) -> Any:
    return Application.__new__(cls, evaluate=False).nargs


def raw(cls: Any, args: Sequence[Any]) -> Any:
    """An instance with exactly these arguments, at a cost that does not depend on what they hold."""
    instance = sympy.Basic.__new__(cls, *([frozenset(args)] if cls is sympy.Equivalent else args))
    if issubclass(cls, Application):
        instance.nargs = _nargs(cls)
    if cls.__name__ in SET_LIKE and cls.__module__:
        setattr(instance, "_args_set" if cls is sympy.FiniteSet else "_argset", frozenset(args))
    elif issubclass(cls, ExprWithLimits):
        instance.is_commutative = args[0].is_commutative
    elif cls is sympy.Pow:
        instance.is_commutative = args[0].is_commutative and args[1].is_commutative
    elif issubclass(cls, AssocOp) and not issubclass(cls, sympy.MatrixExpr):
        instance.is_commutative = all(map(commutes, args))
    return instance


def commutes(operand: Any) -> bool:
    """As SymPy's sums and products see it: not if it is unknown, except for `O(x)`."""
    return bool(operand.is_commutative or operand.is_Order)


def in_set_order(cls: Any, args: Sequence[Any]) -> tuple[Any, ...]:
    """The order in which a class with a set of arguments lists them."""
    key = sympy.Set._infimum_key if issubclass(cls, sympy.Set) else None
    return tuple(sympy.ordered(args, key))


def _domain_parts(domain: Any) -> tuple[Any, ...]:
    if domain.is_PolynomialRing or domain.is_FractionField:
        return (
            "ring" if domain.is_PolynomialRing else "field",
            _domain_parts(domain.domain),
            domain.symbols,
        )
    if domain.is_FiniteField:
        return "GF", domain.characteristic()
    if domain.is_RealField or domain.is_ComplexField:
        return "RR" if domain.is_RealField else "CC", domain.precision
    if domain.is_AlgebraicField:
        return "extension", domain.ext.as_expr()
    return (str(domain),)


def _domain(kind: str, *parts: Any) -> Any:
    makers: dict[str, Callable[..., Any]] = {
        "ring": lambda ground, symbols: _domain(*ground).poly_ring(*_expressions(*symbols)),
        "field": lambda ground, symbols: _domain(*ground).frac_field(*_expressions(*symbols)),
        "GF": lambda modulus: sympy.GF(int(modulus)),
        "RR": lambda bits: sympy.RealField(int(bits)),
        "CC": lambda bits: sympy.ComplexField(int(bits)),
        "extension": lambda root: sympy.QQ.algebraic_field(*_expressions(root)),
    }
    plain = {name: getattr(sympy, name) for name in ["ZZ", "QQ", "ZZ_I", "QQ_I", "EX"]}
    return makers[kind](*parts) if parts else plain[kind]


def _expressions(*parts: Any) -> tuple[Any, ...]:
    """SymPy would parse a `str`, with `eval`."""
    if not all(isinstance(part, sympy.Basic) for part in parts):
        raise TypeError("an expression was expected")
    return parts


def _of_args(build: Callable[..., Any]) -> tuple[Callable[[Any], Any], Callable[..., Any]]:
    return (lambda it: it.args), (lambda *args: build(*_expressions(*args)))


def _poly_over(cls: Any, domain: Any, args: tuple[Any, ...]) -> Any:
    """After a substitution, the domain may name what is no longer a variable, or lack a new one."""
    if domain[0] in ("ring", "field") and any(
        it.is_Number or it.is_Add or it.is_Mul for it in _expressions(*domain[2])
    ):
        return cls(*args)
    try:
        return cls(*args, domain=_domain(*domain))
    except (CoercionFailed, GeneratorsError):
        return cls(*args)


def _poly(cls: Any) -> tuple[Callable[[Any], Any], Callable[..., Any]]:
    return (
        lambda it: (_domain_parts(it.domain), *it.args),
        lambda domain, *args: _poly_over(cls, domain, _expressions(*args)),
    )


def _array(cls: Any) -> tuple[Callable[[Any], Any], Callable[..., Any]]:
    return (
        lambda it: (sympy.Tuple(*it.shape), *sympy.flatten(it.tolist() if it.rank() else [it[()]])),
        lambda *parts: cls(_expressions(*parts)[1:], tuple(parts[0])),
    )


def _indexed_base(offset: Any, strides: Any, *args: Any) -> Any:
    strides = _expressions(*strides)[0] if strides else None
    return sympy.IndexedBase(*_expressions(*args), offset=_expressions(offset)[0], strides=strides)


# For the others: the parts of an instance, and its constructor.
STATEFUL: dict[Any, tuple[Callable[[Any], Any], Callable[..., Any]]] = {
    Str: (lambda it: [it.name], Str),
    sympy.Dict: (lambda it: sympy.ordered(it.args), _of_args(sympy.Dict)[1]),
    sympy.Subs: _of_args(sympy.Subs),
    sympy.Indexed: _of_args(sympy.Indexed),
    sympy.IndexedBase: (
        lambda it: (it.offset, [] if it.strides is None else [sympy.sympify(it.strides)], *it.args),
        _indexed_base,
    ),
    sympy.CRootOf: (
        lambda it: (it.poly, it.index),
        lambda poly, index: sympy.CRootOf._new(_expressions(poly)[0], int(index)),
    ),
    sympy.RootSum: (
        lambda it: (it.poly, it.fun, it.auto),
        lambda poly, fun, auto: sympy.RootSum._new(*_expressions(poly, fun), bool(auto)),
    ),
    sympy.Poly: _poly(sympy.Poly),
    sympy.PurePoly: _poly(sympy.PurePoly),
    sympy.AlgebraicNumber: _of_args(sympy.AlgebraicNumber),
    sympy.Quaternion: (
        lambda it: (it.real_field, *it.args),
        lambda real, *args: sympy.Quaternion(*_expressions(*args), real_field=bool(real)),
    ),
    sympy.DiagMatrix: _of_args(sympy.DiagMatrix),
    sympy.ImmutableDenseNDimArray: _array(sympy.ImmutableDenseNDimArray),
    sympy.MutableDenseNDimArray: _array(sympy.MutableDenseNDimArray),
    sympy.ImmutableSparseNDimArray: _array(sympy.ImmutableSparseNDimArray),
    sympy.MutableSparseNDimArray: _array(sympy.MutableSparseNDimArray),
}
STATEFUL_BY_NAME = {cls.__name__: cls for cls in STATEFUL}
