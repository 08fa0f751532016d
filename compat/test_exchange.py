"""The released command and today's take turns on the same files."""

import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

import exprpack as xp

RELEASED = os.environ.get("EXPRPACK_RELEASED")
pytestmark = pytest.mark.skipif(not RELEASED, reason="EXPRPACK_RELEASED names no released command")


def command(*program):
    def run(*arguments):
        done = subprocess.run([*program, *arguments], capture_output=True, text=True, check=False)
        assert done.returncode == 0, (arguments, done.stderr)
        return done.stdout

    return run


released, today = command(RELEASED), command(sys.executable, "-m", "exprpack")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_formulas(path, count, rng):
    def term():
        return f"{rng.randrange(9999)}*sin(x^{rng.randrange(99)} + 0.{rng.randrange(1, 99)})"

    lines = (f"f/{name} = {term()} + {term()}\n" for name in rng.sample(range(10 * count), count))
    Path(path).write_text("".join(lines))


def assert_both_agree(store):
    for arguments in (["verify", store], ["ls", store], ["stats", store, "--json"]):
        assert released(*arguments) == today(*arguments)


@pytest.mark.parametrize("sides", [(released, today), (today, released)], ids=["old", "new"])
def test_each_reads_and_goes_on_from_what_the_other_wrote(sides):
    rng = random.Random(1)
    steps = [
        ["import", "s", "large.txt"],
        ["import", "other", "large.txt", "--prefix", "p"],
        ["put", "s", "small", "g(x)*y"],
        ["diff", "@small", "y", "--store", "s"],
        ["import", "s", "more.txt"],
        ["pull", "s", "other"],
        ["rm", "s", "small"],
        ["gc", "s"],
        ["put", "s", "small", "h(x)"],
    ]
    write_formulas("large.txt", 12_000, rng)
    write_formulas("more.txt", 9_000, rng)
    for turn, step in enumerate(steps):
        sides[turn % 2](*step)
        assert_both_agree("s")
    for name in ["expk", "txt"]:
        released("export", "s", "-o", f"released.{name}")
        today("export", "s", "-o", f"today.{name}")
        assert Path(f"released.{name}").read_bytes() == Path(f"today.{name}").read_bytes()
    today("export", "s", "-o", "today.expk.zst")
    released("import", "unpacked", "today.expk.zst")
    assert released("ls", "unpacked") == today("ls", "s")


def test_the_release_reads_and_merges_the_runs_that_small_commits_leave():
    with xp.open("s") as db:
        for commit in range(400):
            db.update({f"n/{commit}/{at}": f"f(g({commit}, {at}))" for at in range(60)})
            db.commit()
    assert_both_agree("s")
    write_formulas("more.txt", 9_000, random.Random(1))
    released("import", "s", "more.txt")
    assert_both_agree("s")
