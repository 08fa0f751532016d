"""Turns what a call is given into what native code takes."""

from typing import Any

import numpy as np

from .._native import Term


def _refuse(value: Any, why: str = "an argument must be a number or an array of them") -> TypeError:
    return TypeError(f"cannot evaluate at a {type(value).__name__}: {why}")


def _of_objects(array: Any) -> Any:
    # NumPy itself would take `None` for NaN, and read text.
    for item in array.flat:
        if item is None or isinstance(item, str | bytes):
            raise _refuse(item)
    numbers = np.array([complex(item) for item in array.flat]).reshape(array.shape)
    is_complex = numbers.imag.any() or any(isinstance(item, complex) for item in array.flat)
    return numbers if is_complex else numbers.real


def as_numbers(value: Any) -> Any:
    """An aligned array of float64 or complex128. A masked entry is NaN."""
    if hasattr(type(value), "unit") or hasattr(type(value), "units"):
        raise _refuse(value, "its unit would be lost")
    array = np.asarray(value)
    if array.dtype.kind == "O":
        array = _of_objects(array)
    if array.dtype.kind not in "biufc":
        raise _refuse(value if array.ndim == 0 or array.size == 0 else array.flat[0])
    array = array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)
    if hasattr(value, "mask") and isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, array)
    is_aligned = array.ctypes.data % 8 == 0 and not any(stride % 8 for stride in array.strides)
    return array if is_aligned else array.copy()


def as_group(value: Any) -> Any:
    """The members of a nested argument, as a tuple or along the first axis of an array."""
    if isinstance(value, np.ndarray):
        return as_numbers(value)
    if isinstance(value, set | frozenset | dict | str | Term) or not hasattr(value, "__iter__"):
        raise _refuse(value, "this argument must be a sequence")
    return tuple(value)


def unpack(pattern: Any, value: Any, into: list[Any]) -> None:
    """Appends an argument's inputs as they are. `pattern` is None, or a list of patterns."""
    if pattern is None:
        into.append(value)
        return
    members = as_group(value)
    if len(members) != len(pattern):
        raise ValueError(f"an argument must hold {len(pattern)} values, but it has {len(members)}")
    for inner, member in zip(pattern, members, strict=True):
        unpack(inner, member, into)
