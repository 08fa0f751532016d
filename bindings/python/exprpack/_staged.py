"""Makes sure that staged changes are never dropped without a word."""

import atexit
import os
import sys
import warnings
import weakref
from contextlib import suppress
from pathlib import Path

from . import _native
from ._errors import Error, UncommittedWarning
from ._warn import Place, callers_place, warn_at

_NAMES_SHOWN = 20

_live: "weakref.WeakSet[Watch]" = weakref.WeakSet()
# The process whose exit has been hooked, if it is one of `multiprocessing`'s.
_hooked_worker: int | None = None


class Watch:
    """Lives as long as one store's handle, and speaks up if that ends with changes staged."""

    def __init__(self, path: Path, handle: _native.Store) -> None:
        self._path, self._handle = path, handle
        # The process that last staged a change, and the line of its first. What a forked child
        # only inherits is its parent's to commit.
        self._staged_by: int | None = None
        self._place = Place("", 0, "")
        self._memo_entries = 0

    def note(self, memo_entries: int = 0) -> None:
        """Something may have been staged."""
        self._memo_entries += memo_entries
        if self._staged_by != os.getpid():
            self._staged_by, self._place = os.getpid(), callers_place()
            _live.add(self)
            _hook_workers_exit()

    def settle(self) -> None:
        """A commit or a rollback has returned. Another thread may have staged more since."""
        staged_by, self._staged_by, self._memo_entries = self._staged_by, None, 0
        if staged_by is not None and self._handle.staged_names():
            self._staged_by = staged_by

    def loss(self) -> str | None:
        """The warning that is due, if any is. It is given only once."""
        if self._staged_by != os.getpid():
            return None
        self._staged_by, names = None, ["some names"]
        # The handle cannot be asked from a signal handler that has interrupted it.
        with suppress(Error):
            names = [*map(repr, self._handle.staged_names())]
        if len(names) > _NAMES_SHOWN:
            names[_NAMES_SHOWN:] = [f"and {len(names) - _NAMES_SHOWN} more"]
        lost = [", ".join(names)] if names else []
        lost += ["the memo table"] if self._memo_entries else []
        if not lost:
            return None
        return (
            f"{self._path}: the changes to {' and to '.join(lost)} were never committed, and are "
            "dropped; call commit() to keep changes, rollback() to drop them quietly, or open the "
            "store with autocommit=True"
        )

    def warn(self, loss: str | None) -> None:
        if loss is not None:
            warn_at(self._place, loss, UncommittedWarning)

    def __del__(self) -> None:
        self.warn(self.loss())


@atexit.register
def _warn_of_all() -> None:
    for watch in [*_live]:
        try:
            watch.warn(watch.loss())
        except UncommittedWarning as raised:
            # A filter made it an error, which must not hide the other stores' losses.
            warnings.showwarning(raised, UncommittedWarning, *watch._place[:2])


def _hook_workers_exit() -> None:
    """A worker of `multiprocessing` ends with `os._exit`, which skips `atexit` but not its own hooks."""
    global _hooked_worker
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing and multiprocessing.parent_process() and _hooked_worker != os.getpid():
        from multiprocessing.util import Finalize

        _hooked_worker = os.getpid()
        Finalize(None, _warn_of_all, exitpriority=-100)
