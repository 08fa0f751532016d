"""Gives each argument of a call its parameter's name, so that `f(1)` and `f(x=1)` are one call."""

import inspect
import operator
from collections.abc import Iterator
from inspect import Parameter
from typing import Any

_ANYTHING = inspect.Signature(
    [Parameter("args", Parameter.VAR_POSITIONAL), Parameter("kwargs", Parameter.VAR_KEYWORD)]
)


class Parameters:
    """Those of one callable."""

    def __init__(self, function: Any) -> None:
        try:
            self.signature = inspect.signature(function)
        except ValueError:
            # Some compiled functions do not say.
            self.signature = _ANYTHING
        parameters = self.signature.parameters.values()
        self.names = [*self.signature.parameters]
        self.takes_any_keyword = any(it.kind is Parameter.VAR_KEYWORD for it in parameters)
        self._is_positional = all(it.kind <= Parameter.POSITIONAL_OR_KEYWORD for it in parameters)
        self._defaults = [it.default for it in parameters]

    def bind(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> inspect.BoundArguments:
        bound = self.signature.bind(*args, **kwargs)
        bound.apply_defaults()
        return bound

    def named(
        self, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Iterator[tuple[str, Any, bool]]:
        """Each argument's name and value, and whether that is the default."""
        if self._is_positional and not kwargs and len(args) == len(self.names):
            return zip(self.names, args, map(operator.is_, args, self._defaults), strict=True)
        return self._bound(args, kwargs)

    def _bound(
        self, args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> Iterator[tuple[str, Any, bool]]:
        try:
            arguments = self.bind(args, kwargs).arguments
        except TypeError:
            # A decorator may take other arguments than it claims. If not, the call will say so.
            yield from (("the arguments", args, False), ("the keywords", kwargs, False))
            return
        for name, parameter in self.signature.parameters.items():
            value = arguments[name]
            if parameter.kind is Parameter.VAR_KEYWORD:
                yield from ((keyword, value[keyword], False) for keyword in value)
            else:
                yield name, value, value is parameter.default
