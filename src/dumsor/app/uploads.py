"""The files that browsers have uploaded, in a folder for each form."""

import re
import shutil
import threading
from pathlib import Path

from dumsor.disk import write_whole
from dumsor.errors import InputError

#: In one file, and in all together. Past that, the forms that were used longest ago lose theirs.
MOST_BYTES, _MOST_IN_ALL = 20_000_000, 200_000_000
_MOST_IN_A_FORM, _MOST_FORMS = 12, 100


class Uploads:
    """A form's folder is named by a random word that only its browser knows."""

    def __init__(self, root: Path) -> None:
        self.root, self._lock = root, threading.Lock()

    def folder(self, word: str) -> Path:
        return self.root / (word if re.fullmatch("[0-9a-f]{32}", word) else "none")

    def keep(self, word: str, name: str, content: bytes) -> Path:
        """Under its own name, less what any system could take for more than a name."""
        if (folder := self.folder(word)).name != word or word == "none":
            raise InputError("Reload the page, and choose the file again.")
        name = re.sub(r"[^\w ()+,.=-]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ")
        if not name or re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name):
            name = f"file_{name}"
        with self._lock:
            folder.mkdir(exist_ok=True)
            write_whole({folder / name: content})
            for old in _newest_first(folder)[_MOST_IN_A_FORM:]:
                old.unlink()
            total = 0
            for count, each in enumerate(_newest_first(self.root)):
                total += sum(file.stat().st_size for file in each.iterdir())
                if each != folder and (total > _MOST_IN_ALL or count >= _MOST_FORMS):
                    shutil.rmtree(each, ignore_errors=True)
        return folder / name

    def file(self, word: str, name: str) -> Path:
        folder = self.folder(word)
        if not folder.is_dir() or name not in (each.name for each in folder.iterdir()):
            raise InputError(f"{name[:80]} has not been uploaded. Choose the file.")
        return folder / name

    def unnamed(self, text: str) -> str:
        """A message without the folders, which are no business of the browser's."""
        return re.sub(rf"{re.escape(str(self.root))}[/\\](\w+[/\\])?", "", text)


def _newest_first(folder: Path) -> list[Path]:
    return sorted(folder.iterdir(), key=lambda each: -each.stat().st_mtime_ns)
