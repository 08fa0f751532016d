"""Work on a store's terms across a `dask.distributed` cluster, with no shared disk."""

import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any

from distributed import Client, Future, WorkerPlugin, get_worker

from . import _native, _store
from ._errors import InvalidError
from ._native import Term
from ._sparse import SparseMatrix
from ._toolkit import jacobian

__all__ = ["Shared", "share"]


class _Copy(WorkerPlugin):  # type: ignore[misc]
    """A store's bytes. The scheduler keeps them, and gives them once to each worker that joins."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.data = name, data
        # A worker keeps a plugin whose `setup` has failed.
        self.store: _store.Store | None = None

    def _path(self, worker: Any) -> Path:
        return Path(worker.local_directory) / f"{self.name}.exdb"

    def setup(self, worker: Any) -> None:
        self._path(worker).write_bytes(self.data)
        self.data, self.store = b"", _store.open(self._path(worker), readonly=True)

    def teardown(self, worker: Any) -> None:
        self.store = None
        self._path(worker).unlink(missing_ok=True)


@dataclass(frozen=True)
class _Address:
    """Stands for a term in a task."""

    store: str
    address: str

    def term(self) -> Term:
        store = getattr(get_worker().plugins.get(self.store), "store", None)
        found: Term | None = None if store is None else store.find(self.address)
        if found is None:
            raise InvalidError(
                "this worker has no copy of the store: it is no longer shared, or the copy failed"
            )
        return found


def _swap(value: Any, change: Callable[[Any], Any]) -> Any:
    return (
        type(value)(_swap(part, change) for part in value)
        if type(value) in (list, tuple)
        else change(value)
    )


@dataclass(frozen=True)
class _Task:
    function: Callable[..., Any]

    def __call__(self, *args: Any) -> Any:
        return self.function(*_swap(args, lambda it: it.term() if type(it) is _Address else it))


def _block(exprs: Term, variables: Term, start: int, stop: int) -> SparseMatrix:
    return jacobian([exprs.arg(row) for row in range(start, stop)], variables)


class Shared:
    """A store as it was when `share` sent it to the workers."""

    def __init__(self, client: Client, store: _store.Store) -> None:
        if not store.readonly:
            store.commit()
        self._client, self._name = client, f"exprpack-{uuid.uuid4().hex}"
        # This view is opened first, so it has nothing that the bytes lack. `gc` must not run between.
        self._sent = _store.open(store.path, readonly=True)
        copy = _Copy(self._name, store.path.read_bytes())
        try:
            client.register_plugin(copy, name=self._name)
        except Exception:
            # The scheduler would keep the bytes.
            with suppress(Exception):
                self.close()
            raise

    def _light(self, value: Any) -> Any:
        is_sent = (
            type(value) is Term
            and value.kind == "call"
            and self._sent.find(value.address) is not None
        )
        return _Address(self._name, value.address) if is_sent else value

    def submit(self, function: Callable[..., Any], *args: Any) -> "Future[Any]":
        """As `Client.submit`. A term of the store travels as its address, any other as a pack.

        Terms in the result come back as packs. A store takes from them only the nodes that it lacks.
        """
        return self._client.submit(_Task(function), *_swap(args, self._light), pure=False)

    def map(self, function: Callable[..., Any], *iterables: Iterable[Any]) -> list["Future[Any]"]:
        """One `submit` for each tuple of arguments."""
        return [self.submit(function, *args) for args in zip(*iterables, strict=True)]

    def jacobian_blocks(self, exprs: Term, variables: Term, blocks: int) -> list["Future[Any]"]:
        """Starts the Jacobian, as `jacobian` takes it, in this many blocks of rows. `stack` joins them."""
        if blocks < 1:
            raise InvalidError("there must be at least one block")
        exprs = _native.elements(exprs)
        cuts = [exprs.arity * block // blocks for block in range(blocks + 1)]
        return self.map(_block, [exprs] * blocks, [variables] * blocks, cuts[:-1], cuts[1:])

    def stack(self, blocks: Iterable["Future[Any]"]) -> SparseMatrix:
        """Waits for blocks of rows, and gives the matrix that one process would have made."""
        rows: list[int] = []
        cols: list[int] = []
        entries: list[Term] = []
        height = width = 0
        for block in self._client.gather([*blocks]):
            rows += (height + row for row in block.rows)
            cols += block.cols
            entries += block.entries
            height, width = height + block.shape[0], block.shape[1]
        return SparseMatrix(_native.builtin("SparseMatrix")(height, width, rows, cols, entries))

    def close(self) -> None:
        """Deletes the workers' copies."""
        self._client.unregister_worker_plugin(self._name)

    def __enter__(self) -> "Shared":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()


def share(client: Client, store: _store.Store) -> Shared:
    """Commits a store and sends it to each worker once, also to those that join or restart later."""
    return Shared(client, store)
