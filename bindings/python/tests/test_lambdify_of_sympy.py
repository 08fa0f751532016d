"""SymPy's own tests of `lambdify`, as they are installed, with ours in its place."""

import inspect
import re

import pytest
from sympy.testing.pytest import Failed
from sympy.utilities.tests import test_lambdify as theirs

import exprpack as xp

# Each that does not pass, with how it ends and why.
DIFFERENCES = {
    "test_sym_single_arg": (xp.InvalidError, "a variable that is no argument is refused"),
    "test_sym_list_args": (xp.InvalidError, "the same"),
    "test_issue_15827": (xp.InvalidError, "the same"),
    "test_dummification": (TypeError, "a call takes numbers, and not expressions"),
    "test_lambdify_docstring": (AssertionError, "there is no generated source"),
    "test_lambdify_linecache": (TypeError, "the same"),
    "test_lambdify_inspect": (TypeError, "the same"),
    "test_lambdify_Derivative_custom_printer": (xp.InvalidError, "there is no printer"),
    "test_numpy_matrix": (xp.InvalidError, "an unknown function is not looked up in NumPy"),
    "test_numpy_old_matrix": (xp.UnsupportedError, "numpy.matrix is refused"),
    "test_deprecated_set": (xp.UnsupportedError, "a set of arguments is refused"),
    "test_curly_matrix_symbol": (ValueError, "a number is refused as a 2 by 1 matrix"),
    "test_issue_13881": (ValueError, "X*X.T is a 3 by 3 matrix, where SymPy gives X.T*X"),
    "test_vector_discontinuous": (Failed, "1/0 is inf, as for an array, and raises nothing"),
    "test_Sum": (AssertionError, "the result is 462.0, which SymPy's integer 462 does not equal"),
    "test_cmath_complex_identities": (AssertionError, "a residual is 4.4e-16, against 4e-16"),
}

OTHER_MODULES = re.compile(r"tensorflow|cupy|jax|numexpr|numba|[\"'](mpmath|sympy)[\"']")


def is_about_numpy(test):
    source = inspect.getsource(test)
    return re.search(r"\blambdify\(", source) and not OTHER_MODULES.search(source)


NAMES = [
    name for name, it in vars(theirs).items() if name.startswith("test_") and is_about_numpy(it)
]


@pytest.mark.parametrize("name", NAMES)
def test_a_case_passes_or_differs_as_is_known(name, monkeypatch):
    monkeypatch.setattr(theirs, "lambdify", xp.lambdify)
    if name not in DIFFERENCES:
        getattr(theirs, name)()
        return
    with pytest.raises(DIFFERENCES[name][0]):
        getattr(theirs, name)()
