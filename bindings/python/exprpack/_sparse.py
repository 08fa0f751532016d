"""Sparse matrices of terms."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from . import _native
from ._native import Term


class SparseMatrix:
    """A matrix whose entry `entries[k]` is in row `rows[k]` and column `cols[k]`; the rest is zero.

    It is stored as its `term`, and `SparseMatrix(db[name])` reads it back. It is indexed as a
    SymPy matrix is.
    """

    def __init__(self, term: Term) -> None:
        height, width, rows, cols = _native.pattern(term)
        self.term = term
        self.shape = (height, width)
        self.rows: list[int] = rows
        self.cols: list[int] = cols
        self.nnz = len(rows)

    @cached_property
    def entries(self) -> tuple[Term, ...]:
        """The entries that are not zero, row by row."""
        return self.term.arg(4).args

    @property
    def address(self) -> str:
        """The address of its term."""
        return self.term.address

    def __getitem__(self, key: Any) -> Term:
        return self.term[key]

    def __len__(self) -> int:
        return len(self.term)

    def __iter__(self) -> Iterator[Term]:
        return iter(self.term)

    def __bool__(self) -> bool:
        return True

    def text(self, form: Any = "call") -> str:
        """As `Term.text`."""
        return self.term.text(form)

    def to_sympy(self, *, evaluate: bool = False) -> Any:
        """A `sympy.SparseMatrix`."""
        return self.term.to_sympy(evaluate=evaluate)

    def to_symengine(self) -> Any:
        """A dense `symengine.Matrix`."""
        return self.term.to_symengine()

    def to_casadi(self, inputs: Any = None, **options: Any) -> Any:
        """A sparse `casadi.SX`, or with `inputs` a function of them."""
        return self.term.to_casadi(inputs, **options)

    def _repr_latex_(self) -> str | None:
        return self.term._repr_latex_()

    def __eq__(self, other: object) -> bool:
        term = other.term if isinstance(other, SparseMatrix) else other
        return isinstance(term, Term) and self.term == term

    def __hash__(self) -> int:
        return hash(self.term)

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseMatrix, (self.term,)

    def __repr__(self) -> str:
        return f"<SparseMatrix {self.shape[0]} by {self.shape[1]}, {self.nnz} entries>"
