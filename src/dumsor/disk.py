"""Reading text however it was saved, and writing files that are whole and overwrite no input."""

import codecs
import glob
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from dumsor.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_protected: ContextVar[list[tuple[str, Path]] | None] = ContextVar("protected", default=None)


@contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    """Turn the system's refusal to `action` ("read", "write") a path into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot {action} it: {error.strerror or error}.") from None


def edition(path: Path) -> tuple[int, int]:
    """What changes when a file is edited, for a cache's key."""
    with explained(path, "read"):
        status = path.stat()
    return status.st_size, status.st_mtime_ns


def unicode_encoding(raw: bytes) -> str:
    """The Unicode encoding that the first bytes point to; UTF-8 unless they say otherwise."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte of its Latin characters.
    head = raw[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def read_unicode(path: Path) -> str:
    """The text of a Unicode file, with every kind of line end as a line feed."""
    with explained(path, "read"):
        raw = path.read_bytes()
    try:
        text = raw.decode(unicode_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(raw: bytes) -> bytes:
    """Text in any usual encoding as UTF-8, with every kind of line end as a line feed.

    What is not Unicode is read as Western Windows text. Code pages agree on digits and
    punctuation, so a wrong one can garble a name but never a number.
    """
    if not raw.isascii() or b"\0" in raw[:400]:
        encoding = unicode_encoding(raw)
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            marked = encoding != "utf-8-sig" or raw.startswith(codecs.BOM_UTF8)
            text = raw.decode(encoding if marked else "cp1252", errors="replace")
        raw = text.replace("\ufeff", "").encode()
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return raw


@contextmanager
def protecting(inputs: Iterable[tuple[str, Path]] = ()) -> Iterator[None]:
    """Within this, nothing is written over these files, or over any that `protect` adds.

    Each comes with the key or the option that reads it.
    """
    token = _protected.set([*(_protected.get() or ()), *inputs])
    try:
        yield
    finally:
        _protected.reset(token)


def protect(inputs: Iterable[tuple[str, Path]]) -> None:
    if (protected := _protected.get()) is not None:
        protected.extend(inputs)


def require_unprotected(path: Path) -> None:
    for key, source in _protected.get() or ():
        try:
            is_input = source.samefile(path)
        except (OSError, ValueError):  # one of them does not exist
            continue
        if is_input:
            raise InputError(f"{path}: {key} reads this file. Give another name.")


def write_whole(
    files: Mapping[Path, bytes | Callable[[BinaryIO], None]], like: Path | None = None
) -> None:
    """Write every file in full beside its place, then move them in, in the order given.

    A file too large to hold in memory is given as a function that writes it to a stream. A link is
    written through. A file keeps its permissions, or takes those of `like`.
    """
    drafts = {}
    try:
        for path, content in files.items():
            require_unprotected(path)
            with explained(path, "write"):
                target = Path(os.path.realpath(path))
                draft = target.parent / f".{target.name}.{secrets.token_hex(4)}.part"
                with draft.open("xb+") as stream:
                    drafts[path] = draft, target
                    with suppress(OSError):
                        shutil.copymode(like or target, draft)
                    content(stream) if callable(content) else stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
        for path, (draft, target) in drafts.items():
            with explained(path, "write"):
                draft.replace(target)
    finally:
        for draft, _ in drafts.values():
            draft.unlink(missing_ok=True)


def remove_drafts(path: Path) -> None:
    """Delete what a killed run had begun to write in a file's place."""
    target = Path(os.path.realpath(path))
    with suppress(OSError):
        for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.part"):
            draft.unlink()
