"""SymPy's value of an expression at a point, kept clear of the cases that SymPy misreads."""

import mpmath
import sympy
from harvest import TookTooLong, at_most
from sympy.core.function import AppliedUndef

SECONDS = 2
DIGITS = 30


def concrete(expr):
    """With a smooth function in place of each undefined one."""

    def example(call):
        shift = sympy.Rational(sum(map(ord, call.name)) % 7 + 3, 5)
        return shift + sympy.exp(sum(arg / (place + 3) for place, arg in enumerate(call.args)))

    return expr.replace(lambda part: isinstance(part, AppliedUndef), example)


def widened(expr):
    """With the same numbers at more bits, since SymPy rounds each step to a short float's precision."""
    short = [it for it in expr.atoms(sympy.Float) if it._prec < 53]
    return expr.xreplace({it: sympy.Float(it, DIGITS) for it in short})


def by_definition(expr, point):
    """With 2F1 for each Jacobi function, of any family, whose degree is not whole.

    SymPy would truncate the degree, or take a sign out of the argument as if it were whole.
    """
    gegenbauer_parameters = {sympy.chebyshevu: [sympy.S.One], sympy.legendre: [sympy.S.Half]}

    def is_misread(part):
        is_family = part.func in (
            sympy.jacobi,
            sympy.gegenbauer,
            sympy.chebyshevt,
            *gegenbauer_parameters,
        )
        return is_family and part.args[0].subs(point).is_integer is False

    def series(call):
        n, *parameters, x = call.args
        if isinstance(call, sympy.chebyshevt):
            return sympy.hyper([-n, n], [sympy.S.Half], (1 - x) / 2)
        if isinstance(call, sympy.jacobi):
            a, b = parameters
            rising, above, below = a + 1, n + a + b + 1, a + 1
        else:
            (a,) = gegenbauer_parameters.get(call.func, parameters)
            rising, above, below = 2 * a, n + 2 * a, a + sympy.S.Half
        scale = sympy.rf(rising, n) / sympy.gamma(n + 1)
        return scale * sympy.hyper([-n, above], [below], (1 - x) / 2)

    return expr.replace(is_misread, series)


def with_signs_as_quotients(expr, point):
    """SymPy takes any even power of a sign for 1, though only a real one is."""

    def is_complex_sign(part):
        return isinstance(part, sympy.sign) and part.args[0].subs(point).is_extended_real is False

    return expr.replace(is_complex_sign, lambda sign: sign.args[0] / abs(sign.args[0]))


def value(expr, point):
    """SymPy's value as a complex number of mpmath's, or None if it has no finite one in time."""
    try:
        with at_most(SECONDS):
            expr = concrete(widened(expr))
            if expr.has(sympy.Derivative, sympy.Subs, sympy.UnevaluatedExpr):
                expr = expr.doit(integrals=False)
            expr = with_signs_as_quotients(by_definition(expr, point), point)
            exact = expr.subs(point, simultaneous=True)
            number = exact.evalf(DIGITS)
            if not number.is_comparable and number.has(sympy.Integral, sympy.Sum, sympy.Product):
                number = number.doit().evalf(DIGITS)
            parts = number.as_real_imag()
            if all(part.is_Number and part.is_finite and part._prec != 1 for part in parts):
                found = mpmath.mpc(*(part._to_mpmath(200) for part in parts))
                # Dividing by a zero that SymPy does not see gives a huge number, which grows with the effort.
                is_pole = abs(found) > 1e100 and abs(exact.evalf(DIGITS, maxn=300) / number) > 2
                return None if is_pole else found
    except (Exception, TookTooLong):  # noqa: BLE001, S110
        pass
    return None
