"""Hashes a graph of Python objects by value, with no recursion."""

import marshal
from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple

# Values of these types stand for themselves. Any other stands as a tuple of such, its token.
SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes})
Token = Any


class Parts(NamedTuple):
    """An object that is told from others by a label and by the objects that it holds."""

    label: str
    children: Sequence[Any]
    is_ordered: bool = True


def serialized(token: Token) -> bytes:
    # Later versions of the format record which objects are identical, which is no part of a value.
    return marshal.dumps(token, 2)


def hashed(token: Token) -> bytes:
    return blake2b(serialized(token), digest_size=32).digest()


def _close(parts: Parts, tokens: Sequence[Token]) -> Token:
    return (
        hashed((parts.label, *(tokens if parts.is_ordered else sorted(map(serialized, tokens))))),
    )


class Digester:
    """Gives equal values one token, whichever of their parts are one object."""

    def __init__(self) -> None:
        # Each object is held, so that its `id` stays its own.
        self._known: dict[int, tuple[Any, Token]] = {}

    def token(self, root: Any, describe: Callable[[Any], Parts | Token]) -> Token:
        """`describe` gives the parts or the token of anything but a scalar."""
        known = self._known
        unfinished: list[tuple[Any, Parts, Any, list[Token]]] = []
        pending: Any = iter((root,))
        tokens: list[Token] = []
        while True:
            for value in pending:
                if type(value) in SCALARS:
                    tokens.append(value)
                    continue
                if id(value) not in known:
                    found = describe(value)
                    if type(found) is Parts:
                        if not SCALARS.issuperset(map(type, found.children)):
                            # This is what its own parts see of it, if they lead back to it.
                            known[id(value)] = value, ("cycle", len(known))
                            unfinished.append((value, found, pending, tokens))
                            pending, tokens = iter(found.children), []
                            break
                        found = _close(found, found.children)
                    known[id(value)] = value, found
                tokens.append(known[id(value)][1])
            else:
                if not unfinished:
                    return tokens[0]
                value, parts, pending, siblings = unfinished.pop()
                known[id(value)] = value, _close(parts, tokens)
                tokens = siblings
                tokens.append(known[id(value)][1])
