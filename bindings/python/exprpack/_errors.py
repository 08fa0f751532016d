"""The warnings and the exceptions. Each exception is an `Error`, and also the standard one that fits, if any does."""


class Error(Exception):
    """Any failure of exprpack."""


class FileError(Error, OSError):
    """The operating system refused an operation. `errno` says why."""


class NoStoreError(FileError, FileNotFoundError):
    """There is no file at a store's path."""


class FormatError(Error, ValueError):
    """The data is of another kind, or needs a later release."""


class DamagedError(Error, ValueError):
    """The data is cut short, or fails a checksum."""


class ParseError(Error, ValueError):
    """Text cannot be read."""

    line: int
    column: int


class LimitError(Error, ValueError):
    """A size is past a stated limit."""


class OutOfMemoryError(Error, MemoryError):
    """The system refused more memory. Stores and terms are as they were."""


class InvalidError(Error, ValueError):
    """An operation cannot take an argument."""


class UnsupportedError(Error, TypeError):
    """An object has no term, or a term has no object in SymPy or SymEngine."""


class ReadOnlyError(Error, PermissionError):
    """The store was opened for reading."""


class LockTimeoutError(Error, TimeoutError):
    """Another writer held the lock for the whole timeout."""


class ConflictError(Error):
    """Names have other values than the operation expected."""

    names: list[str]


class BudgetError(Error):
    """Matching or rewriting gave up, which says nothing about whether there was an answer."""


class UncommittedWarning(UserWarning):
    """Staged changes were dropped, with neither `commit` nor `rollback`."""


class MemoizeWarning(UserWarning):
    """A memoised function gave its result, but later calls will not be able to reuse it."""
