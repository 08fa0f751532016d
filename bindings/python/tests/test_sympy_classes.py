"""The rest of SymPy's data, on the instances that its own `test_args.py` builds."""

import contextlib
import re
import warnings
from pathlib import Path

import pytest
import sympy as sp
from sympy.abc import x, y
from sympy.physics import mechanics, quantum, units

import exprpack as xp


@pytest.fixture(scope="module")
def instances():
    found = []
    with warnings.catch_warnings(), pytest.MonkeyPatch.context() as patch:
        warnings.simplefilter("ignore")
        from sympy.core.tests import test_args

        patch.setattr(test_args, "_test_args", lambda instance: found.append(instance) or True)
        for name, test in [*vars(test_args).items()]:
            if name.startswith("test_sympy__"):
                with contextlib.suppress(BaseException):
                    test()
    return found


def shown(instance):
    """All that SymPy's printers say of it."""
    texts = []
    for printer in (sp.srepr, str, sp.latex):
        with contextlib.suppress(Exception):
            texts.append(printer(instance))
    return texts


@pytest.mark.filterwarnings("ignore")
def test_each_instance_comes_back_exactly_in_another_process_or_is_refused(instances, run):
    stored, refused = {}, []
    for place, instance in enumerate(instances):
        try:
            stored[str(place)] = term = xp.from_sympy(instance)
        except xp.UnsupportedError as error:
            refused.append(str(error))
            continue
        back = term.to_sympy()
        assert type(back) == type(instance) and back == instance and shown(back) == shown(instance)
        # Printing and comparing fill caches, which must not reach the address.
        assert xp.from_sympy(instance) == term == xp.from_sympy(back), type(instance)
    print(len(stored), "of", len(instances), *refused, sep="\n")
    assert len(stored) >= 900
    xp.export("all.expk", stored)
    script = """
        import exprpack as xp
        print([name for name, term in xp.read("all.expk").items() if xp.from_sympy(term.to_sympy()) != term])
    """
    assert run(script, PYTHONHASHSEED="7") == "[]"


def test_what_comes_back_works():
    from sympy import stats
    from sympy.combinatorics import Permutation, PermutationGroup
    from sympy.vector import CoordSys3D, curl

    def back(value):
        return xp.loads(xp.dumps(xp.from_sympy(value))).to_sympy()

    assert (
        units.convert_to(back(3 * units.km / units.hour), [units.m, units.s])
        == sp.Rational(5, 6) * units.m / units.s
    )
    assert stats.variance(back(2 * stats.Normal("X", 0, 3))) == 36
    assert back(sp.Triangle((0, 0), (4, 0), (0, x**2 + 1))).area == 2 * x**2 + 2
    group = PermutationGroup(Permutation(0, 1, 2), Permutation(2)(0, 1))
    before = xp.from_sympy(group)
    assert group.order() == back(group).order() == 6 and xp.from_sympy(group) == before
    C = CoordSys3D("C")
    assert curl(back(C.x * C.y * C.k)) == C.x * C.i - C.y * C.j
    A, B = quantum.Operator("A"), quantum.Operator("B")
    assert back(quantum.Commutator(A, B)).doit() == A * B - B * A
    assert xp.canon(A * B - B * A).to_sympy(evaluate=True) == A * B - B * A
    assert xp.canon(B * x * A).to_sympy(evaluate=True) == x * B * A


def test_a_unit_whose_size_would_be_lost_is_refused():
    rod = units.Quantity("rod")
    rod.set_global_relative_scale_factor(5, units.m)
    with pytest.raises(xp.UnsupportedError, match="the size of the unit rod"):
        xp.from_sympy(2 * rod)


def test_the_toolkit_leaves_an_instance_that_can_be_loaded():
    from sympy.stats import DiscreteMarkovChain

    state = DiscreteMarkovChain("Y", [0, 1], sp.Matrix([[x, y], [0, 1]]))[1]
    assert xp.canon(state).to_sympy() == state
    assert xp.subs(sp.Point(x, x**2), {x: 3}).to_sympy() == sp.Point(3, 9)


def test_frames_come_back_with_their_motion():
    q, u = mechanics.dynamicsymbols("q u")
    N = mechanics.ReferenceFrame("N", indices=["1", "2", "3"])
    A = N.orientnew("A", "Axis", [q, N.z])
    B = A.orientnew("B", "Axis", [u, A.x])
    B.set_ang_acc(N, y * A.y)
    vector, dyadic = x * B.y + N.x, mechanics.inertia(B, 1, 2, x)
    term = xp.from_sympy((N, B, vector, dyadic, A[0] + 1))
    assert term.to_sympy() == (N, B, vector, dyadic, A[0] + 1)
    # A new relation makes them other frames than those that were stored.
    N.orientnew("later", "Axis", [q, N.x])
    N2, B2, vector2, dyadic2, field = term.to_sympy()
    assert N2 is not N and term.to_sympy()[0] is N2
    assert vector2.dt(N2).to_matrix(N2) == vector.dt(N).to_matrix(N)
    assert dyadic2.to_matrix(N2) == dyadic.to_matrix(N) and str(B2.ang_acc_in(N2)) == "y*A.y"
    assert (str(vector2), sp.latex(vector2)) == (str(vector), sp.latex(vector))
    assert str(mechanics.express(field, N2, variables=True)) == str(
        mechanics.express(A[0] + 1, N, variables=True)
    )
    assert xp.from_sympy((N2, B2, vector2, dyadic2, field)) == term
    with pytest.raises(xp.UnsupportedError, match="would become one"):
        xp.from_sympy(mechanics.ReferenceFrame("M").x + mechanics.ReferenceFrame("M").x)


CODE = "open('ran','w')"


@pytest.mark.filterwarnings("ignore")
def test_no_text_or_name_reaches_eval_and_no_other_module_is_imported(instances, monkeypatch):
    monkeypatch.setattr(
        "sympy.parsing.sympy_parser.eval_expr",
        lambda code, *_: "open" in code and Path("ran").touch(),
    )
    constructed = xp.parse('Rule("constructed", True)')
    for instance in instances:
        with contextlib.suppress(xp.UnsupportedError):
            term = xp.from_sympy(instance)
            for place in range(term.arity):
                for hostile in [
                    xp.symbol(CODE),
                    xp.parse(f'"{CODE}"'),
                    xp.parse(f'"sympy.Str"("{CODE}")'),
                ]:
                    args = [*term.args[:place], hostile, *term.args[place + 1 :]]
                    for changed in [term.head(*args), term.head(*args, constructed)]:
                        with contextlib.suppress(xp.UnsupportedError):
                            changed.to_sympy()
    assert not Path("ran").exists()
    point = '"sympy.geometry.point.Point2D"(1, 2, Rule(".{}", {}))'
    for text in ['"sympy.this.X"()', '"sympy.core.tests.test_args.X"()', '"sympy.core.sympify.sympify"(x)', '"sympy.core.basic.os.X"()',
                 point.format("__class__", 1), point.format("distance", "x"), point.format("_x", f'["{CODE}"]')]:  # fmt: skip
        with pytest.raises(xp.UnsupportedError):
            xp.parse(text).to_sympy()


def test_each_row_that_computes_has_the_head_that_its_class_is_stored_as(root):
    table = (root / "src/functions/table.txt").read_text()
    rows = re.findall(r"^(sympy\.\w+)\(([u-z, ]+)\).*\| (?:d|eval): ", table, re.MULTILINE)
    assert len(rows) > 20
    for head, arguments in rows:
        term = xp.parse(f'"{head}"({arguments})')
        assert xp.from_sympy(term.to_sympy()).head == term.head
