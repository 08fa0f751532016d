"""The key of a call: what the function reaches, and its arguments."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from types import FunctionType
from typing import Any

from . import libraries, objects
from .digest import SCALARS, Token, hashed
from .reach import Reach
from .values import Addresses, Doubt, NotAnInput, Scope, Sight, Values, refusal

# Its name, its value, whether that is the default, and the attributes of it that are left out.
Argument = tuple[str, Any, bool, frozenset[str]]

_DEFAULT_MPMATH_BITS = 53, 53


def _versions(values: Values) -> list[str]:
    return sorted(
        {libraries.version_of(name) or "" for name in values.libraries} | {libraries.PYTHON}
    )


def _precision() -> tuple[int, int]:
    """mpmath's, which is a global input of its functions, and of many of SymPy's."""
    mpmath: Any = sys.modules.get("mpmath")
    return (
        (int(mpmath.mp.prec), int(mpmath.iv.prec))
        if hasattr(mpmath, "iv")
        else _DEFAULT_MPMATH_BITS
    )


class Callee:
    """The part of a key that does not depend on the arguments."""

    def __init__(
        self, layers: list[Any], sight: Sight, ignored: frozenset[str], earlier: Addresses
    ) -> None:
        """`layers` are the memoised callable and each function that it wraps."""
        self.sight, self.ignored = sight, ignored
        self.reach = Reach(Values(sight, earlier))
        # Names the code alone, so that the results of edited code can be found and dropped.
        self.revision = "untracked"
        # Covers the code and its variables.
        self.state = b""
        if sight.follows_code:
            self._follow(layers)

    def _follow(self, layers: list[Any]) -> None:
        reach, values = self.reach, self.reach.values
        scope = Scope("", Doubt.WARN, self.ignored)
        own = [it for it in layers if type(it) is FunctionType and not libraries.home_of(it)]
        labels = [values.label(function, "memoised", scope)[1] for function in own]
        # An object that is called is an argument, as any `self` is.
        has_code = isinstance(layers[0], FunctionType | type)
        callee = values.token(layers[0] if has_code else type(layers[0]), scope)
        reach.describe_waiting(without_captures=own)
        self.revision = hashed((callee, reach.code, _versions(values)))[:16].hex()

        # What a closure holds is data: its twins with other values are not earlier revisions.
        for label, function in zip(labels, own, strict=True):
            reach.definitions[label] += reach.captures(function, scope._replace(doubt=Doubt.REFUSE))
        reach.describe_waiting()
        self.state = hashed((self.revision, reach.definitions, _versions(values)))


class Key:
    """That of one call."""

    def __init__(
        self, name: str, callee: Callee, arguments: Iterable[Argument], earlier: Addresses
    ) -> None:
        self.callee, self._earlier = callee, earlier
        # What the arguments reach, unless all are scalars.
        self._reach: Reach | None = None
        self._arguments = [
            (argument[0], argument[1] if type(argument[1]) in SCALARS else self._token(*argument))
            for argument in arguments
        ]
        reached, follows_code = None, callee.sight.follows_code
        if self._reach is not None:
            self._reach.describe_waiting()
            reached = self._reach.definitions, follows_code and _versions(self._reach.values)
        precision = _precision() if follows_code else None
        self.digest = hashed((name, callee.state, self._arguments, reached, precision)).hex()

    def _token(self, name: str, value: Any, is_default: bool, ignored: frozenset[str]) -> Token:
        if isinstance(value, NotAnInput) and not is_default:
            raise refusal(value, name)
        if ignored:
            with suppress(objects.UnkeyableError):
                value = objects.state_parts(value, ignored)
        if self._reach is None:
            self._reach = Reach(Values(self.callee.sight, self._earlier))
        doubt = Doubt.WARN if is_default else Doubt.REFUSE
        return self._reach.values.token(value, Scope(name, doubt, self.callee.ignored))

    @property
    def reaches(self) -> list[Reach]:
        return [self.callee.reach] if self._reach is None else [self.callee.reach, self._reach]

    @property
    def addresses(self) -> Addresses:
        """For the next call to reuse."""
        known = self.callee.reach.values.addresses
        return known if self._reach is None else known | self._reach.values.addresses

    def unseen(self) -> dict[str, str]:
        """The variables that may be inputs and have no key, each with the class that is to blame."""
        known = self.callee.reach.values.unseen
        return known if self._reach is None else known | self._reach.values.unseen

    def classes(self) -> dict[str, type]:
        """Those that were reached, by labels that are the same in every process."""
        known = self.callee.reach.values.classes
        if self._reach is None:
            return known
        return known | {f"argument {label}": it for label, it in self._reach.values.classes.items()}

    def _variables(self) -> dict[tuple[int, str, str], bytes]:
        variables = {(-1, "", name): hashed(token) for name, token in self._arguments}
        for number, reach in enumerate(self.reaches):
            for label, description in reach.definitions.items():
                variables |= {(number, label, name): hashed(token) for name, token in description}
        return variables

    def changed_since(self, earlier: "Key") -> list[str]:
        """The arguments and variables that have another value here."""
        now = self._variables()
        return sorted(
            {place[2] for place, old in earlier._variables().items() if now.get(place, old) != old}
        )
