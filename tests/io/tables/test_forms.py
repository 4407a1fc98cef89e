"""One table, saved in every ordinary way, gives the same times and values."""

import codecs
from datetime import datetime
from io import BytesIO

import pytest
from openpyxl import Workbook

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import find_times

TIMES = [datetime(2025, 1, 12, 23), datetime(2025, 1, 13, 0), datetime(2025, 1, 13, 1)]
POWER = [0.5, 1234.25, -2.0]
HEADER = "Time,Power (kW),Temp (°C)\n"
ROWS = "2025-01-12 23:00,0.5,20\n2025-01-13 00:00,1234.25,21\n2025-01-13 01:00,-2,22\n"
PLAIN = HEADER + ROWS
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
ALIGNED = """\
Time                Power (kW)   Temp (°C)
----------------    ----------   ---------
2025-01-12 23:00           0.5          20
2025-01-13 00:00       1234.25          21
2025-01-13 01:00            -2          22
"""


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = BytesIO()
    book.save(stream)
    return stream.getvalue()


SHEET = [("Time", "Power (kW)", "Temp (°C)"), *zip(TIMES, POWER, (20, 21, 22), strict=True)]
FORMS = {
    "plain": PLAIN,
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "utf-16-be": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    "cr": PLAIN.replace("\n", "\r"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "no last line end": PLAIN.rstrip(),
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "sep line": "sep=;\n" + EUROPEAN,
    "aligned": ALIGNED,
    "decimal commas": EUROPEAN,
    "thousands point": EUROPEAN.replace("1234", "1.234"),
    "thousands space": EUROPEAN.replace("1234", "1\u202f234"),
    "thousands comma": PLAIN.replace("1234.25", '"1,234.25"'),
    "quoted decimal commas": PLAIN.replace("0.5", '"0,5"').replace("1234.25", '"1234,25"'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines()),
    "padded": PLAIN.replace(",", " ,  "),
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "trailing separators in the data": HEADER + ROWS.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in PLAIN.splitlines()),
    "upper case": PLAIN.replace("Time,Power", "TIME,POWER"),
    "titles": "Meter report, 2025\nSerial,4471\n\n" + PLAIN,
    "padded titles": "Meter report,,\nSerial,4471,\n,,\n" + PLAIN,
    "unit row": "Time,Power,Temp\n,kW,°C\n" + ROWS,
    "bracketed unit row": "Time,Power,Temp\n[yyyy-mm-dd hh:mm],[kW],[°C]\n" + ROWS,
    "dashes for units": HEADER + ",-,-\n" + ROWS,
    "name on two lines": 'Time,"Power\n(kW)",Temp (°C)\n' + ROWS,
    "total": PLAIN + "Total,1232.75,63\n",
    "footers": PLAIN + "\nAverage:,410.9,21\n3 rows exported\nPrinted on 2025-02-01\n",
    "blank rows": "\n" + PLAIN.replace("\n", "\n\n") + ",,\n",
    "xlsx": workbook(Data=SHEET),
    "xlsx with notes": workbook(
        Notes=[["Read me"]], Data=[["Meter report"], [], *SHEET, ["Total", 1232.75]]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    table = read(FORMS[form])
    assert find_times(table).values.tolist() == TIMES
    assert table.column("power").numbers().tolist() == POWER
    assert (table.column("power").unit, table.column("temp").unit) == ("kW", "°C")


def test_no_header(read):
    table = read(ROWS)
    assert table.names == ("", "", "")
    assert find_times(table).values.tolist() == TIMES
    assert table.column(2).numbers().tolist() == POWER


def test_several_sheets_need_the_key(read):
    content = workbook(North=SHEET, South=[["kW"], [1.234], [5.678]])
    with pytest.raises(InputError, match=r'Set load\.sheet to one of "North", "South"'):
        read(content)
    with pytest.raises(InputError, match=r"load\.sheet: .* Did you mean South"):
        read(content, sheet="Sout")
    for settings in ({"sheet": "south"}, {"sheet": 2}, {"sheet": 2, "decimal": ","}):
        assert read(content, **settings).column(1).numbers().tolist() == [1.234, 5.678]
