"""`lambdify` against SymPy's: arguments, results, and what Python works out."""

import inspect
import math
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import scipy.integrate
import scipy.optimize
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from sympy.abc import a, b, k, n, t, x, y, z
from sympy.utilities.lambdify import implemented_function

import exprpack as xp

RNG = np.random.default_rng(1)
GRID = RNG.uniform(0.5, 2, (6, 700))
FORMULA = sp.sin(x) * y + x**2 / (1 + y) - sp.exp(-x * y)


def assert_like_sympy(args, expr, *values, **options):
    ours = xp.lambdify(args, expr, **options)(*values)
    theirs = sp.lambdify(args, expr, **options)(*values)
    assert np.shape(ours) == np.shape(theirs) and np.iscomplexobj(ours) == np.iscomplexobj(theirs)
    assert isinstance(ours, np.ndarray) == (np.ndim(theirs) > 0 and isinstance(theirs, np.ndarray))
    assert_allclose(ours, theirs, rtol=1e-12)


def unaligned(values):
    records = np.zeros(values.shape, [("flag", "u1"), ("value", values.dtype)])
    records["value"] = values
    return records["value"]


@pytest.mark.parametrize(
    "values",
    [(1.5, 2), (GRID, 2), (GRID[0], GRID[:, :1]), (GRID.T, GRID.T[::-1]), (GRID[::-2, ::3], GRID[0, ::3]),
     (GRID[0, :3], np.float32(2)), (np.arange(5), np.int8(1)), (GRID > 1, GRID), (np.array(2.0), 1),
     (GRID.astype(">f8"), unaligned(GRID)), (np.empty((0, 3)), GRID[0, :3]), (GRID[:, :0], 1),
     (GRID * (1 + 1j), GRID), (2, 1j), (GRID[::-1] * 1j, unaligned(GRID + 1j)), (GRID[:1, :1], 1),
     (np.broadcast_to(GRID[0], (2, 3, 700)), GRID.reshape(2, 3, 700))],
)  # fmt: skip
def test_any_layout_broadcasts_as_in_numpy(values):
    expected = sp.lambdify([x, y], FORMULA)(
        *(np.asarray(value) * 1.0 + np.zeros(()) for value in values)
    )
    found = xp.lambdify([x, y], FORMULA)(*values)
    assert np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, rtol=1e-12)


def test_every_length_and_thread_count_gives_the_bits_of_one_point():
    f, points = xp.lambdify([x, y], FORMULA, threads=1), RNG.uniform(0, 3, 500_003)
    whole = f(points, 0.5)
    assert whole[:600].tolist() == [f(point, 0.5) for point in points[:600]]
    for length in [*range(20), 511, 512, 513, 1031]:
        assert_array_equal(f(points[:length], 0.5), whole[:length])
    assert_array_equal(xp.lambdify([x, y], FORMULA, threads=3)(points, 0.5), whole)


def test_arguments_nest_and_have_names():
    f = xp.lambdify([t, (x, [y, z]), sp.Symbol("k/s")], t + 10 * x + 100 * y + 1000 * z)
    assert f(1, [2, (3, 4)], 0) == f(1, (2, np.array([3, 4])), **{"k/s": 0}) == 4321
    assert [*inspect.signature(f).parameters] == ["t", "_1", "_2"]
    g = xp.lambdify("x, y", x - sp.Symbol("y", positive=True))
    assert g(y=1, x=3) == g(3, y=1) == 2
    assert_like_sympy([[x, y]], FORMULA, GRID[:2])
    assert_like_sympy([sp.Matrix([x, y])], FORMULA, range(1, 3))
    assert_like_sympy([[x, y]], FORMULA, np.array([1j, 2]))


@pytest.mark.parametrize(
    ("args", "error", "words"),
    [((1,), TypeError, "missing"), ((1, [1, 2], 3), TypeError, "too many"), ((1, 2), TypeError, "sequence"),
     ((1, [1, 2, 3]), ValueError, "hold 2 values, but it has 3"), ((None, [1, 2]), TypeError, "NoneType"),
     (("1", [1, 2]), TypeError, "str"), ((x, [1, 2]), TypeError, "convert"), ((1, np.array(2.0)), TypeError, "one number"),
     ((GRID[0], [GRID[:, 0], 1]), ValueError, "do not broadcast"), ((10**400, [1, 2]), OverflowError, "too large")],
)  # fmt: skip
def test_a_wrong_call_says_why(args, error, words):
    with pytest.raises(error, match=words):
        xp.lambdify([t, (x, y)], t * x * y)(*args)


