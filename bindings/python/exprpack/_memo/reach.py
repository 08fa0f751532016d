"""Follows the user's functions, classes and modules to all the code and variables that they reach."""

import heapq
import importlib
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from . import libraries, objects
from .bytecode import Import, Uses, summary
from .digest import SCALARS, Token
from .values import Doubt, Scope, Values
from .witness import MISSING, Witness

# Code that uses one of these can read any global.
_REFLECTION = frozenset({"globals", "eval", "exec"})
_NOTEBOOK_HISTORY = frozenset(
    {"In", "Out", "_", "__", "___", "_i", "_ih", "_oh", "_dh", "_ii", "_iii"}
)
# Python, `enum` and SymPy derive these from the rest of a class, some lazily or in no fixed order.
_DERIVED = objects.TRIVIA | {
    *("__dict__", "__weakref__", "__slotnames__", "__static_attributes__", "__annotate_func__"),
    *("__annotations_cache__", "__abstractmethods__", "_abc_impl"),
    *("_value2member_map_", "_hashable_values_", "_unhashable_values_"),
    *("default_assumptions", "_prop_handler", "_explicit_class_assumptions"),
}

# A definition's parts, each with its name.
Description = list[tuple[str, Token]]


def is_input(value: Any, uses: Uses) -> bool:
    return uses.is_read or not objects.can_be_only_written(value, uses.paths)


def captured(function: FunctionType) -> Iterator[tuple[str, Any, Uses]]:
    """The captured variables that a result can depend on."""
    variables = summary(function.__code__).variables
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        # A cell is empty until the enclosing function assigns to it.
        with suppress(ValueError):
            if name in variables and is_input(cell.cell_contents, variables[name]):
                yield name, cell.cell_contents, variables[name]


