import copy
import pickle
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import exprpack as xp

x, y = xp.symbols("x y")


def test_operators_build_terms_as_they_are_written():
    assert (2 * x - y / 3) ** 2 == xp.parse("(2*x - y/3)^2") and -abs(x) + 0.5 == xp.parse(
        "-abs(x) + 0.5"
    )
    term = xp.symbol("f")(x, 10**30)
    assert (term.head.value, term.arity, term.args[0], term.arg(-1).value, term.kind) == (
        "f",
        2,
        x,
        10**30,
        "call",
    )
    assert (
        {term: 1}[pickle.loads(pickle.dumps(term))] == 1
        and copy.deepcopy(term) is term
        and term != 1
    )
    assert (np.array([1, 2]) * x).tolist() == [1 * x, 2 * x]


def test_each_tool_gives_its_result():
    assert (x + x).canon() == xp.parse("2*x") and (x * y).subs({y: 3}) == xp.parse("3*x")
    assert xp.diff("x^3", x, x) == xp.parse("6*x") and xp.simplify("sin(x)^2 + cos(x)^2").value == 1
    assert xp.match("f(?a, ?rest...)", "f(x, y, 1)") == [{"a": x, "rest": (y, xp.term(1))}]
    assert len(xp.match("?a + ?b", "p + q + r", limit=4)) == 4
    assert xp.rewrite("f(f(x))", ["f(?a) => g(?a)"]) == xp.parse("g(g(x))")
    assert xp.cost(xp.optimize("a*x + a*y")) < xp.cost("a*x + a*y")
    jacobian = xp.jacobian([x * y, y], [x, y])
    assert (jacobian.nnz, jacobian.rows, jacobian.cols, jacobian.entries) == (
        3,
        [0, 0, 1],
        [0, 1, 1],
        (y, x, xp.term(1)),
    )
    assert jacobian[1, 0].value == 0 and xp.hessian(x * y, [x, y]).nnz == 2
    Path("generated.py").write_text(xp.codegen([x, y], [x / y], "python"))
    generated = runpy.run_path("generated.py")
    assert generated["f"](np.array([1.0, 4.0])).tolist() == [0.25]


@pytest.mark.parametrize("backend", ["tape", "native"])
def test_a_function_takes_points_and_batches(backend):
    function = xp.compile([x, y], [x * y, "sin(x)"], backend=backend, threads=2)
    points = np.random.default_rng(1).random((1000, 4))[:, ::2]
    expected = np.stack([points[:, 0] * points[:, 1], np.sin(points[:, 0])], axis=1)
    assert (
        np.allclose(function(points), expected, rtol=1e-15)
        and (function(points[5]) == function(points)[5]).all()
    )
    assert pickle.loads(pickle.dumps(function))(2, [3])[0] == 6 and function(
        np.empty((0, 2))
    ).shape == (0, 2)
    for wrong in [[1.0], [1j, 2], ["a", "b"]]:
        with pytest.raises(xp.InvalidError):
            function(wrong)


def test_solve_ivp_takes_the_function_and_its_sparse_jacobian():
    t, k = xp.symbols("t k")
    rhs = [-k * x, k * x - y]
    f, jacobian = (xp.compile([t, x, y, k], outputs) for outputs in [rhs, xp.jacobian(rhs, [x, y])])
    solution = solve_ivp(
        f, (0, 1), [1, 0], "BDF", jac=jacobian, args=(1000,), rtol=1e-9, atol=1e-12
    )
    assert solution.y[1, -1] == pytest.approx(1000 / 999 / np.e, rel=1e-6) and solution.njev > 0


def test_a_store_is_a_mapping_that_commits_on_a_clean_exit():
    with xp.open("s.exdb") as db:
        db["a"], db["b"] = x + 1, "@a * 2"
        assert "enzyme/rhs" in db.import_file("fixtures/samples/enzyme.net")
    dropped = pytest.warns(xp.UncommittedWarning)
    with dropped, pytest.raises(ZeroDivisionError), xp.open("s.exdb") as db:
        del db["a"]
        raise ZeroDivisionError
    db = xp.open("s.exdb", readonly=True)
    assert (
        db["b"] == (x + 1) * 2 == db.find(db["b"].address[:12])
        and "c" not in db
        and db.verify() == []
    )
    assert (
        xp.jacobian(db["enzyme/rhs"], db["enzyme/states"]).nnz == 17
        and len(db) == db.stats()["names"]
    )
    assert subprocess.check_output(["exprpack", "get", "s.exdb", "a"], text=True) == "Add(x, 1)\n"
    assert (
        subprocess.run(["exprpack", "nonsense"], capture_output=True, check=False).returncode == 2
    )


def test_errors_are_ordinary_classes():
    Path("text").write_text("this is not a store, and it is long enough to tell")
    with xp.open("s.exdb") as db:
        db["a"] = x
    cycle = []
    cycle.append(cycle)
    for error, action in [
        (FileNotFoundError, lambda: xp.open("missing.exdb", readonly=True)),
        (xp.FormatError, lambda: xp.open("text")),
        (xp.DamagedError, lambda: xp.loads(xp.dumps(x + y)[:-8])),
        (PermissionError, lambda: xp.open("s.exdb", readonly=True).update(b=x)),
        (KeyError, lambda: xp.open("s.exdb")["b"]),
        (xp.BudgetError, lambda: xp.rewrite("a", ["a => b", "b => a"])),
        (TypeError, lambda: x + object()),
        (xp.UnsupportedError, lambda: xp.term(cycle)),
        (xp.InvalidError, lambda: xp.compile([x], [y])),
    ]:
        with pytest.raises(error) as raised:
            action()
        assert type(pickle.loads(pickle.dumps(raised.value))) is raised.type
    with pytest.raises(xp.ParseError) as raised:
        xp.parse("x +* y")
    assert (raised.value.line, raised.value.column) == (1, 4)


def test_dropped_terms_are_reclaimed(run):
    script = """
        import exprpack as xp
        kept = xp.parse("f(g(x))")
        for step in range(400):
            xp.term([float(step * 20_000 + index) for index in range(20_000)])
        peak = next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)
        print(kept, peak < 120_000, xp.collect() < 10_000)
    """
    assert run(script) == "f(g(x)) True True"
