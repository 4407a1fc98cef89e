"""Checkpoints: finished chunks on disk, so that a job that was stopped can resume."""

import hashlib
import io
import json
import logging
import re
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

import dumsor
from dumsor.bundled import data_path
from dumsor.disk import edition, explained, write_whole
from dumsor.notices import from_fields, to_fields
from dumsor.scenario.dispatch import ControllerObject
from dumsor.scenario.tables import plain
from dumsor.simulation.batch import Batch, Chunk, Done


def digest(*parts: bytes | str) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()


@cache
def code_digest() -> str:
    """Of this dumsor's source and data, whatever the line ends of the copy."""
    sources = Path(dumsor.__file__).parent.rglob("*.py")
    data = (path for kind in ("toml", "csv") for path in data_path().rglob(f"*.{kind}"))
    return digest(*sorted(path.read_bytes().replace(b"\r", b"") for path in (*sources, *data)))


def file_digest(path: Path) -> str:
    return _file_digest(path, edition(path))


@lru_cache(maxsize=256)
def _file_digest(path: Path, _edition: object) -> str:
    with explained(path, "read"):
        return digest(path.read_bytes())


def with_paths(value: Any, change: Callable[[Any], Any], kind: type = Path) -> Any:
    """A scenario's plain table, with each path, or each value of another kind, changed."""
    if isinstance(value, dict):
        return {key: with_paths(item, change, kind) for key, item in value.items()}
    if isinstance(value, list):
        return [with_paths(item, change, kind) for item in value]
    return change(value) if isinstance(value, kind) else value


def simulated_table(batch: Batch) -> dict[str, Any]:
    """The scenario's keys, less the tables that it does not read."""
    return {key: keys for key, keys in plain(batch.scenario).items() if key not in batch.unread}


def batch_digest(batch: Batch) -> str:
    """Files count by their name and content, so that a folder may be moved."""
    table = with_paths(simulated_table(batch), lambda path: (path.name, file_digest(path)))
    rule, code = batch.scenario.dispatch.rule, []
    if callable(rule):
        table["dispatch"]["rule"], code = rule.__name__, list(_rule_code(rule))
    others = {key: each for key, each in batch.settings.items() if key not in ("sample", "count")}
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        settings = repr((type(batch).__name__, table, others))
    return digest(code_digest(), settings, columns_digest(batch.sample), *code)


def columns_digest(columns: Mapping[str, np.ndarray]) -> str:
    return digest(*(digest(key, row.dtype.str, row.tobytes()) for key, row in columns.items()))


def _rule_code(rule: Any) -> Iterator[str]:
    """A user's rule: its code, the numbers that it reads, and the loaded files beside its own."""
    from dumsor.dispatch.user_rules import frozen_values

    function = getattr(rule, "py_func", rule)
    if isinstance(rule, ControllerObject):
        own = getattr(rule.controller, "__self__", rule.controller)
        with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
            yield repr(own.__reduce_ex__(2)[2:]) if not isinstance(own, type) else ""
        kind = own if isinstance(own, type) else type(own)
        members = [
            getattr(own, "func", None),
            *(v for base in kind.__mro__ for v in vars(base).values()),
        ]
        for member in members:
            yield from _rule_code(member) if isinstance(member, FunctionType) else ()
        return
    values: Iterator[Any] = frozen_values(function, set())
    for what, value in values:
        yield _spelt_out(what) + ("" if isinstance(value, int) else repr(value))  # not an address
    folder = Path(function.__code__.co_filename).absolute().parent
    files = {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    beside = (Path(file) for file in sorted(filter(None, files)))
    yield from (file_digest(p) for p in beside if p.absolute().parent == folder and p.is_file())


def _spelt_out(value: Any) -> str:
    if isinstance(value, CodeType):
        return repr((value.co_code, value.co_names, [*map(_spelt_out, value.co_consts)]))
    return repr(value)


log = logging.getLogger("dumsor")

#: A chunk, or the draft of one that a kill left behind.
_OURS = re.compile(r"\.?chunk-[0-9a-f]{64}\.npz(\.[0-9a-f]+\.part)?")


class Checkpoints:
    """A chunk is named after all that it depends on, so none can serve for a changed scenario."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._batches: WeakKeyDictionary[Batch, str] = WeakKeyDictionary()
        with explained(folder, "write to"):
            folder.mkdir(parents=True, exist_ok=True)
            for draft in (path for path in _files(folder) if path.suffix == ".part"):
                draft.unlink(missing_ok=True)
            self._unannounced = sum(path.suffix == ".npz" for path in _files(folder))

    def name(self, chunk: Chunk) -> str:
        if chunk.batch not in self._batches:
            self._batches[chunk.batch] = batch_digest(chunk.batch)
        return f"chunk-{digest(self._batches[chunk.batch], columns_digest(chunk.columns))}.npz"

    def get(self, name: str) -> Done | None:
        """None for a chunk that is absent or damaged."""
        done = None
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            (self.folder / name).open("rb") as stream,
            np.load(stream) as kept,
        ):
            done = Done(kept["figures"], from_fields(json.loads(kept["notices"].item())))
        self._announce(done is not None)
        return done

    def put(self, name: str, done: Done) -> None:
        content = io.BytesIO()
        np.savez(content, figures=done.figures, notices=json.dumps(to_fields(done.warnings)))
        write_whole({self.folder / name: content.getvalue()})

    def _announce(self, found: bool) -> None:
        """Chunks are kept in order, so the first shows whether they are this job's."""
        count, self._unannounced = self._unannounced, 0
        if count and found:
            log.info("Resuming: %d finished chunks are kept in %s.", count, self.folder)
        elif count:
            log.warning(
                "The scenario, its files, the command or dumsor has changed since the chunks in "
                "%s were made, so this run starts afresh.",
                self.folder,
            )


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if _OURS.fullmatch(path.name)]


def discard(folder: Path) -> None:
    """Delete the chunks, and the folder unless something else is in it."""
    with suppress(OSError):
        for path in _files(folder):
            path.unlink()
    remove_if_empty(folder)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
