"""Warnings that point at the user's own line."""

import os
import sys
import warnings
from collections.abc import MutableMapping
from pathlib import Path
from types import FrameType
from typing import NamedTuple

# A store's `pop` and `setdefault` are those of `MutableMapping`.
_NOT_THE_USERS = (str(Path(__file__).parent) + os.sep, MutableMapping.pop.__code__.co_filename)


class Place(NamedTuple):
    file: str
    line: int
    module: str


def _callers_frame() -> tuple[FrameType, int]:
    frame, level = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_NOT_THE_USERS):
        frame, level = frame.f_back, level + 1
    return frame, level


def callers_place() -> Place:
    frame = _callers_frame()[0]
    return Place(frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", ""))


def warn_caller(message: str, category: type[Warning]) -> None:
    """Python shows it once for each line and message."""
    warnings.warn(message, category, stacklevel=_callers_frame()[1])


def warn_at(place: Place, message: str, category: type[Warning]) -> None:
    """Python shows it every time."""
    warnings.warn_explicit(message, category, place.file, place.line, place.module)
