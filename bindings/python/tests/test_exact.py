import random
import sys
from decimal import Decimal

import mpmath as mp
import pytest
import sympy

import exprpack as xp

FUNCTIONS = {
    **{name.capitalize(): getattr(mp, name) for name in ["exp", "log", "sqrt", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch", "asin", "acos", "atan", "acot", "asec", "acsc", "asinh", "acosh", "atanh", "acoth", "asech", "acsch", "gamma", "erf", "erfc", "erfi", "sinc", "sign", "arg", "re", "im", "factorial", "log10"]},
    "Abs": abs, "LogGamma": mp.loggamma, "DigammaFunction": mp.digamma, "RiemannZeta": mp.zeta, "AiryAi": mp.airyai, "AiryBi": mp.airybi,
    "LambertW": mp.lambertw, "ExpIntegralEi": mp.ei, "SinIntegral": mp.si, "CosIntegral": mp.ci, "LogIntegral": mp.li, "FresnelS": mp.fresnels,
    "FresnelC": mp.fresnelc, "EllipticK": mp.ellipk, "EllipticE": mp.ellipe, "BarnesG": mp.barnesg,
}  # fmt: skip
OF_TWO = {
    "Add": mp.fadd, "Sub": mp.fsub, "Mul": mp.fmul, "Div": mp.fdiv, "Pow": mp.power, "BesselJ": mp.besselj, "BesselY": mp.bessely,
    "BesselI": mp.besseli, "BesselK": mp.besselk, "UpperGamma": mp.gammainc, "BetaFunction": mp.beta,
}  # fmt: skip


def leaf(rng):
    re, im = rng.choice([-23, -9, -2, 3, 5, 12, 31]), rng.choice([0, 0, 4, -11])
    return (
        (f"({re}/7 + {im}/7*NumberI)", mp.mpc(re, im) / 7) if im else (f"({re}/7)", mp.mpf(re) / 7)
    )


def assert_encloses(text, expected):
    value = xp.enclose(text, 30, max_bits=2000)
    printed = sympy.sympify(value.text, rational=True).as_real_imag()
    for shown, (mid, radius), exact in zip(
        printed, [value.real, value.imaginary], [expected.real, expected.imag], strict=True
    ):
        assert (
            abs(mp.mpf(mid.to_sympy()) - exact) <= mp.mpf(radius.to_sympy()) + abs(expected) * 1e-70
        ), text
        if value.is_complete and shown != 0:
            assert shown == sympy.Rational(str(Decimal(mp.nstr(exact, 30)))), text
    return value.is_complete


def test_each_function_and_seeded_compositions_agree_with_mpmath():
    rng, complete = random.Random(1), 0
    with mp.workdps(90):
        for name, function in [*FUNCTIONS.items()] * 5:
            (a, u), (b, v), (outer, combine) = leaf(rng), leaf(rng), rng.choice([*OF_TWO.items()])
            assert assert_encloses(f"{name}({a})", function(u))
            if abs(function(u)) < 50 and function(u) not in (0, 1, -1):
                complete += assert_encloses(f"{outer}({b}, {name}({a}))", combine(v, function(u)))
    assert complete > 200


def test_functions_with_indices_agree_with_mpmath():
    with mp.workdps(90):
        z, tau = mp.mpf(1) / 3, mp.mpc(0.25, 1.5)
        for text, expected in [
            *(
                (
                    f"JacobiTheta({j}, 1/3, 0.25 + 1.5*NumberI)",
                    mp.jtheta(j, mp.pi * z, mp.expjpi(tau)),
                )
                for j in range(1, 5)
            ),
            ("DedekindEta(0.25 + 1.5*NumberI)", mp.expjpi(tau / 12) * mp.qp(mp.expjpi(2 * tau))),
            ("LambertW(-1/3, -1)", mp.lambertw(-z, -1)),
            ("HurwitzZeta(3, 1/3)", mp.zeta(3, z)),
            ("DigammaFunction(1/3, 2)", mp.psi(2, z)),
            ("AiryBi(1/3, 1)", mp.airybi(z, 1)),
            ("PolyLog(2, 1/3)", mp.polylog(2, z)),
            ("Hypergeometric2F1(1, 2, 1/3, -5)", mp.hyp2f1(1, 2, z, -5)),
            ("atan2(-1, -3) + Root(-8, 3) + floor(pi)", mp.atan2(-1, -3) + mp.cbrt(-8) + 3),
            ("GoldenRatio*CatalanConstant/Euler", mp.phi * mp.catalan / mp.euler),
        ]:
            assert assert_encloses(text, expected)


def test_each_recorded_result_of_flint_is_ours(corpus):
    rows = [
        line.split("\t") for line in (corpus / "flint-results.tsv").read_text().splitlines()[1:]
    ]
    ours = [
        xp.nstr(text, int(digits)) if digits else str(xp.expand(text))
        for _, digits, text, _ in rows
    ]
    assert ours == [row[3] for row in rows] and len(rows) > 15


def test_sympy_objects_are_expanded_and_evaluated():
    x, y = sympy.symbols("x y", positive=True)
    assert xp.expand((x + sympy.sin(y)) ** 3).to_sympy() == ((x + sympy.sin(y)) ** 3).expand()
    assert (
        xp.from_sympy(sympy.Float(sympy.Rational(1, 7), 60) * sympy.sqrt(4)).nstr(50)
        == "0." + "285714" * 8 + "29"
    )
    with pytest.raises(xp.InvalidError, match="free symbol"):
        xp.nstr(x)


@pytest.mark.skipif(sys.platform != "linux", reason="it asks glibc what is allocated")
def test_a_thread_that_ends_leaves_none_of_flints_caches(run):
    script = """
        import ctypes, threading, exprpack as xp
        class Usage(ctypes.Structure):
            _fields_ = [(f"field{place}", ctypes.c_size_t) for place in range(10)]
        usage = ctypes.CDLL(None).mallinfo2
        usage.restype = Usage
        def allocated_after(threads):
            for _ in range(threads):
                thread = threading.Thread(target=xp.nstr, args=["Gamma(pi/7) + 2^200", 200])
                thread.start()
                thread.join()
            return usage().field7
        before = allocated_after(10)
        print((allocated_after(200) - before) // 200)
    """
    assert int(run(script)) < 20_000
