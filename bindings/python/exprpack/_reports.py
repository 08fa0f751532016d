"""What a store tells of its commits and its memo table."""

from typing import NamedTuple

from ._native import Term


class Commit(NamedTuple):
    """What one commit did to the names. `number` is what `at=` takes."""

    number: int
    added: list[str]
    changed: list[str]
    removed: list[str]


class Version(NamedTuple):
    """The value that a commit gave to a name, which is None if it removed the name."""

    commit: int
    term: Term | None


class MemoUsage(NamedTuple):
    """One operation's entries, how many are of replaced code, and the bytes that only they need."""

    operation: str
    entries: int
    superseded: int
    bytes: int
