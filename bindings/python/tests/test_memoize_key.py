"""What a key follows: an edit that matters is computed again, and one that does not is a hit."""

import functools
import json
import logging
import os
import shutil
import subprocess
import sys
import textwrap
import threading
from collections import Counter
from pathlib import Path
from types import ModuleType

import mpmath
import numpy as np
import pytest
import sympy

import exprpack as xp

x, y = sympy.symbols("x y")
pytestmark = pytest.mark.filterwarnings("error::exprpack.MemoizeWarning")


def outcome(source, arguments="2"):
    """Runs a program as a new main module, and gives f's result and whether that was a hit."""
    namespace = {"__name__": "__main__", "db": xp.open("s.exdb")}
    exec(textwrap.dedent(source), namespace)  # noqa: S102
    result = eval(f"f({arguments})", namespace)
    return result, namespace["f"].cache_info().hits == 1


# Each program gives another result with 3 in place of `@@` than with 2.
EDITS = {
    "body": "@db.memoize\ndef f(e): return e ** @@",
    "with a version": "@db.memoize(version=7, name='n')\ndef f(e): return e ** @@",
    "float for int": "@db.memoize\ndef f(e): return repr([1, 1.0][@@ - 2])",
    "keyword's name": "@db.memoize\ndef f(e): return dict(k@@=e)",
    "lambda": "f = db.memoize(lambda e: e ** @@)",
    "nested lambda": "@db.memoize\ndef f(e): return [(lambda: k * @@)() for k in [e]]",
    "handler": "@db.memoize\ndef f(e):\n try: return 1 / 0\n except ArithmeticError: return @@",
    "helper's helper": "def h(): return @@\ndef g(): return h()\n@db.memoize\ndef f(e): return g()",
    "later helper": "@db.memoize\ndef f(e): return g()\ndef g(): return @@",
    "mutual helpers": "def g(n): return h(n)\ndef h(n): return g(0) if n else @@\nf = db.memoize(g)",
    "global": "N = @@\n@db.memoize\ndef f(e): return e ** N",
    "global in a comprehension": "N = @@\n@db.memoize\ndef f(e): return [N for _ in 'a']",
    "global in a class body": "N = @@\n@db.memoize\ndef f(e):\n class C: n = N\n return C.n",
    "deep global": "C = {'a': [({1, @@},)]}\n@db.memoize\ndef f(e): return max(C['a'][0][0])",
    "table of functions": "T = {'a': lambda: @@}\n@db.memoize\ndef f(e): return T['a']()",
    "shadowed built-in": "if @@ == 3: abs = str\n@db.memoize\ndef f(e): return abs(e)",
    "library function": "import math\ng = [math.sin, math.cos][@@ - 2]\nf = db.memoize(lambda e: g(e))",
    "ufunc": "import numpy as n\ng = [n.sin, n.cos][@@ - 2]\nf = db.memoize(lambda e: g(e))",
    "library alias": "import math, cmath\nm = [math, cmath][@@ - 2]\nf = db.memoize(lambda e: m.exp(0j.real).__class__.__name__)",
    "default": "@db.memoize\ndef f(e, n=@@): return e ** n",
    "helper's default": "def g(*, n=@@): return n\n@db.memoize\ndef f(e): return g()",
    "helper's attribute": "def g(): return g.n\ng.n = @@\n@db.memoize\ndef f(e): return g()",
    "helper's closure": "g = (lambda n: lambda: n)(@@)\n@db.memoize\ndef f(e): return g()",
    "memoised helper": "@db.memoize\ndef g(): return @@\n@db.memoize\ndef f(e): return g()",
    "untracked helper's version": "@db.memoize(track=False, version=@@)\ndef g(): return @@\nf = db.memoize(lambda e: g())",
    "cached helper": "import functools\n@functools.cache\ndef g(): return @@\nf = db.memoize(lambda e: g())",
    "context manager": "import contextlib\n@contextlib.contextmanager\ndef g(): yield @@\n@db.memoize\ndef f(e):\n with g() as n: return n",
    "dispatch": "import functools\n@functools.singledispatch\ndef g(e): pass\ng.register(int, lambda e: @@)\nf = db.memoize(lambda e: g(e))",
    "vectorized": "import numpy\ng = numpy.vectorize(lambda e: @@)\nf = db.memoize(lambda e: int(g(e)))",
    "frompyfunc": "import numpy\ng = numpy.frompyfunc(lambda e: @@, 1, 1)\nf = db.memoize(lambda e: g(e))",
    "lambdified": "import sympy\ng = sympy.lambdify('x', 'x**@@')\nf = db.memoize(lambda e: g(e))",
    "compiled": "import exprpack\ng = exprpack.compile(['x'], ['x^@@'])\nf = db.memoize(lambda e: g([e])[0])",
    "partial": "import functools\nf = db.memoize(functools.partial(pow, exp=@@))",
    "global partial": "import functools\ng = functools.partial(pow, @@)\nf = db.memoize(lambda e: g(e))",
    "decorator's parameter": "import functools\ndef times(n):\n return lambda g: functools.wraps(g)(lambda e: n * g(e))\n@db.memoize\n@times(@@)\ndef f(e): return e",
    "under a decorator": "def plain(g): return lambda e: g(e)\n@db.memoize\n@plain\ndef f(e): return @@",
    "method of a global": "class C:\n def m(self): return @@\nc = C()\nf = db.memoize(lambda e: c.m())",
    "base class": "class B:\n def m(self): return @@\nclass C(B):\n def m(self): return super().m()\nf = db.memoize(lambda e: C().m())",
    "property": "class C:\n @property\n def p(self): return @@\nf = db.memoize(lambda e: C().p)",
    "slots": "class C: __slots__ = ['n']\nc = C(); c.n = @@\nf = db.memoize(lambda e: c.n)",
    "callable object": "class C:\n def __call__(self, e): return self.n\nc = C(); c.n = @@\nf = db.memoize(c)",
    "dataclass default": "import dataclasses\n@dataclasses.dataclass\nclass C: n: int = @@\nf = db.memoize(lambda e: C().n)",
    "enum value": "import enum\nclass E(enum.Enum): A = @@\nf = db.memoize(lambda e: E.A.value)",
    "sentinel": "A, B = object(), object()\nM = [A, B][@@ - 2]\nf = db.memoize(lambda e: M is A)",
    "seed": "import numpy\nr = numpy.random.default_rng(@@)\nf = db.memoize(lambda e: r.bit_generator.state['state']['state'])",
    "SymPy subclass": "import sympy\nclass F(sympy.Function):\n def fdiff(self, i): return sympy.S(@@)\ne0 = F(sympy.Symbol('x'))\nf = db.memoize(lambda e: e0.diff('x'))",
    "assumption": "import sympy\ns = sympy.Symbol('s', positive=@@ == 2)\nf = db.memoize(lambda e: s.is_positive)",
    "view of a dict": "V = {1: @@}.values()\nf = db.memoize(lambda e: sum(V))",
    "namespace of functions": "import types\nN = types.SimpleNamespace(update=lambda: @@)\nf = db.memoize(lambda e: N.update())",
    "attribute of a symbol": "import sympy\nclass P(sympy.Symbol): pass\np = P('p'); p.n = @@\nf = db.memoize(lambda e: p.n)",
    "cached property": "import functools\nclass C:\n @functools.cached_property\n def p(self): return @@\nc = C()\nf = db.memoize(lambda e: c.p)",
    "eval": "N = @@\n@db.memoize\ndef f(e): return eval('N')",
    "a tally that is read": "L = [@@]\ndef g(): return L[0]\n@db.memoize\ndef f(e):\n if not e: L.append(1)\n return g()",
    "stored through another": "N = @@\n@db.memoize\ndef f(e):\n d = {}\n d[0] = N\n return d",
    "added to another": "N = @@\n@db.memoize\ndef f(e):\n d = [0]\n d[0] += N\n e += N\n return d, e",
    "used as an index": "N = @@\n@db.memoize\ndef f(e):\n d = {}\n d[N] = 0\n return d",
}


