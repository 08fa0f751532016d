"""The wrapper that `Store.memoize` puts around a function."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any, NamedTuple

from .. import _native
from .._errors import InvalidError, NoStoreError
from .._native import Term
from .call import Call
from .digest import Token
from .key import Argument, Callee, Key
from .libraries import MAIN_MODULES
from .parameters import Parameters
from .values import Addresses, Followed, Sight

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
        self._addresses: Addresses = {}
        self._last_callee: Callee | None = None
        self._title = f"{self.name} {self.version}"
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
    def unwrapped(self) -> tuple[list[Any], list[tuple[str, Any]]]:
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
        return {*self.parameters.names, *(name for name, _ in self.unwrapped[1])}

    def identity(self) -> tuple[Token, Any, frozenset[str]]:
        settings = self.settings
        if not settings.track:
            return (self.name, self.version), None, _NOTHING
        return (self.version, sorted(settings.ignore)), self.function, self.ignored_variables

    def callee(self) -> Callee:
        """As it is now. The last one serves again only if nothing that it read can have changed."""
        last = self._last_callee
        if last is None or not last.reach.witness.holds():
            last = self._last_callee = self._follow(Sight(self.settings.track))
        return last

    def _follow(self, sight: Sight) -> Callee:
        return Callee(self.unwrapped[0], sight, self.ignored_variables, self._addresses)

    def _arguments(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> list[Argument]:
        (layers, bound), ignore = self.unwrapped, self.settings.ignore
        named = [*self.parameters.named(args, kwargs)]
        if bound:
            named += ((name, value, False) for name, value in bound)
        if len(layers) > 1:
            # A decorator sees how the arguments were passed, and may have defaults of its own.
            keywords = [name for name in kwargs if name not in ignore]
            named.append(("the form of the call", repr((len(args), keywords)), False))
        if not ignore:
            return [(*argument, _NOTHING) for argument in named]
        paths = [name.partition(".") for name in ignore]
        return [
            (name, value, is_default, frozenset(path[2] for path in paths if path[0] == name))
            for name, value, is_default in named
            if name not in ignore
        ]

    def key(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Key:
        key = Key(self._title, self.callee(), self._arguments(args, kwargs), self._addresses)
        self._addresses = key.addresses
        return key

    def inputs(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Key:
        """A key that is blind to caches, to tell whether a call has changed its own inputs."""
        callee = self._follow(Sight(self.settings.track, sees_caches=False))
        return Key(self._title, callee, self._arguments(args, kwargs), self._addresses)

    def begin(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Call:
        return Call(self, args, kwargs)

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
        return CacheInfo(self.hits, self.misses, None, self.results.count(self.callee().revision))

    def cache_clear(self) -> None:
        """Drops all results that are stored under the function's name, for every process."""
        self.results = self._open()
        self.results.clear()
        self.hits = self.misses = 0
        self.marked_revision = None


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
