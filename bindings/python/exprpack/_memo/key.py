"""The key of a call: the code that it can reach, the variables that the code reads, its arguments."""

import heapq
import importlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from . import libraries, objects
from .bytecode import Import, Uses, summary
from .digest import SCALARS, Token, hashed
from .values import Addresses, NotAnInput, Scope, Values, refusal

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
_DEFAULT_MPMATH_BITS = 53
_MISSING = object()

# A definition's parts, each with its name.
Description = list[tuple[str, Token]]


def is_input(value: Any, uses: Uses) -> bool:
    return uses.is_read or not objects.can_be_only_written(value)


def captured(function: FunctionType) -> Iterator[tuple[str, Any, Uses]]:
    """The captured variables that a result can depend on."""
    variables = summary(function.__code__).variables
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        # A cell is empty until the enclosing function assigns to it.
        with suppress(ValueError):
            if name in variables and is_input(cell.cell_contents, variables[name]):
                yield name, cell.cell_contents, variables[name]


class Key:
    """Is worked out afresh for each call, since any variable may have changed since the last.

    Its three steps are `follow`, then `add_argument` for each, then `finish`.
    """

    def __init__(self, tracks: bool, ignored: frozenset[str], earlier: Addresses) -> None:
        self.values = Values(tracks, earlier)
        # Names the code alone, so that the results of edited code can be found and dropped.
        self.revision = "untracked"
        # Covers all but the arguments.
        self.state = b""
        self.definitions: dict[str, Description] = {}
        # The libraries that functions import only when they run.
        self.late_imports: set[str] = set()
        self.ignored_and_met: set[str] = set()
        self._tracks, self._lenient = tracks, Scope(None, ignored)
        self._code: list[bytes] = []
        self._arguments: list[Token] = []

    def follow(self, layers: list[Any]) -> None:
        """Takes in the memoised callable, then each function that it wraps."""
        own = [
            layer
            for layer in layers
            if type(layer) is FunctionType and not libraries.home_of(layer)
        ]
        for function in own:
            self.values.label(function, "memoised", self._lenient)
        # An object that is called is an argument, as any `self` is.
        has_code = isinstance(layers[0], FunctionType | type)
        callee = self.values.token(layers[0] if has_code else type(layers[0]), self._lenient)
        self._describe_waiting(without_captures=own)
        self.revision = hashed((callee, self._code, self._versions()))[:16].hex()

        # What a closure holds is data: its twins with other values are not earlier revisions.
        chosen = Scope("", self._lenient.ignored)
        for function in own:
            label = self.values.label(function, "memoised", self._lenient)[1]
            self.definitions[label] += self._captures(function, chosen)
        self._describe_waiting()
        self.state = hashed((callee, self.revision, self.definitions))

    def add_argument(
        self, name: str, value: Any, is_default: bool, ignored: frozenset[str]
    ) -> None:
        """`ignored` has attributes of the value."""
        if type(value) not in SCALARS:
            if isinstance(value, NotAnInput) and not is_default:
                raise refusal(value, name)
            if ignored:
                with suppress(objects.UnkeyableError):
                    value = objects.state_parts(value, ignored)
            value = self.values.token(
                value, Scope(None if is_default else name, self._lenient.ignored)
            )
        self._arguments += name, value

    def finish(self, name: str) -> str:
        before = len(self.definitions)
        self._describe_waiting()
        described = self.definitions if len(self.definitions) > before else None
        versions = self._versions() if self._tracks else None
        return hashed(
            (name, self.state, self._arguments, described, versions, self._precision())
        ).hex()

    def changed_since(self, earlier: "Key") -> list[str]:
        """The variables that have another value here."""
        changed = set()
        for label, before in earlier.definitions.items():
            now = dict(self.definitions.get(label, ()))
            changed |= {
                name for name, token in before if hashed(now.get(name, token)) != hashed(token)
            }
        return sorted(changed)

    def _versions(self) -> list[str]:
        return sorted(
            {libraries.version_of(module) or "" for module in self.values.libraries}
            | {libraries.PYTHON}
        )

    def _precision(self) -> int:
        """mpmath's working precision, which is a global input of all its functions."""
        mpmath = sys.modules.get("mpmath")
        is_used = (
            mpmath and self._tracks and any(it.startswith("mpmath") for it in self.values.libraries)
        )
        return int(mpmath.mp.prec) if mpmath and is_used else _DEFAULT_MPMATH_BITS

    def _describe_waiting(self, without_captures: Iterable[Any] = ()) -> None:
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
                    description += self._captures(definition, scope)
            self.definitions[label] = description

    def _named(self, variables: Iterable[tuple[str, Any]], scope: Scope) -> Description:
        return [
            (name, self.values.token(value, scope))
            for name, value in variables
            if not self._ignores(name, scope)
        ]

    def _ignores(self, name: str, scope: Scope) -> bool:
        if name in scope.ignored:
            self.ignored_and_met.add(name)
        return name in scope.ignored

    def _namespace(self, variables: dict[str, Any], scope: Scope) -> Description:
        names = sorted(name for name in [*variables] if _is_users_name(name))
        return self._named(((name, variables[name]) for name in names), scope)

    def _class(self, cls: type, scope: Scope) -> Description:
        members = sorted((name, it) for name, it in vars(cls).items() if name not in _DERIVED)
        return self._named([("its bases", cls.__bases__), ("its type", type(cls)), *members], scope)

    def _made_by_library(self, function: FunctionType, home: str, scope: Scope) -> Description:
        """A closure such as a decorator's wrapper: the library's version stands for its code."""
        self.values.libraries.add(home)
        code = function.__code__
        parts = [
            ("its code", (home, summary(code).digest)),
            ("its defaults", function.__defaults__),
        ]
        parts += [(f"its {name}", value) for name, value, _ in captured(function)]
        parts += [("what it wraps", vars(function).get("__wrapped__"))]
        return self._named(parts, Scope(None, scope.ignored))

    def _function(self, function: FunctionType, scope: Scope) -> Description:
        found, namespace = summary(function.__code__), function.__globals__
        if scope.chosen_as is not None:
            scope = Scope(None, scope.ignored)
        self._code.append(found.digest)
        description: Description = [("its code", found.digest)]
        for name, uses in found.globals.items():
            value = namespace.get(name, _MISSING)
            if self._ignores(name, scope):
                continue
            if value is _MISSING:
                if name in _REFLECTION:
                    description += self._namespace(namespace, scope)
            elif name == "__name__" and value in libraries.MAIN_MODULES:
                description.append((name, "__main__"))
            elif is_input(value, uses):
                description.append((name, self._variable(value, uses.paths, scope)))
        for late in found.imports:
            description.append((late.module, self._import(late, namespace, scope)))
        if function.__defaults__ or function.__kwdefaults__:
            description += self._named(_defaults(function), scope)
        if vars(function):
            tallies = found.written_attributes - found.read_attributes
            attributes = [it for it in vars(function).items() if it[0] not in tallies]
            description += self._named(
                (it for it in attributes if it[0] not in _WRAPPERS_OWN), scope
            )
        return description

    def _captures(self, function: FunctionType, scope: Scope) -> Description:
        description = []
        self.ignored_and_met |= scope.ignored.intersection(function.__code__.co_freevars)
        for name, value, uses in captured(function) if function.__closure__ else ():
            if name not in scope.ignored:
                inner = scope if scope.chosen_as is None else Scope(name, scope.ignored)
                description.append((name, self._variable(value, uses.paths, inner)))
        return description

    def _variable(self, value: Any, paths: Iterable[tuple[str, ...]], scope: Scope) -> Token:
        """Of a module, only the attributes that the code uses count."""
        if not isinstance(value, ModuleType):
            return self.values.token(value, scope)
        scope = Scope(None, scope.ignored)
        return [self._attribute(value, path, scope) for path in sorted(paths)]

    def _attribute(self, value: Any, path: tuple[str, ...], scope: Scope) -> Token:
        for name in path:
            if not isinstance(value, ModuleType):
                break
            if self._ignores(name, scope):
                return None
            namespace = vars(value)
            if libraries.version_of(value.__name__):
                setting = namespace.get(name)
                # The version covers the library's own objects, but not what was put in their place.
                is_setting = type(setting) in SCALARS or setting is sys.argv or _is_patch(setting)
                return self.values.token(value, scope), self.values.token(
                    setting, scope
                ) if is_setting else None
            # A module with a `__getattr__` can make the name from anything that it has.
            value = namespace.get(name, value if "__getattr__" in namespace else None)
        return self.values.token(value, scope)

    def _import(self, late: Import, namespace: dict[str, Any], scope: Scope) -> Token:
        """A library is not imported for its version. The user's module must be, to be followed."""
        if not late.level and libraries.version_of(late.module):
            self.values.libraries.add(late.module)
            self.late_imports.add(late.module)
            return None
        try:
            module = importlib.__import__(late.module, namespace, None, late.names, late.level)
        except Exception as error:  # noqa: BLE001
            # The function will meet this too, unless it never gets to the import.
            return "cannot be imported", type(error).__name__
        return self._variable(module, late.paths, scope)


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
    return [
        (f"the default of {name}", it)
        for name, it in [*positional, *(function.__kwdefaults__ or {}).items()]
    ]