@pytest.mark.parametrize("source", EDITS.values(), ids=EDITS)
def test_an_edit_is_computed_again_and_taking_it_back_is_a_hit(source):
    before, after = (source.replace("@@", number) for number in "23")
    (first, _), (second, is_hit) = outcome(before), outcome(after)
    assert first != second and not is_hit
    assert outcome(before) == (first, True) and outcome(after) == (second, True)


def test_an_edit_to_a_frame_that_a_global_was_oriented_from_is_computed_again():
    # SymPy numbers frames as it makes them, so one that is made anew in this process is a miss.
    source = """
        from sympy.physics.vector import ReferenceFrame
        N = ReferenceFrame("N")
        B = N.orientnew("B", "Axis", [@@, N.z])
        C = B.orientnew("C", "Axis", [1, B.x])
        f = db.memoize(lambda e: C.dcm(N))
    """
    (first, _), (second, is_hit) = (outcome(source.replace("@@", number)) for number in "23")
    assert first != second and not is_hit


def test_comments_docstrings_layout_and_order_are_no_edit():
    before = """
        import dataclasses, math
        UNUSED, N = 1, 3
        @dataclasses.dataclass
        class Point:
            a: int
            def norm(self): return self.a
            def other(self): return None
        def helper(e): return math.hypot(e, N)
        @db.memoize
        def f(e):
            class Inner:
                n = 1
            try: a, b = helper(e), Point(e).norm()
            except KeyError: pass
            return a in {"p", "q", "r"}, a, b, None, Inner.n
    """
    after = '''
        """A module."""
        exec("import dataclasses, math")
        N = 3  # A comment.

        @db.memoize
        def f(e: int) -> tuple:
            """A docstring."""
            # A comment.
            class Inner:
                """Another."""
                n = 1
            try:
                a, b = (
                    helper(e),
                    Point(e).norm(),
                )
            except KeyError:
                pass
            return a in {"p", "q", "r"}, a, b, None, Inner.n

        def unused(): pass
        def helper(e):
            "More."
            return math.hypot(e, N)

        @dataclasses.dataclass
        class Point:
            """And more."""
            a: int
            def other(self):
                """Still more."""
                return None
            def norm(self): return self.a
    '''
    assert outcome(before)[0] == outcome(after)[0] and outcome(after)[1]
    assert xp.open("s.exdb").stats()["memo_entries"] == 1


