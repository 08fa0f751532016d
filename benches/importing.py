"""Reading other tools' files, beside those tools. It needs `EXPRPACK_CORPUS`."""

import gzip
import os
import re
import subprocess
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import casadi
import numpy as np
import roadrunner
import symengine
from timing import once, timed

import exprpack as xp

CORPUS = Path(os.environ["EXPRPACK_CORPUS"]).resolve()


def shown(nanoseconds: float) -> str:
    for unit, size in [("s", 1e9), ("ms", 1e6)]:
        if nanoseconds >= size:
            return f"{nanoseconds / size:.2f} {unit}"
    return f"{nanoseconds / 1e3:.1f} us"


def row(work: str, ours: float, peer: str, theirs: float) -> None:
    print(
        f"| {work} | {shown(ours)} | {peer} | {shown(theirs)} | {theirs / ours:.2f} |", flush=True
    )


def afresh(work: Callable[[], Any]) -> float:
    """Each run starts with an empty pool, so no node is there already."""
    times = []
    for _ in range(7):
        xp.collect()
        times.append(once(work)[0])
    return sorted(times)[3]


def run(*command: str, given: str = "") -> str:
    return subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout


def throughput(work: str, path: Path) -> None:
    size, ours = path.stat().st_size, afresh(lambda: xp.read(path))
    print(f"| {work}, {size / 1e6:.1f} MB | {size / ours * 1e3:.0f} MB/s | | | |", flush=True)


def texts() -> None:
    for archive in ["rubi", "series"]:
        with tarfile.open(CORPUS / f"{archive}.tar.gz") as files:
            files.extractall(filter="data")
        Path(f"{archive}.m").write_text(
            "\n".join(it.read_text() for it in sorted(Path(archive).rglob("*.m")))
        )
        throughput(f"read all of {archive}", Path(f"{archive}.m"))

    # The peers have no syntax for a series, so this is the sum of its coefficients.
    source = Path("series/Schwarzschild/Circular/Flux/Infinity.m").read_text()
    coefficients = source[source.index("{", source.index("SeriesData")) + 1 :].partition("}")[0]
    wolfram = "(" + re.sub(r"\\?\n *", "", coefficients).replace(", ", ") + (") + ")"
    # Nor can they all evaluate its functions, so each call becomes a symbol.
    plain = (
        re.sub(r"(Log|Zeta)\[(\d+)\]", r"\1\2", wolfram)
        .replace("EulerGamma", "g")
        .replace("Pi", "p")
    )
    names = sorted(set(re.findall(r"[A-Za-z]\w*", plain)))
    point = {name: place + 2 for place, name in enumerate(names)}
    expected = str(xp.canon(xp.subs(xp.parse(plain, syntax="wolfram"), point)).text("infix"))
    for syntax in ["form", "maple", "maxima", "python", "wolfram"]:
        text = plain.replace("^", "**") if syntax == "python" else plain
        ours = afresh(lambda text=text, syntax=syntax: xp.parse(text, syntax=syntax))  # type: ignore[misc]
        print(
            f"| parse a coefficient of {len(text) / 1e6:.2f} MB as {syntax} | {len(text) / ours * 1e3:.0f} MB/s | | | |"
        )

    theirs, parsed = timed(lambda: symengine.sympify(plain))
    assert (
        str(parsed.subs({symengine.Symbol(name): value for name, value in point.items()}))
        == expected
    )
    row("parse it", ours, "SymEngine", theirs)

    values = ",".join(f"{name}=={value}" for name, value in point.items())
    assert run("ginsh", given=f"subs({plain},{{{values}}});").strip() == expected
    row(
        "parse it",
        ours,
        "GiNaC",
        timed(lambda: run("ginsh", given=f"e={plain}:"))[0] - timed(lambda: run("ginsh"))[0],
    )

    def form(program: str) -> str:
        Path("run.frm").write_text(
            f"#-\nOff statistics;\nSymbols {','.join(names)};\n{program}\n.end\n"
        )
        return run("form", "run.frm")

    printed = form(
        f"Local e={plain};"
        + "".join(f"id {name}={value};" for name, value in point.items())
        + "Print;"
    )
    assert xp.parse(printed, syntax="form") == xp.parse(expected)
    row(
        "parse it",
        ours,
        "FORM",
        timed(lambda: form(f"Local e={plain};"))[0] - timed(lambda: form("Local e=1;"))[0],
    )


