"""A function's result as a term, and back.

A record is `"result"(program, [SymPy's...], [SymEngine's...], [terms...])`, less any empty lists at
its end. Each library's expressions are in one list, so that they keep their sharing. The program is
JSON for a stack machine: a scalar pushes itself, and `[maker, count, details...]` takes `count`
values and pushes what that maker builds of them. The makers are a fixed table, and none imports a
module or calls a constructor of the user's, so a file can make no code run.
"""

import copy
import dataclasses
import enum
import json
import pathlib
import sys
from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from types import MemberDescriptorType, SimpleNamespace
from typing import Any, cast

from .._describe import Call, library_of
from .._errors import Error, UnsupportedError
from .._native import Term
from .._sparse import SparseMatrix
from . import libraries

# The classes that the key reached, by their labels. Others are sought in the modules that are loaded.
Classes = Mapping[str, type]
# A maker's name, the values that it takes, and its details.
Recipe = tuple[str, list[Any], list[Any]]

# Bytes are stored as integers, of which one holds at most 4 MiB.
_CHUNK = 1 << 20
_JSON_INTEGERS = range(-(2**63), 2**63)
_LISTS = ("sympy", "symengine", "terms")


class UnknownClassError(UnsupportedError):
    """A record names a class that this process does not have, or has with other fields."""


def _paired(values: list[Any]) -> Iterator[tuple[Any, Any]]:
    return zip(values[::2], values[1::2], strict=True)


def _pairs_of(mapping: Mapping[Any, Any]) -> list[Any]:
    return [*chain.from_iterable(mapping.items())]


def _path(kind: type) -> tuple[type, Callable[[Any], Any], Callable[[list[Any]], Any]]:
    return kind, lambda it: [str(it)], lambda parts: kind(*parts)


# For each name: the class, the parts of an instance, and what makes one of them.
_STANDARD: dict[str, tuple[type, Callable[[Any], Any], Callable[[list[Any]], Any]]] = {
    "tuple": (tuple, list, tuple),
    "list": (list, list, list),
    "set": (set, list, set),
    "frozenset": (frozenset, list, frozenset),
    "dict": (dict, _pairs_of, lambda parts: dict(_paired(parts))),
    "OrderedDict": (OrderedDict, _pairs_of, lambda parts: OrderedDict(_paired(parts))),
    "Counter": (Counter, _pairs_of, lambda parts: Counter(dict(_paired(parts)))),
    "deque": (deque, lambda it: [it.maxlen, *it], lambda parts: deque(parts[1:], parts[0])),
    "namespace": (
        SimpleNamespace,
        lambda it: [vars(it)],
        lambda parts: SimpleNamespace(**parts[0]),
    ),
    "complex": (complex, lambda it: [it.real, it.imag], lambda parts: complex(*parts)),
    "Fraction": (
        Fraction,
        lambda it: [it.numerator, it.denominator],
        lambda parts: Fraction(*parts),
    ),
    "Decimal": (Decimal, lambda it: [str(it)], lambda parts: Decimal(*parts)),
    "range": (range, lambda it: [it.start, it.stop, it.step], lambda parts: range(*parts)),
    "slice": (slice, lambda it: [it.start, it.stop, it.step], lambda parts: slice(*parts)),
    "bytearray": (bytearray, lambda it: [bytes(it)], lambda parts: bytearray(b"".join(parts))),
    "SparseMatrix": (SparseMatrix, lambda it: [it.term], lambda parts: SparseMatrix(*parts)),
    "Path": _path(type(pathlib.Path())),
    "PurePosixPath": _path(pathlib.PurePosixPath),
    "PureWindowsPath": _path(pathlib.PureWindowsPath),
}
_STANDARD_NAMES = {entry[0]: name for name, entry in _STANDARD.items()}


def _refuse(value: Any, why: str = "") -> UnsupportedError:
    kind = type(value)
    return UnsupportedError(f"it is or holds a {kind.__module__}.{kind.__qualname__}{why}")


def _find_class(classes: Classes, label: str | None, module: str, name: str) -> Any:
    return classes.get(label) if label else libraries.look_up(module, name)


def _slots(cls: type) -> dict[str, Any]:
    members = chain.from_iterable(vars(base).items() for base in reversed(cls.__mro__))
    return {name: it for name, it in members if type(it) is MemberDescriptorType}


def _is_plain_dataclass(cls: Any) -> bool:
    """One whose instances are their attributes, and not also, say, a list."""
    if not isinstance(cls, type) or not dataclasses.is_dataclass(cls):
        return False
    return all(base is object or base.__module__ != "builtins" for base in cls.__mro__)


