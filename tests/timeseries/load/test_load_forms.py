"""One meter's record, saved in each ordinary form, gives the same simulation."""

import pandas as pd
import pytest

from cases import run

TIMES = pd.date_range("2025-01-10", periods=240, freq="30min")
WATTS = [500.25 + 130 * (row * 7 % 11) for row in range(240)]
ISO = "%Y-%m-%d %H:%M"


def table(stamps=None, number=str, separator=",", header=("Time", "Power (W)")):
    stamps = TIMES.strftime(ISO) if stamps is None else stamps
    rows = [header, *zip(map(str, stamps), map(number, WATTS), strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


def european(watts):
    return f"{watts:_.2f}".replace(".", ",").replace("_", ".")


PLAIN = table()
ENDS = [f"{t:%Y-%m-%d} {t.hour + t.minute // 30:02}:{30 - t.minute:02}" for t in TIMES]
FORMS = {
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16")},
    "cp1252": table(header=("Période", "Puissance (W)")).encode("cp1252"),
    "cr": PLAIN.replace("\n", "\r"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "tabs": table(separator="\t"),
    "sep line": "sep=;\n" + table(separator=";"),
    "decimal commas": table(number=european, separator=";"),
    "thousands commas": table(number=lambda watts: f'"{watts:,}"'),
    "title and footer": f"Meter 4471\n\n{PLAIN}Total,{sum(WATTS)}\n",
    "unit row": table(header=("Time", "Power\n,W")),
    "blank rows": PLAIN.replace("\n", "\n\n"),
    "padded capitals": table(separator=" , ", header=(" TIME", "POWER (W) ")),
    "no header": PLAIN.partition("\n")[2],
    "day first": table(TIMES.strftime("%d/%m/%Y %H:%M")),
    "month first": table(TIMES.strftime("%m/%d/%Y %I:%M %p")),
    "date and time": table(TIMES.strftime("%Y-%m-%d,%H:%M"), header=("Date,Time", "Power (W)")),
    "up to 24:00": table(ENDS),
    "unix": table([int(time.timestamp()) for time in TIMES]),
    "serials": table((TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)),
    "xlsx": None,
}


def summary(load):
    outages = [{"kind": "daily", "windows": ["17:30-23:00"]}]
    parts = {"pv": {"kw": 2}, "battery": {"kwh": 3}, "generator": {"kw": 2}}
    return dict(run(load, outages=outages, site={"preset": "accra"}, **parts).summary)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(tmp_path, form):
    plain, saved = tmp_path / "plain.csv", tmp_path / ("saved.xlsx" if form == "xlsx" else "saved")
    plain.write_text(PLAIN)
    if (content := FORMS[form]) is None:
        pd.DataFrame({"Time": TIMES, "Power (W)": WATTS}).to_excel(saved, index=False)
    else:
        saved.write_bytes(content if isinstance(content, bytes) else content.encode())
    expected = summary({"file": plain})
    assert expected["load_kwh"] == pytest.approx(sum(WATTS) / 240 * 8.76, rel=0.001)
    unit = {"unit": "W"} if form == "no header" else {}
    assert summary({"file": saved, **unit}) == pytest.approx(expected, rel=1e-12, nan_ok=True)
