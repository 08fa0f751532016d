"""What a key sees of objects that are data: containers, arrays, and all that `pickle` could save."""

import copyreg
import enum
import io
import logging
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from functools import cached_property
from hashlib import blake2b
from itertools import chain
from types import MappingProxyType, SimpleNamespace
from typing import Any

from .digest import Parts

# An object of one of these packages is a way to reach the world, and its state is no value.
_MACHINERY = {
    *("_thread", "threading", "multiprocessing", "queue", "_queue", "concurrent", "asyncio"),
    *("_io", "socket", "_socket", "subprocess", "sqlite3", "tempfile", "weakref", "_weakrefset"),
    *("distributed", "tqdm", "IPython", "ipykernel"),
}
_TALLIES = {int, float, str, list, dict, set, deque, Counter, defaultdict, OrderedDict}
# What `functools.wraps` copies, and what Python notes of a definition's place.
TRIVIA = frozenset(
    {"__doc__", "__module__", "__qualname__", "__annotations__", "__annotate__", "__firstlineno__"}
)


# A frame of `sympy.physics.vector` derives this from its `_dcm_dict`.
_CACHES = frozenset({"_dcm_cache"})
# What SymPy leaves out of the pickles of these classes.
_UNPICKLED = {"Wild": ("exclude", "properties"), "Quantity": ("dimension", "scale_factor")}


class UnkeyableError(Exception):
    """An object has state that cannot be seen."""

    def __init__(self, value: Any) -> None:
        self.value = value


def module_of(value: Any) -> str:
    module = type(value).__module__
    return module if isinstance(module, str) else ""


def package_of(value: Any) -> str:
    return module_of(value).partition(".")[0]


def is_log(value: Any) -> bool:
    if isinstance(value, io.TextIOBase):
        return (
            value is sys.stdout or value is sys.stderr or not value.closed and not value.readable()
        )
    return isinstance(value, logging.Logger | logging.LoggerAdapter | logging.Handler)


def is_plainly_no_input(value: Any) -> bool:
    """Whether an object that cannot be keyed is a sentinel, a lock, a pool, a connection or the like."""
    holds_a_value = type(value).__name__ in ("Future", "_local")
    return type(value) is object or package_of(value) in _MACHINERY and not holds_a_value


def can_be_only_written(value: Any, paths: Iterable[tuple[str, ...]]) -> bool:
    """Whether `value.append(x)` or `value += 1` surely runs none of the user's code."""
    if type(value) is SimpleNamespace:
        return not any(path and callable(vars(value).get(path[0])) for path in paths)
    return type(value) in _TALLIES or package_of(value) in _MACHINERY


def _flat(pairs: Iterable[tuple[Any, Any]]) -> list[Any]:
    return [*chain.from_iterable(pairs)]


_VIEWS: list[type] = [type({}.keys()), type({}.values()), type({}.items())]
CONTAINERS: dict[type, Callable[[Any], Parts]] = {
    tuple: lambda it: Parts("tuple", it),
    list: lambda it: Parts("list", [*it]),
    set: lambda it: Parts("set", [*it], is_ordered=False),
    frozenset: lambda it: Parts("frozenset", [*it], is_ordered=False),
    dict: lambda it: Parts("dict", _flat([*it.items()])),
    MappingProxyType: lambda it: Parts("mapping", _flat(it.items())),
    **dict.fromkeys(_VIEWS, lambda it: Parts(type(it).__name__, [*it])),
    bytearray: lambda it: Parts("bytearray", [bytes(it)]),
    memoryview: lambda it: Parts("memoryview", [it.format, it.shape, it.tobytes()]),
    staticmethod: lambda it: Parts("staticmethod", [it.__func__]),
    classmethod: lambda it: Parts("classmethod", [it.__func__]),
    property: lambda it: Parts("property", [it.fget, it.fset, it.fdel]),
    cached_property: lambda it: Parts("cached_property", [it.func]),
}


