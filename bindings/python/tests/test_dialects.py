"""Other systems' text, against real FORM, Maxima and SymPy, and on published files."""

import cmath
import os
import random
import re
import shutil
import subprocess
import tarfile
import warnings
from pathlib import Path

import pytest
import sympy as sp
from sympy.abc import k, n, x, y, z
from sympy.parsing.mathematica import parse_mathematica

import exprpack as xp

MAXIMA = shutil.which("maxima") or shutil.which("maxima-sage")
needs_maxima = pytest.mark.skipif(not MAXIMA, reason="needs Maxima")
needs_form = pytest.mark.skipif(not shutil.which("form"), reason="needs FORM")
POINT = {"x": "3/10", "y": "7/10", "z": "13/10"}


def maxima(program):
    Path("run.mac").write_text(f"display2d: false$\n{program}")
    command = [MAXIMA, "--very-quiet", "--batch=run.mac"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=600, check=True).stdout
    assert "incorrect syntax" not in output and "an error" not in output, output[-2000:]


def form(program):
    Path("run.frm").write_text(program)
    done = subprocess.run(
        ["form", "run.frm"], capture_output=True, text=True, timeout=600, check=False
    )
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def value(term, point=POINT):
    return complex(xp.lambdify([], xp.subs(term, point), "cmath")())


def exactly(term, point):
    """With no rounding on the way. NaN if few bits do not give its digits."""
    box = xp.enclose(xp.subs(term, point), 14, max_bits=512)
    if not box.is_complete:
        return complex("nan")
    return complex(*(float(middle.to_sympy()) for middle, _ in (box.real, box.imaginary)))


def formula(rng, depth, leaves):
    if depth == 0:
        return rng.choice(leaves)
    a, b = (formula(rng, depth - 1, leaves) for _ in range(2))
    shapes = [
        "(A + B)",
        "(A - B)",
        "(A*B)",
        "(A/(2 + (B)^2))",
        "(-(A))",
        "((A)^2)",
        "((2 + (A)^2)^-1)",
    ]
    return rng.choice(shapes).replace("A", "{0}").replace("B", "{1}").format(a, b)


def formulas(leaves, depth):
    rng = random.Random(1)
    return {f"model/e{count}": xp.parse(formula(rng, depth, leaves)) for count in range(60)}


def calls_in(system, root):
    """A call of each function that has a name there, at an ordinary point."""
    for line in (root / "src/functions/table.txt").read_text().splitlines():
        title = re.match(r"([\w.]+)(?:\((.*?)\))? \|", line)
        if title and re.search(rf"\| {system}: ", line) and "| eval: " in line:
            head, arity = title[1], len(title[2].split(",")) if title[2] else 0
            args = (
                ["x", "y"]
                if title[2] == "..."
                else [*["2", "1/2", "3/4"][: max(arity - 1, 0)], "x"]
            )
            head = f'"{head}"' if "." in head else head
            if "Elliptic" in head and arity:
                args = ["1/5", "1/2", "x"][3 - arity :]
            elif arity == 2 and title[2] != "...":
                args = (
                    ["x", "2"]
                    if head in ("DigammaFunction", "RisingFactorial", "AiryAi", "AiryBi")
                    else ["2", "x"]
                )
            elif head in ("Acosh", "Acoth", "Asec", "Acsc", "DoubleFactorial"):
                args = ["5"]
            yield f"{head}({', '.join(args)})" if arity else head


@needs_maxima
def test_maxima_gives_what_we_write_our_value(root):
    named = formulas(["x", "y", "-3", "1/2", "0.25", "sin(z)", "pi"], 3)
    # Maxima 5.45 adds pi*i to its floats for the last of these.
    left_out = re.compile("True|False|Infinity|Undefined|Equal|CatalanConstant|CoshIntegral")
    texts = [text for text in calls_in("maxima", root) if not left_out.search(text)]
    texts += [
        "DigammaFunction(x, 1)",
        "Hypergeometric2F1(1, 2, 3, x)",
        "Root(x, 3)",
        "1.00000000000000000001*x",
    ]
    texts += [
        "Sum(x^k, For(k, 1, n), For(n, 1, 3))",
        "Cases(Case(1, x == 2), Case(2, x < y && !(y > z)))",
    ]
    named |= {f"f{place}": xp.parse(text) for place, text in enumerate(texts)}
    shared = xp.parse("x")
    for _ in range(16):
        shared = xp.builtin("Sin")(shared + 1) / 2 + xp.builtin("Cos")(shared * y) / 3
    named["shared"] = shared
    xp.export("ours.mac", named)
    assert "%xp1: " in Path("ours.mac").read_text()
    steps = "".join(
        f"{name}: float(rectform(ev({name}, nouns, numer)))$\n"
        for name in (name.replace("/", "\\/") for name in named)
    )
    settings = "load(orthopoly)$ orthopoly_returns_intervals: false$ x: 0.3$ y: 0.7$ z: 1.3$"
    maxima(f'{settings} batchload("ours.mac")$\n{steps}stringout("theirs.mac", values)$')
    theirs = xp.read("theirs.mac")
    assert len(texts) > 70
    close = {name: pytest.approx(value(term), rel=1e-9, abs=1e-12) for name, term in named.items()}
    assert [str(named[name]) for name in named if value(theirs[name]) != close[name]] == []


