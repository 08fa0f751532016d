"""Works out what native code cannot, between the native functions for all else.

A call has one list of values, with a slot for each input and for each part that Python works out.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from operator import itemgetter
from typing import Any

import numpy as np

from .. import _native
from .._errors import InvalidError, LimitError
from .._native import Term
from .layout import DEEPEST, Block, entries_of
from .terms import is_matrix, list_of, plain

Values = list[Any]
Compute = Callable[[Values], Any]


@dataclass
class Context:
    """What all the scopes of one function share."""

    # For each head that Python works out, what makes the step for a call.
    makers: dict[Term, Callable[["Scope", Term], Compute]]
    threads: int
    slots: Iterator[int]
    # The slots that hold arrays or matrices, each with those of its axes that are the points'.
    wholes: dict[int, slice]

    @staticmethod
    def new(makers: Any, threads: int) -> "Context":
        return Context(makers, threads, count(), {})

    def points(self, values: Values, slots: Iterable[int]) -> tuple[int, ...]:
        """The joint shape of the points in these slots."""
        shapes = (np.shape(values[slot])[self.wholes.get(slot, slice(None))] for slot in slots)
        return np.broadcast_shapes(*shapes)


class Scope:
    """The steps of a function, or of the body of a sum or an integral in it."""

    def __init__(self, context: Context, inputs: dict[Term, int], depth: int = 0) -> None:
        if depth > DEEPEST:
            raise LimitError(f"sums, products and integrals may be nested {DEEPEST} deep")
        self.context, self.inputs, self._depth = context, inputs, depth
        self._slots = dict(inputs)
        self._known, self._heads = list_of(inputs), list_of(context.makers)
        self._steps: list[tuple[int, Compute]] = []
        self._pending: list[Term] = []
        # The slots that the step being made reads, and those of the inputs that any does.
        self._reads: list[int] = []
        self.used: set[int] = set()
        # Whether arrays can stand for all the values of a bound variable at once.
        self.is_elementwise = True

    def inner(self, variable: Term) -> "Scope":
        """With a variable bound, which hides the inputs that hold it."""
        bound = variable.free_symbols | {variable}
        visible = {
            term: slot
            for term, slot in self.inputs.items()
            if term != variable and (term.kind != "call" or bound.isdisjoint(term.free_symbols))
        }
        return Scope(self.context, visible | {variable: next(self.context.slots)}, self._depth + 1)

    def slot_of(self, term: Term) -> int:
        """Of an input or of a call that Python works out."""
        if term not in self._slots:
            self._slots[term] = next(self.context.slots)
            self._pending.append(term)
        self._reads.append(self._slots[term])
        return self._slots[term]

    def has_slot(self, term: Term) -> bool:
        return term in self.inputs or term.head in self.context.makers

    def value(self, term: Term) -> Compute:
        """What gives a term's value. That of an input or of a step is passed on as it is."""
        term = plain(term)
        return itemgetter(self.slot_of(term)) if self.has_slot(term) else self.native([term], None)

    def native(self, units: list[Term | Block], form: Any) -> Compute:
        outputs = list_of(entries_of(units))
        needed = _native.outermost(outputs, self._known, self._heads)
        if (matrix := next(filter(is_matrix, needed), None)) is not None:
            raise InvalidError(f"cannot evaluate a function of numbers at the matrix {matrix}")
        slots = [self.slot_of(term) for term in needed]
        patterns, threads = [None] * len(slots), self.context.threads
        kernel = _native.Kernel(list_of(needed), patterns, outputs, form, threads)
        return lambda values: kernel(*[values[slot] for slot in slots])

    def finish(self) -> None:
        """Makes the steps that were asked for, and puts each after those that it reads."""
        wanted, made = self._reads, {}
        while self._pending:
            call, self._reads = self._pending.pop(), []
            assert call.head is not None
            made[self._slots[call]] = self.context.makers[call.head](self, call), self._reads
        entered: set[int] = set()
        stack = [(slot, False) for slot in reversed(wanted)]
        while stack:
            slot, is_ready = stack.pop()
            if slot not in made:
                self.used.add(slot)
            elif is_ready:
                self._steps.append((slot, made[slot][0]))
            elif slot not in entered:
                entered.add(slot)
                stack += [(slot, True), *((read, False) for read in reversed(made[slot][1]))]

    def run(self, values: Values) -> None:
        for slot, compute in self._steps:
            values[slot] = compute(values)
