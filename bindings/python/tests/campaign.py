"""Compares our operations with SymPy's, by value, on the expressions of SymPy's own tests.

`scripts/campaign` runs it on all of them, and `test_campaign.py` on a sample.
"""

import collections
import functools
import multiprocessing
import random
import sys
import warnings

import mpmath
import sympy
from harvest import TookTooLong, all_modules, at_most, harvest
from oracle import DIGITS, SECONDS, value
from scipy.integrate import IntegrationWarning

import exprpack as xp

RIGHT, WRONG, REFUSED, UNEVALUATED, UNTOLD = "right", "wrong", "refused", "unevaluated", "untold"
VERDICTS = [RIGHT, UNEVALUATED, REFUSED, UNTOLD, WRONG]


def draw(symbol, rng, real):
    """A value that keeps to the symbol's assumptions."""
    fractions = [sympy.Rational(rng.randint(11, 290), 101) for _ in range(2)]
    whole = sympy.Integer(rng.randint(2, 5))
    candidates = [fractions[0], whole, whole + 1, -fractions[0], -whole, -whole - 1]
    rng.shuffle(candidates) if rng.random() < 0.4 else None
    if not real and rng.random() < 0.5:
        candidates.insert(0, fractions[0] - sympy.I * fractions[1])
    for candidate in [*candidates, sympy.I * fractions[0], sympy.pi, sympy.S.Zero]:
        if all(
            getattr(candidate, f"is_{fact}", None) == it for fact, it in symbol.assumptions0.items()
        ):
            return candidate
    return None


def as_python(number):
    return float(number) if number.is_real else complex(number)


def are_close(a, b, tolerance=1e-9):
    return abs(a - b) <= tolerance * max(1, abs(a), abs(b))


def compare(ours, theirs):
    if ours is None or theirs is None:
        return UNTOLD
    return RIGHT if are_close(ours, theirs) else WRONG


class Case:
    def __init__(self, expr, seed):
        self.expr, self.rng = expr, random.Random(seed)
        self.symbols = sorted((it for it in expr.free_symbols if it.is_Symbol), key=sympy.srepr)
        self.variable = self.rng.choice(self.symbols)
        self.point = {it: draw(it, self.rng, real=False) for it in self.symbols}
        self.has_point = None not in self.point.values() and not expr.has(sympy.Order)
        self.value = value(expr, self.point) if self.has_point else None

    def by_value(self, term, expected, expected_value):
        ours = term.to_sympy()
        if ours == expected:
            return RIGHT
        return (
            UNTOLD if expected_value is None else compare(value(ours, self.point), expected_value)
        )

    def round_trip(self):
        back = xp.from_sympy(self.expr).to_sympy()
        is_same = back == self.expr and sympy.srepr(back) == sympy.srepr(self.expr)
        return RIGHT if is_same else WRONG

    def canon(self):
        return self.by_value(xp.canon(self.expr), self.expr, self.value)

    def subs(self):
        """The value brings every symbol of the expression, so as to be captured if it can be."""
        if not self.has_point:
            return UNTOLD
        bound = sorted(self.expr.atoms(sympy.Symbol) - {*self.symbols}, key=sympy.srepr)
        point = {it: sympy.Integer(place + 2) for place, it in enumerate(bound)} | self.point
        new = sympy.Add(*point) - sum(point.values()) + point[self.variable]
        ours = xp.subs(self.expr, {self.variable: new}).to_sympy()
        return compare(value(ours, point), self.value)

    def subs_at_an_edge(self):
        """At 0 or 1, where a zero may meet a pole, we may have no value but never another."""
        edge = sympy.Integer(self.rng.choice([0, 0, 1]))
        facts = self.variable.assumptions0.items()
        if not self.has_point or any(getattr(edge, f"is_{fact}") != it for fact, it in facts):
            return UNTOLD
        # SymPy gives a pole that it has not evaluated some large value.
        ours = xp.subs(self.expr, {self.variable: edge}).to_sympy(evaluate=True)
        ours = value(ours, self.point)
        theirs = value(self.expr, self.point | {self.variable: edge})
        if ours is not None and theirs is None:
            near = value(self.expr, self.point | {self.variable: edge + sympy.Rational(1, 10**80)})
            return UNTOLD if near is None else RIGHT if are_close(ours, near, 1e-3) else WRONG
        return compare(ours, theirs)

    def slope(self):
        """A central difference, if the function is smooth enough for the two sides to agree."""
        step, centre = sympy.Rational(1, 10**10), self.point[self.variable]
        ends = [value(self.expr, self.point | {self.variable: centre + it}) for it in (step, -step)]
        if None in ends or self.value is None:
            return None
        right, left = ((end - self.value) / step._to_mpmath(200) for end in ends)
        return (right - left) / 2 if are_close(right, -left, 1e-4) else None

    @functools.cached_property
    def their_derivative(self):
        """With its value, or None if SymPy has none."""
        try:
            with at_most(SECONDS):
                theirs = self.expr.diff(self.variable)
        except (Exception, TookTooLong):  # noqa: BLE001
            return None
        return theirs, value(theirs, self.point) if self.has_point else None

    def diff(self):
        return self.their_derivative and self.derivative(xp.diff(self.expr, self.variable))

    def gradient(self):
        if not self.their_derivative:
            return None
        return self.derivative(
            xp.gradient(self.expr, self.symbols).arg(self.symbols.index(self.variable))
        )

    def derivative(self, ours):
        theirs, expected = self.their_derivative
        verdict = self.by_value(ours, theirs, expected)
        # Where the two differ, or SymPy's has no value, a difference quotient decides.
        if verdict != RIGHT and self.has_point and not self.variable.is_integer:
            slope, found = self.slope(), value(ours.to_sympy(), self.point)
            if slope is not None and found is not None:
                verdict = RIGHT if are_close(found, slope, 1e-6) else verdict
                verdict = WRONG if verdict == UNTOLD else verdict
        is_stated = "Derivative(" in str(ours) and ours.to_sympy().has(sympy.Derivative)
        is_lazy = is_stated and not theirs.has(sympy.Derivative)
        return UNEVALUATED if verdict != WRONG and is_lazy else verdict

    def compile(self):
        function = xp.compile(self.symbols, [self.expr])
        point = {it: draw(it, self.rng, real=True) for it in self.symbols}
        if not all(it is not None and it.is_real for it in point.values()):
            return UNTOLD
        # The point is a float, so that a step function sees the same number on both sides.
        point = {it: sympy.Rational(float(number)) for it, number in point.items()}
        (ours,) = function([float(number) for number in point.values()])
        if not mpmath.isfinite(ours):
            return UNTOLD
        theirs = value(self.expr, point)
        return UNTOLD if theirs is None else RIGHT if are_close(ours, theirs, 1e-7) else WRONG

    def lambdify(self):
        # `value` puts a function of its own in place of one that a test implemented.
        function = xp.lambdify(self.symbols, self.expr, use_imps=False)
        if self.value is None:
            return UNTOLD
        try:
            with at_most(SECONDS), warnings.catch_warnings():
                # An integral that does not converge says so.
                warnings.simplefilter("error", IntegrationWarning)
                ours = function(*(as_python(self.point[symbol]) for symbol in self.symbols))
        except (TookTooLong, IntegrationWarning):
            return UNTOLD
        if not mpmath.isfinite(ours):
            return UNTOLD
        return RIGHT if are_close(complex(ours), self.value, 1e-7) else WRONG


