"""What comes back from the memo table, and how the table is seen and pruned."""

import dataclasses
import enum
import json
import os
import subprocess
from collections import Counter, OrderedDict, deque, namedtuple
from decimal import Decimal
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
import symengine
import sympy

import exprpack as xp
from exprpack._describe import Call
from exprpack._memo import records

x = sympy.Symbol("x")
pytestmark = pytest.mark.filterwarnings("error::exprpack.MemoizeWarning")
Pair = namedtuple("Pair", "left right")
constructed = []


@dataclasses.dataclass(frozen=True)
class Solution:
    expr: object
    extra: list = dataclasses.field(default_factory=list)

    def __post_init__(self):
        constructed.append(self)


@dataclasses.dataclass(slots=True)
class Slotted:
    value: int


class Method(enum.Enum):
    EULER = (1, "first order")


class Option(enum.IntFlag):
    FAST, EXACT = 1, 2


VALUES = [
    *(np.bool_(True), np.float32(0.1), np.float64(2), np.int8(-3), np.complex64(1j), np.str_("é")),
    *(np.datetime64("2020-02-29"), np.arange(6).reshape(2, 3).T, np.empty((0, 3)), np.array(1.5)),
    *(np.array([x, [1], None], object), np.array(["a", "bc"]), np.arange(3, dtype=">u2")),
    np.array([(1, [2.0, 3.0])], [("a", "i4"), ("b", "f8", 2)]),
    *(
        b"",
        b"\0\0",
        bytearray(b"a\0"),
        "\ud83d\ude00",
        "😀\0",
        -(7**3000),
        -0.0,
        float("inf"),
        float("nan"),
    ),
    *(
        Pair(x, Pair(1, 2)),
        Solution(x**2, [1]),
        Slotted(3),
        Method.EULER,
        Option.FAST | Option.EXACT,
    ),
    *(Path("a/b.txt"), PureWindowsPath("c:/a"), Decimal("1.10"), range(1, 9, 2), slice(None, 2)),
    *(OrderedDict(b=1, a=2), Counter("aab"), deque([1], 5), SimpleNamespace(a=x), frozenset([1])),
    *(
        mpmath.mpf(1) / 3,
        mpmath.mpc(1, "inf"),
        symengine.Symbol("y") + 1,
        {Pair(1, 2): Method.EULER},
    ),
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_a_value_is_an_argument_and_comes_back_as_it_was(value):
    echo, before = xp.open("s.exdb").memoize(lambda it: it), len(constructed)
    assert echo(value) is value
    back = echo(value)
    assert echo.cache_info() == (1, 1, None, 1) and len(constructed) == before
    assert type(back) is type(value) and repr(back) == repr(value)
    assert not isinstance(value, str) or back == value
    if isinstance(value, np.ndarray):
        assert back.flags.writeable and back.flags.f_contiguous == value.flags.f_contiguous


def test_large_and_deep_results_come_back():
    @xp.open("s.exdb").memoize
    def make():
        deep = []
        for _ in range(50_000):
            deep = [deep]
        return np.arange(1_500_000.0), 7**20_000, deep

    make()
    array, power, deep = make()
    depth = 0
    while deep:
        deep, depth = deep[0], depth + 1
    assert (array == np.arange(1_500_000)).all() and power == 7**20_000 and depth == 50_000
    assert make.cache_info().hits == 1


def test_parts_of_a_result_are_one_object_only_if_they_were():
    @xp.open("s.exdb").memoize
    def make():
        shared = [0]
        return [shared, shared, [0], sympy.eye(2), sympy.eye(2)]

    make()
    a, b, c, first, second = make()
    assert a is b and a is not c and first == second and first is not second and make()[0] is not a


def test_a_result_is_the_same_argument_whether_computed_or_recalled():
    db = xp.open("s.exdb")
    first = db.memoize(lambda: [Solution(x), Solution(x), (1, "a"), np.ones(2), sympy.eye(2)])
    second = db.memoize(len)
    assert second(first()) == second(first()) and second.cache_info().hits == 1


def test_a_class_of_a_library_that_the_function_imports_is_found(run):
    script = """
        import exprpack
        @exprpack.open("s.exdb").memoize
        def split():
            from difflib import SequenceMatcher
            return SequenceMatcher(None, "ab", "b").find_longest_match()
        print(split(), split.cache_info().hits)
    """
    assert [run(script), run(script)] == [f"Match(a=1, b=0, size=1) {hits}" for hits in "01"]


def circle():
    items = []
    items.append(items)
    return items


def of_an_inner_class():
    return namedtuple("Inner", "a")(1)


@pytest.mark.parametrize(
    "function",
    [
        lambda: object(),
        lambda: [1, lambda: 2],
        circle,
        of_an_inner_class,
        lambda: sympy.Wild("w", properties=[bool]),
    ],
)
def test_a_result_that_cannot_be_stored_is_returned_with_a_warning(function):
    with pytest.warns(xp.MemoizeWarning, match="was not stored") as caught:
        result = xp.open("s.exdb").memoize(function)()
    assert type(result).__name__ == type(function()).__name__ and caught[0].filename == __file__


def test_a_result_outlives_a_failed_commit():
    Path("gone").mkdir()
    double = xp.open("gone/s.exdb").memoize(lambda value: 2 * value)
    Path("gone").rmdir()
    with pytest.warns(xp.MemoizeWarning, match="directory does not exist"):
        assert double(1) == 2
    Path("gone").mkdir()
    assert (double(1), double(2), double.cache_info()) == (2, 4, (1, 2, None, 2))


@pytest.mark.parametrize(
    "program",
    [
        [["tuple", 0], ["dict", 0], ["dict", 0], ["instance", 3, [], None, "subprocess", "Popen"]],
        [
            ["tuple", 0],
            ["dict", 0],
            ["dict", 0],
            ["instance", 3, None, None, "subprocess", "Popen"],
        ],
        ["true", ["member", 1, None, "os", "system"]],
        ["a", ["member", 1, None, "this", "s"]],
        ["|O", ["bytes", 0], ["array", 2, [1], "C", False]],
        [["eval", 0, "1"]],
        [1, 2],
        {},
    ],
)
def test_a_record_that_memoize_did_not_write_is_refused(program):
    with pytest.raises(xp.UnsupportedError):
        records.decode(xp.term(Call("result", json.dumps(program))), {})


def test_clearing_reaches_other_processes_and_spares_all_else(run):
    script = """
        import exprpack
        exprpack.open("s.exdb").memoize(name="read")(len).cache_clear()
    """
    with xp.open("s.exdb") as db:
        db["a"] = x
    db = xp.open("s.exdb")
    read, other = db.memoize(name="read")(lambda: Path("data").read_text()), db.memoize(abs)
    Path("data").write_text("old")
    assert (read(), other(-1)) == ("old", 1)
    Path("data").write_text("new")
    assert read() == "old"
    run(script)
    assert (read(), other(-1), other.cache_info().hits, len(db.history("a"))) == ("new", 1, 1, 1)
    read.cache_clear()
    assert read.cache_info() == (0, 0, None, 0)
    os.remove("s.exdb")
    assert (other(-1), other.cache_info()) == (1, (1, 2, None, 1))


def test_gc_drops_the_results_of_edited_code_and_keeps_those_in_use(run):
    def derive(power):
        return run(f"""
            import exprpack
            @exprpack.open("s.exdb").memoize
            def f(n): return n ** {power}
            f(1), f(2)
            print(f.cache_info().hits)
        """)

    assert [derive(2), derive(3), derive(4), derive(2)] == ["0", "0", "0", "2"]
    (row,) = json.loads(subprocess.check_output(["exprpack", "memo", "s.exdb", "--json"]))
    db = xp.open("s.exdb")
    assert db.memo_usage() == [("python/script.f", 6, 4, row["bytes"])]
    assert db.gc(drop_superseded=True) > 0 and [derive(2), derive(3)] == ["2", "0"]
    db.gc(max_memo_bytes=db.memo_usage()[0].bytes // 2)
    assert [derive(3), derive(2)] == ["2", "0"]
    db.gc(drop_memo="python/script.f")
    assert db.memo_usage() == []
    with pytest.raises(xp.InvalidError, match="only one"):
        db.gc(drop_memo=True, max_memo_bytes=0)