@pytest.mark.parametrize(
    "use",
    [
        "import pkg.helpers\n@db.memoize\ndef f(): return pkg.helpers.g()",
        "from pkg.helpers import g\n@db.memoize\ndef f(): return g()",
        "import pkg.helpers as h\n@db.memoize\ndef f(): return getattr(h, 'g')()",
        "@db.memoize\ndef f():\n import pkg.helpers\n return pkg.helpers.g()",
        "@db.memoize\ndef f():\n import pkg.helpers as h\n return (lambda: h.g())()",
        "@db.memoize\ndef f():\n from pkg import helpers\n return helpers.g()",
    ],
)
def test_helpers_in_other_modules_are_followed(run, use):
    Path("pkg").mkdir()
    Path("pkg/helpers.py").write_text("def g():\n from .settings import N\n return N")
    script = (
        f"import exprpack\ndb = exprpack.open('s.exdb')\n{use}\nprint(f(), f.cache_info().hits)"
    )
    for settings, expected in [("N = 2", "2 0"), ("N = 3", "3 0"), ("M = 1; N = 3", "3 1")]:
        Path("pkg/settings.py").write_text(settings)
        assert run(script, PYTHONDONTWRITEBYTECODE="1") == expected


def test_two_scripts_of_one_name_and_python_dash_c_each_get_their_own():
    def script(power):
        return f"import exprpack\n@exprpack.open('s.exdb').memoize\ndef f(e): return e**{power}\nprint(f(2), f.cache_info().hits)"

    for folder, power in [("a", 2), ("b", 3)]:
        Path(folder).mkdir()
        Path(folder, "run.py").write_text(script(power))
    commands = [["a/run.py"], ["b/run.py"], ["-c", script(4)]]
    for hits in "01":
        printed = [subprocess.check_output([sys.executable, *it], text=True) for it in commands]
        assert printed == [f"{value} {hits}\n" for value in (4, 8, 16)]
        xp.open("s.exdb").gc(drop_superseded=True)


def test_a_library_counts_by_its_version(run):
    Path("site/tool-1.dist-info").mkdir(parents=True)
    script = """
        import exprpack
        @exprpack.open("s.exdb").memoize
        def f():
            import tool
            return tool.g()
        import sys
        print(f(), f.cache_info().hits, "tool" in sys.modules)
    """
    for version, value, expected in [(1, 1, "1 0 True"), (1, 1, "1 1 False"), (2, 5, "5 0 True")]:
        Path("site/tool.py").write_text(f"def g(): return {value}")
        Path("site/tool-1.dist-info/METADATA").write_text(f"Name: tool\nVersion: {version}\n")
        assert run(script, PYTHONPATH="site", PYTHONDONTWRITEBYTECODE="1") == expected


