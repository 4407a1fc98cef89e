"""Files that are not tables, or are too large."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from dumsor.errors import InputError
from dumsor.io.tables import formats, workbooks
from dumsor.io.tables.table import read_table


def archive(name, content):
    stream = BytesIO()
    with ZipFile(stream, "w", ZIP_DEFLATED) as packed:
        packed.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"time,kw\n", "no rows of numbers"),
        (b",,\n,,\n", "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "workbook or archive is damaged"),
        (b"%PDF-1.7", "a PDF"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'{"error": 404}', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"kw\n1.5\n2.5\n3.\0\n4.5\n", "row 4: this is not text"),
        (archive("load.csv", "1\n2\n"), "zip archive"),
        (archive("xl/workbook.xml", "<a>"), "damaged"),
        (archive("xl/workbook.xml", "<a>")[:40], "damaged"),
        (b"1," * 3000, "3,001 columns is over the limit"),
        (b"1" * 200_000, "bytes in one row is over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_message_names_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"meter\.csv.*{cause}"):
        read(content)


def test_a_folder_or_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="this is a folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match=r"absent\.csv: cannot read it"):
        read_table(tmp_path / "absent.csv")


def test_too_many_rows(read):
    with pytest.raises(InputError, match="6,000,001 rows is over the limit of 6,000,000"):
        read(b"1\n" * 6_000_001)


def test_too_many_bytes(read, monkeypatch):
    monkeypatch.setattr(formats, "MAX_BYTES", 9)
    with pytest.raises(InputError, match="10 bytes is over the limit of 9"):
        read(b"1\n" * 5)


def test_a_workbook_that_unpacks_too_large(read, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 9_999)
    with pytest.raises(InputError, match="10,000 bytes when unpacked is over the limit"):
        read(archive("xl/workbook.xml", " " * 10_000))