@needs_maxima
def test_we_read_what_maxima_writes():
    maxima("""
        a: expand((x + 2^70*y - z/3)^9)$ b: integrate(%e^(-x)*sin(2*x) + 1/(1 + x^3), x)$
        c: optimize(diff(sin(x*y)^3/(1 + x*y), x, 3))$ d: matrix([x, 1.5b0], [-%i, gamma(x)])$
        linel: 40$ grind: true$ stringout("theirs.mac", values)$""")
    found = xp.read("theirs.mac")
    assert xp.expand(found["a"]) == xp.expand("(x + 2^70*y - z/3)^9")
    assert value(xp.diff(found["b"], x)) == pytest.approx(
        value(xp.parse("exp(-x)*sin(2*x) + 1/(1 + x^3)"))
    )
    assert value(found["c"]) == pytest.approx(value(xp.diff("sin(x*y)^3/(1 + x*y)", x, 3)))
    assert found["d"] == xp.parse('Matrix(Row(x, Decimal("1.5e0")), Row(-NumberI, Gamma(x)))')


@needs_maxima
def test_maxima_runs_nothing_that_a_term_names():
    hostile = [
        'system("touch ran")',
        '`a$system("touch ran")$b`',
        '"\\"$system(\\"touch ran\\")$\\""',
        "`quit`()",
        "numer",
    ]
    xp.export("ours.mac", {f"e{place}": xp.parse(text) for place, text in enumerate(hostile)})
    maxima('batchload("ours.mac")$ stringout("theirs.mac", values)$')
    assert [*xp.read("theirs.mac").values()] == [*map(xp.parse, hostile)]
    assert not Path("ran").exists()


@needs_form
@pytest.mark.parametrize("layout", ["", "Bracket x;", "Format nospaces; Format 40;"])
def test_form_gives_back_the_value_of_what_we_write(layout):
    named = formulas(
        ["x", "y", "-3", "1/2", "sin(z)", "k_1", "Gamma(x)", "2^100", "exp(x)^(1/3)"], 3
    )
    xp.export("ours.frm", named)
    Path("theirs.log").write_text(form(f"#include ours.frm\n{layout}\nPrint;\n.end\n"))
    theirs, point = xp.read("theirs.log"), POINT | {"k_1": "2"}
    assert theirs.keys() == named.keys()
    for name, term in named.items():
        assert exactly(theirs[name], point) == pytest.approx(exactly(term, point), rel=1e-12), name


@needs_form
def test_forms_abbreviations_are_read_and_written():
    shared = xp.parse("x")
    for _ in range(40):
        shared = (shared + 1) * xp.parse("1/2") + (shared - xp.symbol("y")) * xp.parse("1/3")
    xp.export("ours.frm", {"F": shared})
    assert "#$xp1 = " in Path("ours.frm").read_text()
    program = """#include ours.frm
        .sort
        Symbols z; Local G = (x + 2*y - z + 1)^6;
        .sort
        #write <plain.frm> "F = %e" F
        Format O2;
        #optimize G
        #write <optimized.frm> "%O"
        #write <optimized.frm> "G = %e" G
        .end
    """
    form(program)
    assert xp.expand(xp.read("plain.frm")["F"]) == xp.expand(shared)
    (name, optimized), *others = xp.read("optimized.frm").items()
    assert (name, others, xp.expand(optimized)) == ("G", [], xp.expand("(x + 2*y - z + 1)^6"))


f, w = sp.Function("f"), sp.Symbol("w", positive=True)
OF_SYMPY = [
    -(x**2) * sp.sqrt(2) / 3
    + sp.exp(sp.I * sp.pi * x)
    - sp.Rational(1, 7) ** x
    + 2.5 * sp.EulerGamma,
    sp.Piecewise((x, (x > 0) & sp.Ne(y, 1) | (z <= 2)), (sp.oo, True)),
    sp.Matrix([[1, x], [sp.besselj(n, y), sp.Abs(z)]]),
    sp.Integral(f(x, y), x, (y, 0, 1)) + sp.Sum(x**k / sp.factorial(k), (k, 0, sp.oo)),
    f(x, y).diff(x, 2, y) + f(2 * x).diff(x) + sp.Limit(1 / x, x, 0, "-"),
    sp.sin(x).series(x, 0, 4),
    sp.hyper([1, 2], [3], z) + sp.polygamma(1, x) + sp.Heaviside(x),
    sp.Lambda((x, y), sp.Max(x, y) * sp.LambertW(x, -1)),
    sp.Interval.Lopen(0, x),
]