def test_another_sympy_and_another_algorithm_of_ours_are_computed_again(run):
    script = """
        import sys, exprpack as xp, sympy
        if sys.argv[1:]:
            xp._native.memo_versions = lambda: [("diff", 1000)]
        db = xp.open("s.exdb")
        theirs, ours = db.memoize(sympy.simplify), db.memoize(lambda term: term.diff("x"))
        theirs(sympy.Symbol("x")), ours(xp.parse("x"))
        print(theirs.cache_info().hits, ours.cache_info().hits)
    """
    assert [run(script), run(script), run(script, "changed")] == ["0 0", "1 1", "1 0"]
    if "OTHER_SYMPY" not in os.environ:
        pytest.skip("the rest needs a second release of SymPy, in OTHER_SYMPY")
    assert run(script, PYTHONPATH=os.environ["OTHER_SYMPY"]) == "0 1"


@pytest.mark.parametrize(
    "pair",
    [
        (np.float64(2), np.float64(3)),
        (np.float64(2), 2.0),
        (np.float32(2), np.int32(2)),
        (0.0, -0.0),
        (1, True),
        ("a", b"a"),
        ([1, 2], [1, 3]),
        ([[1], 2], [[1, 2]]),
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}),
        (np.zeros((2, 3)), np.zeros((3, 2))),
        (np.arange(2000), np.arange(2000)[::-1]),
        tuple(np.ma.array([1, 2], mask=mask, fill_value=0) for mask in ([0, 1], [1, 0])),
        (sympy.eye(2), x * sympy.eye(2)),
        (sympy.Function("f"), sympy.Function("g")),
        (sympy.sin, sympy.cos),
        (sympy.ZZ, sympy.QQ),
        (lambda: 1, lambda: 2),
        (Path("a"), Path("b")),
        ("a".upper, "b".upper),
    ],
    ids=lambda pair: type(pair[0]).__name__,
)
def test_values_are_told_apart_captured_or_passed(pair):
    db = xp.open("s.exdb")

    def closure(value):
        return db.memoize(lambda: repr(value))

    passed = db.memoize(repr)
    for hits in (0, 1):
        for value in pair:
            function = closure(value)
            assert function() == passed(value) == repr(value) and function.cache_info().hits == hits
    assert passed.cache_info()[:2] == (2, 2)


def test_a_change_in_place_is_seen():
    db, matrix, array, settings = xp.open("s.exdb"), sympy.eye(2), np.ones(1000), {"n": [1]}
    total = db.memoize(lambda: matrix.trace() + int(array.sum()) + settings["n"][0])
    results = [total()]
    for container, place in [(matrix, 0), (array, 999), (settings["n"], 0)]:
        container[place] += 1
        results.append(total())
    assert results == [1003, 1004, 1005, 1006]


def test_self_is_part_of_the_key():
    db = xp.open("s.exdb")
    determinants = [db.memoize(name="det")(it.det)() for it in (sympy.eye(2), x * sympy.eye(2))]
    assert determinants == [1, x**2]

    class Model:
        def __init__(self, rate):
            self.rate, self.store, self.lock = rate, db, threading.Lock()

        @db.memoize(ignore=["self.lock"])
        def rhs(self, state):
            return -self.rate * state

        @db.memoize
        @classmethod
        def title(cls):
            return cls.__name__

    class Other(Model):
        pass

    assert [Model(2).rhs(x), Model(3).rhs(x), Model(2).rhs(state=x)] == [-2 * x, -3 * x, -2 * x]
    assert Model.rhs.cache_info()[:2] == (1, 2) and (Model.title(), Other.title()) == (
        "Model",
        "Other",
    )


def test_a_decorator_with_a_default_of_its_own_is_not_taken_for_the_function():
    def plain(e, n=1):
        return e * n

    doubled = xp.open("s.exdb").memoize(functools.wraps(plain)(lambda e, n=2: plain(e, n)))
    assert (doubled(5), doubled(5, n=1)) == (10, 5)


def test_the_precision_of_mpmath_is_an_input():
    root = xp.open("s.exdb").memoize(lambda: sympy.nsolve(x**2 - 2, x, 1))
    for digits in (15, 50, 15, 50):
        with mpmath.workdps(digits):
            assert root() == root.__wrapped__()
    assert root.cache_info()[:2] == (2, 2)


