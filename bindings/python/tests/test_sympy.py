import os
import pickle
from pathlib import Path

import pytest
import sympy
from sympy import Symbol, srepr
from sympy_cases import RETURNED, WRITTEN, build, lines

import exprpack as xp

x, y = sympy.symbols("x y")


@pytest.mark.parametrize("line", lines(WRITTEN) + lines(RETURNED))
def test_a_round_trip_changes_nothing(line):
    original = build(line)
    data = xp.dumps(original)
    sympy.core.cache.clear_cache()
    back = xp.loads(data).to_sympy()
    assert type(back) == type(original) and back == original
    assert srepr(back) == srepr(original) and str(back) == str(original)
    assert xp.dumps(back) == data


STORE_OR_CHECK = """
    import sympy, exprpack as xp
    from sympy_cases import WRITTEN, build, lines
    # SymPy makes a new dummy for each of these.
    cases = [line for line in lines(WRITTEN) if line not in ("f(x**2).diff(x)", "f(g(x)).diff(x)")]
    with xp.open("s.exdb") as db:
        for index, line in enumerate(cases):
            fresh = build(line)
            db.setdefault(str(index), fresh)
            stored = db[str(index)]
            assert stored.to_sympy() == fresh and stored == xp.from_sympy(fresh), line
    print(sympy.__version__)
"""


def test_another_release_and_hash_seed_agree(run):
    if "OTHER_SYMPY" not in os.environ:
        pytest.skip("needs OTHER_SYMPY, the folder of another release")
    here = f"{Path(__file__).parent}:{os.environ.get('PYTHONPATH', '')}"
    other = f"{os.environ['OTHER_SYMPY']}:{here}"
    versions = {
        run(STORE_OR_CHECK, PYTHONPATH=path, PYTHONHASHSEED=seed)
        for path, seed in [(other, "1"), (here, "2"), (here, "3")]
    }
    assert len(versions) == 2


@pytest.mark.parametrize(
    "text",
    ["sin(x)", "x + y", "x^2", "sqrt(x)", "exp(x)", "1/3", "0.5", "f(x, pi)", "x < y", "2*x*y"],
)
def test_text_sympy_and_symengine_give_one_address(text):
    import symengine

    expr = sympy.sympify(text)
    assert xp.parse(text) == xp.from_sympy(expr) == xp.from_symengine(symengine.sympify(expr))


def test_symbols_stay_themselves():
    first, second = sympy.Dummy("k"), sympy.Dummy("k")
    assert xp.diff(first * second, first).to_sympy() == second
    assert (
        len({xp.from_sympy(it) for it in [Symbol("w"), Symbol("w", positive=True), first, second]})
        == 4
    )
    assert len(xp.parse("beta*S*I/N - gamma*E").to_sympy().free_symbols) == 6
    spelled = Symbol("w", positive=True, real=True)
    assert xp.diff(spelled**2, Symbol("w", positive=True)).to_sympy() == 2 * spelled


def test_a_huge_integer_needs_no_text():
    assert xp.from_sympy(sympy.Integer(7) ** 20000).to_sympy() == 7**20000


@pytest.mark.parametrize(
    "text",
    ['"os.system"("touch ran")', '"sympy.sympify"("open(\'ran\', \'w\')")', '"sympy.Subs"("open(\'ran\', \'w\')", x, 1)',
     'sin("open(\'ran\', \'w\')")', '"sympy.Poly"(["ZZ"], "open(\'ran\', \'w\')", x)', 'Matrix(Row("open(\'ran\', \'w\')"))',
     '"open(\'ran\', \'w\')" + 1', 'Decimal("open(\'ran\', \'w\')")', 'Symbol("f", Rule("nargs", ["open(\'ran\', \'w\')"]))(x)', 'Derivative(f(x), For(x, "open(\'ran\', \'w\')"))'],
)  # fmt: skip
def test_no_text_of_a_file_is_run(text):
    for convert in [xp.to_sympy, xp.to_symengine, lambda term: xp.to_sympy(term, evaluate=True)]:
        with pytest.raises(xp.UnsupportedError):
            convert(xp.parse(text))
    assert not Path("ran").exists()


