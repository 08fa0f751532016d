"""What differs between two expressions."""

import operator
import sys
from typing import Any, Literal, NamedTuple, TypeAlias

from . import _native
from ._errors import InvalidError
from ._native import Term
from ._toolkit import term

Step: TypeAlias = int | tuple[int, int] | Literal["head"]


class Change(NamedTuple):
    """A subterm that was replaced, removed or added. The side that lacks it has None.

    A path has the steps from the whole expression. Each is an argument's index, the row and the
    column of a sparse matrix's entry, or "head".
    """

    old: Term | None
    new: Term | None
    old_path: tuple[Step, ...] | None
    new_path: tuple[Step, ...] | None


def changes(old: Any, new: Any, *, limit: int | None = None) -> list[Change]:
    """The subterms that differ between two expressions, or the first `limit` of them.

    Equal subterms are passed over unread, so the cost follows the change. Where a shared call
    changes in the same way in several places, only the first is reported.
    """
    return between(term(old), term(new), limit)


def between(old: Term | None, new: Term | None, limit: int | None) -> list[Change]:
    """As `changes`, where None is a name with no value."""
    most = sys.maxsize if limit is None else min(operator.index(limit), sys.maxsize)
    if most < 0:
        raise InvalidError(f"the limit cannot be {limit}")
    if old is None or new is None:
        return [Change(old, new, None if old is None else (), None if new is None else ())][:most]
    return [
        Change(
            old=before and before[0],
            new=after and after[0],
            old_path=before and tuple(before[1]),
            new_path=after and tuple(after[1]),
        )
        for before, after in _native.changes(old, new, most)
    ]
