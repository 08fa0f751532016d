"""`lambdify` on arrays and at one point, and reverse mode, beside their peers."""

import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import casadi
import numba
import numexpr
import numpy as np
import symengine
import symjit
import sympy as sp
from sympy.abc import x, y, z

import exprpack as xp

Work = Callable[[], Any]
ROUNDS = 7


def formulas() -> dict[str, Any]:
    rng = np.random.default_rng(1)
    powers = [it for it in itertools.product(range(8), repeat=3) if sum(it) <= 7]
    wave = sp.sin(x) * sp.cos(y) * sp.exp(-(z**2)) + sp.log(1 + x**2 + y**2) * sp.tanh(z)
    return {
        "polynomial": sum(rng.uniform(-1, 1) * x**i * y**j * z**k for i, j, k in powers),
        "transcendental": wave
        + sp.atan(x * y)
        + (1 + z) ** x
        + sum(sp.sin(k * x + y) * sp.exp(-k * z) / k for k in range(1, 9)),
        "tiny": x * y + 2 * z,
    }


def in_turns(works: dict[str, Work]) -> dict[str, float]:
    """Each one's middle time for a call, in nanoseconds, over rounds in which they take turns."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for _, (name, work) in itertools.product(range(ROUNDS), works.items()):
        calls, taken = 1, 0
        while taken < 3e7:
            calls, start = calls * 4 if taken else 1, time.perf_counter_ns()
            for _ in itertools.repeat(None, calls):
                work()
            taken = time.perf_counter_ns() - start
        times[name].append(taken / calls)
        # The idle threads of some peers spin for a while.
        time.sleep(0.02)
    return {name: statistics.median(each) for name, each in times.items()}


def compare(work: str, works: dict[str, Work], items: int, peers: list[str]) -> None:
    expected = works["exprpack"]()
    for peer in works.values():
        np.testing.assert_allclose(np.ravel(peer()), np.ravel(expected), rtol=1e-9, atol=1e-12)
    times = in_turns(works)
    ours = times["exprpack"]
    cells = [f"{times[it] / ours:.2f}" if it in times else "" for it in peers]
    print(f"| {work} | {ours / items:.3g} ns | {' | '.join(cells)} |", flush=True)


def with_numba(expr: Any, threads: int) -> Any:
    point = numba.njit(fastmath=True, inline="always")(
        sp.lambdify([x, y, z], expr, "math", cse=True)
    )

    def loop(xs: Any, ys: Any, zs: Any) -> Any:
        values = np.empty_like(xs)
        for index in numba.prange(len(xs)):
            values[index] = point(xs[index], ys[index], zs[index])
        return values

    return numba.njit(fastmath=True, parallel=threads > 1, error_model="numpy")(loop)


def on_arrays(expr: Any, points: int, threads: int) -> dict[str, Work]:
    columns = [*np.random.default_rng(1).uniform(0.1, 1, (3, points))]
    numexpr.set_num_threads(threads)
    numba.set_num_threads(threads)
    jit = symjit.compile_func([x, y, z], expr, use_threads=threads > 1)
    compiled = numexpr.NumExpr(
        str(expr).replace("atan", "arctan"), [(it, np.float64) for it in "xyz"]
    )
    works: dict[str, Work] = {
        "exprpack": partial(xp.lambdify([x, y, z], expr, threads=threads), *columns),
        "symjit": partial(jit, *columns),
        "numexpr": partial(compiled, *columns),
        "Numba": partial(with_numba(expr, threads), *columns),
    }
    if threads == 1:
        llvm = symengine.Lambdify([x, y, z], [expr], backend="llvm", cse=True)
        works["SymEngine"] = partial(llvm, np.column_stack(columns))
        works["NumPy"] = partial(sp.lambdify([x, y, z], expr, "numpy", cse=True), *columns)
    return works


def at_one_point(expr: Any) -> dict[str, Work]:
    plain = sp.lambdify([x, y, z], expr, "math", cse=True)
    functions = {
        "exprpack": xp.lambdify([x, y, z], expr),
        "symjit": symjit.compile_func([x, y, z], expr),
        "SymEngine": symengine.Lambdify([x, y, z], [expr], backend="llvm", cse=True),
        "Numba": numba.njit(fastmath=True)(plain),
        "NumPy": plain,
    }
    return {name: partial(function, 0.3, 0.5, 0.7) for name, function in functions.items()}


def pendulum(controls: Any, sin: Any) -> Any:
    angle, speed = controls[0], controls[1]
    for control in controls[2:]:
        angle, speed = angle + 1e-4 * speed, speed + 1e-4 * (control - sin(angle))
    return angle * angle + speed * speed


def network(weights: Any, tanh: Any) -> Any:
    layer, rest = [0.1 * unit for unit in range(32)], iter(weights)
    for _ in range(2):
        layer = [tanh(sum(next(rest) * value for value in layer) / 8) for _ in range(32)]
    return sum(value * value for value in layer)


def gradients() -> Iterator[str]:
    models = [
        (f"{steps:,} Euler steps", pendulum, "sin", steps + 2) for steps in (10**3, 10**4, 10**5)
    ]
    for name, model, function, count in [
        *models,
        ("a network of 2,048 weights", network, "tanh", 2048),
    ]:
        ours, theirs = [], []
        for attempt in range(3):
            # New names, so that no node of the gradient is in the pool already.
            symbols = xp.term([xp.symbol(f"{'uvw'[attempt]}{index}") for index in range(count)])
            cost = model(symbols.args, xp.builtin(function.title()))
            vector = casadi.SX.sym("u", count)
            their_cost = model(casadi.vertsplit(vector), getattr(casadi, function))
            start = time.perf_counter()
            gradient = xp.gradient(cost, symbols)
            middle = time.perf_counter()
            their_gradient = casadi.gradient(their_cost, vector)
            theirs.append(time.perf_counter() - middle)
            ours.append(middle - start)
        point = np.sin(np.arange(1.0, count + 1))
        expected = casadi.Function("f", [vector], [their_gradient])(point).full().ravel()
        np.testing.assert_allclose(
            xp.compile(symbols, gradient)(point), expected, rtol=1e-8, atol=1e-15
        )
        own, peer = statistics.median(ours), statistics.median(theirs)
        nodes = f"{cost.nodes:,} | {gradient.nodes:,}"
        yield f"| {name} | {nodes} | {1e3 * own:.3g} ms | {1e3 * peer:.3g} ms | {peer / own:.2f} |"


def main() -> None:
    peers = ["symjit", "SymEngine", "numexpr", "Numba", "NumPy"]
    print(f"| Work | exprpack | {' | '.join(peers)} |\n{'|---' * 7}|")
    for name, expr in formulas().items():
        for power, threads in [(3, 1), (6, 1), (6, 2)]:
            label = f"{name}, 10^{power} points" + (", two threads" if threads > 1 else "")
            compare(label, on_arrays(expr, 10**power, threads), 10**power, peers)
        compare(f"{name}, one call", at_one_point(expr), 1, peers)
    print(
        f"\n| Gradient of | Nodes | Its nodes | exprpack | CasADi | CasADi's / ours |\n{'|---' * 6}|"
    )
    for row in gradients():
        print(row, flush=True)


if __name__ == "__main__":
    main()
