"""Time and peak memory to read one-minute rows as a load, and time to read a workbook.

    python benchmarks/reading.py

Each reading runs in a process of its own, so that its peak memory is its own. Linux only.
"""

import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from dumsor import Scenario
from dumsor.io.tables.table import read_table
from dumsor.timeseries.load.alignment import file_year
from measuring import peak_megabytes, python, row

MINUTES_A_DAY = 1440
ROUNDS = 3
#: Ten times the rows may take this many times the time and the memory.
LINEAR = 13


def write_meter_file(path: Path, years: int, heading: str) -> None:
    """A stamp for each minute, with a power or else the meter's running total."""
    clocks = [f"{at // 60:02}:{at % 60:02}" for at in range(MINUTES_A_DAY)]
    power = np.random.default_rng(0).uniform(0, 5, MINUTES_A_DAY)
    with path.open("w") as stream:
        stream.write(f"Time,{heading}\n")
        for day in range(365 * years):
            date = str(np.datetime64("2015-01-01") + day)
            values = (day * power.sum() + power.cumsum()) / 60 if "kWh" in heading else power
            rows = zip(clocks, values.tolist(), strict=True)
            stream.writelines(f"{date} {clock},{value:.3f}\n" for clock, value in rows)


def with_dumsor(path: str) -> None:
    file_year(Scenario.from_dict({"load": {"file": path}}).load, None, 2025, [])


def with_pandas(path: str) -> None:
    pd.read_csv(path, index_col=0, parse_dates=True, date_format="ISO8601").resample("h").mean()


def measure(reader: str, path: str) -> None:
    """Print processor seconds, and megabytes above what the imports take."""
    memory, start = peak_megabytes(), time.process_time()
    {"dumsor": with_dumsor, "pandas": with_pandas}[reader](path)
    print(time.process_time() - start, peak_megabytes() - memory)


def measure_alone(reader: str, path: Path) -> np.ndarray:
    """The best of a few runs."""
    runs = [python(__file__, reader, str(path)).stdout.split() for _ in range(ROUNDS)]
    return np.array(runs, dtype=float).min(axis=0)


def compare(heading: str, path: Path) -> None:
    ours = {}
    for years in (1, 10):
        write_meter_file(path, years, heading)
        ours[years] = seconds, megabytes = measure_alone("dumsor", path)
        slower, larger = ours[years] / measure_alone("pandas", path)
        work = f"{heading}, {365 * years * MINUTES_A_DAY:,} rows"
        row(work, f"{seconds:.1f} s, {megabytes:.0f} MB")
        row("  against pandas' read_csv and resample", f"{slower:.1f} ×, {larger:.1f} ×")
    slower, larger = ours[10] / ours[1]
    growth = f"{slower:.1f} ×, {larger:.1f} ×"
    row("  ten years against one", growth, f"≤ {LINEAR} ×", max(slower, larger) <= LINEAR)


def compare_workbooks(path: Path) -> None:
    """The whole table reader on calamine, against openpyxl's reading of the cells alone."""
    times = pd.date_range("2025-01-01", periods=35_040, freq="15min")
    pd.DataFrame({"Time": times, "Load (kW)": np.linspace(0, 5, len(times))}).to_excel(path)

    def seconds(read: Callable[[], object]) -> float:
        return min(timeit.repeat(read, number=1, repeat=ROUNDS, timer=time.process_time))

    ours = seconds(lambda: read_table(path))
    theirs = seconds(lambda: list(openpyxl.load_workbook(path, read_only=True).active.values))
    row(f"A workbook of {len(times):,} rows", f"{ours:.2f} s")
    row("  times faster than openpyxl", f"{theirs / ours:.1f} ×")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for heading in ("Power (kW)", "Register (kWh)"):
            compare(heading, Path(folder, "meter.csv"))
        compare_workbooks(Path(folder, "meter.xlsx"))


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
