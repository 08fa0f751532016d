"""The peers of the algebra benchmark. Reads a job as JSON, and prints each peer's time and answer."""

import functools
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import casadi
import matchpy
import symengine

Job = dict[str, Any]
Results = dict[str, tuple[float, float]]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The median nanoseconds of at least three runs and half a second, and the last result."""
    times: list[int] = []
    while len(times) < 3 or sum(times) < 5e8:
        start = time.perf_counter_ns()
        result = work()
        times.append(time.perf_counter_ns() - start)
    return statistics.median(times), result


def jacobian(job: Job) -> Results:
    """The answer is the sum of the entries at the job's point, each weighted by its row."""
    symbols = {name: symengine.Symbol(name) for name in job["values"]}
    states = {symbols[name] for name in job["states"]}
    rows = [
        [symengine.Mul(scale, *(symbols[name] for name in names)) for scale, names in row]
        for row in job["rows"]
    ]

    def term_by_term() -> list[tuple[int, Any]]:
        entries = []
        for index, row in enumerate(rows):
            columns: dict[Any, list[Any]] = {}
            for term in row:
                for state in term.free_symbols & states:
                    columns.setdefault(state, []).append(term.diff(state))
            entries += [(index, symengine.Add(*terms)) for terms in columns.values()]
        return entries

    symengine_time, entries = timed(term_by_term)
    total = symengine.Add(*((row + 1) * entry for row, entry in entries))
    point = {symbols[name]: value for name, value in job["values"].items()}

    scalars = {name: casadi.SX.sym(name) for name in job["values"]}

    @functools.cache
    def product(names: tuple[str, ...]) -> Any:
        return functools.reduce(lambda left, name: left * scalars[name], names, 1)

    sums = [sum(scale * product(tuple(names)) for scale, names in row) for row in job["rows"]]
    used = [
        {name for _, names in row for name in names} & set(job["states"]) for row in job["rows"]
    ]
    own = [casadi.vertcat(casadi.SX(0, 1), *(scalars[name] for name in names)) for names in used]
    # A gradient for each row, by its own states, is far faster than one `jacobian`.
    pairs = [(casadi.SX(row), x) for row, x in zip(sums, own, strict=True)]
    casadi_time, gradients = timed(lambda: [casadi.gradient(row, x) for row, x in pairs])
    totals = casadi.vertcat(*(casadi.sum1(gradient) for gradient in gradients))
    function = casadi.Function("f", [casadi.vertcat(*scalars.values())], [totals])
    by_row = function(list(job["values"].values())).elements()
    return {
        "SymEngine": (symengine_time, float(total.subs(point))),
        "CasADi": (casadi_time, sum((row + 1) * value for row, value in enumerate(by_row))),
    }


def canon(job: Job) -> Results:
    """The answer is the value at the job's point."""
    symbols = {name: symengine.Symbol(name) for name in job["values"]}
    operators = compile(job["text"], "formula", "eval")
    point = {symbols[name]: value for name, value in job["values"].items()}
    forms = {
        "SymEngine, operators": timed(lambda: eval(operators, symbols)),
        "SymEngine, parser": timed(lambda: symengine.sympify(job["text"])),
    }
    return {name: (taken, float(form.subs(point))) for name, (taken, form) in forms.items()}


def match_in_maude(job: Job) -> tuple[float, float]:
    """Maude can only print its matches, so that is in its time. Its start is taken off."""
    module = f"""fmod M is sort T . ops {" ".join(job["symbols"])} : -> T . ops f g : T -> T .
        op h : T T -> T . ops Add Mul : T T -> T [assoc comm] . vars X Y Z : T . endfm\n"""
    command = f"match {job['pattern']} <=? {job['subject']} .\n"

    def run(times: int) -> str:
        script = module + command * times
        return subprocess.check_output(["maude", "-no-banner"], input=script, text=True)

    repeats = 100
    busy, idle = timed(lambda: run(repeats))[0], timed(lambda: run(0))[0]
    return (busy - idle) / repeats, run(1).count("X -->")


def match(job: Job) -> Results:
    """The answer is the number of matches."""
    new, arity = matchpy.Operation.new, matchpy.Arity
    names = {name: matchpy.Symbol(name) for name in job["symbols"]}
    names |= {name: matchpy.Wildcard.dot(name) for name in "XYZ"}
    names |= {"f": new("f", arity.unary), "g": new("g", arity.unary), "h": new("h", arity.binary)}
    for name in ["Add", "Mul"]:
        names[name] = new(
            name, arity.polyadic, associative=True, commutative=True, one_identity=True
        )
    pattern, subject = matchpy.Pattern(eval(job["pattern"], names)), eval(job["subject"], names)
    matcher = matchpy.ManyToOneMatcher(pattern)
    ways = [lambda: matchpy.match(subject, pattern), lambda: matcher.match(subject)]
    fastest = min(timed(functools.partial(lambda way: sum(1 for _ in way()), way)) for way in ways)
    return {"MatchPy": fastest, "Maude": match_in_maude(job)}


if __name__ == "__main__":
    work = {"jacobian": jacobian, "canon": canon, "match": match}[sys.argv[1]]
    json.dump(work(json.load(sys.stdin)), sys.stdout)
