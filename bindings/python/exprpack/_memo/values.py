"""Gives any value a token, and notes the user's functions, classes and modules that it meets."""

import enum
import gc
import heapq
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from .. import _native
from .._describe import BY_CLASS, library_of
from .._errors import UnsupportedError
from .._native import Term
from .._sparse import SparseMatrix
from . import libraries, objects
from .digest import SCALARS, Digester, Parts, Token
from .witness import Witness

# The address of each immutable expression that a call met, by its `id`, for the next call to reuse.
Addresses = dict[int, tuple[Any, str]]

_IMMUTABLE_TYPE = 1 << 8
# An object of these keeps its token. A definition is watched when it is described.
_UNCHANGING = {tuple, frozenset, Term, FunctionType, ModuleType}
# The functions and classes that libraries have under their own names: each, its module and its token.
_of_libraries: dict[int, tuple[Any, str, Token]] = {}


class Doubt(enum.Enum):
    """What is done about an object that cannot be keyed."""

    # For what the caller has chosen to pass or to capture.
    REFUSE = enum.auto()
    # The call is computed and not stored, unless the object is plainly no input, as a lock is.
    WARN = enum.auto()
    # For what the user's code does not name.
    PASS = enum.auto()


class Scope(NamedTuple):
    """Where a value was found: under which name, and which variables are left out there."""

    name: str
    doubt: Doubt
    ignored: frozenset[str]


class Sight(NamedTuple):
    """How much a key sees."""

    follows_code: bool
    # Off to find what a call has changed, since filling a cache is no change.
    sees_caches: bool = True


class Followed:
    """What stands behind a memoised function, as far as the keys of its callers go."""

    __slots__ = ()

    def identity(self) -> tuple[Token, Any, frozenset[str]]:
        """What tells it from others; the function, if that is followed; the variables left out."""
        raise NotImplementedError


class NotAnInput:
    """Marks stores. What a function reads from one is outside its key, like any other file."""

    __slots__ = ()


def followed_behind(function: FunctionType) -> Followed | None:
    # It is known by its code, since a wrapper's attributes are copied by the next decorator.
    if function.__code__.co_freevars != ("_exprpack_memoizer",) or not function.__closure__:
        return None
    behind = function.__closure__[0].cell_contents
    return behind if isinstance(behind, Followed) else None


def is_never_an_input(value: Any) -> bool:
    return isinstance(value, NotAnInput) or objects.is_log(value)


