"""`lambdify`. Its parts import NumPy, so they are imported only when it is called."""

from collections.abc import Callable
from typing import Any


def lambdify(
    args: Any,
    expr: Any,
    modules: Any = None,
    printer: Any = None,
    use_imps: bool = True,
    dummify: bool | None = False,
    cse: Any = False,
    docstring_limit: int | None = 1000,
    *,
    threads: int | None = None,
) -> Callable[..., Any]:
    """A fast numeric function of `args`, which takes and gives what that of `sympy.lambdify` does.

    Arguments are real or complex numbers, or arrays that broadcast together, and every entry of the
    result has their joint shape. What cannot be evaluated is refused here, by name.

    `modules` may hold dictionaries and modules of your own functions, which get whole arrays.
    `use_imps` takes those of `implemented_function` too. `dummify`, `cse` and `docstring_limit` change
    nothing, since each distinct subterm is worked out once in any case. A large array is shared among
    `threads`, by default one for each core. The function pickles if your own functions do.
    """
    from .functions import build
    from .reading import read

    return build(read(args, expr, modules, printer, use_imps, threads))
