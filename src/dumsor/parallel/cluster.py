"""Chunks on a Dask cluster. Each carries its scenario and files, so workers share no disk."""

import pickle
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

from dumsor.disk import explained
from dumsor.errors import InputError
from dumsor.parallel.checkpoint import code_digest, file_digest, simulated_table, with_paths
from dumsor.scenario import Scenario
from dumsor.simulation.batch import Batch, Chunk, Columns, Done

_CONNECT_SECONDS = 10
#: Files that stay on the cluster, and in each worker's folder, for the batches still to come.
_FILES_HELD = 32
_unpacking = threading.Lock()


class _File(NamedTuple):
    origin: str  # its path where the job was started
    name: str
    content: bytes


class _Parcel(NamedTuple):
    """A batch, pickled so that no worker needs the user's modules."""

    token: str
    code: str
    batch: bytes


class Cluster:
    """A `distributed.Client`, or the address of a scheduler to connect to for this job."""

    def __init__(self, client: Any) -> None:
        self.client, self._stack = client, ExitStack()
        self._parcels: WeakKeyDictionary[Batch, tuple[_Parcel, list[Any]]] = WeakKeyDictionary()
        self._send = lru_cache(_FILES_HELD)(self._send_file)

    def __enter__(self) -> Self:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("A cluster needs Dask: pip install distributed.") from None
        if isinstance(self.client, str):
            self.client = self._stack.enter_context(_connect(Client, self.client))
        if not isinstance(self.client, Client):
            raise InputError(
                "client: must be a dask.distributed.Client or a scheduler's address, not "
                f"{type(self.client).__name__}."
            )
        self.threads = sum(self.client.nthreads().values())
        if not self.threads:
            self._stack.close()
            raise InputError("The scheduler has no workers. Start one with: dask worker ADDRESS.")
        return self

    def __exit__(self, _kind: Any, error: BaseException | None, _trace: Any) -> None:
        from distributed import KilledWorker

        cut_off = isinstance(error, Exception) and self.client.status != "running"
        self._send.cache_clear()
        self._parcels.clear()
        self._stack.close()
        if cut_off or isinstance(error, CancelledError | KilledWorker):
            raise InputError(
                "The cluster stopped before the job was done. With --out or keep=, the same "
                f"command resumes it. Dask says: {error}"
            ) from None

    def submit(self, chunk: Chunk) -> Any:
        """Dask runs it again elsewhere if its worker dies."""
        if chunk.batch not in self._parcels:
            self._parcels[chunk.batch] = self._pack(chunk.batch)
        parcel, files = self._parcels[chunk.batch]
        order = pickle.dumps((parcel, chunk.columns))
        return self.client.submit(_evaluate, order, *files, pure=False)

    def _pack(self, batch: Batch) -> tuple[_Parcel, list[Any]]:
        import cloudpickle

        files = []

        def send(path: Path) -> _File:
            files.append(self._send(path, file_digest(path)))
            return _File(str(path), path.name, b"")

        table = with_paths(simulated_table(batch), send)
        fields = type(batch), table, batch.settings
        with _by_value(batch.scenario.dispatch.rule):
            return _Parcel(uuid.uuid4().hex, code_digest(), cloudpickle.dumps(fields)), files

    def _send_file(self, path: Path, _digest: str) -> Any:
        """As a task rather than scattered, so that it outlives the worker that holds it."""
        with explained(path, "read"):
            file = _File(str(path), path.name, path.read_bytes())
        return self.client.submit(pickle.loads, pickle.dumps(file), pure=False)


def _connect(kind: Any, address: str) -> Any:
    try:
        return kind(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: cannot connect to it: {error}") from None


@contextmanager
def _by_value(rule: Any) -> Iterator[None]:
    """Have a user's rule pickled as code, not as the name of a module that workers lack."""
    import cloudpickle

    module = sys.modules.get(rule.__module__) if callable(rule) else None
    if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _evaluate(order: bytes, *files: _File) -> Done:
    """What a worker runs. Its messages name the user's files, not its own copies."""
    parcel: _Parcel
    columns: Columns
    parcel, columns = pickle.loads(order)
    if parcel.code != code_digest():
        raise InputError("A worker has another version of dumsor. Install the same on them all.")
    with _unpacking:
        folders = {file.origin: _copy_of(file) for file in files}
    copies = {file.origin: Path(folders[file.origin].name, file.name) for file in files}

    def as_at_home(text: str) -> str:
        for origin, copy in copies.items():
            text = text.replace(str(copy), origin)
        return text

    try:
        with _unpacking:
            batch = _unpack(parcel, tuple(copies.items()))
        done = batch.evaluate(columns)
    except InputError as error:
        raise InputError(*map(as_at_home, error.problems)) from None
    return done._replace(warnings=tuple(each.reworded(as_at_home(each)) for each in done.warnings))


@lru_cache(_FILES_HELD)
def _copy_of(file: _File) -> tempfile.TemporaryDirectory[str]:
    """The folder is deleted when it drops out of this cache."""
    folder = tempfile.TemporaryDirectory(prefix="dumsor-")
    Path(folder.name, file.name).write_bytes(file.content)
    return folder


@lru_cache(maxsize=8)
def _unpack(parcel: _Parcel, copies: tuple[tuple[str, Path], ...]) -> Batch:
    kind, table, settings = pickle.loads(parcel.batch)
    table = with_paths(table, lambda file: dict(copies)[file.origin], _File)
    batch: Batch = kind(Scenario.from_dict(table), **settings)
    _ = batch.ready
    return batch
