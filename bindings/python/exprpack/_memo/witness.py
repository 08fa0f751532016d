"""Tells quickly that nothing which went into a key has changed, where identity can tell."""

from itertools import repeat
from operator import is_
from types import FunctionType
from typing import Any

MISSING: Any = object()


class Witness:
    """Notes each variable that is read. If all hold the same immutable objects, the key is the same."""

    def __init__(self) -> None:
        self._is_enough = True
        # Each column is a list, so that checking takes no loop of Python's.
        self._entries: tuple[list[Any], list[str], list[Any]] = [], [], []
        self._attributes: tuple[list[Any], list[str], list[Any]] = [], [], []
        self._sizes: tuple[list[Any], list[int]] = [], []

    def give_up(self) -> None:
        """Something was read that can change while it stays the same object."""
        self._is_enough = False

    def get(self, namespace: dict[str, Any], name: str, default: Any) -> Any:
        value = namespace.get(name, MISSING)
        _append(self._entries, namespace, name, value)
        return default if value is MISSING else value

    def function(self, function: FunctionType) -> None:
        for name in ("__code__", "__defaults__", "__kwdefaults__", "__dict__"):
            _append(self._attributes, function, name, getattr(function, name))
        for name in function.__kwdefaults__ or ():
            self.get(function.__kwdefaults__ or {}, name, None)
        _append(self._sizes, vars(function), len(vars(function)))
        try:
            for cell in function.__closure__ or ():
                _append(self._attributes, cell, "cell_contents", cell.cell_contents)
        except ValueError:
            self.give_up()

    def holds(self) -> bool:
        namespaces, names, values = self._entries
        owners, attributes, contents = self._attributes
        try:
            return (
                self._is_enough
                and all(map(is_, map(dict.get, namespaces, names, repeat(MISSING)), values))
                and all(map(is_, map(getattr, owners, attributes), contents))
                and [*map(len, self._sizes[0])] == self._sizes[1]
            )
        except ValueError:
            # A captured variable was deleted.
            return False


def _append(columns: tuple[list[Any], ...], *row: Any) -> None:
    for column, value in zip(columns, row, strict=True):
        column.append(value)