def test_a_hostile_name_is_only_a_name(capsys):
    name = "open('ran', 'w')\n"
    call = xp.symbol("print")(xp.symbol(name))
    assert (
        call.to_sympy() == sympy.Function("print")(Symbol(name))
        and call.to_symengine().args[0].name == name
    )
    assert not Path("ran").exists() and capsys.readouterr().out == ""


def test_a_class_is_refused_by_name_until_it_is_registered():
    class Wave(sympy.Function):
        pass

    with pytest.raises(xp.UnsupportedError, match="Wave"):
        xp.from_sympy(1 + Wave(x))
    with pytest.raises(xp.UnsupportedError, match="ours.Wave"):
        xp.parse('"ours.Wave"(x)').to_sympy()
    xp.register(Wave, "ours.Wave")
    assert xp.from_sympy(1 + Wave(x)).to_sympy() == 1 + Wave(x)


def test_depth_and_sharing_cost_what_the_nodes_do(run):
    script = """
        import threading, exprpack as xp
        def work():
            deep = xp.parse("sin(" * 100_000 + "x" + ")" * 100_000)
            shared = xp.parse("x")
            for _ in range(200):
                shared = xp.builtin("Cos")(shared) + xp.builtin("Sin")(shared)
            print(*(xp.from_sympy(term.to_sympy()) == term for term in [deep, shared]), len(repr(shared)) < 300)
        threading.stack_size(512 << 10)
        threading.Thread(target=work).start()
    """
    assert run(script) == "True True True"


@pytest.mark.parametrize(
    "text",
    [
        "a - b*c/2",
        "-(x + y)/(2*z)",
        "x/y/z",
        "-x^2 + 1/(x*y)",
        "log2(x)",
        "Root(x, 3)",
        "Derivative(f, 1)(x^2)",
    ],
)
def test_text_becomes_an_equal_value(text):
    plain, evaluated = (xp.to_sympy(text, evaluate=evaluate) for evaluate in [False, True])
    assert sympy.simplify(plain.doit() - evaluated.doit()) == 0


def test_the_toolkit_agrees_with_sympy_on_mechanics():
    equations = build("pendulum()[0]")
    q = build("dynamicsymbols('q:2')")
    variables = [*q, *(angle.diff() for angle in q)]
    ours = xp.jacobian(equations, variables).to_sympy()
    assert (
        (ours - equations.jacobian(variables))
        .applyfunc(lambda entry: entry.doit().expand())
        .is_zero_matrix
    )
    assert pickle.loads(pickle.dumps(ours)) == ours


def test_what_version_1_stored_equals_a_fresh_object():
    stored = xp.read("fixtures/v1/sympy.expk")
    assert len(stored) > 150
    for line, term in stored.items():
        assert term.to_sympy() == build(line) and term == xp.from_sympy(build(line)), line


@pytest.mark.parametrize(
    "line",
    ["x*M*N, x", "M**2, M", "Trace(M), M[0, 0]", "Poly(x**2, x), x",
     "IndexedBase('b')[n]**2, IndexedBase('b')[1]", "Sum(IndexedBase('b')[n], (n, 0, 3)), IndexedBase('b')[1]"],
)  # fmt: skip
def test_a_derivative_that_would_be_wrong_is_refused(line):
    with pytest.raises(xp.InvalidError):
        xp.diff(*build(line))


def test_elements_steps_and_bound_variables():
    b = sympy.IndexedBase("b")
    assert xp.jacobian([b[0] * b[1] * b[2]], [b[0], b[1]]).to_sympy().tolist() == [
        [b[1] * b[2], b[0] * b[2]]
    ]
    function = xp.compile([x], [sympy.Heaviside(x), xp.diff(sympy.sinc(x), x), xp.diff(x**3, x, 2)])
    assert function([[-2], [0], [2]])[:, [0, 2]].tolist() == [[0, -12], [0.5, 0], [1, 12]]
    assert function([[0], [2]])[:, 1] == pytest.approx([0, float(sympy.sinc(x).diff(x).subs(x, 2))])
    total = sympy.Sum(x * y, (x, 0, 3))
    assert xp.subs(total, {y: 2}).to_sympy() == sympy.Sum(2 * x, (x, 0, 3))
    assert xp.subs(total, {x: 2}).to_sympy() == total
    with pytest.raises(xp.InvalidError, match="commute"):
        xp.expand(build("(A + B)**2"))
