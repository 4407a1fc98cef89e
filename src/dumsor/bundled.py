"""The files that ship in `dumsor.data`."""

import tomllib
from functools import cache
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np


def data_path(*parts: str) -> Path:
    return Path(str(resources.files("dumsor.data"))).joinpath(*parts)


@cache
def data_names(folder: str) -> tuple[str, ...]:
    """The names of a folder's TOML files, such as the examples or the site presets."""
    return tuple(sorted(path.stem for path in data_path(folder).glob("*.toml")))


@cache
def read_data(*parts: str) -> dict[str, Any]:
    """A bundled TOML file, named without its suffix. The table is shared: do not change it."""
    return tomllib.loads(data_path(*parts).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def read_array(file: str, name: str) -> "np.ndarray":
    """One array of a file in the atlas. It is shared: do not change it."""
    import numpy as np

    with np.load(data_path("atlas", f"{file}.npz")) as arrays:
        return np.asarray(arrays[name])
