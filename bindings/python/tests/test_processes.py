import os
import sys
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import exprpack as xp


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_share_a_store_and_its_memo_table(run, method):
    script = """
        import multiprocessing, sys, exprpack as xp
        db = xp.open("s.exdb")

        @db.memoize(version=1)
        def slope(expr):
            with open("calls", "a") as calls:
                calls.write(".")
            return expr.diff("x")

        def work(index):
            db[f"w{index}"] = slope(xp.parse(f"x^{index % 4}"))
            db.commit()
            return db[f"w{index}"]

        if __name__ == "__main__":
            with multiprocessing.get_context(sys.argv[1]).Pool(3) as pool:
                print(pool.map(work, range(24), 1)[3], db.refresh(), len(db), db.verify())
    """
    assert run(script, method) == "Mul(3, Pow(x, 2)) True 24 []"
    calls = Path("calls").read_text()
    run(script, method)
    assert len(calls) == 4 and Path("calls").read_text() == calls


def test_memoize_gives_back_what_the_function_gave():
    x, calls = sympy.Symbol("x"), []
    values = [
        None,
        True,
        1,
        1.0,
        "1",
        Fraction(1, 3),
        2j,
        sympy.Integer(1),
        xp.term(1),
        (x, [x + 1, {x: {2}}]),
        sympy.Matrix([x]),
        xp.jacobian(["x*y"], ["x"]),
    ]

    def echo(value, scale=1):
        calls.append(value)
        return value

    for _ in range(2):
        memoized = xp.open("s.exdb").memoize(echo)
        assert [repr(memoized(value)) for value in values] == [*map(repr, values)]
    assert memoized(value=1, scale=1) == 1 and len(calls) == len(values)
    assert xp.open("s.exdb").memoize(version=2)(echo)(1) == 1 and len(calls) == len(values) + 1
    with pytest.raises(xp.UnsupportedError, match="object"):
        memoized(object())


def test_memoize_tells_closures_apart_and_keeps_the_pairs_of_a_set():
    def numbering(start):
        @xp.open("s.exdb").memoize
        def numbered(symbols):
            return {*enumerate(symbols, start)}

        return numbered

    symbols = sympy.symbols("a:f")
    for start in [0, 1, 0, 1]:
        assert numbering(start)(symbols) == {*enumerate(symbols, start)}
    assert xp.open("s.exdb").stats()["memo_entries"] == 2


def test_a_fork_while_threads_work_leaves_the_child_whole(run):
    script = """
        import os, threading, exprpack as xp
        db, done = xp.open("s.exdb"), False
        def work():
            while not done:
                db["busy"] = xp.canon(" + ".join(f"x{i}*{os.urandom(2)[0]}" for i in range(2000)))
                db.commit()
        thread = threading.Thread(target=work)
        thread.start()
        for index in range(20):
            if os.fork() == 0:
                db[f"child{index}"] = xp.canon("y + y")
                db.commit()
                os._exit(0)
            assert os.wait()[1] == 0
        done = True
        thread.join()
        db.refresh()
        print(len(db.names("child")), db.verify())
    """
    assert run(script) == "20 []"


def test_a_long_call_lets_threads_run_and_answers_ctrl_c(run):
    script = """
        import os, signal, threading, exprpack as xp
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            xp.match("?a + ?b", " + ".join(f"x{i}" for i in range(60)), guard="?a == 0", budget=2**62)
        except KeyboardInterrupt:
            print(xp.canon("x + x"))
    """
    assert run(script) == "Mul(2, x)"


def test_a_reader_creates_nothing():
    with xp.open("s.exdb") as db:
        db["a"] = "x + 1"
    for name in os.listdir():
        if name.startswith("s.exdb."):
            os.remove(name)
    readers = [xp.open("s.exdb", readonly=True, mmap=mmap) for mmap in [True, False]]
    assert readers[0]["a"] == readers[1]["a"] and xp.jacobian([readers[0]["a"]], ["x"]).nnz == 1
    assert sorted(os.listdir()) == ["fixtures", "s.exdb"]


def test_a_cluster_that_loses_a_worker_gives_the_same_jacobian(root, run):
    example = root / "bindings/python/examples/cluster.py"
    output = run(
        f"import subprocess; subprocess.run([{sys.executable!r}, {str(example)!r}, 'fixtures/samples/enzyme.net'], check=True)"
    )
    model = xp.read("fixtures/samples/enzyme.net", prefix="")
    assert output.splitlines() == [
        "lost 1 of 3 workers",
        f"17 entries at {xp.jacobian(model['rhs'], model['states']).address}",
    ]
    assert xp.open("cluster.exdb", readonly=True).verify() == []


def test_blocks_of_rows_take_what_a_jacobian_takes(run):
    script = """
        import exprpack as xp, exprpack.dask
        from distributed import Client, LocalCluster
        if __name__ == "__main__":
            options = {"processes": False, "dashboard_address": None, "n_workers": 1}
            with LocalCluster(**options) as cluster, Client(cluster) as client:
                with xp.dask.share(client, xp.open("s.exdb")) as shared:
                    for text in ["x*y + x*x", "Matrix(Row(x, y), Row(x*y, 1))", "[]"]:
                        exprs, variables = xp.parse(text), xp.parse("[x, y]")
                        whole = shared.stack(shared.jacobian_blocks(exprs, variables, 3))
                        assert whole.address == xp.jacobian(exprs, variables).address
                        print(whole.shape)
    """
    assert run(script).splitlines() == ["(1, 2)", "(4, 2)", "(0, 2)"]
