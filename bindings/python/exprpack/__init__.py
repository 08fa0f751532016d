"""A flat-packed, content-addressed format for huge symbolic expressions, and its toolkit.

Wherever a function takes an expression, it takes a `Term`, text to parse, a number, a SymPy or
SymEngine expression or matrix, or a list of those.
"""

import os
from functools import partial

from . import _dummies, _native
from ._changes import Change, changes
from ._convert import (
    from_casadi,
    from_symengine,
    from_sympy,
    register,
    to_casadi,
    to_symengine,
    to_sympy,
)
from ._errors import (
    BudgetError,
    ConflictError,
    DamagedError,
    Error,
    FileError,
    FormatError,
    InvalidError,
    LimitError,
    LockTimeoutError,
    MemoizeWarning,
    NoStoreError,
    OutOfMemoryError,
    ParseError,
    ReadOnlyError,
    UncommittedWarning,
    UnsupportedError,
)
from ._exact import Enclosure, enclose, expand, nstr
from ._function import Function, codegen
from ._function import compile as compile
from ._lambdify import lambdify
from ._native import Term, builtin, collect, dumps, loads, parse, symbol
from ._reports import Commit, MemoUsage, Version
from ._sparse import SparseMatrix
from ._store import Store
from ._store import open as open
from ._toolkit import (
    canon,
    cost,
    diff,
    export,
    gradient,
    hessian,
    jacobian,
    match,
    optimize,
    read,
    rewrite,
    simplify,
    subs,
    symbols,
    term,
)

__version__: str = _native.VERSION

# `open` and `compile` are left out, so that `import *` does not hide Python's own.
__all__ = [
    "BudgetError", "Change", "Commit", "ConflictError", "DamagedError", "Enclosure", "Error",
    "FileError", "FormatError", "Function", "InvalidError", "LimitError", "LockTimeoutError",
    "MemoUsage", "MemoizeWarning", "NoStoreError", "OutOfMemoryError", "ParseError",
    "ReadOnlyError", "SparseMatrix", "Store", "Term", "UncommittedWarning", "UnsupportedError",
    "Version", "builtin", "canon", "changes", "codegen", "collect", "cost", "diff", "dumps",
    "enclose", "expand", "export", "from_casadi", "from_symengine", "from_sympy", "gradient",
    "hessian", "jacobian", "lambdify", "loads", "match", "nstr", "optimize", "parse", "read",
    "register", "rewrite", "simplify", "subs", "symbol", "symbols", "term", "to_casadi",
    "to_symengine", "to_sympy",
]  # fmt: skip

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=partial(_native.after_fork, False),
        after_in_child=partial(_native.after_fork, True),
    )
    os.register_at_fork(after_in_child=_dummies.move_on)
