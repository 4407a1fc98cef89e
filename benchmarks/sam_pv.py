"""The array model against PVWatts v8 in NREL's SAM.

    DUMSOR_REAL=FOLDER python benchmarks/sam_pv.py

Each program reads the weather file for itself. The like settings were fixed before any result was
seen: a standard panel on an open rack that faces the equator at the latitude's tilt, 14% losses,
an albedo of 0.2, and rows too far apart to shade each other. DC output is compared, since dumsor
takes the inverter's loss later.
"""

import os
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PySAM import Pvwattsv8

import dumsor
from dumsor.timeseries.site import make_series
from dumsor.timeseries.year import month_lengths

YEAR = 2017  # the NSRDB file's
YEAR_LIMIT, MONTH_LIMIT = 0.03, 0.05


class Site(NamedTuple):
    file: str
    tilt_deg: float
    azimuth_deg: float


SITES = {
    "Johannesburg": Site("epw_johannesburg_iwec.epw", 26.13, 0.0),
    "Colorado": Site("nsrdb_psm3_usa_30min.csv", 40.53, 180.0),
}
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "reflection": {"reflection": True},
    "reflection, Perez": {"reflection": True, "transposition": "perez"},
}


def by_month(kw: np.ndarray) -> np.ndarray:
    """kWh in each month, from a year of mean powers at any even step."""
    hourly = kw.reshape(8760, -1).mean(axis=1)
    return np.bincount(np.repeat(np.arange(12), 24 * month_lengths(YEAR)), hourly)


@cache
def sam_outputs(folder: Path, site: Site) -> dict[str, Any]:
    model = Pvwattsv8.new()
    model.SolarResource.assign(
        {
            "solar_resource_file": str(folder / "weather" / site.file),
            "albedo": [0.2] * 12,
            "use_wf_albedo": 0,
        }
    )
    model.SystemDesign.assign(
        {
            "system_capacity": 1.0,
            "module_type": 0,
            "array_type": 0,
            "tilt": site.tilt_deg,
            "azimuth": site.azimuth_deg,
            "losses": 14.0,
            "gcr": 0.01,
            "dc_ac_ratio": 1.0,
        }
    )
    model.execute()
    return model.Outputs.export()


def sam_months(folder: Path, site: Site) -> np.ndarray:
    return by_month(np.array(sam_outputs(folder, site)["dc"]) / 1000)


def our_months(folder: Path, site: Site, keys: dict[str, Any]) -> np.ndarray:
    scenario = dumsor.Scenario.from_dict(
        {
            "site": {"year": YEAR},
            "weather": {"file": folder / "weather" / site.file},
            "load": {"constant_kw": 0},
            "pv": {"kw": 1, "tilt_deg": site.tilt_deg, "azimuth_deg": site.azimuth_deg, **keys},
        }
    )
    return by_month(make_series(scenario).pv_per_kw)


def main() -> None:
    if not (folder := os.environ.get("DUMSOR_REAL")):
        sys.exit("Set DUMSOR_REAL to the folder of real files.")
    print("| Site | Keys | SAM, kWh/kW | dumsor | Year | Months | Within 3% and 5% |")
    print("|---|---|---|---|---|---|---|")
    for name, site in SITES.items():
        theirs = sam_months(Path(folder), site)
        for label, keys in VARIANTS.items():
            ours = our_months(Path(folder), site, keys)
            year, months = ours.sum() / theirs.sum() - 1, ours / theirs - 1
            met = abs(year) <= YEAR_LIMIT and np.abs(months).max() <= MONTH_LIMIT
            print(
                f"| {name} | {label} | {theirs.sum():,.0f} | {ours.sum():,.0f} | {year:+.1%} "
                f"| {months.min():+.1%} to {months.max():+.1%} | {'yes' if met else 'no'} |"
            )


if __name__ == "__main__":
    main()
