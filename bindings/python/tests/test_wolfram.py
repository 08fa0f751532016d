from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from wolframclient.deserializers import binary_deserialize
from wolframclient.language import Global, wl
from wolframclient.serializers import export

import exprpack as xp

x, y, f = Global.x, Global.y, Global.f

BOTH_WAYS = [
    ("sin(x)^2 + 2*y", wl.Plus(wl.Power(wl.Sin(x), 2), wl.Times(2, y))),
    (
        "[127, -128, 128, -32769, 2147483648, -9223372036854775808, 9223372036854775808]",
        [127, -128, 128, -32769, 2**31, -(2**63), 2**63],
    ),
    ('f(0.1, "α\\n", pi, True)', f(0.1, "α\n", wl.Pi, True)),
    ("atan2(y, x) < LambertW(x, -1)", wl.Less(wl.ArcTan(x, y), wl.ProductLog(-1, x))),
    ("Derivative(f, 1, 0)(x, y)", wl.Derivative(1, 0)(f)(x, y)),
    ("Cases(Case(x, x > 0), Case(0, Otherwise))", wl.Piecewise([[x, wl.Greater(x, 0)]], 0)),
    ("Integral(x, For(x, 0, y), For(y, 0, 1))", wl.Integrate(x, [y, 0, 1], [x, 0, y])),
    ("SparseMatrix(2, 3, [0], [2], [x])", wl.SparseArray(wl.Rule([[1, 3]], [x]), [2, 3])),
    ("`System\\`Hold`(-1/3)", wl.Hold(wl.Rational(-1, 3))),
    ("Run(k_1)", Global.Run(getattr(wl.Exprpack, "$Symbol")("k_1"))),
]


def imported(value, **options):
    Path("in.wxf").write_bytes(export(value, target_format="wxf", **options))
    return xp.read("in.wxf")


@pytest.mark.parametrize(("text", "theirs"), BOTH_WAYS)
def test_both_write_the_same_bytes(text, theirs):
    xp.export("out.wxf", {"e": text})
    assert Path("out.wxf").read_bytes() == export({"e": theirs}, target_format="wxf")
    assert imported(theirs, compress=True) == {"in": xp.parse(text)}


@pytest.mark.parametrize(
    ("text", "theirs"),
    [
        ("1.0 + 2.0*NumberI", 1 + 2j),
        ("[Infinity, -Infinity, Undefined]", [float("inf"), -float("inf"), float("nan")]),
        (
            "SparseMatrix(3, 3, [0, 0, 2], [0, 2, 1], [y, x, 5])",
            wl.SparseArray(
                wl.Automatic, [3, 3], 0, [1, [[0, 2, 2, 3], [[3], [1], [2]]], [x, y, 5]]
            ),
        ),
        (
            "SparseMatrix(2, 2, [1], [0], [2.5])",
            wl.SparseArray(wl.Automatic, [2, 2], 0.0, [1, [[0, 0, 1], [[1]]], [2.5]]),
        ),
        ("Derivative(UpperGamma, 1, 0)(x, y)", wl.Derivative(1, 0)(wl.Gamma)(x, y)),
        ("Derivative(`System\\`PolyGamma`, 0, 1)(1, y)", wl.Derivative(0, 1)(wl.PolyGamma)(1, y)),
        ("log(x)/log(2)", wl.Log(2, wl.x)),
        ("`System\\`ByteArray`([0, 255])", b"\0\xff"),
        (
            '`System\\`NumericArray`([[1, -2], [3, 4]], "Integer16")',
            np.array([[1, -2], [3, 4]], "int16"),
        ),
        (
            '`System\\`NumericArray`([18446744073709551615], "UnsignedInteger64")',
            np.array([2**64 - 1], "uint64"),
        ),
        (
            '`System\\`NumericArray`([0.5 + 2.0*NumberI], "ComplexReal32")',
            np.array([0.5 + 2j], "complex64"),
        ),
        ("`System\\`Association`(Rule(1, x))", {1: x}),
    ],
)
def test_their_other_forms_are_read(text, theirs):
    assert imported(theirs) == {"in": xp.parse(text)}


def test_long_reals_keep_their_digits():
    digits = "3.14159265358979323846264338327950288"
    (term,) = imported(Decimal(digits)).values()
    xp.export("out.wxf", {"theirs": term, "ours": digits})
    assert binary_deserialize(Path("out.wxf").read_bytes()) == {
        "theirs": Decimal(digits),
        "ours": Decimal(digits),
    }
    assert xp.compile([], [term])([])[0] == np.pi


@pytest.mark.parametrize("exponent", ["e+23", "E+23", "e23", "E-23"])
def test_their_client_reads_the_exponent_of_a_long_real(exponent):
    digits = f"6.02214076000000000000000001{exponent}"
    xp.export("out.wxf", {"e": digits})
    assert binary_deserialize(Path("out.wxf").read_bytes()) == {"e": Decimal(digits)}
    assert xp.read("out.wxf") == {"e": xp.parse(digits)}
