"""Users' own functions and constants, from `modules` and from `implemented_function`."""

import numbers
import sys
from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from .. import _names, _native
from .._describe import B, Call
from .._errors import InvalidError, UnsupportedError
from .._native import Term
from .terms import name_of, word_of

# They ask for the usual functions in floating point, which are ours.
_USUAL = {"numpy", "scipy", "scipy.special", "math", "cmath", "numexpr"}
_OTHER_NUMBERS = {"mpmath", "sympy", "jax", "jax.numpy", "tensorflow", "torch", "cupy"}
_CONSTANTS = {"pi": "Pi", "E": "NumberE", "e": "NumberE", "I": "NumberI"}
_EXTREMA = {"minimum": "Min", "maximum": "Max"}


class Namespace:
    def __init__(self, modules: Any, use_imps: bool) -> None:
        self._use_imps = use_imps
        self._sources: list[Mapping[str, Any]] = []
        self._implemented: dict[str, Callable[..., Any]] = {}
        self._symbols: dict[Any, int] = {}
        names = []
        for module in modules if isinstance(modules, list | tuple) else [modules]:
            name = module.__name__ if isinstance(module, ModuleType) else module
            if isinstance(name, str) and name in _USUAL:
                names.append(name)
            elif isinstance(module, str) or isinstance(name, str) and name in _OTHER_NUMBERS:
                raise UnsupportedError(
                    f"lambdify works with NumPy's floats, so it cannot use the module {name!r}"
                )
            elif module is not None:
                self._sources.append(module if isinstance(module, Mapping) else vars(module))
        self.is_complex = names[:1] == ["cmath"]
        if any(
            source.get("ImmutableDenseMatrix", np.array) is not np.array for source in self._sources
        ):
            raise UnsupportedError("a matrix is always an array: leave out ImmutableDenseMatrix")

    def _get(self, name: str | None) -> Any:
        return next((source[name] for source in self._sources if name and name in source), None)

    def stand_in(self, value: Any) -> Any:
        """For what `lambdify` takes, though it cannot be stored."""
        if isinstance(value, np.ndarray):
            return Call("sympy.MutableDenseNDimArray", Call(B("Tuple"), *value.shape), *value.flat)
        sympy, cls = sys.modules.get("sympy"), type(value)
        if sympy is None or not isinstance(value, sympy.Basic):
            return None
        if isinstance(value, sympy.Function):
            return self._call(value)
        if value.is_Pow and value.exp == -sympy.S.Half and self._get("sqrt"):
            return Call(B("Div"), 1, Call(B("Sqrt"), value.base))
        if cls.__name__ in ("amin", "amax"):
            axis = int(value.axis) if value.axis.is_Integer else None
            name = f"{cls.__name__} along {axis}"
            self._implemented[name] = partial(getattr(np, cls.__name__), axis=axis)
            return Call(_native.symbol(name), value.array)
        if cls.__name__ == "ArraySymbol":
            return sympy.IndexedBase(value.name)
        if cls.__name__ == "ArrayElement":
            return Call("sympy.Indexed", value.name, *value.indices)
        is_subclass = isinstance(value, sympy.Symbol) and cls not in (sympy.Symbol, sympy.Dummy)
        if is_subclass or cls.__name__ == "BaseScalar":
            return Call(
                B("Symbol"), str(value), self._symbols.setdefault(value, len(self._symbols))
            )
        return None

    def _call(self, call: Any) -> Any:
        from .._sympy.classes import STATELESS

        name, module = type(call).__name__, type(call).__module__ or ""
        implementation = getattr(call, "_imp_", None)
        if implementation and self._use_imps:
            if self._implemented.setdefault(name, implementation) != implementation:
                raise InvalidError(f"two different functions have the name {name!r}")
        elif module.startswith("sympy.codegen.") and name in _EXTREMA:
            return Call(B(_EXTREMA[name]), *call.args)
        elif not implementation and (not module or STATELESS.get(name) is type(call)):
            return None
        return Call(_native.symbol(name), *call.args)

    def function(self, head: Term) -> Callable[..., Any] | None:
        if name := name_of(head):
            found = self._implemented.get(name) or self._get(name)
        elif head.kind == "string":
            found = self._get(str(head.value).removeprefix("sympy."))
        else:
            classes = (name for key, name in _names.CLASSES.items() if key[0] == word_of(head))
            found = self._get(next(classes, "sqrt" if word_of(head) == "Sqrt" else None))
        return found if callable(found) else None

    def constants(self, symbols: list[Term]) -> dict[Term, Any]:
        """The numbers that it has for these symbols, and for `pi` and the like."""
        named = [(symbol, name_of(symbol)) for symbol in symbols]
        named += [(B(builtin), name) for name, builtin in _CONSTANTS.items()]
        values = {term: self._get(name) for term, name in named}
        return {term: value for term, value in values.items() if isinstance(value, numbers.Number)}
