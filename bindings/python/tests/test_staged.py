"""No write is dropped in silence, and what was committed can be had back."""

import pickle
import subprocess
import sys
import textwrap

import pytest

import exprpack as xp

pytestmark = pytest.mark.filterwarnings("error")


def warnings_of(script):
    """What a program shows under Python's default filters."""
    program = f"import os, sys, exprpack as xp\n{textwrap.dedent(script)}"
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=False
    )
    return [line for line in done.stderr.splitlines() if "Warning" in line]


STAGE = "db = xp.open('s.exdb'); db['a'] = 'x'"
IN_WORKER = """
import multiprocessing
db = xp.open('s.exdb')
worker = multiprocessing.get_context('fork').Process(target=db.__setitem__, args=('a', 'x'))
worker.start(), worker.join()
"""
WAYS_OUT = {
    "close": f"{STAGE}; db.close(); os._exit(0)",
    "del": f"{STAGE}; term = db['a']; del db; os._exit(0)",
    "temporary": "xp.open('s.exdb')['a'] = 'x'; os._exit(0)",
    "the end": STAGE,
    "a cycle": f"{STAGE}; db.me = db",
    "a memoised function's store": f"{STAGE}; f = db.memoize(abs); f(1); del db; os._exit(0)",
    "an exception": f"{STAGE}; 1 / 0",
    "exit in with": "with xp.open('s.exdb') as db: db['a'] = 'x'; sys.exit(0)",
    "exception in with": "with xp.open('s.exdb') as db: db['a'] = 'x'; 1 / 0",
    "a daemon's store": f"import threading, time\ndef work(): {STAGE}; staged.set(); time.sleep(99)\nstaged = threading.Event(); threading.Thread(target=work, daemon=True).start(); staged.wait()",
    "a worker": IN_WORKER,
    "a parent, and not its child": f"{STAGE}\nif os.fork(): os.wait()",
    "a failed commit": f"os.mkdir('d'); {STAGE.replace('s.exdb', 'd/s.exdb')}; os.rmdir('d'); db.commit()",
}


@pytest.mark.parametrize("script", WAYS_OUT.values(), ids=WAYS_OUT)
def test_each_way_out_warns_once_and_names_the_change(script):
    (warning,) = warnings_of(script)
    assert "UncommittedWarning" in warning and "s.exdb: the changes to 'a' were never" in warning
    assert "a" not in xp.open("s.exdb")


def test_the_same_loss_is_shown_each_time():
    assert len(warnings_of(f"for _ in 'ab': {STAGE}; db.close()")) == 2


@pytest.mark.parametrize(
    "ending",
    ["db.rollback()", "db.commit()", "db.sync()", "import atexit; atexit.register(db.commit)"],
)
def test_what_is_committed_or_rolled_back_is_quiet(ending):
    assert warnings_of(f"{STAGE}; {ending}") == []
    assert ("a" in xp.open("s.exdb")) == ("rollback" not in ending)


def test_every_kind_of_change_is_watched_or_autocommitted():
    with xp.open("other.exdb") as other:
        other["pulled"] = 1
        other.memoize(abs)(1)
    with xp.open("s.exdb") as db:
        db["a"] = 1
    changes = [
        (lambda db: db.update({"a": 2}, b="@a"), "'a', 'b'"),
        (lambda db: db.restore("a", at=1), "'a'"),
        (lambda db: db.pop("b"), "'b'"),
        (lambda db: db.setdefault("c", 1), "'c'"),
        (lambda db: db.pull("other.exdb"), "'pulled' and to the memo table"),
        (lambda db: db.import_file("fixtures/samples/enzyme.net"), "'enzyme/rhs'"),
        (lambda db: db.update((f"n{index}", 1) for index in range(50)), "and 30 more"),
        (lambda db: db.clear(), "'a', 'c'"),
    ]
    for commits, (change, names) in enumerate(changes, 1):
        db = xp.open("s.exdb")
        change(db)
        with pytest.warns(xp.UncommittedWarning, match=names) as caught:
            db.close()
        assert caught[0].filename == __file__ and xp.open("s.exdb").sequence == commits
        change(pickle.loads(pickle.dumps(xp.open("s.exdb", autocommit=True))))
        assert xp.open("s.exdb").sequence == commits + 1


def test_an_autocommitted_assignment_survives_a_kill():
    warnings_of("db = xp.open('s.exdb', autocommit=True); db['a'] = 'x'; os.kill(os.getpid(), 9)")
    assert xp.open("s.exdb")["a"] == xp.parse("x")


def test_an_autocommitted_update_is_all_or_nothing():
    db = xp.open("s.exdb", autocommit=True)
    with pytest.raises(xp.ParseError):
        db.update(p="x", q="(((")
    db["r"] = 1
    assert [*db] == ["r"]


def test_reading_and_refused_changes_are_quiet():
    with xp.open("s.exdb") as db:
        db["rhs"] = "[x*y]"
    db = xp.open("s.exdb")
    assert xp.jacobian(db["rhs"], ["x"]).nnz == 1
    with pytest.raises(KeyError):
        del db["missing"]
    with pytest.raises(xp.ParseError):
        db["a"] = "x +"
    db.close()


def test_earlier_values_can_be_read_and_restored():
    db = xp.open("s.exdb", autocommit=True)
    db["J"], db["other"], db["J"] = "x + 1", 1, "oops"
    del db["J"]
    assert db.history("J") == [(4, None), (3, xp.parse("oops")), (1, xp.parse("x + 1"))]
    assert db.log(2) == [(4, [], [], ["J"]), (3, [], ["J"], [])] and db.history("never") == []
    then = pickle.loads(pickle.dumps(xp.open("s.exdb", readonly=True, at=2)))
    assert dict(then) == {"J": xp.parse("x + 1"), "other": xp.term(1)} and not then.refresh()
    with pytest.raises(xp.ReadOnlyError):
        xp.open("s.exdb", at=2)["J"] = 1
    for number in (-1, 0, 5):
        with pytest.raises(xp.InvalidError, match=str(number)):
            xp.open("s.exdb", at=number)
    db.restore("J", at=1)
    db.gc()
    assert db.history("J") == [(1, then["J"])]
