"""The work on BCR, beside the first release. Each side runs in a process of its own, in turns."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import exprpack as xp

RELEASED = Path("target/released").resolve()
TURNS = 21


def measure(network: str) -> dict[str, tuple[float, str]]:
    """For each work, its milliseconds of processor time and what identifies its result."""
    results = {}

    def timed(name: str, work: Callable[[], Any], identify: Callable[[Any], str]) -> Any:
        start = time.process_time()
        result = work()
        results[name] = 1e3 * (time.process_time() - start), identify(result)
        return result

    def address(term: Any) -> str:
        return str(term.address)

    model = timed("import", lambda: xp.read(network, prefix=""), lambda it: it["rhs"].address)
    rhs, inputs = model["rhs"], [model["states"], model["parameters"]]
    jacobian = timed("Jacobian", lambda: xp.jacobian(rhs, model["states"]), address)
    timed("canonical form", lambda: xp.canon(rhs), address)
    values = dict(zip(model["parameters"].args, model["values"].args, strict=True))
    timed("substitute the parameters", lambda: xp.subs(rhs, values), address)
    point = [1 + place / 1000 for place in range(sum(part.arity for part in inputs))]

    def outputs(function: Any) -> str:
        return str(function.values(point).tobytes().hex())

    xp.compile([], [])
    function = timed("compile the right-hand side", lambda: xp.compile(inputs, rhs), outputs)
    timed("compile the Jacobian", lambda: xp.compile(inputs, jacobian), outputs)
    timed("evaluate 500 points", lambda: function([point] * 500), lambda it: str(it.sum()))
    xp.to_sympy("x + y")
    matrix = timed("Jacobian to SymPy", jacobian.to_sympy, lambda it: str(it.nnz()))
    timed("Jacobian from SymPy", lambda: xp.from_sympy(matrix), address)
    return results


def run(network: Path, environment: dict[str, str]) -> Any:
    command = [sys.executable, __file__, str(network)]
    return json.loads(subprocess.check_output(command, env=os.environ | environment))


def compare(network: Path) -> None:
    turns = [(run(network, {}), run(network, {"PYTHONPATH": str(RELEASED)})) for _ in range(TURNS)]
    print("| Work | exprpack | Peer | Peer's | Peer's / ours |\n|---|---|---|---|---|")
    for work in turns[0][0]:
        assert len({side[work][1] for turn in turns for side in turn}) == 1, work
        ours, theirs = (min(turn[side][work][0] for turn in turns) for side in (0, 1))
        print(f"| {work} | {ours:.1f} ms | c3035fe | {theirs:.1f} ms | {theirs / ours:.2f} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(sys.argv[1])))
    elif corpus := os.environ.get("EXPRPACK_CORPUS"):
        compare(Path(corpus, "networks/bcr.net"))
    else:
        print("| skipped: the comparison with the release needs EXPRPACK_CORPUS | | | | |")
