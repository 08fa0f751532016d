"""What an instance of SymPy's holds beside its arguments, and how that is stored.

SymPy passes text to `eval` wherever it expects an expression. So text that a file gives it must be **inert**:
without the brackets, points and quotes that a call of anything would need.
"""

import re
from collections.abc import Callable
from functools import cache, cached_property
from types import FunctionType, MemberDescriptorType
from typing import Any

import sympy

from .._describe import B, Call, Unordered, library_of, refuse

_ACTIVE = re.compile(r"""[(\[.'"]""")
# These attributes hold text that is only ever shown.
_SHOWN = {"name", "text", "_latex_repr"}
_NOT_STATE = {"_args", "_mhash", "_assumptions", "__dict__", "__weakref__"}
# What these classes work out when it is first asked for. It follows from their arguments.
_CACHES = {
    "Permutation": "_cyclic_form _cycle_structure _rank",
    "Prufer": "_prufer_repr _tree_repr _nodes _rank",
    "Partition": "_rank _partition",
    "IntegerPartition": "_dict _keys",
    "Subset": "_rank_binary _rank_lex _rank_graycode",
    "Polyhedron": "_edges",
    "FormalPowerSeries": "_cache",
    "RecursiveSeq": "cache",
    "MarkovProcess": "_cache",
}
# A constructor must make these, and what they then hold does not matter: new dummies, or lists of what was made later.
_MADE = {
    "CoordSystem": "_dummies _dummy transforms",
    "Manifold": "patches",
    "Patch": "coord_systems",
}
_BY_THE_CONSTRUCTOR = object()
# All that these hold is made by their constructors or cached, with random numbers.
_ONLY_CACHES = {"PermutationGroup"}

PLAIN: dict[str, Callable[..., Any]] = {
    "python.None": lambda: None,
    "python.bool": lambda value: bool(value),
    "python.int": int,
    "python.float": float,
    "python.frozenset": lambda *members: frozenset(members),
}


def is_inert(text: str) -> bool:
    return _ACTIVE.search(text) is None


def _class_of(instance: Any) -> type:
    return type(instance)


@cache
def _layout(cls: type) -> tuple[dict[str, Any], frozenset[str]]:
    """Its slots, and the names that are no state."""
    members = {
        name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()
    }
    caches = {name for name, member in members.items() if isinstance(member, cached_property)}
    caches.update(name for base in cls.__mro__ for name in _CACHES.get(base.__name__, "").split())
    slots = {
        name: member for name, member in members.items() if isinstance(member, MemberDescriptorType)
    }
    return slots, frozenset(caches | _NOT_STATE)


def attributes(instance: Any) -> dict[str, Any]:
    """All of them, caches too."""
    found, cls = dict(getattr(instance, "__dict__", {})), _class_of(instance)
    for name, slot in _layout(cls)[0].items():
        try:
            found[name] = slot.__get__(instance)
        except AttributeError:
            continue
    return found


def state_of(instance: Any) -> dict[str, Any]:
    if type(instance).__name__ in _ONLY_CACHES:
        return {"_generators": getattr(instance, "_generators", None)}
    caches = _layout(_class_of(instance))[1]
    kept = (
        name
        for name in attributes(instance)
        if name not in caches and not name.startswith("_cached_")
    )
    made = _MADE.get(type(instance).__name__, "").split()
    return {
        name: _BY_THE_CONSTRUCTOR if name in made else getattr(instance, name)
        for name in sorted(kept)
    }


def _holds_only_inert(value: Any) -> bool:
    waiting, seen = [value], set()
    while waiting:
        part = waiting.pop()
        if isinstance(part, str) and not is_inert(part):
            return False
        if type(part) in (list, tuple, set, frozenset, dict) and id(part) not in seen:
            seen.add(id(part))
            waiting += [*part, *part.values()] if type(part) is dict else part
    return True


def check_arguments(args: Any) -> None:
    if not _holds_only_inert(args):
        raise TypeError("SymPy could take this text for code")


def assign(instance: Any, name: str, value: Any) -> None:
    """Sets an attribute that is data, and hides no method or property."""
    member = next((vars(base)[name] for base in type(instance).__mro__ if name in vars(base)), None)
    is_data = (
        isinstance(member, MemberDescriptorType)
        or not hasattr(member, "__get__")
        and not isinstance(member, type)
    )
    # The type of a Lie algebra has the letter of its series in place of that method.
    is_data |= name == "series" and isinstance(value, str)
    if name in _NOT_STATE or name.startswith(("__", "_eval_")) or not is_data:
        raise TypeError(f"{name!r} is no attribute that a file may set")
    if name not in _SHOWN or not isinstance(value, str):
        check_arguments(value)
    object.__setattr__(instance, name, value)


def describe_plain(value: Any) -> Any:
    """So that Python's numbers come back as Python's."""
    kind = type(value)
    if value is None:
        return Call("python.None")
    if kind in (bool, int, float):
        return Call(f"python.{kind.__name__}", value if kind is float else int(value))
    if kind is list:
        return [*map(describe_plain, value)]
    if kind is tuple:
        return Call("python.tuple", *map(describe_plain, value))
    if kind in (set, frozenset):
        return Unordered(f"python.{kind.__name__}", *map(describe_plain, value))
    if kind is dict:
        return Call(
            "python.dict", *(Call(B("Rule"), *map(describe_plain, pair)) for pair in value.items())
        )
    if kind is str or library_of(value):
        return value
    raise refuse(value, "it is part of an object of SymPy's, and is not plain data")


def _parts(value: Any, has_state: Callable[[type], bool]) -> list[Any] | None:
    """None for what is compared as a whole."""
    if isinstance(value, sympy.Symbol) and not has_state(type(value)):
        return [value.name, value._assumptions_orig, getattr(value, "dummy_index", None)]
    if isinstance(value, sympy.MatrixBase):
        return [value.shape, dict(sorted(value.todok().items()))]
    if isinstance(value, sympy.Basic):
        if has_state(type(value)):
            return [*value._args, state_of(value)]
        return [*value.args] if value.args else None
    if isinstance(value, list | tuple):
        return [*value]
    if isinstance(value, dict):
        return [it for pair in value.items() for it in pair]
    if isinstance(value, FunctionType):
        return [value.__code__]
    has_identity = not any(
        "__eq__" in vars(base) for base in type(value).__mro__[:-1]
    ) and not isinstance(value, type)
    return (
        [state_of(value)] if has_identity and type(value).__module__.startswith("sympy.") else None
    )


def are_same(first: Any, second: Any, has_state: Callable[[type], bool]) -> bool:
    """Stricter than `==`: classes count, and so does all the state of those that `has_state` names."""
    waiting, seen = [(first, second)], {}
    while waiting:
        a, b = pair = waiting.pop()
        if a is b or (id(a), id(b)) in seen:
            continue
        seen[id(a), id(b)] = pair
        if type(a) != type(b):
            return False
        mine, theirs = _parts(a, has_state), _parts(b, has_state)
        if mine is None or theirs is None:
            if a != b:
                return False
        elif len(mine) != len(theirs):
            return False
        else:
            waiting += zip(mine, theirs, strict=True)
    return True
