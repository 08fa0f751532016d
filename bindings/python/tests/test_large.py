"""Many names, stores larger than a cap on memory, and running out of it."""

import sys
import warnings
from pathlib import Path

import pytest

import exprpack as xp

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

CAP = """
import resource, sys
import exprpack as xp

def cap(limit, megabytes):
    field = {"DATA": "VmData", "AS": "VmSize"}[limit]
    used = next(int(line.split()[1]) for line in open("/proc/self/status") if field in line)
    resource.setrlimit(getattr(resource, "RLIMIT_" + limit), ((used + 1024 * megabytes) << 10,) * 2)
"""


def test_counting_and_looking_for_names_agree_with_a_dict():
    db, twin = xp.open("s"), {}
    for step in range(600):
        name = f"n{step * 7 % 101}"
        if step % 3 == 0 and name in twin:
            del db[name], twin[name]
        else:
            db[name] = twin[name] = step
        if step % 5 == 0:
            db.commit()
        assert (len(db), name in db) == (len(twin), name in twin)
    assert [*db] == sorted(twin) and 7 not in db
    assert db.names("n1") == sorted(name for name in twin if name.startswith("n1"))
    db.rollback()


def test_iteration_shows_the_names_as_they_were_when_it_began():
    with xp.open("s") as db:
        db.update({f"n{number:03}": number for number in range(300)})
        db.commit()
        seen = []
        for name in db:
            seen.append(name)
            db[name + "'"] = db.pop(name)
            db.commit()
        assert seen == [f"n{number:03}" for number in range(300)]


def test_a_large_import_is_staged_and_can_be_read_changed_and_rolled_back():
    Path("in.txt").write_text("".join(f"n{at} = f({at}, g({at}))\n" for at in range(70_000, 0, -1)))
    db = xp.open("s")
    assert db.import_file("in.txt")[:2] == ["n70000", "n69999"]
    assert (len(db), str(db["n7"])) == (70_000, str(xp.parse("f(7, g(7))")))
    db.rollback()
    assert len(db) == 0
    db.import_file("in.txt")
    db["n7"] = "h(@n8)"
    del db["n9"]
    db.commit()
    later = xp.open("s")
    assert (len(later), later["n7"].address) == (69_999, xp.parse("h(f(8, g(8)))").address)
    assert later.verify() == []


def test_a_warning_that_is_an_error_stages_nothing(root):
    text = (root / "fixtures/samples/enzyme.net").read_text() + "simulate()\n"
    Path("odd.net").write_text(text)
    db = xp.open("s")
    with pytest.warns(UserWarning, match="odd.net") as caught:
        db.import_file("odd.net")
    assert caught[0].filename == __file__
    db.rollback()
    with pytest.raises(UserWarning), warnings.catch_warnings():
        warnings.simplefilter("error")
        db.import_file("odd.net")
    assert len(db) == 0


@on_linux
def test_a_store_is_made_checked_copied_and_collected_under_a_cap_on_memory(run):
    terms = "{0}*y + f({0}, g({0}), h({0}, {1}.5))"
    lines = (" + ".join(terms.format(at, part) for part in range(4)) for at in range(70_000))
    Path("in.txt").write_text("".join(f"n{at} = {line}\n" for at, line in enumerate(lines)))
    printed = run(
        CAP
        + """
cap("DATA", 90)
with xp.open("s") as db:
    db.import_file("in.txt")
with xp.open("copy") as db:
    db["small"] = "x + 1"
    db.pull("s")
    db.commit()
    db.gc()
    db.export("out.expk")
    print(len(db), sum(1 for _ in db), db.verify(), db.stats()["nodes"])
"""
    )
    assert printed.split() == ["70001", "70001", "[]", str(70_000 * 11 + 5)]


@on_linux
@pytest.mark.parametrize("limit", ["DATA", "AS"])
def test_running_out_of_memory_is_an_error_that_can_be_survived(run, limit):
    printed = run(
        CAP
        + f"""
text = "".join(f"sin(x*{{n}})*cos(x + {{n}}) + " for n in range(100_000)) + "x"
other = text.replace("x", "y")
huge, db = xp.parse(text), xp.open("s")
db["kept"] = "f(x)"
works = [xp.canon, xp.simplify, lambda e: xp.diff(e, "x"), lambda e: xp.subs(e, {{"x": "y + 1"}})]
works += [lambda e: xp.codegen(["x"], e, lang="c"), lambda _: xp.parse(other)]
cap("{limit}", 2)
for work in works:
    try:
        work(huge)
    except MemoryError:
        print("refused")
db.commit()
print(huge.arity)
"""
    )
    assert printed.split() == ["refused"] * 6 + ["100001"]
    assert [*xp.open("s")] == ["kept"]
