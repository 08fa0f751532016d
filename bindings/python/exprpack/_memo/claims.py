"""Lets one caller compute a result while the others wait, in any thread or process.

A claim is a lock on the file `STORE.KEY.claim`. The system ends it when its holder dies, and a
waiter then takes over. Claims only save work: wherever one cannot be had, the caller computes.
"""

import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from .._native import FileLock

_FIRST_PAUSE, _LONGEST_PAUSE = 0.001, 0.05


def _most_claims() -> int:
    """Each takes a file descriptor, and a deep recursion must leave some for the user."""
    if sys.platform == "win32":
        return 256
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return limit // 2 if limit > 0 else 1 << 16


class _Stack(threading.local):
    def __init__(self) -> None:
        # The claims that this thread holds, outermost first.
        self.claims: list[Claim] = []


_stack = _Stack()
_open: set["Claim"] = set()
# A fork must not come between the opening of a lock and its entry in `_open`.
_opening = threading.RLock()


class Claim:
    """The right to compute one key. `release` it whether or not `wait` has finished."""

    def __init__(self, store: str, key: str) -> None:
        self._path = Path(f"{store}.{key[:24]}.claim")
        self._lock: FileLock | None = None
        self._is_held = False

    def wait(self) -> None:
        """Returns when the caller has the claim, or must go on without it. Ctrl-C interrupts it."""
        outer = [*_stack.claims]
        if len(_open) >= _most_claims() or any(it._path == self._path for it in outer):
            return
        with suppress(OSError):
            if not self._try_to_take():
                self._wait_behind(outer)

    def _try_to_take(self) -> bool:
        while True:
            with _opening:
                self._lock = FileLock(self._path)
                _open.add(self)
            if not self._lock.try_lock():
                self._close()
                return False
            # The last holder removes the file before it lets go, and that file excludes nobody.
            if not self._lock.is_removed():
                self._is_held = True
                _stack.claims.append(self)
                _forget_wait(self._path)
                return True
            self._close()

    def _wait_behind(self, outer: list["Claim"]) -> None:
        held, pause = {claim._path for claim in outer}, _FIRST_PAUSE
        try:
            for path in held:
                _wait_note(path).write_bytes(os.fsencode(self._path))
            while not self._try_to_take() and not (held and _leads_to(self._path, held)):
                time.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE)
        finally:
            for path in held:
                _forget_wait(path)

    def release(self) -> None:
        if self._is_held:
            self._is_held = False
            # Elsewhere the next holder could not tell that its file was removed.
            if os.name == "posix":
                with suppress(OSError):
                    self._path.unlink()
        if self in _stack.claims:
            _stack.claims.remove(self)
        self._close()

    def _close(self) -> None:
        if self._lock is not None:
            self._lock.close()
        _open.discard(self)


def _wait_note(claim: Path) -> Path:
    """The file in which a claim's holder names the claim that it waits for."""
    return claim.with_suffix(".waits")


def _forget_wait(claim: Path) -> None:
    with suppress(OSError):
        _wait_note(claim).unlink()


def _leads_to(claim: Path, held: set[Path]) -> bool:
    """Whether the claim's holder waits, perhaps through others, for one of `held`."""
    seen = set()
    with suppress(OSError, ValueError):
        while claim not in held and claim not in seen:
            seen.add(claim)
            claim = Path(os.fsdecode(_wait_note(claim).read_bytes()))
    return claim in held


def _after_fork() -> None:
    """A child must not keep its parent's locks alive. Its stack stays, since the parent waits for it."""
    for claim in [*_open]:
        claim._is_held = False
        claim._close()
    _opening.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_opening.acquire, after_in_parent=_opening.release, after_in_child=_after_fork
    )
