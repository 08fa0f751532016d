"""Stores, as mappings."""

import operator
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, MutableMapping
from functools import partial
from itertools import chain
from pathlib import Path
from types import TracebackType
from typing import Any, Concatenate, Literal, ParamSpec, Protocol, TypeVar, overload

from . import _native
from ._changes import Change, between
from ._errors import InvalidError, ReadOnlyError
from ._memo import memoizer
from ._memo.values import NotAnInput
from ._native import Term
from ._reports import Commit, MemoUsage, Version
from ._staged import Watch

P = ParamSpec("P")
Q = ParamSpec("Q")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Memoized(Protocol[P, R_co]):
    """What `Store.memoize` makes of a function."""

    __name__: str

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...
    @overload
    def __get__(self, instance: None, owner: type, /) -> "Memoized[P, R_co]": ...
    @overload
    def __get__(
        self: "Memoized[Concatenate[Any, Q], R_co]", instance: object, owner: type, /
    ) -> "Memoized[Q, R_co]": ...
    def cache_info(self) -> memoizer.CacheInfo: ...
    def cache_clear(self) -> None: ...


def _count(value: int, what: str) -> int:
    if not 0 <= operator.index(value) < 2**64:
        raise InvalidError(f"{what} must be a whole number from 0 up, not {value}")
    return value


def _paged(names: _native.Names) -> Iterator[str]:
    size = 16
    while page := names.take(size):
        yield from page
        size = min(2 * size, 1024)