def test_a_mask_becomes_nan_and_a_huge_result_is_a_memory_error():
    f = xp.lambdify([x, y], x * y)
    assert_array_equal(f(np.ma.array([1, 2], mask=[True, False]), 2), [np.nan, 4])
    with pytest.raises(MemoryError):
        f(np.broadcast_to(1.0, (2**28, 1)), np.broadcast_to(1.0, 2**28))


def test_results_nest_and_constants_have_the_shape_of_the_points():
    f = xp.lambdify(x, [1, (x, sp.Matrix([[x, 0], [2, sp.I * x]])), sp.Array([x, 3]), x > 1])
    one, (same, matrix), array, truth = f(np.array([1.0, 2.0, 3.0]))
    assert [one.tolist(), same.tolist(), truth.tolist()] == [
        [1, 1, 1],
        [1, 2, 3],
        [False, True, True],
    ]
    assert matrix.tolist() == [[[1, 2, 3], [0, 0, 0]], [[2, 2, 2], [1j, 2j, 3j]]]
    assert array.shape == (2, 3) and array.dtype == float and truth.dtype == bool
    assert f(2)[1][1].tolist() == [[2, 0], [2, 2j]] and f(2)[3] is True
    assert xp.lambdify(x, {x: [], 5: (x,)})(2) == {2: [], 5: (2,)}
    assert xp.lambdify(x, np.array([[x, 1]]))(2).tolist() == [[2, 1]]
    jacobian = xp.lambdify([x, y], xp.jacobian([x * y, y], [x, y]))
    assert (
        jacobian(2, 3).toarray().tolist()
        == jacobian(np.array([2]), 3)[..., 0].tolist()
        == [[3, 2], [0, 1]]
    )


def test_functions_of_time_and_stored_terms_are_arguments(tmp_path):
    q = sp.Function("q")(t)
    energy = q.diff(t) ** 2 / 2 - sp.cos(q) + sp.Derivative(q**2, t) * t
    assert xp.lambdify([t, q, q.diff(t)], energy)(5, 0, 2) == 1
    with xp.open(tmp_path / "work.exdb") as db:
        db["states"], db["rhs"] = [x, y], [y, -x]
    db = xp.open(tmp_path / "work.exdb", readonly=True)
    assert xp.lambdify([t, db["states"]], db["rhs"])(0, [1, 2]) == [2, -1]


A, V = sp.IndexedBase("A"), sp.IndexedBase("V")


@pytest.mark.parametrize(
    "expr",
    [sp.Sum(sp.sin(k * x) / k, (k, 1, 50)), sp.Sum(x**k / sp.factorial(k), (k, 0, n)),
     sp.Sum(x * k, (k, 0, y), (y, 1, n)), sp.Product(1 + x / k, (k, 1, n)) * x,
     sp.Sum(x, (k, n, 1)) + sp.Product(x + k, (k, n, 1)), sp.Sum(x**2, (x, 1, n)) + x,
     sp.Sum(sp.exp(sp.I * k * x), (k, -n, n)), sp.Sum(k, (k, 1, sp.floor(n * x)))],
    ids=str,
)  # fmt: skip
def test_a_finite_sum_has_the_value_that_sympy_gives_it(expr):
    f, points, counts = xp.lambdify([x, n], expr), [0.25, 1.5], [0, 1, 2, 7]
    exact = [
        [complex(expr.subs(n, count).doit().subs(x, at).doit()) for at in points]
        for count in counts
    ]
    assert_allclose([[f(at, count) for at in points] for count in counts], exact, rtol=1e-12)
    assert_allclose(np.broadcast_to(f(np.array(points), np.c_[counts]), (4, 2)), exact, rtol=1e-12)
    assert_allclose(f(np.repeat(points, 40_000), 7)[[0, -1]], exact[-1], rtol=1e-12)


def test_elements_of_arrays_and_integrals():
    assert_like_sympy([A, V], sp.Sum(A[k, n] * V[k], (k, 0, 5), (n, 0, 9)) + V[-1], GRID, GRID[0])
    assert_like_sympy([V, x], sp.Sum(V[k] * x**k, (k, 0, 5)) + V[0], GRID, GRID[0])
    assert_like_sympy([x, a], sp.Integral(sp.exp(-a * t**2), (t, -sp.oo, x)), 0.5, 2)
    f = xp.lambdify([x, a], sp.Integral(sp.exp(sp.I * a * t), (t, 0, x)))
    assert_allclose(
        f(GRID[0, :3], np.c_[[1, 2]]),
        (np.exp(1j * np.c_[[1, 2]] * GRID[0, :3]) - 1) / np.c_[[1j, 2j]],
    )
    assert math.isnan(xp.lambdify(n, sp.Sum(k, (k, 1, n)))(2.5))
    with pytest.raises(IndexError, match="whole"):
        xp.lambdify([V, n], V[n])([1, 2], 0.5)


