"""Measures `lambdify` against mpmath. Run it for the manual's table; the tests take a small sample.

An error is in units of 2^-52. For a special function it is relative to the larger of the value and
`z*f'(z)`, since near a zero no method is better than the rounding of its argument.
"""

import math
import sys

import mpmath
import numpy as np
import sympy as sp
from sympy.abc import a, b, c, m, n, z
from sympy.codegen import cfunctions

import exprpack as xp

EPSILON = 2.0**-52
PARAMETERS = {
    a: lambda rng: rng.uniform(0.1, 6),
    b: lambda rng: rng.uniform(-4, 6),
    c: lambda rng: rng.uniform(0.05, 0.95),
    n: lambda rng: int(rng.integers(0, 13)),
    m: lambda rng: int(rng.integers(-3, 4)),
}
WIDE, POSITIVE, UNIT = (-20, 20), (0.01, 20), (-1, 1)

# Each family has formulas, with the range of a real z, and whether z may be complex.
ELEMENTARY = {
    "`exp`, `expm1`": [(sp.exp(z), (-700, 700), True), (cfunctions.expm1(z), (-2, 2), True)],
    "`log`, `log1p`": [(sp.log(z), (0, 4), True), (cfunctions.log1p(z), (-1, 3), True)],
    "powers": [(z**b, POSITIVE, True), (sp.sqrt(z), POSITIVE, True), (z**-3, WIDE, True)],
    "`sin`, `cos`": [(f(z), (-1e6, 1e6), True) for f in (sp.sin, sp.cos)],
    "`tan`": [(sp.tan(z), (-1e6, 1e6), True)],
    "hyperbolic": [(f(z), (-3, 3), True) for f in (sp.sinh, sp.cosh, sp.tanh)],
    "inverse circular": [
        *((f(z), UNIT, True) for f in (sp.asin, sp.acos)),
        (sp.atan(z), (-4, 4), True),
        (sp.atan2(b, z), (-4, 4), False),
    ],
    "inverse hyperbolic": [
        (sp.asinh(z), WIDE, True), (sp.acosh(z), (1, 20), True), (sp.atanh(z), UNIT, True),
    ],
}  # fmt: skip
SPECIAL = {
    "Bessel, Hankel": [
        *((f(b, z), POSITIVE, True) for f in (sp.besselj, sp.bessely, sp.besseli, sp.besselk)),
        *((f(n, z), WIDE, True) for f in (sp.besselj, sp.besseli, sp.jn, sp.yn)),
        *((f(b, z), WIDE, True) for f in (sp.hankel1, sp.hankel2)),
        *((f(m, z), WIDE, True) for f in (sp.jn, sp.yn)),
        *((f(n, z), POSITIVE, True) for f in (sp.hn1, sp.hn2)),
    ],
    "Airy": [(f(z), WIDE, True) for f in (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime)],
    "gamma, polygamma, beta": [
        *((f(z), WIDE, True) for f in (sp.gamma, sp.digamma, sp.trigamma, sp.harmonic)),
        *((f(z, b), WIDE, True) for f in (sp.beta, sp.binomial, sp.rf, sp.ff)),
        (sp.loggamma(z), POSITIVE, True),
        (sp.polygamma(n, z), POSITIVE, False),
        (sp.binomial(m, n) + z, UNIT, False),
        (sp.factorial2(2 * n - 7) * z, UNIT, False),
    ],
    "incomplete gamma and beta": [
        *((f(b, z), POSITIVE, False) for f in (sp.lowergamma, sp.uppergamma)),
        (sp.uppergamma(m, z), POSITIVE, False),
        *((f(a, c, 0, z), (0, 1), False) for f in (sp.betainc, sp.betainc_regularized)),
    ],
    "error, Fresnel": [
        *((f(z), (-6, 6), True) for f in (sp.erf, sp.erfc, sp.erfi, sp.fresnels, sp.fresnelc)),
        (sp.erfinv(z), UNIT, False),
        (sp.erfcinv(z), (0, 2), False),
    ],
    "exponential integrals": [
        *((f(z), WIDE, True) for f in (sp.Ei, sp.Si, sp.Shi)),
        *((f(z), POSITIVE, True) for f in (sp.Ci, sp.Chi, sp.E1, sp.li, sp.Li)),
        *((sp.expint(order, z), POSITIVE, False) for order in (n, b)),
    ],
    "elliptic integrals": [
        *((f(z), (-20, 1), True) for f in (sp.elliptic_k, sp.elliptic_e)),
        *((f(z, c), WIDE, False) for f in (sp.elliptic_f, sp.elliptic_e)),
        *((f(z, 1 + c), (-0.75, 0.75), False) for f in (sp.elliptic_f, sp.elliptic_e)),
        (sp.elliptic_pi(z, c), (-5, 1), False),
        (sp.elliptic_pi(c / 2, z, c), (-5, 5), False),
    ],
    "orthogonal polynomials": [
        *((f(n, z), (-2, 2), True) for f in (sp.chebyshevt, sp.chebyshevu, sp.legendre)),
        *((f(n, z), (-5, 5), True) for f in (sp.hermite, sp.hermite_prob, sp.laguerre)),
        *((f(n, a, z), (-2, 2), True) for f in (sp.gegenbauer, sp.assoc_laguerre)),
        (sp.jacobi(n, a, c, z), (-2, 2), True),
        (sp.assoc_legendre(n + 3, m, z), UNIT, False),
        (sp.Ynm(n + 3, m, a / 2, z), WIDE, True),
    ],
    "Lambert W": [(sp.LambertW(z), (-0.36, 20), True), (sp.LambertW(z, m), WIDE, True)],
    "zeta": [(sp.zeta(z), WIDE, True), (sp.zeta(1 + a, z), POSITIVE, False)],
    "hypergeometric": [
        (sp.hyper([], [a], z), WIDE, True),
        (sp.hyper([b], [a], z), WIDE, True),
        (sp.hyper([b, c], [a], z), (-20, 1), True),
        (sp.hyper([b], [a, c], z), WIDE, False),
        (sp.hyper([b, 1], [a, c], z), WIDE, False),
        (sp.hyper([b, c, 1], [a, 2], z), UNIT, False),
    ],
}


