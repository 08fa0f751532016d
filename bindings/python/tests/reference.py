"""Writes docs/python-reference.md from the package's signatures and docstrings."""

import inspect
from functools import cached_property

import exprpack as xp

SECTIONS = {
    "Stores": "open Store Commit Version MemoUsage",
    "Terms": "Term SparseMatrix term parse symbol symbols builtin changes Change collect",
    "Files and bytes": "read export dumps loads",
    "Algebra": "canon subs diff gradient jacobian hessian",
    "Rewriting": "match rewrite simplify optimize cost",
    "Numbers": "lambdify compile Function codegen nstr enclose Enclosure expand",
    "Other libraries": (
        "from_sympy to_sympy from_symengine to_symengine from_casadi to_casadi register"
    ),
}

INTRODUCTION = """# Python reference

This page lists all that `import exprpack as xp` gives. It is made from the docstrings, which `help(xp)` shows too.
[The tutorial](tutorial.md) is the way in, and [the Python page](python.md) explains how the parts work together.

Wherever a function takes an expression, it takes a `Term`, text to parse, a number, a SymPy or SymEngine object, or a list of those.
"""


def heading(name, value):
    """The name, with the parameters of a function but not their annotations."""
    if not callable(value) or isinstance(value, type):
        return f"`{name}`"
    parameters = inspect.signature(value).parameters.values()
    bare = [it.replace(annotation=it.empty) for it in parameters if it.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`"


def text(name, value):
    doc = inspect.getdoc(value)
    assert doc, f"{name} has no docstring"
    return doc


def members(cls):
    if issubclass(cls, tuple):
        yield f"It is a named tuple of {', '.join(f'`{field}`' for field in cls._fields)}."
        return
    for name, value in sorted(vars(cls).items()):
        is_member = callable(value) or isinstance(value, cached_property)
        if not name.startswith("_") and (is_member or inspect.isdatadescriptor(value)):
            yield f"#### {heading(f'{cls.__name__}.{name}', value)}"
            yield text(name, value)


def errors(names):
    yield "## Errors and warnings"
    rows = ["| Class | Is also | Means |", "|---|---|---|"]
    for name in names:
        cls = getattr(xp, name)
        bases = ", ".join(f"`{base.__name__}`" for base in cls.__bases__)
        rows.append(f"| `{name}` | {bases} | {text(name, cls)} |")
    yield "\n".join(rows)


def page():
    parts, left = [INTRODUCTION.rstrip()], {*xp.__all__, "open", "compile"}
    for title, names in SECTIONS.items():
        parts.append(f"## {title}")
        for name in names.split():
            left.remove(name)
            value = getattr(xp, name)
            parts += [f"### {heading(name, value)}", text(name, value)]
            if isinstance(value, type):
                parts += members(value)
    assert all(name.endswith(("Error", "Warning")) for name in left), left
    return "\n\n".join([*parts, *errors(sorted(left))]) + "\n"