class Values:
    """Lives for one key. A definition gets a label at once, and waits to be described."""

    def __init__(self, sight: Sight, earlier: Addresses) -> None:
        self.witness = Witness()
        self.unseen: dict[str, str] = {}
        self.libraries: set[str] = set()
        # A heap by label, since a set gives its members in no fixed order.
        self.waiting: list[tuple[str, Any, Scope]] = []
        self.classes: dict[str, type] = {}
        self.addresses: Addresses = {}
        self._sight, self._earlier = sight, earlier
        self._labels: dict[tuple[int, frozenset[str]], tuple[Any, Token]] = {}
        self._label_counts: dict[str, int] = {}
        self._digesters: dict[tuple[Doubt, frozenset[str]], Digester] = {}
        self._opaque: dict[int, tuple[Any, int]] = {}

    def token(self, value: Any, scope: Scope) -> Token:
        if type(value) in SCALARS:
            return value
        if (known := _of_libraries.get(id(value))) is not None:
            self.libraries.add(known[1])
            return known[2]
        kind = scope.doubt, scope.ignored
        digester = self._digesters.get(kind) or self._digesters.setdefault(kind, Digester())
        return digester.token(value, partial(self._describe, scope))

    def label(self, definition: Any, name: str, scope: Scope) -> Token:
        """Its name, numbered if others have it too. Its module is left out, so that it can move."""
        known = self._labels.get((id(definition), scope.ignored))
        if known is None:
            count = self._label_counts[name] = self._label_counts.get(name, 0) + 1
            label = name if count == 1 else f"{name} {count}"
            known = self._labels[id(definition), scope.ignored] = definition, ("defined", label)
            heapq.heappush(self.waiting, (label, definition, scope))
            if isinstance(definition, type):
                self.classes[label] = definition
        return known[1]

    def _describe(self, scope: Scope, value: Any) -> Parts | Token:
        kind = type(value)
        if (
            kind not in _UNCHANGING
            and not _is_fixed(value)
            and not isinstance(value, type | NotAnInput)
        ):
            self.witness.give_up()
        if kind in objects.CONTAINERS:
            parts = objects.CONTAINERS[kind](value)
            if len(parts.children) > 2:
                self._convert_together(parts.children)
            return parts
        if kind is Term or kind is SparseMatrix:
            self.libraries.add("exprpack")
            return kind.__name__, value.address
        if kind is Parts:
            return value
        if kind is FunctionType:
            return self._function(value, scope)
        if issubclass(kind, type):
            return self._class(value, scope)
        if issubclass(kind, ModuleType):
            return self._module(value, scope)
        try:
            return self._expression(value, scope) or self._object(value)
        except objects.UnkeyableError:
            return self._unkeyable(value, scope)

    def _of_library(self, value: Any, module: str, name: str) -> Token:
        self.libraries.add(module)
        token = "library", module, name
        _of_libraries[id(value)] = value, module, token
        return token

    def _function(self, function: FunctionType, scope: Scope) -> Parts | Token:
        if behind := followed_behind(function):
            identity, followed, ignored = behind.identity()
            return (
                "memoised",
                identity,
                self.token(followed, Scope(scope.name, Doubt.WARN, scope.ignored | ignored)),
            )
        module, name = function.__module__, function.__qualname__
        if libraries.version_of(module) and libraries.look_up(module, name) is function:
            return self._of_library(function, module, name)
        return self.label(function, function.__name__, scope)

    def _class(self, cls: type, scope: Scope) -> Token:
        # Some compiled classes have a descriptor there.
        module, name = cls.__module__ if isinstance(cls.__module__, str) else "", cls.__qualname__
        is_compiled = cls.__flags__ & _IMMUTABLE_TYPE
        if is_compiled or libraries.version_of(module) and libraries.look_up(module, name) is cls:
            return self._of_library(cls, module, name)
        if undefined_function := self._expression(cls, scope):
            return undefined_function
        if self._sight.follows_code:
            return self.label(cls, name, scope._replace(doubt=Doubt.WARN))
        module = "__main__" if module in libraries.MAIN_MODULES else module
        self.classes[f"{module}.{name}"] = cls
        return "class", module, name

    def _module(self, module: ModuleType, scope: Scope) -> Token:
        if libraries.version_of(module.__name__):
            return self._of_library(module, module.__name__, "")
        return self.label(module, "module", scope._replace(doubt=Doubt.WARN))

    def _convert_together(self, values: Iterable[Any]) -> None:
        """What the expressions of one container share is then walked once."""
        new = [
            value
            for value in values
            if type(value) not in SCALARS and id(value) not in self._earlier and _is_fixed(value)
        ]
        if len(new) > 1:
            with suppress(UnsupportedError):
                together = _native.convert(new, False)
                if not _may_change(together):
                    for value, term in zip(new, together.args, strict=True):
                        self.addresses[id(value)] = value, term.address

    def _expression(self, value: Any, scope: Scope) -> Token | None:
        """None if it is not an expression, or has no term and so must be taken apart."""
        library = library_of(value)
        if library is None:
            return None
        known = self.addresses.get(id(value)) or self._earlier.get(id(value))
        may_change = False
        if known is None:
            try:
                term = _native.convert(value, False)
            except UnsupportedError:
                self.witness.give_up()
                return None
            known, may_change = (value, term.address), _may_change(term)
        if may_change:
            self.witness.give_up()
        elif _is_fixed(value):
            self.addresses[id(value)] = known
        self.libraries.add(library if type(value) not in BY_CLASS else "exprpack")
        # A term has only the name of a registered class, and its code is an input too.
        if BY_CLASS:
            self.witness.give_up()
        registered = sorted(BY_CLASS.items(), key=lambda item: item[1].name)
        return library, known[1], *(self._class_of_terms(cls, scope) for cls, _ in registered)

    def _class_of_terms(self, cls: type, scope: Scope) -> Token:
        is_own = self._sight.follows_code and not libraries.version_of(cls.__module__)
        return (
            self.label(cls, cls.__qualname__, scope._replace(doubt=Doubt.WARN)) if is_own else None
        )

    def _object(self, value: Any) -> Parts | Token:
        if is_never_an_input(value):
            return ("not an input",)
        if parts := objects.array_parts(value):
            return parts
        is_method = isinstance(value, MethodType | BuiltinFunctionType)
        owner = value.__self__ if is_method else value
        if is_method and (owner is None or isinstance(owner, ModuleType)):
            module = value.__module__ or getattr(owner, "__name__", "builtins")
            return self._of_library(value, module, value.__qualname__)
        # A library's own objects, such as `numpy.sin` and `random.random`, go by their names.
        home = objects.module_of(owner)
        for module in (objects.package_of(owner), home, "scipy.special"):
            if name := libraries.exported_as(value, module):
                return self._of_library(value, module, name)
        if is_method:
            return Parts("method", [getattr(value, "__func__", value.__qualname__), owner])
        if libraries.version_of(home) and "__wrapped__" in getattr(value, "__dict__", ()):
            return objects.wrapper_parts(value)
        if not self._sight.sees_caches:
            return objects.parts_without_caches(value)
        return objects.state_parts(value)

    def _unkeyable(self, value: Any, scope: Scope) -> Parts:
        if scope.doubt is Doubt.REFUSE:
            raise refusal(value, scope.name)
        # Two such objects, as sentinels are, can still be told apart.
        number = self._opaque.setdefault(id(value), (value, len(self._opaque)))[1]
        held = gc.get_referents(value) if callable(value) else []
        functions = [*filter(_is_function, held)]
        if scope.doubt is Doubt.WARN and not functions and not objects.is_plainly_no_input(value):
            self.unseen[scope.name] = _class_name(value)
        return Parts("opaque", [type(value).__name__, number, *functions])


def _class_name(value: Any) -> str:
    return f"{objects.module_of(value)}.{type(value).__qualname__}"


def _is_function(value: Any) -> bool:
    return type(value) is FunctionType


def _is_fixed(value: Any) -> bool:
    """Whether it is an expression that cannot change, as a mutable matrix can."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def _may_change(term: _native.Term) -> bool:
    """Whether it has a class that is named by its module. Some of those, such as frames and units, can be changed."""
    names = (str(head.value) for head in _native.vocabulary(term)[0] if head.kind == "string")
    return any(name.startswith("sympy.") and name.count(".") > 1 for name in names)


def refusal(value: Any, name: str) -> UnsupportedError:
    return UnsupportedError(
        f"memoize cannot key `{name}`, which is or holds a {_class_name(value)}; "
        f"if the result does not depend on it, pass ignore=[{name!r}]"
    )
