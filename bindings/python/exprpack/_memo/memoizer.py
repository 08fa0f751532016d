"""The wrapper that `Store.memoize` puts around a function."""

import functools
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any, NamedTuple

from .. import _native
from .._errors import Error, InvalidError, MemoizeWarning, NoStoreError, UnsupportedError
from .._native import Term
from .._warn import warn_caller
from . import legacy, records
from .claims import Claim
from .digest import Token
from .key import Key
from .libraries import MAIN_MODULES
from .parameters import Parameters
from .values import Addresses, Followed

_MISSING: Any = object()
_NOTHING: frozenset[str] = frozenset()


class CacheInfo(NamedTuple):
    """As `functools.lru_cache` gives. `hits` and `misses` are this process's.

    `currsize` counts the stored results of the code as it is now. `maxsize` is always None.
    """

    hits: int
    misses: int
    maxsize: None
    currsize: int


@dataclass(frozen=True)
class Settings:
    """What `memoize` was given, and how to open the store."""

    path: Path
    mmap: bool
    lock_timeout: float
    name: str | None
    version: int | None
    track: bool
    ignore: frozenset[str]


def _unbound(function: Any) -> tuple[Any, list[tuple[str, Any]]]:
    """The callable inside any partials and methods, and the arguments that they add."""
    added: list[tuple[str, Any]] = []
    while type(function) is functools.partial or type(function) is MethodType:
        if type(function) is MethodType:
            function, added = function.__func__, [*added, ("self", function.__self__)]
        else:
            added += [("the arguments of the partial", function.args), *function.keywords.items()]
            function = function.func
    if not isinstance(function, FunctionType | type):
        added.append(("self", function))
    return function, added


def _layers(function: Any) -> list[Any]:
    """The callable, and each that it wraps in turn."""
    layers = [function]
    while (inner := getattr(layers[-1], "__dict__", {}).get("__wrapped__")) and inner not in layers:
        layers.append(inner)
    return layers


def _default_name(function: Any, tracks: bool) -> str:
    named = function if hasattr(function, "__qualname__") else type(function)
    if not tracks and named.__qualname__.endswith("<lambda>"):
        raise InvalidError("a lambda has no name of its own to trust; give memoize a name")
    module = getattr(named, "__module__", None)
    # A script has one name as the main program, and another in the processes that it spawns.
    if module in MAIN_MODULES:
        module = Path(_namespace(function).get("__file__", "__main__")).stem
    return f"{module}.{named.__qualname__}" if module else str(named.__qualname__)


def _namespace(function: Any) -> dict[str, Any]:
    return getattr(_layers(function)[-1], "__globals__", {})


def _origin(function: Any) -> str:
    """The file or the notebook, which tells an edit from another function of the same name."""
    namespace = _namespace(function)
    places = (namespace.get(name) for name in ("__file__", "__vsc_ipynb_file__", "__session__"))
    return (
        os.path.abspath(next((it for it in places if isinstance(it, str)), ""))
        .encode("utf-8", "replace")
        .decode()
    )


