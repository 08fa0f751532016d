"""Derives the stiffness of a reaction network, and remembers it. `scripts/demo` edits and reruns this."""

import sys

import sympy

import exprpack as xp

db = xp.open(sys.argv[1])


def stiffness(jacobian: sympy.Matrix) -> sympy.Expr:
    return -jacobian[2, 2]


@db.memoize
def derive(rhs: xp.Term, states: xp.Term) -> sympy.Expr:
    return sympy.simplify(stiffness(xp.jacobian(rhs, states).to_sympy(evaluate=True)))


result = derive(db["enzyme/rhs"], db["enzyme/states"])
print("reused:  " if derive.cache_info().hits else "computed:", result)
