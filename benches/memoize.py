"""`Store.memoize` beside `joblib.Memory` and `diskcache`, and what following the code costs."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import diskcache
import joblib
import sympy
from timing import once, timed

import exprpack as xp

Function = Callable[..., Any]
CALLS = 200
VARIANTS = 10


def caches(folder: Path, function: Function) -> dict[str, Function]:
    """Each with its defaults, but with no limit on its size."""
    for name in ["exprpack", "joblib", "diskcache"]:
        (folder / name).mkdir(parents=True)
    return {
        "exprpack": xp.open(folder / "exprpack/cache.exdb").memoize(function),
        "joblib": joblib.Memory(folder / "joblib", verbose=0).cache(function),
        "diskcache": diskcache.Cache(folder / "diskcache", eviction_policy="none").memoize()(
            function
        ),
    }


def row(work: str, unit: str, figures: dict[str, float]) -> None:
    (_, ours), *peers = figures.items()
    for peer, theirs in peers:
        print(
            f"| {work} | {ours:.4g} {unit} | {peer} | {theirs:.4g} {unit} | {theirs / ours:.2f} |",
            flush=True,
        )


def hit_times(functions: dict[str, Function], *args: Any) -> dict[str, float]:
    """Microseconds. The sides take turns three times, and the middle time counts."""
    results = [function(*args) for function in [*functions.values()] * 2]
    assert all(result == results[0] for result in results)

    def many(function: Function) -> None:
        for _ in range(CALLS):
            function(*args)

    rounds = [
        {name: timed(partial(many, it))[0] for name, it in functions.items()} for _ in range(3)
    ]
    return {name: sorted(times[name] for times in rounds)[1] / CALLS / 1e3 for name in functions}


def square(value: Any) -> Any:
    return value * value


def with_helpers(count: int) -> Function:
    """A function that reaches so many helpers, each of which reads a global and calls a library."""
    namespace: dict[str, Any] = {"__name__": "program", "sympy": sympy}
    for index in range(count):
        source = f"N{index} = {index}\ndef helper{index}(n): return sympy.igcd(n, N{index})"
        exec(source, namespace)  # noqa: S102
    calls = "".join(f" + helper{index}(n)" for index in range(count))
    exec(f"def derive(n): return n{calls}", namespace)  # noqa: S102
    function: Function = namespace["derive"]
    return function


def small_hits(folder: Path) -> None:
    x, y = sympy.symbols("x y")
    row("a hit, from a number to a number", "us", hit_times(caches(folder / "number", square), 7))
    formula = sympy.sin(x * y) + x**2
    row(
        "a hit, from a small formula to another",
        "us",
        hit_times(caches(folder / "formula", square), formula),
    )
    db = xp.open(folder / "helpers.exdb")
    for count in [0, 10, 100]:
        function = with_helpers(count)
        both: dict[str, Function] = {
            "tracked": db.memoize(function),
            "ours, `track=False`": db.memoize(function, track=False, version=count),
        }
        row(f"a hit on a function with {count} helpers", "us", hit_times(both, 7))


def jacobian_of_variant(network: Path, variant: int) -> Any:
    """The model with one of its rate constants doubled. The argument is small, as peers hash it."""
    model = xp.read(network, prefix="")
    used = sorted({*xp.jacobian(model["rhs"], model["parameters"]).cols})
    rate = model["parameters"].arg(used[variant])
    return xp.jacobian(model["rhs"].subs({rate: 2 * rate}), model["states"]).to_sympy()


def large_hits(folder: Path, network: Path) -> None:
    functions = caches(folder, jacobian_of_variant)
    addresses = set()
    for variant in range(VARIANTS):
        results = [function(network, variant) for function in functions.values()]
        addresses.add(xp.from_sympy(results[0]).address)
    assert len(addresses) == VARIANTS
    expected, times = results[0].todok(), {}
    del results
    for name, function in functions.items():
        taken = []
        for _ in range(3):
            sympy.core.cache.clear_cache()
            nanoseconds, result = once(partial(function, network, VARIANTS - 1))
            assert result.todok() == expected
            taken.append(nanoseconds / 1e6)
            del result
        times[name] = sorted(taken)[1]
    row("a hit on the BCR Jacobian, as a SymPy matrix", "ms", times)
    sizes = {
        name: sum(file.stat().st_size for file in (folder / name).rglob("*") if file.is_file())
        / 1e6
        for name in functions
    }
    row(f"the files, for {VARIANTS} variants of it", "MB", sizes)


if __name__ == "__main__":
    print("| Work | exprpack | Peer | Peer's | Peer's / ours |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir="target") as scratch:
        small_hits(Path(scratch))
        if corpus := os.environ.get("EXPRPACK_CORPUS"):
            large_hits(Path(scratch, "bcr"), Path(corpus, "networks/bcr.net"))
        else:
            print("| skipped: the rows on BCR need EXPRPACK_CORPUS | | | | |")