class Memoizer(Followed):
    """One memoised function's state in one process. It pickles as the function and its settings."""

    def __init__(self, function: Any, settings: Settings) -> None:
        inner = _unbound(function)[0]
        name = settings.name or _default_name(inner, settings.track)
        self.__setstate__((function, settings, name, _origin(inner)))

    def __getstate__(self) -> tuple[Any, Settings, str, str]:
        return self.function, self.settings, self.name, self.origin

    def __setstate__(self, state: tuple[Any, Settings, str, str]) -> None:
        # While it is being unpickled, the function may not be whole yet.
        self.function, self.settings, self.name, self.origin = state
        self.version = 1 if self.settings.version is None else self.settings.version
        self.hits = self.misses = 0
        self.addresses: Addresses = {}
        self.marked_revision: str | None = None
        self.results = self._open()

    def _open(self) -> _native.Results:
        """A handle of its own, so that its commits leave the user's staged changes alone."""
        settings = self.settings
        store = _native.Store(settings.path, False, settings.mmap, settings.lock_timeout, None)
        return _native.Results(store, f"python/{self.name}", self.version)

    @functools.cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.function)

    @functools.cached_property
    def callee(self) -> tuple[list[Any], list[tuple[str, Any]]]:
        """The layers of the function, and the arguments that are bound to it."""
        inner, added = _unbound(self.function)
        return _layers(inner), added

    @functools.cached_property
    def ignored_variables(self) -> frozenset[str]:
        """A name that is a parameter's means that parameter, and no variable besides."""
        return frozenset(
            name
            for name in self.settings.ignore
            if name.partition(".")[0] not in self._argument_names
        )

    @functools.cached_property
    def _argument_names(self) -> set[str]:
        return {*self.parameters.names, *(name for name, _ in self.callee[1])}

    def identity(self) -> tuple[Token, Any, frozenset[str]]:
        settings = self.settings
        if not settings.track:
            return (self.name, self.version), None, _NOTHING
        return (self.version, sorted(settings.ignore)), self.function, self.ignored_variables

    def followed(self) -> Key:
        """The part of a key that does not depend on the arguments."""
        key = Key(self.settings.track, self.ignored_variables, self.addresses)
        if self.settings.track:
            key.follow(self.callee[0])
        return key

    def key(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> tuple[Key, str]:
        key, ignore = self.followed(), self.settings.ignore
        arguments = [*self.parameters.named(args, kwargs)]
        arguments += ((name, value, False) for name, value in self.callee[1])
        if len(self.callee[0]) > 1:
            # A decorator sees how the arguments were passed, and may have defaults of its own.
            keywords = [name for name in kwargs if name not in ignore]
            arguments.append(("the form of the call", repr((len(args), keywords)), False))
        for name, value, is_default in arguments:
            if not ignore:
                key.add_argument(name, value, is_default, _NOTHING)
            elif name not in ignore:
                attributes = (it.partition(".") for it in ignore)
                key.add_argument(
                    name, value, is_default, frozenset(it[2] for it in attributes if it[0] == name)
                )
        digest = key.finish(f"{self.name} {self.version}")
        self.addresses = key.values.addresses
        return key, digest

    def begin(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> "_Call":
        return _Call(self, args, kwargs)

    def refresh(self) -> None:
        self.recall("", "")

    def recall(self, revision: str, digest: str) -> Term | None:
        try:
            return self.results.recall(revision, digest)
        except NoStoreError:
            # Deleting the file is a way to empty the cache.
            self.results = self._open()
            return None

    def cache_info(self) -> CacheInfo:
        """The hits and misses of this process, and how many results the present code has stored."""
        self.refresh()
        return CacheInfo(self.hits, self.misses, None, self.results.count(self.followed().revision))

    def cache_clear(self) -> None:
        """Drops all results that are stored under the function's name, for every process."""
        self.results = self._open()
        self.results.clear()
        self.hits = self.misses = 0
        self.marked_revision = None


class _Call:
    """One call: `find`, and if there is no result, compute one and `keep` it. Then `release`."""

    def __init__(self, memoizer: Memoizer, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        self.memoizer, self.args, self.kwargs = memoizer, args, kwargs
        self.key, self.digest = memoizer.key(args, kwargs)
        self.claim: Claim | None = None

    def find(self) -> bool:
        """Whether there is a `result`, perhaps after waiting for another caller to compute it."""
        memoizer = self.memoizer
        result = self._stored()
        if result is _MISSING:
            self.claim = Claim(os.path.realpath(memoizer.settings.path), self.digest)
            self.claim.wait()
            result = self._stored()
            if result is _MISSING:
                result = self._adopted()
        if result is _MISSING:
            memoizer.misses += 1
            return False
        self.result = result
        memoizer.hits += 1
        if memoizer.marked_revision != self.key.revision:
            # The result stands whether or not the store can be written to.
            with suppress(Error):
                if self._mark():
                    memoizer.results.commit()
        return True

    def _stored(self) -> Any:
        record = self.memoizer.recall(self.key.revision, self.digest)
        return _MISSING if record is None else self._decoded(record)

    def _decoded(self, record: Term) -> Any:
        with suppress(records.UnknownClassError):
            return records.decode(record, self.key.values.classes)
        # These are named by the function's code, never by the file, and it would import them now.
        for module in self.key.late_imports:
            with suppress(ImportError):
                __import__(module)
        with suppress(records.UnknownClassError):
            return records.decode(record, self.key.values.classes)
        return _MISSING

    def _legacy_closure(self) -> str | None:
        memoizer, settings = self.memoizer, self.memoizer.settings
        layers, bound_arguments = memoizer.callee
        if bound_arguments or settings.track and settings.version is None:
            return None
        state = self.key.state.hex() if settings.track else None
        return legacy.tie(memoizer.results, layers, memoizer.ignored_variables, state)

    def _adopted(self) -> Any:
        """The result that the first release stored for this call, which gets today's key too."""
        results, closure = self.memoizer.results, self._legacy_closure()
        if closure is None:
            return _MISSING
        try:
            results.commit()
            record = legacy.find(
                results, closure, self.memoizer.parameters.bind(self.args, self.kwargs)
            )
        except (OSError, TypeError):
            return _MISSING
        return _MISSING if record is None else self._recorded(legacy.decode(record))

    def _mark(self) -> bool:
        """Stages a note of which code is in use, so that `gc` can drop the results of other code."""
        memoizer, revision = self.memoizer, self.key.revision
        memoizer.marked_revision = revision
        # One file has many lambdas, and none of them is an edit of another.
        user = memoizer.origin + (revision if memoizer.name.endswith("<lambda>") else "")
        revisions = [revision] if self._legacy_closure() is None else [revision, None]
        return memoizer.results.mark_in_use(user, revisions)

    def keep(self, result: Any) -> Any:
        """Stores what the function returned, and gives the result that stands."""
        result = self._recorded(result)
        self._warn_of_changes()
        return result

    def _recorded(self, result: Any) -> Any:
        memoizer = self.memoizer
        try:
            record = records.encode(result, self.key.values.classes)
            memoizer.refresh()
            standing = memoizer.results.record(self.key.revision, self.digest, record)
            self._mark()
            memoizer.results.commit()
        except Exception as error:  # noqa: BLE001
            # Whatever the cause, the work must not be lost with it.
            warn_caller(f"the result of {memoizer.name} was not stored: {error}", MemoizeWarning)
            return result
        # Where no claim could be had, two callers may compute at once. Both give the first result.
        earlier = _MISSING if standing is None else self._decoded(standing)
        return result if earlier is _MISSING else earlier

    def _warn_of_changes(self) -> None:
        memoizer, changed = self.memoizer, []
        with suppress(UnsupportedError):
            changed = memoizer.followed().changed_since(self.key)
        if changed:
            warn_caller(
                f"{memoizer.name} reads and changes {', '.join(changed)}, so the same call will be "
                f"computed again; if no result depends on that, pass ignore={changed}",
                MemoizeWarning,
            )
        unknown = memoizer.ignored_variables - self.key.ignored_and_met
        if unknown and memoizer.settings.track and not memoizer.parameters.takes_any_keyword:
            warn_caller(
                f"{memoizer.name} has no argument or variable named {min(unknown)!r} to ignore",
                MemoizeWarning,
            )

    def release(self) -> None:
        if self.claim is not None:
            self.claim.release()


def wrap(function: Callable[..., Any], settings: Settings) -> Any:
    """A plain function, so that it binds as a method and pickles as any other does."""
    if isinstance(function, staticmethod | classmethod):
        return type(function)(wrap(function.__func__, settings))
    if not callable(function):
        raise TypeError(f"memoize takes a function, and options by keyword, not {function!r}")
    # Keys know a memoised function by this variable's name.
    _exprpack_memoizer = Memoizer(function, settings)

    # Dask sends this by value, so it uses no global. It calls the function itself, so that a
    # recursion takes no more of Python's stack than it must.
    def memoized(*args: Any, **kwargs: Any) -> Any:
        call = _exprpack_memoizer.begin(args, kwargs)
        try:
            if call.find():
                return call.result
            return call.keep(_exprpack_memoizer.function(*args, **kwargs))
        finally:
            call.release()

    functools.update_wrapper(
        memoized, function, updated=["__dict__"] if inspect.isroutine(function) else []
    )
    vars(memoized).update(
        cache_info=_exprpack_memoizer.cache_info, cache_clear=_exprpack_memoizer.cache_clear
    )
    return memoized