def _fields(cls: Any) -> list[str] | None:
    """Those of a named tuple or a dataclass."""
    if isinstance(cls, type) and issubclass(cls, tuple) and hasattr(cls, "_fields"):
        return [*cls._fields]
    return [field.name for field in dataclasses.fields(cls)] if _is_plain_dataclass(cls) else None


class _Writer:
    def __init__(self, classes: Classes) -> None:
        self.classes, self.labels = classes, {id(cls): label for label, cls in classes.items()}
        self.program: list[Any] = []
        self.lists: dict[str, list[Any]] = {name: [] for name in _LISTS}

    def write(self, result: Any) -> None:
        # The step that made each object, or None while its parts are being written.
        steps: dict[int, tuple[Any, int | None]] = {}
        pending: list[tuple[Any, list[Any] | None]] = [(result, None)]
        while pending:
            value, step = pending.pop()
            if step is not None:
                steps[id(value)] = value, len(self.program)
                self.program.append(step)
            elif _is_json(value):
                self.program.append(value)
            elif id(value) in steps:
                if (earlier := steps[id(value)][1]) is None:
                    raise _refuse(value, " that contains itself")
                self.program.append(["same", 0, earlier])
            else:
                maker, parts, details = self.recipe(value)
                steps[id(value)] = value, None
                pending.append((value, [maker, len(parts), *details]))
                pending += ((part, None) for part in reversed(parts))

    def listed(self, name: str, value: Any) -> int:
        self.lists[name].append(value)
        return len(self.lists[name]) - 1

    def recipe(self, value: Any) -> Recipe:
        kind = type(value)
        if name := _STANDARD_NAMES.get(kind):
            return name, _STANDARD[name][1](value), []
        if kind is int:
            return "int", [], [hex(value)]
        if kind is bytes:
            # The last byte keeps zeros at the end of a chunk.
            chunks = (value[at : at + _CHUNK] + b"\1" for at in range(0, len(value), _CHUNK))
            return (
                "bytes",
                [],
                [self.listed("terms", int.from_bytes(it, "little")) for it in chunks],
            )
        if library := "terms" if kind is Term else library_of(value):
            return library, [], [self.listed(library, value)]
        if isinstance(value, enum.Enum):
            is_named = kind.__members__.get(value._name_) is value
            return "member", [value._name_ if is_named else value._value_], self.class_name(value)
        if (fields := _fields(kind)) is not None:
            slots = {name: getattr(value, name) for name in _slots(kind) if hasattr(value, name)}
            items = tuple(value) if isinstance(value, tuple) else ()
            parts = [items, slots, dict(getattr(value, "__dict__", {}))]
            return "instance", parts, [fields, *self.class_name(value)]
        return _number_recipe(value)

    def class_name(self, value: Any) -> list[Any]:
        kind = type(value)
        name: list[Any] = [self.labels.get(id(kind)), kind.__module__, kind.__qualname__]
        if _find_class(self.classes, *name) is not kind:
            raise _refuse(
                value, ", whose class a later call could not find; define it outside the function"
            )
        return name


def _is_json(value: Any) -> bool:
    kind = type(value)
    if kind is str:
        # JSON would join two halves of a surrogate pair.
        return value.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in value)
    return value is None or kind is bool or kind is float or kind is int and value in _JSON_INTEGERS


def _number_recipe(value: Any) -> Recipe:
    """That of an object of NumPy or mpmath, which are not imported for this."""
    numpy, mpmath = sys.modules.get("numpy"), sys.modules.get("mpmath")
    if type(value) is str:
        return "text", [value.encode("utf-8", "surrogatepass")], []
    if mpmath and type(value) in (mpmath.mpf, mpmath.mpc):
        parts = [value._mpf_] if type(value) is mpmath.mpf else value._mpc_
        return "mpmath", [tuple(map(int, part)) for part in parts], []
    is_scalar = numpy and isinstance(value, numpy.generic) and type(value) is value.dtype.type
    if not numpy or not is_scalar and type(value) is not numpy.ndarray:
        raise _refuse(value)
    if value.dtype == object:
        return "objects", [*value.flat], [value.shape]
    layout = numpy.lib.format.dtype_to_descr(value.dtype) if not value.dtype.hasobject else None
    if (
        layout is None
        or numpy.lib.format.descr_to_dtype(layout) != value.dtype
        or value.dtype.metadata
    ):
        raise _refuse(value, f" of the dtype {value.dtype}")
    is_by_columns = not is_scalar and numpy.isfortran(value)
    order = "F" if is_by_columns else "C"
    return "array", [layout, value.tobytes(order)], [value.shape, order, bool(is_scalar)]


def encode(result: Any, classes: Classes) -> Call:
    """Raises `UnsupportedError` if the result would not come back the same."""
    writer = _Writer(classes)
    writer.write(result)
    lists = [*writer.lists.values()]
    while lists and not lists[-1]:
        lists.pop()
    return Call("result", json.dumps(writer.program, separators=(",", ":")), *lists)