M, N = sp.MatrixSymbol("M", 3, 3), sp.MatrixSymbol("N", 3, 1)


@pytest.mark.parametrize(
    "expr",
    [x * M * N, M**-1 + M.T, M**3 - sp.Identity(3), sp.Trace(M) * sp.Determinant(M), M[0, 1] * N[2, 0],
     sp.HadamardProduct(M, M), sp.KroneckerProduct(M, N), sp.Matrix([[x, 1, 2]]) * N, sp.sin(x) * sp.Adjoint(N)],
    ids=str,
)  # fmt: skip
def test_a_matrix_expression_has_its_value(expr):
    values = {M: sp.Matrix(GRID[:3, :3]), N: sp.Matrix(GRID[3, :3])}
    exact = [np.array(expr.subs(values).subs(x, at).doit(), dtype=float) for at in (2, 3)]
    f = xp.lambdify([M, N, x], expr)
    assert_allclose(f(GRID[:3, :3], GRID[3, :3], 2), exact[0], rtol=1e-10)
    if expr.has(x):
        assert_allclose(
            f(GRID[:3, :3], GRID[3, :3], np.array([2, 3])), np.stack(exact, -1), rtol=1e-10
        )


def test_users_functions_get_whole_arrays_and_run_once():
    calls, g = [], sp.Function("g")
    running = implemented_function(
        "running", lambda values: calls.append(values) or np.cumsum(values)
    )
    expr = sp.sin(running(2 * x)) + g(running(2 * x), y)
    assert_like_sympy([x, y], expr, GRID[0], 3, modules=[{"g": lambda u, v: 1j * u * v}, "numpy"])
    calls.clear()
    xp.lambdify([x, y], expr, {"g": np.hypot})(GRID[0], 3)
    assert len(calls) == 1
    assert xp.lambdify(x, sp.Sum(g(k), (k, 1, 3)) + a, {"g": math.sqrt, "a": 1})(
        0
    ) == pytest.approx(2 + 2**0.5 + 3**0.5)
    deep = xp.symbol("x")
    for _ in range(2000):
        deep = xp.symbol("g")(deep) + 1
    assert xp.lambdify(x, deep, {"g": abs})(0) == 2000


@pytest.mark.parametrize(
    ("expr", "words"),
    [(x + y, "variable y"), (sp.Function("save")(x), "unknown function save"), (sp.polylog(3, x), "PolyLog"),
     (sp.Sum(x**k, (k, 0, sp.oo)), "infinitely many"), (sp.Integral(sp.sin(x), x), "two limits"),
     (sp.Sum(y * k, (k, 0, x)), "variable y"), (sp.besselj(sp.I, x), "argument 1 is complex"),
     (sp.meijerg([1], [], [], [], x), "meijerg"), (V[0], "array"), (x * M, "matrix"), (sp.zeta(x).diff(x), "Derivative"),
     (sp.Limit(sp.sin(y) / y, y, x), "Limit"), (sp.Symbol("A", commutative=False) * x, "sympy.Mul")],
    ids=str,
)  # fmt: skip
def test_what_cannot_be_evaluated_is_refused_when_it_is_built(expr, words):
    with pytest.raises(xp.Error, match=words):
        xp.lambdify(x, expr)


def test_an_empty_range_neither_mixes_points_nor_reads_an_array():
    i, j = sp.symbols("i j", integer=True)
    nested, points = sp.Sum(x * i * j, (j, 1, i), (i, 0, 3)), np.array([1.0, 2, 3])
    assert_array_equal(xp.lambdify(x, nested)(points), 25 * points)
    A = sp.IndexedBase("A")
    pairs = xp.lambdify([A, n], sp.Sum(A[i] * A[j], (j, i + 1, n - 1), (i, 0, n - 1)))
    assert pairs([1, 2, 3, 4], 4) == 35
    assert pairs([1, 2, 3, 4], [0, 2, 4]).tolist() == [0, 2, 35]
    assert pairs(np.outer([1, 2, 3, 4], points), 4).tolist() == [35, 140, 315]


