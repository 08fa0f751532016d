"""A seeded sample of the campaign against SymPy."""

import collections
import multiprocessing

import campaign
import mpmath
import sympy

MODULES = [
    "concrete.tests.test_products",
    "core.tests.test_diff",
    "core.tests.test_subs",
    "functions.elementary.tests.test_complexes",
    "functions.elementary.tests.test_hyperbolic",
    "functions.special.tests.test_gamma_functions",
]


def test_no_answer_on_sympys_own_expressions_is_wrong():
    jobs = [(f"sympy.{name}", 30) for name in MODULES]
    with multiprocessing.get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        results = pool.starmap(campaign.run_module, jobs, chunksize=1)
    assert [line for _, lines in results for line in lines if "is wrong" in line] == []
    counts = sum((found for found, _ in results), collections.Counter())
    for operation in campaign.OPERATIONS:
        assert counts[operation, campaign.RIGHT] > 40, counts


def test_the_campaign_sees_a_wrong_answer(monkeypatch):
    x, y = sympy.symbols("x y")
    raw = campaign.xp.subs
    monkeypatch.setattr(campaign.xp, "subs", lambda *args: raw(*args, raw=True))
    monkeypatch.setattr(campaign.xp, "diff", lambda expr, _: campaign.xp.canon(expr))
    verdicts = campaign.judge(sympy.Sum(x * y**2, (x, 1, 3)), seed=0)
    assert (verdicts["subs"], verdicts["diff"]) == (campaign.WRONG, campaign.WRONG)


def test_short_floats_are_judged_by_their_exact_values():
    x = sympy.Symbol("x", positive=True)
    scale, power = (sympy.Float(text, precision=10) for text in ["9.1875", "3.1992"])
    verdicts = campaign.judge(scale * x**power, seed=0)
    assert {verdicts[it] for it in ["diff", "gradient", "compile", "lambdify"]} == {campaign.RIGHT}


def test_a_degree_that_is_not_whole_is_judged_as_mpmath_has_it():
    n, x = sympy.symbols("n x")
    point = {n: sympy.Rational(5, 4), x: sympy.Rational(3, 8)}
    jacobi = campaign.value(sympy.jacobi(n, 2, 3, x), point)
    assert campaign.are_close(jacobi, mpmath.jacobi(1.25, 2, 3, 0.375))
    gegenbauer = campaign.value(sympy.gegenbauer(n - 2, 2, x), point)
    assert campaign.are_close(gegenbauer, mpmath.gegenbauer(-0.75, 2, 0.375))
    twins = {sympy.chebyshevt: mpmath.chebyt, sympy.chebyshevu: mpmath.chebyu}
    for family, twin in (twins | {sympy.legendre: mpmath.legendre}).items():
        ours = campaign.value(family(n, x), point | {x: -point[x]})
        assert campaign.are_close(ours, twin(1.25, -0.375))


def test_a_hidden_pole_has_no_value_and_a_huge_number_has_one():
    x = sympy.Symbol("x")
    zero = sympy.cos(1) ** 2 + sympy.sin(1) ** 2 - 1
    assert campaign.value(abs(x / zero), {x: 2}) is None
    assert campaign.are_close(campaign.value(sympy.exp(x), {x: 400}), mpmath.exp(400))


def test_the_square_of_a_complex_sign_is_not_taken_for_one():
    x = sympy.Symbol("x")
    assert campaign.are_close(campaign.value(sympy.sign(x) ** 2, {x: 1 + sympy.I}), 1j)
