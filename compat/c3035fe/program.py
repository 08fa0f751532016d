"""A Python program written against c3035fe. It runs in a folder with a copy of `files/`."""

import inspect
import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import sympy

import exprpack as xp
import exprpack.dask

x, y = sympy.symbols("x y")
w = sympy.Symbol("w", positive=True)
OBJECTS = {
    "formula": sympy.sin(w * x) ** 2 / 3 + sympy.Float("0.1", 40),
    "integral": sympy.Integral(sympy.Function("f")(x).diff(x), (x, 0, y)),
    "matrix": sympy.Matrix([[x, 0], [sympy.hyper([1], [3], x), sympy.oo]]),
}
computed = []


def stored_objects():
    """Makes the files, if they are missing, and reads them."""
    if not Path("python.exdb").exists():
        with xp.open("python.exdb") as db:
            db.update(OBJECTS)
        Path("python.pickle").write_bytes(pickle.dumps([xp.term(x + 1), xp.compile([x], [2 * x])]))
    db = xp.open("python.exdb", readonly=True, mmap=False)
    for name, term in db.items():
        print(name, term.address, term.to_sympy() == OBJECTS[name])
    term, function = pickle.loads(Path("python.pickle").read_bytes())
    print(term, function([2.0]))


def remembered_results():
    db = xp.open("python.exdb")

    @db.memoize(version=2)
    def derive(expr, order=1):
        computed.append("derive")
        return {
            "value": expr.diff(x, order),
            "more": [None, True, Fraction(1, 3), xp.parse("f(1)")],
        }

    def power(exponent):
        @db.memoize(name="power", version=1)
        def raised(base):
            computed.append("raised")
            return base**exponent

        return raised

    print(derive(x**3 * w), derive(x**3 * w, order=2), power(2)(x), power(3)(x), computed)

    calls = []

    @xp.open("new.exdb").memoize
    def double(value):
        calls.append(value)
        return 2 * value

    print(double(1), double(value=1), double(x), double(x), calls)
    print(xp.open("new.exdb").stats()["memo_entries"], double.__name__)


def stores():
    with xp.open("new.exdb", lock_timeout=5) as db:
        print(db.pull("model.exdb", on_conflict="ours"), db.import_file("typed.expk", prefix="t"))
        db["a"], db["b"] = x + 1, "@a * 2"
        del db["J"]
    db = xp.open("new.exdb")
    db["dropped"] = x
    db.rollback()
    print(len(db), db.names("t/"), db.find(db["b"].address), db.refresh(), db.verify())
    print(
        db.gc(drop_memo=True) > 0, db.stats()["memo_entries"], pickle.loads(pickle.dumps(db))["a"]
    )
    db["dropped"] = x
    db.close()
    print("dropped" in xp.open("new.exdb"))
    matrix = xp.SparseMatrix(xp.open("model.exdb", readonly=True)["J"])
    print(matrix.shape, matrix.nnz, matrix[0, 0], matrix.address)


def toolkit():
    a, b = xp.symbols("a b")
    term = (2 * a - b / 3) ** 2
    print(term, term.head, term.args, term.arity, term.kind, term.nodes, term.text("infix"))
    print(
        term.canon(), term.diff(a), term.subs({b: 3}), bool(xp.term([])), xp.loads(xp.dumps(term))
    )
    print(xp.match("f(?a, ?rest...)", "f(a, b, 1)"), xp.rewrite("f(f(a))", "f(?a) => g(?a)"))
    print(xp.simplify("sin(a)^2 + cos(a)^2"), xp.jacobian([x * y, y], [x, y]).to_sympy())
    function = xp.compile([x, y], [x / y + x**3], threads=2)
    print(function(np.array([[0.1, 3.0], [1.0, 2.0]])).tolist(), xp.to_symengine("a + b"))
    try:
        xp.parse("x +* y")
    except xp.ParseError as error:
        print(error.line, error.column, isinstance(error, ValueError))


def names():
    """Each released name is there, and still takes each of its parameters in its place."""
    for path, released in json.loads(Path("names.json").read_text()).items():
        value = xp
        for name in path.split("."):
            value = getattr(value, name)
        if released:
            now = inspect.signature(value).parameters
            positional = [name for name in now if now[name].kind != now[name].KEYWORD_ONLY]
            assert positional[: len(released["positional"])] == released["positional"], path
            assert {*released["keywords"]} <= {*now}, path


stored_objects()
remembered_results()
stores()
toolkit()
names()