def test_what_cannot_be_keyed_is_refused_by_name_unless_it_is_ignored():
    db, numbers, verbose = xp.open("s.exdb"), (n for n in range(9)), False

    def draw(scale, verbose=verbose):
        return scale * next(numbers)

    with pytest.raises(xp.UnsupportedError, match=r"`numbers`.*generator.*ignore=\['numbers'\]"):
        db.memoize(draw)(1)
    memoized = db.memoize(ignore=["numbers", "verbose"])(draw)
    assert [memoized(1), memoized(1, verbose=sys.stdin), memoized(2)] == [0, 0, 2]
    for argument in [[threading.Lock()], db]:
        with pytest.raises(xp.UnsupportedError, match="`scale`"):
            memoized(argument)
    with pytest.warns(xp.MemoizeWarning, match="no argument or variable named 'verbos'"):
        db.memoize(ignore=["numbers", "verbos"])(draw)(3)


def test_loggers_stores_locks_and_tallies_do_not_get_in_the_way():
    program = """
        import collections, logging, sys, threading
        log, lock, done, out = logging.getLogger(__name__), threading.Lock(), threading.Event(), sys.stdout
        calls, count, counts = [], 0, collections.Counter()
        @db.memoize
        def f(e):
            global count
            with lock:
                log.info("%s %s", len(db), out.closed), done.set(), calls.append(e)
            count += 1
            counts[e] += 1
            f.runs += 1
            return e
        f.runs = 0
    """
    assert outcome(program, "f(2)") == (2, True)
    db, log, seen, count = xp.open("s.exdb"), logging.getLogger("a"), Counter(), 0

    @db.memoize
    def echo(value):
        nonlocal count
        count = count + 1
        seen[value] += len(db) + 1
        log.debug("computing")
        return value

    assert (echo(1), echo(1), count, seen) == (1, 1, 1, {1: 1})


def test_a_call_that_changes_its_inputs_is_not_stored():
    for _ in range(2):
        db, stack, random = xp.open("s.exdb"), [1, 2], np.random.default_rng(0)
        pop, draw = db.memoize(stack.pop), db.memoize(lambda generator: generator.random())
        with pytest.warns(xp.MemoizeWarning, match="not stored: it reads and changes"):
            assert [pop(), pop()] == [2, 1] and draw(random) != draw(random)


def test_a_global_that_may_be_an_input_and_has_no_key_is_never_reused():
    source = """
        from scipy.sparse import eye, linalg
        LU = linalg.splu({} * eye(1, format="csc"))
        f = db.memoize(lambda e: LU.U[0, 0])
    """
    with pytest.warns(xp.MemoizeWarning, match=r"reads `LU`.*SuperLU.*ignore=\['LU'\]"):
        assert [outcome(source.format(scale)) for scale in "23"] == [(2, False), (3, False)]


@pytest.mark.parametrize(
    "change",
    [
        "N = 2",
        "N = 1.0",
        "abs = lambda n: 7",
        "def g(): return 5",
        "g.__code__ = (lambda a, *, b: 5).__code__",
        "g.__defaults__ = (2,)",
        "g.__kwdefaults__['b'] = 2",
        "g.extra = 1",
        "h.__closure__[0].cell_contents = 2",
        "other.M = 2",
        "other.inner = lambda: 2",
    ],
)
def test_a_change_between_two_calls_is_seen(change):
    namespace = {"__name__": "__main__", "db": xp.open("s.exdb"), "other": ModuleType("other")}
    source = """
        N, other.M, other.inner = 1, 1, lambda: 1
        def g(a=1, *, b=1): return a + b + getattr(g, "extra", 0)
        h = (lambda c: lambda: c)(1)
        f = db.memoize(lambda: repr(abs(N) + g() + h() + other.M + other.inner()))
        before = f(), f()
    """
    exec(textwrap.dedent(source) + "\n" + change, namespace)  # noqa: S102
    assert namespace["before"] == ("6", "6")
    assert namespace["f"]() == namespace["f"].__wrapped__() != "6"


def test_without_tracking_name_and_version_are_trusted():
    source = "@db.memoize(track=False, version={})\ndef f(e): return e ** {}"
    results = [outcome(source.format(*it)) for it in [(1, 2), (1, 3), (2, 3)]]
    assert results == [(4, False), (4, True), (8, False)]
    with pytest.raises(xp.InvalidError, match="lambda"):
        xp.open("s.exdb").memoize(lambda: 1, track=False)