def model() -> None:
    """Each side ends with the rates at the first state."""
    Path("egfr.xml").write_bytes(gzip.decompress((CORPUS / "egfr_net.xml.gz").read_bytes()))

    def rates(named: Any) -> Any:
        inputs = [named["egfr/time"], named["egfr/states"], named["egfr/parameters"]]
        first = xp.compile([], [named["egfr/initial"], named["egfr/values"]])([])
        return xp.compile(inputs, named["egfr/rhs"])([0.0], first)

    def from_the_store() -> Any:
        with xp.open("egfr.exdb", readonly=True) as stored:
            return rates(stored)

    # It keeps compiled models, so only the first load counts.
    theirs, peer = once(lambda: roadrunner.RoadRunner("egfr.xml"))
    theirs += (first := once(peer.getRatesOfChange))[0]
    assert np.allclose(rates(xp.read("egfr.xml")), first[1], rtol=1e-12)
    row(
        "`egfr_net` ready, from XML",
        afresh(lambda: rates(xp.read("egfr.xml"))),
        "libroadrunner",
        theirs,
    )
    with xp.open("egfr.exdb") as db:
        db.import_file("egfr.xml")
        db.commit()
        rates(db)
    ours = timed(from_the_store)[0]
    row("`egfr_net` ready, from a store", ours, "libroadrunner", theirs)
    peer.saveState("egfr.rr")
    row(
        "`egfr_net` ready, from a store",
        ours,
        "libroadrunner's saved state",
        timed(lambda: roadrunner.RoadRunner().loadState("egfr.rr"))[0],
    )


def graph() -> None:
    """The gradient of a cost after many steps of a chain of springs."""
    start = state = casadi.SX.sym("x", 20)
    for _ in range(3300):
        state = state + 0.001 * casadi.sin(casadi.vertcat(state[1:], state[0]) - state) * state
    f = casadi.Function("f", [start], [casadi.gradient(casadi.sumsqr(state), start)])
    f.save("f.casadi")
    size = f"{f.n_instructions():,} instructions"
    converting, term = once(lambda: xp.from_casadi(f))
    with xp.open("f.exdb") as db:
        db["f"] = term
    loading = timed(lambda: casadi.Function.load("f.casadi"))[0]
    row(
        f"open a graph of {size}",
        timed(lambda: xp.open("f.exdb", readonly=True)["f"])[0],
        "CasADi's `load`",
        loading,
    )
    stored, point = xp.open("f.exdb", readonly=True)["f"], np.linspace(0, 1, 20)
    ready, values = once(lambda: xp.compile(stored.arg(1), stored.arg(2))(point))
    assert np.allclose(values, f(point).full().ravel())
    row("compile and evaluate it", ready, "CasADi's `load`", loading)
    row("`from_casadi`", converting, "CasADi's `save`", timed(lambda: f.save("f.casadi"))[0])
    returning, back = once(stored.to_casadi)
    assert np.allclose(back(point).full(), f(point).full())
    row("`to_casadi`", returning, "CasADi's `load`", loading)
    mine, theirs = (Path(name).stat().st_size / 1e6 for name in ["f.exdb", "f.casadi"])
    print(f"| its file | {mine:.1f} MB | CasADi | {theirs:.1f} MB | {theirs / mine:.2f} |")


if __name__ == "__main__":
    print("| Work | exprpack | Peer | Peer's | Peer's / ours |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        texts()
        model()
        graph()
