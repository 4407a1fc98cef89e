import gc
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from matplotlib.figure import Figure

from dumsor.cli import invoke

gc.set_threshold(100_000)  # numba and matplotlib make so many objects that collecting them is slow


def pytest_collection_modifyitems(items):
    """Long tests go first, so that no core is left alone with one at the end.

    Those of the installation lead: they need none of the loops that the other core is compiling.
    """
    long = [item for item in items if item.get_closest_marker("long")]
    long.sort(key=lambda item: item.path.name != "test_installation.py")
    items[:] = long + [item for item in items if item not in long]


@pytest.fixture(scope="session")
def real():
    """The folder of real downloads and exports, which is not part of the repository."""
    folder = os.environ.get("DUMSOR_REAL")
    if not folder or not Path(folder).is_dir():
        pytest.skip("DUMSOR_REAL does not name the folder of real files")
    return Path(folder)


@pytest.fixture
def ax():
    return Figure().add_subplot()


class Command(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the `dumsor` command in this process."""

    def run(*args):
        with pytest.raises(SystemExit) as stop:
            invoke([str(arg) for arg in args])
        return Command(stop.value.code, *capsys.readouterr())

    return run


#: Chromium is to ask nothing of the network on its own account.
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ^NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def browser():
    """Kept no longer than a module, since Playwright holds the thread's event loop."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)
