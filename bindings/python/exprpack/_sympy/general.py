"""Any other class of SymPy's that is data.

An instance is a call of the string `sympy.module.Class` with its arguments, and then rules. One that holds no more than its
arguments is put together with no code of its class. For any other, `Rule("constructed", True)` says that its constructor
makes it of them, and `Rule(".name", value)` gives each attribute that is still missing or different.
"""

import contextlib
import importlib
import re
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import sympy
from sympy.core.singleton import Singleton

from .._describe import BY_CLASS, B, Call, refuse
from .._table import Syntax
from . import classes, state

_PACKAGES = """algebras assumptions calculus categories codegen combinatorics concrete core diffgeom functions geometry integrals
    liealgebras logic matrices ntheory physics polys series sets simplify stats tensor vector"""
_OTHER_MODULES = [
    "sympy.printing.rust",
    "sympy.sandbox.indexed_integrals",
    "sympy.utilities.matchpy_connector",
]
_MODULE = re.compile(rf"sympy\.({'|'.join(_PACKAGES.split())})(\.(?!tests|bench)[a-z_][a-z_0-9]*)*")
CONSTRUCTED, COMMUTATIVE = "constructed", "commutative"
# A system of coordinates makes these itself, with the names that they are printed by.
_FINDERS: dict[str, Callable[..., Any]] = {
    "sympy.vector.vector.BaseVector": lambda index, system: system.base_vectors()[index],
    "sympy.vector.scalar.BaseScalar": lambda index, system: system.base_scalars()[index],
}


def class_named(name: str) -> Any:
    """A class of the installed SymPy's, or None. Only SymPy's own modules of mathematics are imported."""
    module, _, short = name.rpartition(".")
    if not (_MODULE.fullmatch(module) or module in _OTHER_MODULES) or "__" in module:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            cls = vars(importlib.import_module(module)).get(short)
    except ImportError:
        return None
    return (
        cls
        if isinstance(cls, type) and issubclass(cls, sympy.Basic) and cls.__module__ == module
        else None
    )


def name_of(cls: type) -> str:
    return f"{cls.__module__}.{cls.__name__}"


@cache
def _is_own(cls: type) -> bool:
    has_own_form = (
        cls in classes.STATEFUL
        or classes.STATELESS.get(cls.__name__) is cls
        or isinstance(cls, Singleton)
    )
    is_atom = cls in (sympy.Symbol, sympy.Dummy, sympy.Integer, sympy.Rational, sympy.Float)
    return (
        not has_own_form
        and not is_atom
        and not issubclass(cls, sympy.MatrixBase)
        and class_named(name_of(cls)) is cls
    )


def is_general(cls: type) -> bool:
    return cls not in BY_CLASS and _is_own(cls)


def _bare(cls: Any, args: list[Any]) -> Any:
    if issubclass(cls, sympy.Symbol):
        # Its one argument is the plain symbol with its name and assumptions.
        (plain,) = args
        return sympy.Symbol.__xnew__(cls, plain.name, **plain._assumptions_orig)
    state.check_arguments(args)
    with contextlib.suppress(AttributeError, IndexError, TypeError):
        return classes.raw(cls, args)
    return sympy.Basic.__new__(cls, *args)


def _constructed(cls: Any, args: list[Any]) -> Any:
    if issubclass(cls, sympy.Symbol) or not all(isinstance(arg, sympy.Basic) for arg in args):
        raise TypeError("a constructor gets only expressions")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        made = _FINDERS.get(name_of(cls), cls)(*args)
    if type(made) is not cls or made._args != tuple(args):
        raise ValueError("this release of SymPy makes something else of these arguments")
    if name_of(cls) not in _FINDERS and not state.are_same(made._args, tuple(args), is_general):
        made = _copy(made)
        made._args = tuple(args)
    return made


def _copy(instance: Any) -> Any:
    """One that can be changed, since constructors share their results."""
    copy = object.__new__(type(instance))
    for name, value in state.attributes(instance).items():
        object.__setattr__(copy, name, value)
    copy._mhash = None
    return copy


def _differences(instance: Any, start: Any) -> dict[str, Any] | None:
    """The attributes that would make `start` the instance, or None if it has one too many."""
    wanted, found = state.state_of(instance), state.state_of(start)
    if not found.keys() <= wanted.keys():
        return None
    return {
        name: value
        for name, value in wanted.items()
        if name not in found or not state.are_same(value, found[name], is_general)
    }


def _check_unit(quantity: Any) -> None:
    """SymPy keeps a unit's size and dimension in tables, which another process has only for SymPy's own units."""
    from sympy.physics import units
    from sympy.physics.units.definitions import unit_definitions

    systems = units.UnitSystem._unit_systems.values()
    tables = [
        units.UnitSystem._quantity_scale_factors_global,
        units.UnitSystem._quantity_dimension_global,
    ]
    for holder in [*systems, *(system.get_dimension_system() for system in systems)]:
        tables += [
            getattr(holder, name, {})
            for name in ("_quantity_scale_factors", "_quantity_dimension_map")
        ]
    own = (it for it in vars(unit_definitions).values() if isinstance(it, units.Quantity))
    if any(quantity in table for table in tables) and quantity not in own:
        raise refuse(
            quantity,
            f"the size of the unit {quantity} is not part of it; convert to SymPy's own units",
        )


def describe(instance: Any, may_construct: bool) -> Call:
    if type(instance).__module__ == "sympy.physics.units.quantities":
        _check_unit(instance)
    cls, args = type(instance), [*instance._args]
    if isinstance(instance, sympy.Symbol):
        args = [sympy.Symbol.__xnew__(sympy.Symbol, instance.name, **instance._assumptions_orig)]
    rules: list[Any] = []
    extras = _differences(instance, _bare(cls, args))
    if extras != {} and may_construct:
        # A constructor raises what it likes at arguments that it does not take.
        with contextlib.suppress(Exception):
            if (fewer := _differences(instance, _constructed(cls, args))) is not None:
                extras, rules = fewer, [Call(B("Rule"), CONSTRUCTED, B("True"))]
    rules += [
        Call(B("Rule"), f".{name}", state.describe_plain(value))
        for name, value in (extras or {}).items()
    ]
    if isinstance(instance, sympy.Expr) and instance.is_commutative is not True:
        rules.append(Call(B("Rule"), COMMUTATIVE, B("False")))
    return Call(name_of(cls), *map(state.describe_plain, args), *rules)


def build(cls: Any, parts: list[Any], is_inert: bool) -> Any:
    """`is_inert` says that no name or text within the parts could be taken for code."""
    args = [part for part in parts if not isinstance(part, Syntax)]
    # The canonical form drops the note that a matrix is immutable.
    args = [arg.as_immutable() if isinstance(arg, sympy.MatrixBase) else arg for arg in args]
    rules = dict(part.args for part in parts[len(args) :] if part.name == "Rule")
    if CONSTRUCTED in rules and not is_inert:
        raise TypeError("a constructor could take one of its names for code")
    instance = _constructed(cls, args) if CONSTRUCTED in rules else _bare(cls, args)
    extras = {name[1:]: value for name, value in rules.items() if name.startswith(".")}
    if extras:
        instance = _copy(instance)
    for name, value in extras.items():
        state.assign(instance, name, value)
    return instance
