"""How the arguments and the result of a function are nested."""

import inspect
import keyword
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .. import _names, _native
from .._errors import InvalidError, LimitError, UnsupportedError
from .._native import Term
from .._sparse import SparseMatrix
from .terms import ARRAYS, integer_of, name_of, plain, word_of

DEEPEST = 64
_TUPLES = ("Tuple", "python.tuple")
_TRUTHS = _names.RELATIONS | {"And", "Or", "Not", "Implies", "sympy.Xor", "True", "False"}
_TRUTHS |= {"sympy.isnan", "sympy.isinf"}


def _check_depth(depth: int) -> None:
    if depth > DEEPEST:
        raise LimitError(f"lists may be nested {DEEPEST} deep")


@dataclass
class Parameters:
    inputs: list[Term] = field(default_factory=list)
    # For each parameter: None for an input, or a list of patterns.
    patterns: list[Any] = field(default_factory=list)
    names: list[str | None] = field(default_factory=list)

    def pattern_of(self, term: Term, depth: int) -> Any:
        _check_depth(depth)
        if (members := _members(term)) is None:
            self.inputs.append(plain(term))
            return None
        return [self.pattern_of(member, depth + 1) for member in members]

    def signature(self) -> inspect.Signature:
        """A parameter whose name Python cannot use, or another has too, is named by its place."""
        taken: dict[str, None] = {}
        for place, name in enumerate(self.names):
            if not name or not name.isidentifier() or keyword.iskeyword(name) or name in taken:
                name = f"_{place}"
                while name in self.names:
                    name += "_"
            taken[name] = None
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        return inspect.Signature([inspect.Parameter(name, kind) for name in taken])


def _members(term: Term) -> tuple[Term, ...] | None:
    if word_of((term := plain(term)).head) in ("List", *_TUPLES):
        return term.args
    return block.entries if (block := block_of(term)) else None


def parameters_of(args: Term) -> Parameters:
    # This refuses lists that share their parts, and so stand for astronomically many.
    _native.elements(args)
    parameters, members = Parameters(), _members(args)
    for member in (args,) if members is None else members:
        parameters.patterns.append(parameters.pattern_of(member, 0))
        parameters.names.append(name_of(plain(member)))
    for term in parameters.inputs:
        if term.kind in ("int", "float", "builtin"):
            raise UnsupportedError(f"{term} is a constant, and cannot be an argument")
    if len(set(parameters.inputs)) < len(parameters.inputs):
        twice = next(it for at, it in enumerate(parameters.inputs) if it in parameters.inputs[:at])
        raise InvalidError(f"{twice} is an argument twice")
    return parameters


@dataclass(frozen=True)
class Block:
    """Entries that are one array, with these axes before those of the points."""

    shape: tuple[int, ...]
    entries: tuple[Term, ...]


def block_of(term: Term) -> Block | None:
    word = word_of(term.head)
    if word == "Matrix":
        rows = [row.args for row in term.args]
        shape: Any = len(rows), len(rows[0]) if rows else 0
        entries, is_even = tuple(it for row in rows for it in row), len({*map(len, rows)}) < 2
    elif word in ARRAYS and term.arity:
        shape, entries, is_even = tuple(map(integer_of, term.arg(0).args)), term.args[1:], True
    elif word == "sympy.zeros":
        shape, entries, is_even = tuple(map(integer_of, term.args)), (), True
    else:
        return None
    if not is_even or None in shape or math.prod(shape) != len(entries):
        raise InvalidError(f"the entries of a {word} do not fit its shape")
    return Block(shape, entries)


@dataclass(frozen=True)
class Finished:
    """A part of the result that Python makes from another."""

    finish: Callable[[Any], Any]
    inner: Any


def _as_truth(value: Any) -> Any:
    if np.isnan(value).any():
        raise TypeError("cannot compare numbers that are not real")
    return value.astype(bool) if isinstance(value, np.ndarray) else bool(value)


def _as_sparse(rows: Any, cols: Any, shape: tuple[int, int], entries: Any) -> Any:
    from scipy.sparse import coo_matrix

    if entries.ndim == 1:
        return coo_matrix((entries, (rows.copy(), cols.copy())), shape=shape)
    dense = np.zeros(shape + entries.shape[1:], entries.dtype)
    dense[rows, cols] = entries
    return dense


def need_scipy(what: str) -> None:
    try:
        import scipy  # noqa: F401
    except ImportError:
        raise UnsupportedError(f"{what} needs SciPy, which is not installed") from None


def _is_truth(term: Term) -> bool:
    return word_of(term.head or term) in _TRUTHS


@dataclass
class Result:
    """Its `form` is nested lists, tuples and `Finished`, with None or a block for each unit."""

    units: list[Term | Block] = field(default_factory=list)
    is_native: bool = True

    def form_of(self, term: Term, depth: int = 0) -> Any:
        _check_depth(depth)
        word = word_of((term := plain(term)).head)
        if word == "List" or word in _TUPLES:
            forms = [self.form_of(member, depth + 1) for member in term.args]
            return forms if word == "List" else tuple(forms)
        if word in ("python.dict", "sympy.Dict"):
            pairs = [[self.form_of(it, depth + 1) for it in pair.args] for pair in term.args]
            return self._finished(dict, pairs)
        if word == "SparseMatrix":
            need_scipy("a sparse matrix")
            matrix = SparseMatrix(term)
            places = np.array(matrix.rows, dtype=int), np.array(matrix.cols, dtype=int)
            self.units.append(Block((matrix.nnz,), matrix.entries))
            return self._finished(partial(_as_sparse, *places, matrix.shape), self.units[-1])
        block = block_of(term)
        self.units.append(block or term)
        entries = block.entries if block else (term,)
        is_truth = entries and all(map(_is_truth, entries))
        return self._finished(_as_truth, block) if is_truth else block

    def _finished(self, finish: Callable[[Any], Any], inner: Any) -> Finished:
        self.is_native = False
        return Finished(finish, inner)


def assemble(form: Any, units: Iterator[Any]) -> Any:
    if isinstance(form, list | tuple):
        return type(form)(assemble(member, units) for member in form)
    return form.finish(assemble(form.inner, units)) if isinstance(form, Finished) else next(units)


def entries_of(units: list[Term | Block]) -> list[Term]:
    return [it for unit in units for it in (unit.entries if isinstance(unit, Block) else [unit])]
