"""Collects the expressions that SymPy's own tests compare, from the installed package."""

import contextlib
import importlib
import io
import signal
import sys
import warnings
from pathlib import Path

import sympy

FOLDERS = ["calculus", "concrete", "core", "functions", "integrals", "series", "simplify"]
MOST_NODES = 60


class TookTooLong(BaseException):
    """It must pass through SymPy's own handlers."""


@contextlib.contextmanager
def at_most(seconds):
    def stop(*_):
        raise TookTooLong

    earlier = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.2)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


def all_modules():
    package = Path(sympy.__file__).parent
    files = [file for folder in FOLDERS for file in (package / folder).rglob("tests/test_*.py")]
    return sorted(
        ".".join(file.relative_to(package.parent).with_suffix("").parts) for file in files
    )


def is_wanted(expr):
    if not isinstance(expr, sympy.Expr) or expr.is_Atom or expr.is_Matrix:
        return False
    try:
        parts = [*sympy.preorder_traversal(expr)]
        # A class that a test defines is nobody's to store.
        is_own = all(".tests." not in (type(part).__module__ or "") for part in parts)
        return is_own and len(parts) <= MOST_NODES and any(s.is_Symbol for s in expr.free_symbols)
    except Exception:  # noqa: BLE001
        return False


def harvest(module_name, seconds_a_test):
    """The operands of each `==` in the module's tests, without repeats, in the order met."""
    met, compare = [], sympy.Expr.__eq__

    def noting(left, right):
        if sys._getframe(1).f_globals.get("__name__") == module_name:
            met.extend([left, right])
        return compare(left, right)

    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        tests = vars(importlib.import_module(module_name))
        sympy.Expr.__eq__ = noting
        try:
            for name, test in [*tests.items()]:
                if name.startswith("test_") and not getattr(test, "pytestmark", None):
                    with contextlib.suppress(BaseException), at_most(seconds_a_test):
                        test()
        finally:
            del sympy.Expr.__eq__
    return [*dict.fromkeys(filter(is_wanted, met))]