class Store(MutableMapping[str, Term], NotAnInput):
    """Names and their terms, in one file that any number of processes can use. See `open`.

    It shows one snapshot plus its own changes, until it commits or refreshes. A `with` block
    commits on a clean exit. Changes that are dropped in any way but `rollback` give an
    `UncommittedWarning`. Terms stay usable after the store is closed.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        readonly: bool,
        mmap: bool,
        lock_timeout: float,
        autocommit: bool = False,
        at: int | None = None,
    ) -> None:
        at = None if at is None else _count(at, "a commit's number")
        self.path = Path(path).absolute()
        self.readonly = readonly or at is not None
        self.autocommit = autocommit
        self._mmap, self._lock_timeout, self._at = mmap, lock_timeout, at
        self._handle: _native.Store | None = _native.Store(
            path, self.readonly, mmap, lock_timeout, at
        )
        # Whether a pull or an import is staged, whose terms are best read from the file afterwards.
        self._has_bulk = False
        self._watch: Watch | None = Watch(self.path, self._handle)

    @property
    def _store(self) -> _native.Store:
        if self._handle is None:
            raise InvalidError(f"{self.path}: the store is closed")
        return self._handle

    def __getitem__(self, name: str) -> Term:
        found = self._store.get(name) if isinstance(name, str) else None
        if found is None:
            raise KeyError(name)
        return found

    def _change(self, stage: Callable[[], R]) -> R:
        """Every change goes through here, so that it is committed at once or else watched."""
        try:
            result = stage()
        except BaseException:
            # Half of an update must not go out with the next commit.
            if self.autocommit and self._handle is not None:
                self.rollback()
            raise
        finally:
            if self._watch is not None:
                self._watch.note()
        if self.autocommit:
            self.commit()
        return result

    def _stage(self, named: Iterable[tuple[str, Any]]) -> None:
        for name, value in named:
            self._store.set(name, self.parse(value) if isinstance(value, str) else value)

    def __setitem__(self, name: str, value: Any) -> None:
        self._change(lambda: self._stage([(name, value)]))

    def update(self, other: Any = (), /, **named: Any) -> None:
        """Stages several names. With `autocommit`, they go into one commit."""
        # Pairs are staged as they come, since a later one may use an earlier one's name.
        pairs = dict(other).items() if hasattr(other, "keys") else other
        self._change(lambda: self._stage(chain(pairs, named.items())))

    def __delitem__(self, name: str) -> None:
        if not self._change(lambda: self._store.remove(name)):
            raise KeyError(name)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._store.contains(name)

    def __iter__(self) -> Iterator[str]:
        """The names as they are now, sorted. Each is read when it is asked for."""
        return _paged(self._store.names(""))

    def __len__(self) -> int:
        return self._store.count()

    def clear(self) -> None:
        """Stages the removal of every name."""
        self._change(lambda: [*map(self._store.remove, self.names())])

    def names(self, prefix: str = "") -> list[str]:
        """The names that start with `prefix`, sorted."""
        return [*_paged(self._store.names(prefix))]

    def find(self, address: str) -> Term | None:
        """The committed term with this address, or a unique start of it, named or not."""
        return self._store.find(address)

    def parse(self, text: str) -> Term:
        """As `exprpack.parse`, but `@name` is a term of the store."""
        return self._store.parse(text)

    def import_file(
        self, path: str | os.PathLike[str], *, prefix: str | None = None, syntax: str | None = None
    ) -> list[str]:
        """Stages what `exprpack.read` finds in a file, and returns the names."""

        def stage() -> list[str]:
            self._has_bulk = True
            return self._store.import_file(
                path, prefix, syntax, partial(warnings.warn, stacklevel=4)
            )

        return self._change(stage)

    def export(self, path: str | os.PathLike[str], *, prefix: str = "") -> None:
        """As `exprpack.export`, for the committed names that start with `prefix`, however many."""
        self._store.export(path, prefix)

    def commit(self) -> None:
        """Makes the staged changes durable, all or none, and moves on to the newest commit."""
        self._store.commit()
        self._settle()
        if self._has_bulk:
            self._has_bulk = False
            self._store.catch_up_if_idle()

    def sync(self) -> None:
        """Another name for `commit`, as `shelve` has it."""
        self.commit()

    def rollback(self) -> None:
        """Discards the staged changes, with no warning."""
        self._store.rollback()
        self._settle()

    def _settle(self) -> None:
        if self._watch is not None:
            self._watch.settle()

    def refresh(self) -> bool:
        """Moves on to the newest commit, and returns whether there was a newer one."""
        return self._store.refresh()

    def pull(
        self,
        path: str | os.PathLike[str],
        *,
        on_conflict: Literal["fail", "ours", "theirs"] = "fail",
    ) -> int:
        """Stages the names and memo entries of another store. Returns how many names are new."""

        def stage() -> int:
            names, memo_entries = self._store.pull(path, on_conflict)
            self._has_bulk = True
            if self._watch is not None:
                self._watch.note(memo_entries)
            return names

        return self._change(stage)

    @property
    def sequence(self) -> int:
        """The number of the commit that the store is at, or 0 before the first."""
        return self._store.sequence()

    def log(self, limit: int | None = None) -> list[Commit]:
        """The commits since the last `gc`, newest first, or at most `limit` of them."""
        most = sys.maxsize if limit is None else _count(limit, "the limit")
        return [Commit(number, *names) for number, names in self._store.log(most)]

    def history(self, name: str) -> list[Version]:
        """Each value that a name has had since the last `gc`, with its commit, newest first."""
        return [Version(*version) for version in self._store.history(name)]

    def changes(
        self, since: int | None = None, at: int | None = None, *, limit: int | None = None
    ) -> dict[str, list[Change]]:
        """For each name that differs between two commits, what `exprpack.changes` finds in it.

        `at` is by default the commit that the store is at, and `since` the last one before it whose names differ.
        Commit 0 is the empty store. A name that was added or removed has one change, of its whole value.
        """
        later = self.sequence if at is None else _count(at, "a commit's number")
        earlier = None if since is None else _count(since, "a commit's number")
        names = self._store.changes(earlier, later)
        return {name: between(old, new, limit) for name, (old, new) in names}

    def restore(self, *names: str, at: int) -> None:
        """Stages the value that each name had at commit `at`. If one had none, nothing is staged."""
        self._change(lambda: self._store.restore(names, _count(at, "a commit's number")))

    def memo_usage(self) -> list[MemoUsage]:
        """The operations and functions in the memo table, as `exprpack memo` lists them."""
        # Memoised functions commit through handles of their own, which this one may be behind.
        is_current = self._at is not None or not self.path.exists()
        newest = self._store if is_current else _native.Store(self.path, True, self._mmap, 0, None)
        return [MemoUsage(*usage) for usage in newest.memo_usage()]

    def gc(
        self,
        *,
        drop_memo: bool | str = False,
        drop_superseded: bool = False,
        max_memo_bytes: int | None = None,
    ) -> int:
        """Rewrites the file with only what is committed and reachable. Returns the bytes freed.

        Earlier commits are forgotten. One option can drop memo entries too: all, or those of the
        operation that `drop_memo` names; those of edited code and older versions; or the oldest,
        until the rest take about `max_memo_bytes`.
        """
        if bool(drop_memo) + drop_superseded + (max_memo_bytes is not None) > 1:
            raise InvalidError("gc takes only one of drop_memo, drop_superseded and max_memo_bytes")
        operation = drop_memo if isinstance(drop_memo, str) else None
        most = None if max_memo_bytes is None else _count(max_memo_bytes, "max_memo_bytes")
        freed = self._store.gc(bool(drop_memo), operation, drop_superseded, most)
        self._store.catch_up_if_idle()
        return freed

    def verify(self) -> list[str]:
        """Checks every committed byte, and returns the faults. A sound store has none."""
        return self._store.verify()

    def stats(self) -> dict[str, int]:
        """The committed `names`, `nodes`, `memo_entries`, `commits` and `bytes`."""
        return self._store.stats()

    @overload
    def memoize(
        self,
        function: Callable[P, R],
        /,
        *,
        version: int | None = None,
        name: str | None = None,
        track: bool = True,
        ignore: Iterable[str] = (),
    ) -> Memoized[P, R]: ...
    @overload
    def memoize(
        self,
        /,
        *,
        version: int | None = None,
        name: str | None = None,
        track: bool = True,
        ignore: Iterable[str] = (),
    ) -> Callable[[Callable[P, R]], Memoized[P, R]]: ...
    def memoize(
        self,
        function: Any = None,
        /,
        *,
        version: int | None = None,
        name: str | None = None,
        track: bool = True,
        ignore: Iterable[str] = (),
    ) -> Any:
        """A decorator that keeps a function's results in the store, for every process.

        The key has the arguments, the function's code, the user's own code that it reaches, the
        variables that all of that reads, and the versions of the libraries that it calls. It cannot
        see files, the clock or random numbers: raise `version` or call `cache_clear` for those.

        `ignore` names arguments, variables, or attributes such as "self.log", to leave out.
        `track=False` trusts `name` and `version` in place of the code and its variables. The name
        is by default the function's module and its own.

        Each new result is committed at once, apart from this store's other changes. While one
        caller computes it, the others wait.
        """
        if self.readonly:
            raise ReadOnlyError(f"{self.path}: memoize needs a store that is open for writing")
        if version is not None and not (isinstance(version, int) and 0 <= version < 2**32):
            raise InvalidError(f"the version must be a whole number below 2^32, not {version!r}")
        ignored = frozenset([ignore] if isinstance(ignore, str) else ignore)
        settings = memoizer.Settings(
            self.path, self._mmap, self._lock_timeout, name, version, track, ignored
        )

        def decorate(function: Callable[..., Any]) -> Any:
            return memoizer.wrap(function, settings)

        return decorate if function is None else decorate(function)

    def close(self) -> None:
        """Discards the staged changes, with a warning. The file stays mapped while any term of it lives."""
        if self._handle is None or self._watch is None:
            return
        watch, loss = self._watch, self._watch.loss()
        self._handle.rollback()
        self._handle = self._watch = None
        watch.warn(loss)

    def __enter__(self) -> "Store":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        # If the commit fails the store stays open, so that it can be tried again.
        if kind is None and self._handle is not None and not self.readonly:
            self.commit()
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return Store, (
            self.path,
            self.readonly,
            self._mmap,
            self._lock_timeout,
            self.autocommit,
            self._at,
        )

    def __repr__(self) -> str:
        state = "closed" if self._handle is None else "read-only" if self.readonly else "open"
        when = "" if self._at is None else f" at commit {self._at}"
        return f"<Store {str(self.path)!r}{when}, {state}>"


def open(
    path: str | os.PathLike[str],
    *,
    readonly: bool = False,
    mmap: bool = True,
    lock_timeout: float = 60,
    autocommit: bool = False,
    at: int | None = None,
) -> Store:
    """Opens a store, in constant time. The first commit makes a missing file.

    Reading needs no lock and no write permission. A commit waits up to `lock_timeout` seconds for
    other writers. Without `mmap`, the file is read into memory.

    With `autocommit`, each change is durable when it returns. With `at`, the store is read-only,
    and shows what it held at the commit with that number.
    """
    return Store(path, readonly, mmap, lock_timeout, autocommit, at)
