import pytest

from dumsor.io.tables.cells import TableOptions
from dumsor.io.tables.table import read_table


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to meter.csv, and read it with the given `load` settings."""

    def write_and_read(content, **settings):
        path = tmp_path / "meter.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, TableOptions("load", **settings))

    return write_and_read
