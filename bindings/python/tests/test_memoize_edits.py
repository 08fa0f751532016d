"""Random edits to a small program, each run in a new process beside its unmemoised twin.

`EXPRPACK_EDIT_SEEDS=100 pytest -k random_edits` runs a longer campaign.
"""

import os
import random
from pathlib import Path

import pytest

FORMS = ["{} + {}", "{} * {} % 1009", "{} - 2 * {}", "max({}, {}) + 1", "sum([{}, {}, 3])"]
# What each part of the program may use. Its first operand keeps every part within reach of `f`.
OPERANDS = {
    "body": ["near(e) + Tool(e).apply() + captured[0] + option", "e", "SCALE", "TABLE['k'][1]"],
    "near": ["far.outer(e) + SCALE + TABLE['k'][1]", "e", "far.OFFSET"],
    "method": ["self.e", "SCALE", "self.e // 2"],
    "outer": ["inner(e) + OFFSET", "e"],
    "inner": ["e", "OFFSET", "7"],
}
NUMBERS = ["SCALE", "TABLE", "OFFSET", "captured", "option", "times"]


def formula(rng, part):
    return rng.choice(FORMS).format(f"({OPERANDS[part][0]})", rng.choice(OPERANDS[part][1:]))


def write_program(meaning, rng):
    """The main script, with `far.py` beside it. `rng` chooses only what should not matter."""

    def function(head, expression, indent=""):
        lines = [rng.choice(["", f'"""Doc {rng.random()}."""']), rng.choice(["", "# A comment."])]
        lines.append(rng.choice(["return {}", "return (\n{}\n)"]).format(expression))
        return "\n".join([indent + head, *(f"{indent}    {line}" for line in lines)])

    def shuffled(*blocks):
        unused = [f"UNUSED = {rng.random()}", f"def unused(): return {rng.random()}"]
        return ("\n" * rng.randint(1, 3)).join(rng.sample([*blocks, *unused], len(blocks) + 2))

    Path("far.py").write_text(
        shuffled(
            f"OFFSET = {meaning['OFFSET']}",
            function("def outer(e):", meaning["outer"]),
            function("def inner(e):", meaning["inner"]),
        )
    )
    definitions = shuffled(
        "import functools, exprpack, far",
        f"SCALE = {meaning['SCALE']}",
        f"TABLE = {{'k': [0, {meaning['TABLE']}]}}",
        function("def near(e):", meaning["near"]),
        "def times(n): return lambda g: functools.wraps(g)(lambda e: n * g(e))",
        "class Tool:\n    def __init__(self, e): self.e = e\n"
        + function("def apply(self):", meaning["method"], "    "),
        f"def make(captured):\n    @times({meaning['times']})\n"
        + function(f"def f(e, option={meaning['option']}):", meaning["body"], "    ")
        + "\n    return f",
    )
    return f"""{definitions}
plain = make([{meaning["captured"]}])
f = exprpack.open("s.exdb").memoize(plain)
print(f(5), plain(5), f.cache_info().hits)
"""


@pytest.mark.parametrize("seed", range(int(os.environ.get("EXPRPACK_EDIT_SEEDS", "3"))))
def test_random_edits_are_never_stale_and_harmless_ones_are_hits(run, seed):
    rng = random.Random(seed)
    meaning = {part: formula(rng, part) for part in OPERANDS} | dict.fromkeys(NUMBERS, 1)
    seen, results = [], set()
    for _ in range(40):
        part = rng.choice([*meaning, "nothing", "nothing", "nothing", "undo", "undo"])
        if part in meaning:
            meaning = meaning | {
                part: formula(rng, part) if part in OPERANDS else rng.randint(1, 4)
            }
        elif part == "undo" and seen:
            meaning = rng.choice(seen)
        environment = {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONHASHSEED": str(rng.randrange(1000))}
        memoized, plain, hits = run(write_program(meaning, rng), **environment).split()
        assert memoized == plain and hits == str(int(meaning in seen)), (part, meaning)
        seen.append(meaning)
        results.add(plain)
    assert len(results) > 5