class _Reader:
    def __init__(self, lists: tuple[Term, ...], classes: Classes) -> None:
        self.stored, self.classes = dict(zip(_LISTS, lists, strict=False)), classes
        self.lists: dict[str, Any] = {}
        self.made: list[Any] = []
        self.given_out: set[int] = set()

    def run(self, program: list[Any]) -> Any:
        stack: list[Any] = []
        for step in program:
            if type(step) is list:
                maker, count, *details = step
                parts = stack[len(stack) - count :]
                del stack[len(stack) - count :]
                if maker in _STANDARD:
                    step = _STANDARD[maker][2](parts)
                else:
                    step = _MAKERS[maker](self, parts, *details)
            stack.append(step)
            self.made.append(step)
        (result,) = stack
        return result

    def listed(self, name: str, index: int) -> Any:
        if name not in self.lists:
            stored = self.stored[name]
            self.lists[name] = stored.args if name == "terms" else getattr(stored, f"to_{name}")()
        value = self.lists[name][index]
        # Equal terms become one object, but two equal matrices must be free to change apart.
        if type(value).__hash__ is None and id(value) in self.given_out:
            return copy.copy(value)
        self.given_out.add(id(value))
        return value

    def bytes(self, _: list[Any], *indexes: int) -> bytes:
        chunks = (self.listed("terms", index).value for index in indexes)
        return b"".join(it.to_bytes(it.bit_length() // 8 + 1, "little")[:-1] for it in chunks)

    def member(self, parts: list[Any], *name: Any) -> Any:
        cls, (key,) = _find_class(self.classes, *name), parts
        if isinstance(cls, enum.EnumMeta) and type(key) is str and key in cls.__members__:
            return cls.__members__[key]
        if isinstance(cls, enum.EnumMeta) and issubclass(cls, enum.Flag) and type(key) is int:
            return cls(key)
        raise UnknownClassError(f"there is no enum {name[-1]} with the member {key!r}")

    def instance(self, parts: list[Any], fields: list[str] | None, *name: Any) -> Any:
        cls, (items, slots, attributes) = _find_class(self.classes, *name), parts
        if fields is None or _fields(cls) != fields:
            raise UnknownClassError(f"there is no class {name[-1]} with the fields {fields}")
        instance = tuple.__new__(cls, items) if issubclass(cls, tuple) else object.__new__(cls)
        for slot, value in slots.items():
            _slots(cls)[slot].__set__(instance, value)
        if attributes:
            object.__getattribute__(instance, "__dict__").update(attributes)
        return instance

    def array(self, parts: list[Any], shape: list[int], order: Any, is_scalar: bool) -> Any:
        import numpy

        layout, content = parts
        dtype = numpy.lib.format.descr_to_dtype(layout)
        # NumPy would take the bytes for pointers.
        if dtype.hasobject:
            raise ValueError("an array of objects has bytes for its content")
        array: Any = numpy.ndarray(shape, dtype, bytearray(content), order=order)
        return array[()] if is_scalar else array

    def objects(self, parts: list[Any], shape: list[int]) -> Any:
        import numpy

        return numpy.fromiter(parts, object, len(parts)).reshape(shape)

    def mpmath(self, parts: list[Any]) -> Any:
        import mpmath

        exact = [(sign, mpmath.libmp.MPZ(digits), *rest) for sign, digits, *rest in parts]
        return mpmath.mp.make_mpf(*exact) if len(exact) == 1 else mpmath.mp.make_mpc(tuple(exact))


_MAKERS: dict[str, Callable[..., Any]] = {
    "same": lambda reader, _, step: reader.made[step],
    "int": lambda _, __, digits: int(digits, 16),
    "text": lambda _, parts: parts[0].decode("utf-8", "surrogatepass"),
    "sympy": lambda reader, _, index: reader.listed("sympy", index),
    "symengine": lambda reader, _, index: reader.listed("symengine", index),
    "terms": lambda reader, _, index: reader.listed("terms", index),
    "bytes": _Reader.bytes,
    "member": _Reader.member,
    "instance": _Reader.instance,
    "array": _Reader.array,
    "objects": _Reader.objects,
    "mpmath": _Reader.mpmath,
}


def decode(record: Term, classes: Classes) -> Any:
    """The result, made afresh. Raises `UnsupportedError` for what `encode` did not write."""
    try:
        text, *lists = record.args
        program = json.loads(cast(str, text.value))
        if len(program) == 1 and type(program[0]) is not list:
            return program[0]
        return _Reader(tuple(lists), classes).run(program)
    except Error:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise UnsupportedError(
            f"the memo table holds {record!r}, which memoize did not write"
        ) from error