def array_parts(value: Any) -> Parts | None:
    """Those of a plain NumPy array or scalar. How it lies in memory does not count."""
    numpy = sys.modules.get("numpy")
    if numpy is None or type(value) is not numpy.ndarray and not isinstance(value, numpy.generic):
        return None
    if value.dtype.hasobject or value.dtype.kind == "T":
        content = value.tolist()
    elif value.nbytes < 4096:
        content = value.tobytes()
    else:
        content = blake2b(numpy.ascontiguousarray(value).reshape(-1).view("u1")).digest()
    layout = value.dtype.str if value.dtype.kind in "biufc" else repr(value.dtype)
    return Parts("array", [type(value), layout, value.shape, content])


def _attributes(state: Any, left_out: frozenset[str]) -> Any:
    """An instance's state is its `__dict__`, or that and its slots, unless its class says otherwise."""
    if type(state) is tuple and len(state) == 2:
        return tuple(_attributes(part, left_out) if type(part) is dict else part for part in state)
    if type(state) is not dict:
        return state
    return {name: it for name, it in state.items() if name not in left_out} or None


def state_parts(value: Any, ignored: frozenset[str] = frozenset()) -> Parts:
    """The class and the state of any other object, less the attributes that are `ignored`."""
    kind = type(value)
    if kind is object or package_of(value) in _MACHINERY:
        raise UnkeyableError(value)
    if package_of(value) == "ipywidgets":
        return Parts("widget", [kind, getattr(value, "value", None)])
    if isinstance(value, enum.Enum):
        return Parts("member", [kind, value._name_, value._value_])
    if isinstance(value, set | frozenset):
        return Parts("subset", [kind, frozenset(value), getattr(value, "__dict__", None)])
    try:
        reduce: Any = copyreg.dispatch_table.get(kind) or (lambda it: it.__reduce_ex__(4))
        reduced = reduce(value)
        if isinstance(reduced, str):
            return _singleton_parts(value, reduced)
        build, args, state, items, pairs = (*reduced, None, None, None)[:5]
        state = _attributes(state, TRIVIA | _CACHES | ignored), _beside_pickle(value)
        return Parts("object", [kind, build, args, state, list(items or ()), _flat(pairs or ())])
    except Exception as error:
        # Each class refuses to be pickled in its own way.
        raise UnkeyableError(value) from error


def _beside_pickle(value: Any) -> Any:
    """SymPy pickles an expression as its arguments, whatever else it has been given."""
    sympy = sys.modules.get("sympy")
    if sympy is None or not isinstance(value, sympy.Basic):
        return None
    names = [name for cls in type(value).__mro__ for name in _UNPICKLED.get(cls.__name__, ())]
    own = None if package_of(value) == "sympy" else getattr(value, "__dict__", None)
    return own, [getattr(value, name, None) for name in names]


def parts_without_caches(value: Any) -> Parts:
    """As `state_parts`, less what is filled in by being read: cached properties, and the insides of
    SymPy's frames, domains and printers."""
    if package_of(value) == "sympy":
        return Parts("object", [type(value)])
    members = (member for cls in type(value).__mro__ for member in vars(cls).items())
    return state_parts(
        value, frozenset(name for name, it in members if isinstance(it, cached_property))
    )


def _singleton_parts(value: Any, name: str) -> Parts:
    """`pickle` would save only the name, which says nothing of what the user has put in it."""
    if not hasattr(value, "__dict__") and callable(value) or package_of(value) == "numpy":
        raise UnkeyableError(value)
    return Parts(
        "singleton", [type(value), name, _attributes(getattr(value, "__dict__", None), TRIVIA)]
    )


def wrapper_parts(value: Any) -> Parts:
    """Those of a library's object around a function, such as `lru_cache`: not what it has cached."""
    public = [(name, it) for name, it in vars(value).items() if name[:1] != "_"]
    settings = [
        (name, it) for name, it in public if isinstance(it, int | float | str | tuple | list | set)
    ]
    return Parts("wrapper", [type(value), value.__wrapped__, *_flat(sorted(settings))])