def test_deep_shared_and_circular_arguments_are_keyed():
    length = xp.open("s.exdb").memoize(len)
    deep, doubled, circle = [], (), [1]
    for _ in range(100_000):
        deep = [deep]
    for _ in range(200):
        doubled = (doubled, doubled)
    circle.append(circle)
    assert [length(it) for it in (deep, doubled, circle) * 2] == [1, 2, 2] * 2
    assert length.cache_info()[:2] == (3, 3)


def test_the_key_does_not_depend_on_the_hash_seed(run):
    script = """
        import dataclasses, enum, typing, exprpack, sympy
        class Color(enum.Flag): RED, GREEN = 1, 2
        class F(sympy.Function): is_real = is_positive = True
        class Pair(typing.NamedTuple): a: int
        @dataclasses.dataclass(frozen=True)
        class Tag: name: str
        ALL = {*"abcdef", *Color, Tag("p"), Tag("q"), Pair, *sympy.symbols("a:f")}
        @exprpack.open("s.exdb").memoize
        def f(items): return len(ALL), len(items), bool(Color.RED | Color.GREEN), str(F(1))
        f(ALL), f(ALL)
        print(f.cache_info().hits)
    """
    assert [run(script, PYTHONHASHSEED=seed) for seed in "123"] == ["1", "2", "2"]


def test_a_notebook_follows_its_cells():
    from jupyter_client.manager import run_kernel

    def session(*cells):
        printed = []

        def collect(message):
            printed.append(message["content"].get("text", ""))

        with run_kernel(kernel_name="python3") as client:
            for cell in ("import exprpack as xp, math; db = xp.open('s.exdb')", *cells):
                reply = client.execute_interactive(cell, output_hook=collect, timeout=120)
                assert reply["content"]["status"] == "ok", json.dumps(reply["content"])
        return "".join(printed)

    show = "print(f(2), f.cache_info().hits, end='; ')"
    define = "@db.memoize\ndef f(e): return g(math.floor(e))"
    square, cube = "def g(e): return e**2", "def g(e): return e**3"
    assert session(square, define, show, cube, show, define, show) == "4 0; 8 0; 8 1; "
    printed = session(f"import math\n{define}\n{square}", show, "db['a'] = 1", "db = None")
    assert printed.startswith("4 1; ") and "UncommittedWarning" in printed


@pytest.fixture
def released_store(root):
    shutil.copy(root / "compat/c3035fe/files/python.exdb", "s.exdb")


# The released store has x**2 and x**3, from closures like this one.
POWER = """
    import sympy
    x = sympy.Symbol("x")
    def power(exponent, extra=None):
        @db.memoize(name="power", {})
        def raised(base): return {}
        return raised
    f = power(2, [])
"""


@pytest.mark.usefixtures("released_store")
def test_an_entry_of_the_release_is_found_and_then_tied_to_the_code():
    same, edited = (POWER.format("version=1", it) for it in ("base**exponent", "-base**exponent"))
    # The first call ties all entries, and not only the one that it asks for.
    assert outcome(same, "2") == (4, False)
    xp.open("s.exdb").gc(drop_superseded=True)
    assert outcome(edited, "x") == (-(x**2), False)
    assert outcome(same, "x") == (x**2, True)


@pytest.mark.usefixtures("released_store")
@pytest.mark.parametrize(
    ("options", "body", "is_hit"),
    [
        ("", "base**exponent", False),
        ("version=1", "base**exponent + len(extra)", False),
        ("track=False", "base**exponent", True),
    ],
)
def test_an_entry_of_the_release_is_used_only_if_its_key_can_be_trusted(options, body, is_hit):
    assert outcome(POWER.format(options, body), "x") == (x**2, is_hit)


def test_a_unit_or_a_frame_that_changes_between_calls_is_computed_again():
    from sympy.physics import units, vector

    db, pole = xp.open("s.exdb"), units.Quantity("pole")
    in_meters = db.memoize(lambda length: str(units.convert_to(length, units.m)))
    assert in_meters(pole) == "pole"
    for size in (2, 5):
        pole.set_global_relative_scale_factor(size, units.m)
        assert in_meters(pole) == f"{size}*meter"

    N, A = vector.ReferenceFrame("N"), vector.ReferenceFrame("A")
    seen, field = db.memoize(lambda it: vector.express(it, N, variables=True)), 2 * A[0]
    for angle in (x, y, y):
        A.orient_axis(N, N.z, angle)
        assert seen(field) == vector.express(field, N, variables=True)
    assert seen.cache_info().hits == 1
