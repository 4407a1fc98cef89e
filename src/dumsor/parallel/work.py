"""A job's chunks of designs, run on threads or a cluster, within the memory and with progress.

The kernels release the GIL, so threads use every core. Progress is shown only on a terminal.
"""

import hashlib
import math
import os
import shutil
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from dumsor.disk import explained
from dumsor.errors import InputError
from dumsor.simulation.batch import Batch, Chunk, Done
from dumsor.simulation.reuse import KnownYears

Item = TypeVar("Item")


def thread_count(workers: int | None) -> int:
    if workers is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if isinstance(workers, bool) or not isinstance(workers, int | np.integer) or workers < 1:
        raise InputError(f"workers: must be a whole number, 1 or more, not {workers!r}.")
    return int(workers)


def ahead_of_use(items: Iterable[Item], ahead: int) -> Iterator[Item]:
    """Items in order, each made a few before it is used, so that memory and Ctrl-C stay in hand."""
    waiting: deque[Item] = deque()
    for item in items:
        waiting.append(item)
        if len(waiting) > ahead:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


def run_tasks(tasks: Iterable[Callable[[], None]], threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        for future in ahead_of_use(map(pool.submit, tasks), 2 * threads):
            future.result()


Folder = str | os.PathLike[str]

#: The chunks, the table that they fill, and the file that it is saved to, which as CSV is double.
_COPIES_ON_DISK = 4
#: No machine is asked about a job this small.
_ALWAYS_FITS = 50e6
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def free_bytes() -> float:
    """The least that the machine, the process's own limits and its container leave."""
    import psutil

    held = psutil.Process().memory_info()
    return max(
        min(psutil.virtual_memory().available, *_process_room(held), *_container_room(held.rss)), 0
    )


def _process_room(held: Any) -> Iterator[float]:
    """As `ulimit -v` and `ulimit -d` set it."""
    yield math.inf
    if sys.platform == "linux":
        import resource

        for kind, used in ((resource.RLIMIT_AS, held.vms), (resource.RLIMIT_DATA, held.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - used


def _container_room(used: int) -> Iterator[float]:
    """Under the limit of each control group that the process is in, of version 1 or 2."""
    groups = [Path()]
    with suppress(OSError):
        groups += (
            Path(line.split(":")[-1].lstrip("/")) for line in _OWN_CGROUPS.read_text().split()
        )
    for group in {each for own in groups for each in (own, *own.parents)}:
        for file in (
            _CGROUPS / group / "memory.max",
            _CGROUPS / "memory" / group / "memory.limit_in_bytes",
        ):
            with suppress(OSError, ValueError):  # it reads "max" where there is no limit
                yield int(file.read_text()) - used


def fits(needed: float) -> bool:
    return needed < _ALWAYS_FITS or needed < free_bytes()


def require_room(count: int, bytes_each: float, advice: str, disk: Folder | None = None) -> None:
    """With a `disk`, what does not fit in memory may go into that folder."""
    needed = count * int(bytes_each)
    if fits(needed):
        return
    where, free = "memory", free_bytes()
    if disk is not None:
        needed, advice = _COPIES_ON_DISK * needed, "Split it into smaller sweeps, a key at a time."
        where, free = "disk", shutil.disk_usage(_nearest_folder(disk)).free
    if needed > free or disk is None:
        raise InputError(
            f"{count:,} designs would take about {gigabytes(needed)} of {where}, and "
            f"{gigabytes(free)} are free. {advice}"
        )


def new_table(shape: tuple[int, int], disk: Folder | None) -> np.ndarray:
    """Room for results. A file that holds them has no name, and goes when they do."""
    if disk is None or fits(2 * 8 * math.prod(shape)):
        return np.empty(shape)
    folder = _nearest_folder(disk)
    with explained(folder, "write to"), tempfile.TemporaryFile(dir=folder) as file:
        return np.asarray(np.memmap(file, float, "w+", shape=shape))


def _nearest_folder(path: Folder) -> Path:
    return next(folder for folder in Path(path).absolute().parents if folder.is_dir())


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size < 1e300 else "endless GB"


#: A job that ends sooner than this shows nothing.
QUIET_SECONDS = 1.0


class Progress:
    """Counts design-years. Those read back from disk do not count towards the pace."""

    def __init__(self) -> None:
        self.total = self.done = self.simulated = 0
        self.later = 0  # those of the searches that will follow this one
        self.started = time.monotonic()
        self._bar: Any = None

    def expect(self, more: int) -> None:
        """Say how many are still to come, as far as is known."""
        self.total = self.done + more + self.later

    def advance(self, count: int, simulated: bool) -> None:
        self.done += count
        self.simulated += count * simulated
        seconds = time.monotonic() - self.started
        if seconds < QUIET_SECONDS or not self.simulated or not _on_a_terminal():
            return
        total = max(self.total, self.done)
        left = timedelta(seconds=round((total - self.done) * seconds / self.simulated))
        self._bar = self._bar or _new_bar()
        self._bar.update(0, completed=self.done, total=total, description=f"{left} left")
        self._bar.start()

    def close(self) -> None:
        if self._bar:
            self._bar.stop()


def _on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _new_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    bar = Progress(
        BarColumn(),
        "{task.completed:,} of {task.total:,} simulated,",
        "{task.description}",
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("")
    return bar


Tag = TypeVar("Tag")


class Promise(Protocol):
    def result(self) -> Done: ...


class Work:
    """One job, as a context: its threads or cluster, its kept chunks and its progress."""

    def __init__(
        self,
        workers: int | None,
        client: Any = None,
        keep: Folder | None = None,
        reuse: bool = False,
    ) -> None:
        """With `reuse`, batches on the same steps dispatch no design twice."""
        self._known: dict[object, KnownYears] | None = {} if reuse else None
        self._preparing: WeakKeyDictionary[Batch, Future[None]] = WeakKeyDictionary()
        self.threads, self.client, self.keep = thread_count(workers), client, keep
        if not isinstance(keep, str | os.PathLike | None):
            raise InputError(f"keep: must be the path of a folder, not {keep!r}.")
        self.progress = Progress()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.store = self.cluster = None
            if self.keep is not None:
                from dumsor.parallel.checkpoint import Checkpoints

                self.store = Checkpoints(Path(self.keep))
            if self.client is not None:
                from dumsor.parallel.cluster import Cluster

                self.cluster = stack.enter_context(Cluster(self.client))
            self.pool = ThreadPoolExecutor(self.threads)
            stack.callback(self.pool.shutdown, cancel_futures=True)
            stack.callback(self.progress.close)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *raised: Any) -> None:
        self._stack.__exit__(*raised)

    def run(self, chunks: Iterable[tuple[Tag, Chunk]]) -> Iterator[tuple[Tag, Done]]:
        """What each chunk comes to, in their order, with the tag that it came with."""
        threads = self.cluster.threads if self.cluster else self.threads
        started = ((tag, *self._start(chunk)) for tag, chunk in chunks)
        for tag, promise, name, is_new in ahead_of_use(started, 2 * threads):
            done = promise.result()
            if self.store and is_new:
                self.store.put(name, done)
            self.progress.advance(done.figures.shape[1], is_new)
            yield tag, done

    def _start(self, chunk: Chunk) -> tuple[Promise, str, bool]:
        """The chunk under way, its name in the store, and whether it has to be simulated."""
        name = self.store.name(chunk) if self.store else ""
        if self.store and (done := self.store.get(name)):
            kept: Future[Done] = Future()
            kept.set_result(done)
            return kept, name, False
        if self.cluster:
            return self.cluster.submit(chunk), name, True
        if chunk.batch not in self._preparing:  # once, and ahead of its chunks in the queue
            self._preparing[chunk.batch] = self.pool.submit(self._prepare, chunk.batch)
        return self.pool.submit(_evaluate, chunk, self._preparing[chunk.batch]), name, True

    def _prepare(self, batch: Batch) -> None:
        runner, loop, _ = batch.ready
        if self._known is not None:
            steps = hashlib.sha256(
                runner.steps.tobytes() + runner.billing.registers.tobytes()
            ).digest()
            runner.known = self._known.setdefault(
                (steps, runner.controller, loop.kept, loop.single), KnownYears()
            )


def _evaluate(chunk: Chunk, preparing: Future[None]) -> Done:
    preparing.result()
    return chunk.batch.evaluate(chunk.columns)