OPERATIONS = [
    "round_trip",
    "canon",
    "subs",
    "subs_at_an_edge",
    "diff",
    "gradient",
    "compile",
    "lambdify",
]


def judge(expr, seed):
    """The verdict on each operation. A derivative has none where SymPy has none."""
    case, verdicts = Case(expr, seed), {}
    for operation in OPERATIONS:
        try:
            verdicts[operation] = getattr(case, operation)()
        except (xp.InvalidError, xp.UnsupportedError, xp.LimitError):
            verdicts[operation] = REFUSED
    return verdicts


def run_module(module_name, most=None, seed=0):
    """Counts by operation and verdict, and a line for each wrong answer and refused derivative."""
    counts, lines = collections.Counter(), []
    exprs = harvest(module_name, seconds_a_test=0.5)
    if most is not None:
        exprs = random.Random(seed).sample(exprs, min(most, len(exprs)))
    with warnings.catch_warnings(), mpmath.workdps(DIGITS):
        warnings.simplefilter("ignore")
        for expr in exprs:
            for operation, verdict in judge(expr, f"{seed} {expr}").items():
                counts[operation, verdict] += 1
                if verdict == WRONG or (operation, verdict) == ("diff", REFUSED):
                    text = sympy.srepr(expr) if verdict == WRONG else expr
                    lines.append(f"{operation} is {verdict} on {text}")
    return counts, lines


def main(most):
    counts = collections.Counter()
    # SymPy's tests leave settings behind, so each module has a process of its own.
    with multiprocessing.Pool(maxtasksperchild=1) as pool:
        jobs = [pool.apply_async(run_module, (name, most)) for name in all_modules()]
        for job in jobs:
            found, lines = job.get()
            counts += found
            for line in lines:
                print(line, flush=True)
    print("| Operation | " + " | ".join(VERDICTS) + " |\n|---" + "|---" * len(VERDICTS) + "|")
    for operation in OPERATIONS:
        print(
            f"| {operation} | " + " | ".join(str(counts[operation, it]) for it in VERDICTS) + " |"
        )
    return any(counts[operation, WRONG] for operation in OPERATIONS)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else None))
