import pytest

import exprpack as xp


def shown(changes):
    return [(it.old and str(it.old), it.new and str(it.new), it.new_path) for it in changes]


def test_two_expressions():
    assert xp.changes("f(x)", "f(x)") == []
    found = xp.changes("[sin(x), a, b]", "[cos(x), b]")
    assert shown(found) == [("Sin", "Cos", (0, "head")), ("a", None, None)]
    assert found[1].old_path == (1,)
    assert len(xp.changes("[1, 2]", "[3, 4]", limit=1)) == 1
    with pytest.raises(xp.InvalidError):
        xp.changes("x", "y", limit=-1)


def test_two_commits_and_two_stores():
    db = xp.open("s.exdb", autocommit=True)
    db.update(J=xp.jacobian("[2*x*y, y]", "[x, y]"), same="x", gone="1")
    db["J"] = xp.jacobian("[2*x*y, 3*y]", "[x, y]")
    db.memoize(abs)(-1), db.refresh()
    assert {name: shown(it) for name, it in db.changes().items()} == {"J": [("1", "3", ((1, 1),))]}
    del db["gone"]
    assert [*db.changes(1)] == ["J", "gone"] and [*db.changes(0, 1)] == ["J", "gone", "same"]
    assert db.changes(2)["gone"] == [xp.Change(xp.term(1), None, (), None)]
    assert xp.changes(xp.open("s.exdb", at=1)["J"], db["J"]) == db.changes(1)["J"]
    with pytest.raises(xp.InvalidError, match="no commit 9"):
        db.changes(9)


def test_one_rate_of_a_large_network_changes_a_few_entries(corpus):
    model = xp.read(corpus / "networks" / "bcr.net", prefix="m")
    old = xp.jacobian(model["m/rhs"], model["m/states"])
    rhs = [*model["m/rhs"]]
    rhs[500] += model["m/states"][7] ** 2
    found = xp.changes(old, xp.jacobian(rhs, model["m/states"]))
    assert [it.new_path[0] for it in found] == [(500, 7)]