class Reach:
    """Describes each definition that `values` has met, and each that those lead to."""

    def __init__(self, values: Values) -> None:
        self.values = values
        self.definitions: dict[str, Description] = {}
        # The digest of each of the user's functions.
        self.code: list[bytes] = []
        # The libraries that functions import only when they run.
        self.late_imports: set[str] = set()
        self.ignored_and_met: set[str] = set()
        self.witness: Witness = values.witness

    def describe_waiting(self, without_captures: Iterable[Any] = ()) -> None:
        while self.values.waiting:
            label, definition, scope = heapq.heappop(self.values.waiting)
            if isinstance(definition, ModuleType):
                description = self._namespace(vars(definition), scope)
            elif isinstance(definition, type):
                description = self._class(definition, scope)
            elif home := libraries.home_of(definition):
                description = self._made_by_library(definition, home, scope)
            else:
                description = self._function(definition, scope)
                if definition not in without_captures:
                    description += self.captures(definition, scope)
            self.definitions[label] = description

    def _named(
        self, variables: Iterable[tuple[str, Any]], scope: Scope, doubt: Doubt
    ) -> Description:
        return [
            (name, self.values.token(value, Scope(name, doubt, scope.ignored)))
            for name, value in variables
            if not self._ignores(name, scope)
        ]

    def _ignores(self, name: str, scope: Scope) -> bool:
        if name in scope.ignored:
            self.ignored_and_met.add(name)
        return name in scope.ignored

    def _namespace(self, variables: dict[str, Any], scope: Scope) -> Description:
        self.witness.give_up()
        names = sorted(name for name in [*variables] if _is_users_name(name))
        return self._named(((name, variables[name]) for name in names), scope, Doubt.PASS)

    def _class(self, cls: type, scope: Scope) -> Description:
        self.witness.give_up()
        members = sorted((name, it) for name, it in vars(cls).items() if name not in _DERIVED)
        parts = [("its bases", cls.__bases__), ("its type", type(cls)), *members]
        return self._named(parts, scope, Doubt.WARN)

    def _made_by_library(self, function: FunctionType, home: str, scope: Scope) -> Description:
        """A closure such as a decorator's wrapper: the library's version stands for its code."""
        self.values.libraries.add(home)
        self.witness.function(function)
        code = home, summary(function.__code__).digest
        parts = [("its code", code), ("its defaults", function.__defaults__)]
        parts += [(f"its {name}", value) for name, value, _ in captured(function)]
        parts += [("what it wraps", self.witness.get(vars(function), "__wrapped__", None))]
        return self._named(parts, scope, Doubt.PASS)

    def _function(self, function: FunctionType, scope: Scope) -> Description:
        found, namespace = summary(function.__code__), function.__globals__
        self.witness.function(function)
        self.code.append(found.digest)
        description: Description = [("its code", found.digest)]
        for name, uses in found.globals.items():
            if self._ignores(name, scope):
                continue
            value = self.witness.get(namespace, name, MISSING)
            if value is MISSING:
                if name in _REFLECTION:
                    description += self._namespace(namespace, scope)
            elif name == "__name__" and value in libraries.MAIN_MODULES:
                description.append((name, "__main__"))
            elif is_input(value, uses):
                inner = Scope(name, Doubt.WARN, scope.ignored)
                description.append((name, self._variable(value, uses.paths, inner)))
        for late in found.imports:
            description.append((late.module, self._import(late, namespace, scope)))
        if function.__defaults__ or function.__kwdefaults__:
            defaults = self._named(_defaults(function), scope, Doubt.WARN)
            description += [(f"the default of {name}", token) for name, token in defaults]
        if attributes := vars(function).keys() - _WRAPPERS_OWN:
            self.witness.give_up()
            tallies = found.written_attributes - found.read_attributes
            own = [(name, vars(function)[name]) for name in sorted(attributes - tallies)]
            description += self._named(own, scope, Doubt.WARN)
        return description

    def captures(self, function: FunctionType, scope: Scope) -> Description:
        doubt = Doubt.REFUSE if scope.doubt is Doubt.REFUSE else Doubt.WARN
        self.ignored_and_met |= scope.ignored.intersection(function.__code__.co_freevars)
        return [
            (name, self._variable(value, uses.paths, Scope(name, doubt, scope.ignored)))
            for name, value, uses in (captured(function) if function.__closure__ else ())
            if name not in scope.ignored
        ]

    def _variable(self, value: Any, paths: Iterable[tuple[str, ...]], scope: Scope) -> Token:
        """Of a module, only the attributes that the code uses count."""
        if not isinstance(value, ModuleType):
            return self.values.token(value, scope)
        return [self._attribute(value, path, scope) for path in sorted(paths)]

    def _attribute(self, value: Any, path: tuple[str, ...], scope: Scope) -> Token:
        for name in path:
            if not isinstance(value, ModuleType):
                break
            if self._ignores(name, scope):
                return None
            module, scope = value, Scope(name, Doubt.WARN, scope.ignored)
            value = self.witness.get(vars(module), name, MISSING)
            if libraries.version_of(module.__name__):
                # The version covers the library's own objects, but not what was put in their place.
                is_setting = type(value) in SCALARS or value is sys.argv or _is_patch(value)
                setting = self.values.token(value, scope) if is_setting else None
                return self.values.token(module, scope), setting
            if value is MISSING:
                # A module's `__getattr__` may load it, as it will when the function runs.
                self.witness.give_up()
                value = _attempt(getattr, module, name)
        return self.values.token(value, scope)

    def _import(self, late: Import, namespace: dict[str, Any], scope: Scope) -> Token:
        """A library is not imported for its version. The user's module must be, to be followed."""
        if not late.level and libraries.version_of(late.module):
            self.values.libraries.add(late.module)
            self.late_imports.add(late.module)
            return None
        self.witness.give_up()
        module = _attempt(
            importlib.__import__, late.module, namespace, None, late.names, late.level
        )
        return self._variable(module, late.paths, scope)


def _attempt(load: Callable[..., Any], *args: Any) -> Any:
    try:
        return load(*args)
    except (Exception, SystemExit) as error:  # noqa: BLE001
        # The function will meet this too, unless it never gets that far.
        return "cannot be loaded", type(error).__name__


# A wrapper's closure has the function that it wraps, and these are only the memoiser's controls.
_WRAPPERS_OWN = frozenset({"__wrapped__", "__signature__", "cache_info", "cache_clear"})


def _is_users_name(name: str) -> bool:
    is_numbered_cell = name[:1] == "_" and name.lstrip("_i").isdigit()
    return not (
        name.startswith("__")
        and name.endswith("__")
        or name in _NOTEBOOK_HISTORY
        or is_numbered_cell
    )


def _is_patch(value: Any) -> bool:
    return type(value) is FunctionType and not libraries.version_of(value.__module__)


def _defaults(function: FunctionType) -> list[tuple[str, Any]]:
    code = function.__code__
    positional = zip(
        reversed(code.co_varnames[: code.co_argcount]),
        reversed(function.__defaults__ or ()),
        strict=False,
    )
    return [*positional, *(function.__kwdefaults__ or {}).items()]
