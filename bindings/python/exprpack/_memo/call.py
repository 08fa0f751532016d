"""One call of a memoised function: finding its result, or keeping the one that is computed."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from .._errors import Error, MemoizeWarning, UnsupportedError
from .._native import Term
from .._warn import warn_caller
from . import legacy, records
from .claims import Claim
from .witness import MISSING

if TYPE_CHECKING:
    from .memoizer import Memoizer


class Call:
    """`find`, and if there is no result, compute one and `keep` it. Then `release`."""

    def __init__(self, memoizer: "Memoizer", args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        self.memoizer, self.args, self.kwargs = memoizer, args, kwargs
        self.key = memoizer.key(args, kwargs)
        self.revision = self.key.callee.revision
        self.claim: Claim | None = None

    def find(self) -> bool:
        """Whether there is a `result`, perhaps after waiting for another caller to compute it."""
        memoizer = self.memoizer
        self.result = MISSING if self.key.unseen() else self._stored_or_awaited()
        if self.result is MISSING:
            memoizer.misses += 1
            self.inputs = memoizer.inputs(self.args, self.kwargs)
            return False
        memoizer.hits += 1
        if memoizer.marked_revision != self.revision:
            # The result stands whether or not the store can be written to.
            with suppress(Error):
                if self._mark():
                    memoizer.results.commit()
        return True

    def _stored_or_awaited(self) -> Any:
        result = self._stored()
        if result is MISSING:
            self.claim = Claim(os.path.realpath(self.memoizer.settings.path), self.key.digest)
            self.claim.wait()
            result = self._stored()
        return self._adopted() if result is MISSING else result

    def _stored(self) -> Any:
        record = self.memoizer.recall(self.revision, self.key.digest)
        return MISSING if record is None else self._decoded(record)

    def _decoded(self, record: Term) -> Any:
        try:
            return records.decode(record, self.key.classes())
        except records.UnknownClassError:
            pass
        # These are named by the function's code, never by the file, and it would import them now.
        for module in {module for reach in self.key.reaches for module in reach.late_imports}:
            with suppress(ImportError):
                __import__(module)
        with suppress(records.UnknownClassError):
            return records.decode(record, self.key.classes())
        return MISSING

    def _legacy_closure(self) -> str | None:
        memoizer, settings = self.memoizer, self.memoizer.settings
        layers, bound_arguments = memoizer.unwrapped
        if bound_arguments or settings.track and settings.version is None:
            return None
        state = self.key.callee.state.hex() if settings.track else None
        return legacy.tie(memoizer.results, layers, memoizer.ignored_variables, state)

    def _adopted(self) -> Any:
        """The result that the first release stored for this call, which gets today's key too."""
        results, closure = self.memoizer.results, self._legacy_closure()
        if closure is None:
            return MISSING
        try:
            results.commit()
            bound = self.memoizer.parameters.bind(self.args, self.kwargs)
        except (OSError, TypeError):
            return MISSING
        record = legacy.find(results, closure, bound)
        return MISSING if record is None else self._recorded(legacy.decode(record))

    def _mark(self) -> bool:
        """Stages a note of which code is in use, so that `gc` can drop the results of other code."""
        memoizer, revision = self.memoizer, self.revision
        memoizer.marked_revision = revision
        # One file has many lambdas, and none of them is an edit of another.
        user = memoizer.origin + (revision if memoizer.name.endswith("<lambda>") else "")
        revisions = [revision] if self._legacy_closure() is None else [revision, None]
        return memoizer.results.mark_in_use(user, revisions)

    def keep(self, result: Any) -> Any:
        """Stores what the function returned, if it is safe to, and gives the result that stands."""
        if obstacle := self._obstacle():
            self._warn_not_stored(obstacle)
            return result
        result = self._recorded(result)
        self._warn_of_unknown_names()
        return result

    def _obstacle(self) -> str | None:
        unseen = self.key.unseen()
        if unseen:
            name, kind = min(unseen.items())
            return (
                f"it reads `{name}`, which is or holds a {kind}, and that cannot be keyed; make it "
                f"inside the function, or if no result depends on it, pass ignore={sorted(unseen)}"
            )
        try:
            changed = self.memoizer.inputs(self.args, self.kwargs).changed_since(self.inputs)
        except UnsupportedError as error:
            return str(error)
        if not changed:
            return None
        # A hit would skip the change, and the next call would then get the same result again.
        return (
            f"it reads and changes {', '.join(changed)}; if that is only a cache or a count, on "
            f"which no result depends, pass ignore={changed}"
        )

    def _warn_not_stored(self, why: object) -> None:
        warn_caller(f"the result of {self.memoizer.name} was not stored: {why}", MemoizeWarning)

    def _recorded(self, result: Any) -> Any:
        memoizer = self.memoizer
        try:
            record = records.encode(result, self.key.classes())
            memoizer.refresh()
            standing = memoizer.results.record(self.revision, self.key.digest, record)
            self._mark()
            memoizer.results.commit()
        except Exception as error:  # noqa: BLE001
            # Whatever the cause, the work must not be lost with it.
            self._warn_not_stored(error)
            return result
        # Where no claim could be had, two callers may compute at once. Both give the first result.
        earlier = MISSING if standing is None else self._decoded(standing)
        return result if earlier is MISSING else earlier

    def _warn_of_unknown_names(self) -> None:
        memoizer = self.memoizer
        unknown = memoizer.ignored_variables.difference(
            *(it.ignored_and_met for it in self.key.reaches)
        )
        if unknown and memoizer.settings.track and not memoizer.parameters.takes_any_keyword:
            message = (
                f"{memoizer.name} has no argument or variable named {min(unknown)!r} to ignore"
            )
            warn_caller(message, MemoizeWarning)

    def release(self) -> None:
        if self.claim is not None:
            self.claim.release()
