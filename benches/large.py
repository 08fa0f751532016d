"""Work on whole stores of seven million nodes, beside the first release."""

import hashlib
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

NODES = 7_000_000
TURNS = 3
ROOT = Path(__file__).parents[1]
SIDES = {"exprpack": {}, "c3035fe": {"PYTHONPATH": str(ROOT / "target/released")}}
COMMIT = """
import sys, time, exprpack as xp
db = xp.open(sys.argv[1])
db.update(xp.read(sys.argv[2]))
start = time.perf_counter()
db.commit()
print(time.perf_counter() - start)
"""


def formulas(rng: random.Random) -> Iterator[str]:
    """Named sums of 20 terms, as a derivation prints them. They share little but their powers."""
    for number in range(NODES // 61):
        terms = (
            f"{rng.randrange(10**6)}*x{rng.randrange(99)}^{rng.randrange(2, 9)}"
            f"*sin({rng.randrange(10**6)}*t{rng.randrange(99)})"
            for _ in range(20)
        )
        yield f"entry/{number} = {' + '.join(terms)}\n"


def dag(rng: random.Random) -> Iterator[str]:
    """The generated DAG of the other benchmarks, under one name."""
    leaves, unused = 1000, bytearray([1]) * (1000 + NODES)

    def operand(place: int) -> str:
        unused[place] = 0
        return str(place) if place < leaves else f"${place}"

    for place in range(leaves, leaves + NODES):
        near, far = place - 1 - rng.randrange(256), rng.randrange(rng.choice([leaves, place]))
        yield f"${place} = {operand(near)} {rng.choice('+*-/')} {operand(far)}\n"
    yield f"all = [{', '.join(f'${at}' for at in range(leaves, len(unused)) if unused[at])}]\n"


def python(side: str, *arguments: str) -> tuple[float, int, str]:
    """Runs an interpreter. Gives its seconds, the most private memory that it had, and its output."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as out:
        child = subprocess.Popen(
            [sys.executable, *arguments], env=os.environ | SIDES[side], stdout=out
        )
        while child.poll() is None:
            lines = Path(f"/proc/{child.pid}/status").read_text().splitlines()
            peak = max([peak, *(int(line.split()[1]) << 10 for line in lines if "RssAnon" in line)])
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        assert child.returncode == 0
        out.seek(0)
        return seconds, peak, out.read()


def command(side: str, *arguments: str) -> tuple[float, int, str]:
    return python(side, "-m", "exprpack", *arguments)


def commit(side: str) -> tuple[float, int, str]:
    _, peak, seconds = python(side, "-c", COMMIT, "new.exdb", "in.expk")
    return float(seconds), peak, ""


def compare(work: str, run: Callable[[str], tuple[float, int, str]], on_a_copy: bool) -> None:
    """The sides take turns. Each must print the same, and leave the same names and addresses."""
    readings: dict[str, list[tuple[float, int]]] = {side: [] for side in SIDES}
    results = set()
    for side in [*SIDES] * TURNS:
        for made in Path().glob("new.*"):
            made.unlink()
        if on_a_copy:
            shutil.copy("in.exdb", "new.exdb")
        os.sync()
        seconds, peak, printed = run(side)
        readings[side].append((seconds, peak))
        left = command("exprpack", "ls", "new.exdb")[2] if Path("new.exdb").exists() else ""
        pack = Path("new.expk").read_bytes() if Path("new.expk").exists() else b""
        results.add((printed, left, hashlib.sha256(pack).digest()))
    assert len(results) == 1, work
    (ours, our_peak), (theirs, their_peak) = (
        sorted(turns)[TURNS // 2] for turns in readings.values()
    )
    print(
        f"| {work} | {ours:.2f} s, {our_peak / 1e6:.0f} MB | c3035fe "
        f"| {theirs:.2f} s, {their_peak / 1e6:.0f} MB | {theirs / ours:.2f} |",
        flush=True,
    )


def measure(name: str, lines: Iterator[str]) -> None:
    with open("lines.txt", "w") as file:
        file.writelines(lines)
    Path("in.exdb").unlink(missing_ok=True)
    command("exprpack", "import", "in.exdb", "lines.txt")
    for file_name in ["in.txt", "in.expk"]:
        command("exprpack", "export", "in.exdb", "--output", file_name)
    text = "lines.txt" if name == "formulas" else "in.txt"
    commands = {
        "import text": ["import", "new.exdb", text],
        "import a pack": ["import", "new.exdb", "in.expk"],
        "verify": ["verify", "in.exdb"],
        "pull": ["pull", "new.exdb", "in.exdb"],
        "gc": ["gc", "new.exdb"],
        "export a pack": ["export", "in.exdb", "--output", "new.expk"],
    }
    for work, words in commands.items():
        compare(f"{name}: {work}", lambda side, words=words: command(side, *words), work == "gc")  # type: ignore[misc]
    compare(f"{name}: commit", commit, False)


def main() -> None:
    print("| Work | exprpack | Peer | Peer's | Peer's / ours |\n|---|---|---|---|---|")
    # The system's temporary directory may lie in memory.
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
        os.chdir(folder)
        for make in [formulas, dag]:
            measure(make.__name__, make(random.Random(1)))


if __name__ == "__main__":
    main()