def test_the_index_of_a_sum_can_be_a_place_or_a_power():
    pick = implemented_function("pick", [3, 5, 7].__getitem__)
    assert xp.lambdify(x, sp.Sum(pick(k) * x**k, (k, 0, 2)))(10) == 753
    P = sp.MatrixSymbol("P", 2, 2)
    assert xp.lambdify(P, sp.Sum(sp.Trace(P**k), (k, 0, 3)))(np.diag([2, 3])) == 15 + 40


@pytest.mark.parametrize("function", [sp.exp, sp.sqrt, sp.Abs, sp.sin])
def test_a_function_of_numbers_is_not_taken_entry_by_entry(function):
    P = sp.MatrixSymbol("P", 2, 2)
    with pytest.raises(xp.InvalidError, match="cannot evaluate"):
        xp.lambdify(P, function(P))


def test_what_python_works_out_has_the_shape_of_the_points_too():
    P = sp.MatrixSymbol("P", 2, 2)
    f = xp.lambdify([x, y, P], [sp.Sum(x**k, (k, 0, 2)), P.T, sp.Matrix([[1, x]]), 7])
    results = f(np.ones(3), np.ones((4, 1)), [[1, 2], [3, 4]])
    assert [it.shape for it in results] == [(4, 3), (2, 2, 4, 3), (1, 2, 4, 3), (4, 3)]
    assert results[1][:, :, 3, 2].tolist() == [[1, 3], [2, 4]]


def test_users_names_hide_ours():
    assert xp.lambdify(x, y / sp.sqrt(x), {"sqrt": lambda value: 4, "y": 2})(100) == 0.5
    assert xp.lambdify("pi, x", "pi*x")(2, 3) == 6


def test_scipy_takes_the_functions_as_they_are():
    rhs = sp.Matrix([y, -a * x])
    f, jac = (xp.lambdify([t, (x, y), a], it) for it in (list(rhs), rhs.jacobian([x, y])))
    for options in [{"method": "Radau", "jac": jac}, {"method": "BDF", "vectorized": True}]:
        solution = scipy.integrate.solve_ivp(
            f, (0, 1), [1, 0], args=(4,), rtol=1e-9, atol=1e-9, **options
        )
        assert solution.y[0, -1] == pytest.approx(math.cos(2), abs=1e-6)
    cost = (1 - x) ** 2 + 100 * (y - x**2) ** 2
    parts = cost, xp.gradient(cost, [x, y]), sp.hessian(cost, [x, y])
    fun, jac, hess = (xp.lambdify([(x, y)], part) for part in parts)
    assert_allclose(
        scipy.optimize.minimize(fun, [0, 0], jac=jac, hess=hess, method="trust-exact").x,
        1,
        rtol=1e-4,
    )
    assert scipy.integrate.quad(xp.lambdify([x, a], sp.besselj(1, a * x)), 0, 1, args=(1,))[
        0
    ] == pytest.approx(0.2348023134420334)
    model = xp.lambdify([x, a, b], a * sp.exp(-b * x))
    assert_allclose(scipy.optimize.curve_fit(model, GRID[0], 3 * np.exp(-GRID[0] / 2))[0], [3, 0.5])


def test_a_function_pickles_for_workers():
    f = xp.lambdify(
        [x, n], [FORMULA.subs(y, 2), sp.Sum(sp.Function("g")(k), (k, 1, n))], {"g": math.sqrt}
    )
    with ProcessPoolExecutor(1) as workers:
        assert workers.submit(f, 1.0, n=4).result() == f(1.0, 4)
    assert pickle.loads(pickle.dumps(xp.lambdify(x, x + 1)))(1) == 2


def test_other_threads_run_meanwhile():
    f, points = xp.lambdify(x, sp.besselj(0.3, x), threads=1), np.linspace(1, 2, 100_000)
    is_inside, seen = [False], []

    def evaluate():
        is_inside[0] = True
        f(points)
        is_inside[0] = False

    worker = threading.Thread(target=evaluate)
    worker.start()
    while worker.is_alive():
        seen.append(is_inside[0])
        worker.join(0.001)
    assert sum(seen) > 5


def test_depth_and_sharing_cost_no_more_than_the_nodes():
    deep = shared = xp.symbol("x")
    sin, cos = xp.builtin("Sin"), xp.builtin("Cos")
    expected = [0.5, 0.5]
    for level in range(20_000):
        deep, expected[0] = sin(deep), math.sin(expected[0])
        if level < 200:
            shared, expected[1] = (
                sin(shared) + cos(shared),
                math.sin(expected[1]) + math.cos(expected[1]),
            )
    assert_allclose(
        xp.lambdify(x, [deep, shared])(np.full(9, 0.5)), np.c_[expected] * np.ones(9), rtol=1e-10
    )