@pytest.mark.parametrize("expr", OF_SYMPY, ids=str)
def test_sympy_and_we_read_each_others_text(expr):
    assert xp.parse(str(expr), syntax="python").to_sympy(evaluate=True) == expr
    assert sp.srepr(sp.sympify(xp.from_sympy(expr).text("python"))) == sp.srepr(expr)


def test_python_runs_the_file_that_we_write(root):
    named = formulas(["x", "y", "-3", "2", "1/2", "sin(z)"], 3)
    texts = [text for system in ("sympy", "python") for text in calls_in(system, root)]
    texts = [
        text
        for text in texts
        if not re.search(
            "True|False|Infinity|Undefined|Equal|Less|Greater|And|Or|Not|Implies|Cases", text
        )
    ]
    named |= {f"f{place}": xp.parse(text) for place, text in enumerate(texts)}
    odd = [
        w,
        sp.Symbol("S"),
        sp.Symbol("lambda"),
        sp.Symbol("');open('ran','w');('"),
        sp.Function("exit")(x),
        sp.Dummy("d"),
    ]
    wide = xp.parse(" - ".join(f"x*{count}" for count in range(400)))
    xp.export(
        "ours.py", named | {"odd": odd, "wide": wide, "J": xp.jacobian([x * y, z], [x, y, z])}
    )
    theirs = {}
    exec(Path("ours.py").read_text(), theirs)  # noqa: S102
    assert theirs["odd"] == odd and not Path("ran").exists()
    assert theirs["wide"] == -sum(range(400)) * x and theirs["J"] == sp.SparseMatrix(
        [[y, x, 0], [0, 0, 1]]
    )
    for name, term in named.items():
        expr = sp.sympify(
            theirs[name if "/" not in name else "xpname_" + name.replace("/", "_2f_")]
        )
        assert not expr.has(sp.Float)
        assert complex(expr.subs(POINT)) == pytest.approx(value(term), rel=1e-9, abs=1e-12), str(
            term
        )


def test_sympys_parser_of_wolfram_agrees_with_ours():
    for term in formulas(["x", "y", "-3", "1/2", "sin(z)", "log(y)", "pi"], 3).values():
        assert complex(parse_mathematica(term.text("wolfram")).subs(POINT)) == pytest.approx(
            value(term)
        )


def published(corpus, archive):
    with tarfile.open(corpus / archive) as files:
        files.extractall("published", filter="data")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return {path: xp.read(path, prefix="p") for path in sorted(Path("published").rglob("*.m"))}


@pytest.mark.parametrize("archive", ["rubi.tar.gz", "series.tar.gz"])
def test_published_files_survive_out_and_in(corpus, archive):
    files = published(corpus, archive)
    assert len(files) > 40
    for named in files.values():
        xp.export("out.m", named)
        assert xp.read("out.m") == named


def verdict_on(problem, rng):
    """Whether the antiderivative's derivative is the integrand, at a random point."""
    # Some have two, and in one such problem the first lacks a factor.
    integrand, variable, *_, antiderivative = problem.args
    if antiderivative.value == 0:
        return "unsolved"
    slope = xp.diff(antiderivative, variable)
    symbols = sorted(slope.free_symbols | integrand.free_symbols, key=str)
    point = {symbol: xp.parse(f"{rng.randint(200, 1800)}/1009") for symbol in symbols}
    # Floats are quick, and balls decide where those cancel, or meet a cut.
    for evaluate in (value, exactly):
        try:
            ours, theirs = evaluate(slope, point), evaluate(integrand, point)
        except xp.Error:
            ours = theirs = complex("nan")
        if cmath.isfinite(theirs) and cmath.isclose(ours, theirs):
            return "equal"
    return "different" if cmath.isfinite(ours) and cmath.isfinite(theirs) else "not evaluated"


def test_the_derivative_of_each_of_rubis_antiderivatives_is_its_integrand(corpus):
    problems = [it for named in published(corpus, "rubi.tar.gz").values() for it in named.values()]
    rng, verdicts = random.Random(1), {}
    for problem in problems if "EXPRPACK_WHOLE" in os.environ else rng.sample(problems, 600):
        verdicts.setdefault(verdict_on(problem, rng), []).append(problem)
    print({verdict: len(found) for verdict, found in verdicts.items()})
    different = [problem.text("wolfram") for problem in verdicts.get("different", [])]
    assert not different, "\n".join(different)
    assert len(verdicts["equal"]) > 3 * len(verdicts["not evaluated"])