def _spherical(cylinder):
    return lambda order, x: (
        mpmath.sqrt(mpmath.pi / 2) / mpmath.sqrt(x) * cylinder(order + mpmath.mpf(0.5), x)
    )


_IN_MPMATH = {
    "jn": _spherical(mpmath.besselj),
    "yn": _spherical(mpmath.bessely),
    "hn1": _spherical(mpmath.hankel1),
    "hn2": _spherical(mpmath.hankel2),
    "airyaiprime": lambda x: mpmath.airyai(x, 1),
    "airybiprime": lambda x: mpmath.airybi(x, 1),
    "polygamma": lambda order, x: mpmath.psi(int(order), x),
    **{f"own_{it}": getattr(mpmath, it) for it in ("gamma", "beta", "binomial", "harmonic")},
    "own_RisingFactorial": mpmath.rf,
    "own_FallingFactorial": mpmath.ff,
    "own_factorial2": mpmath.fac2,
    "erfcinv": lambda x: mpmath.erfinv(1 - x),
    "hermite_prob": lambda k, x: mpmath.hermite(k, x / mpmath.sqrt(2)) / mpmath.sqrt(2) ** k,
    "laguerre": lambda degree, x: mpmath.laguerre(degree, 0, x),
    "own_assoc_laguerre": mpmath.laguerre,
    "assoc_legendre": mpmath.legenp,
    "Ynm": mpmath.spherharm,
    "Li": lambda x: mpmath.li(x, offset=True),
    "betainc_regularized": lambda *args: mpmath.betainc(*args, regularized=True),
}


class Formula:
    def __init__(self, expr):
        self.expr, self.parameters = expr, sorted(expr.free_symbols - {z}, key=str)
        self.ours = xp.lambdify([z, *self.parameters], expr)
        # SymPy prints these as formulas that hold for real arguments alone.
        for cls in (
            sp.gamma,
            sp.beta,
            sp.binomial,
            sp.rf,
            sp.ff,
            sp.harmonic,
            sp.factorial2,
            sp.assoc_laguerre,
        ):
            expr = expr.replace(cls, sp.Function(f"own_{cls.__name__}"))
        self.exact = sp.lambdify([z, *self.parameters], expr, [_IN_MPMATH, "mpmath"])

    def error(self, at, rng, *, beside=0, is_scaled=True):
        """`beside` moves the exact argument off a cut."""
        values = [PARAMETERS[parameter](rng) for parameter in self.parameters]
        with mpmath.workdps(60):
            exact_values = [it if isinstance(it, int) else mpmath.mpf(it) for it in values]
            point = mpmath.mpmathify(at) + mpmath.mpmathify(beside) * mpmath.mpf(10) ** -30
            expected = self.exact(point, *exact_values)
            size, step = abs(expected), mpmath.mpf(10) ** -20
            if is_scaled:
                size = max(
                    size, abs(self.exact(point * (1 + step), *exact_values) - expected) / step
                )
            error = abs(self.ours(at, *values) - expected)
            return math.inf if mpmath.isnan(error) else float(error / (size or 1)) / EPSILON


def errors(expr, bounds, takes_complex, points, is_elementary):
    """The worst for real arguments, for complex ones, and on the axes, where the cuts are."""
    formula, rng = Formula(expr), np.random.default_rng(1)
    real = (
        formula.error(rng.uniform(*bounds), rng, is_scaled=not is_elementary) for _ in range(points)
    )
    worst = [max(real), 0, 0]
    for _ in range(points if takes_complex else 0):
        re, im = rng.uniform(-6, 6, 2) * rng.choice([0.2, 1])
        worst[1] = max(worst[1], formula.error(complex(re, im), rng))
        side = rng.choice([-1.0, 1.0])
        # SymPy's are real on their cuts, and so are ours.
        if not (expr.has(sp.Ei) and re < 0 or expr.has(sp.li, sp.Li) and 0 < re < 1):
            # A function of a compound argument takes the principal value, which for these is from above.
            side_of_real = 1.0 if expr.has(sp.hn1, sp.hn2) else side
            on_real_axis = formula.error(
                complex(re, side_of_real * 0), rng, beside=side_of_real * 1j
            )
            worst[2] = max(worst[2], on_real_axis)
        worst[2] = max(worst[2], formula.error(complex(side * 0, im), rng, beside=side))
    return worst


if __name__ == "__main__":
    points = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print("| Functions | Real | Complex | On the axes |\n|---|---|---|---|")
    for family, cases in (ELEMENTARY | SPECIAL).items():
        each = [errors(*case, points, family in ELEMENTARY) for case in cases]
        for case, worst in zip(cases, each, strict=True):
            print(case[0], *(f"{it:.3g}" for it in worst), file=sys.stderr)
        cells = (
            f"{math.ceil(it):,}" if 0 < it < math.inf else it or "" for it in np.max(each, axis=0)
        )
        print(f"| {family} | {' | '.join(map(str, cells))} |", flush=True)
