"""The climate atlas against its reference sites, and synthetic years against real ones.

    DUMSOR_REAL=FOLDER python benchmarks/weather.py

The folder's `climate/` and `weather/` hold the files named below. In alphabetical order, every
third site is held out: no constant of the synthesis is fitted to it.
"""

import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dumsor
from dumsor.timeseries.weather import atlas, weather_year

SEEDS = range(10)
#: The Accra household's 7,200 kWh a year, off the grid. Its fuel hangs on the dull days.
SYSTEM = {"grid": None, "pv.kw": 6, "battery.kwh": 15}
DRAWN_YEARS = 60


class Site(NamedTuple):
    latitude: float
    longitude: float
    timezone: str
    files: tuple[str, ...] = ()  # in weather/; or else climate/ has one of its name

    @property
    def keys(self) -> dict[str, Any]:
        return {"latitude": self.latitude, "longitude": self.longitude, "timezone": self.timezone}


ERA5 = ("era5_ghana_accra_ssrd_hourly.csv", "era5_ghana_accra_t2m_hourly.csv")
SITES = {
    "accra": Site(5.6, -0.2, "Africa/Accra", ERA5),
    "douala": Site(4.051, 9.704, "Africa/Douala"),
    "faisalabad": Site(31.433, 73.1, "Asia/Karachi"),
    "garoua": Site(9.301, 13.398, "Africa/Douala"),
    "goa": Site(15.299, 74.124, "Asia/Kolkata"),
    "hampi": Site(15.335, 76.46, "Asia/Kolkata"),
    "hyderabad": Site(17.53, 78.27, "Asia/Kolkata"),
    "italy": Site(45.0, 8.0, "Europe/Rome", ("pvgis_tmy_italy.csv",)),
    "johannesburg": Site(-26.13, 28.23, "Africa/Johannesburg", ("epw_johannesburg_iwec.epw",)),
    "kadoma": Site(-18.32, 29.88, "Africa/Harare"),
    "maroua": Site(10.6032, 14.3226, "Africa/Douala", ("nasa_power_hourly_cameroon_maroua.csv",)),
    "mumbai": Site(19.086, 72.908, "Asia/Kolkata"),
    "nsukka": Site(6.86, 7.4, "Africa/Lagos"),
    "pokhran": Site(26.65, 71.65, "Asia/Kolkata"),
    "utah": Site(40.53, -108.54, "America/Denver", ("nsrdb_psm3_usa_30min.csv",)),
    "wa": Site(10.02, -2.382, "Africa/Accra"),
}
HELD_OUT = list(SITES)[2::3]


def atlas_errors() -> np.ndarray:
    """For each reference site, left out: the year, the dullest month, and its own dullest."""
    errors = []
    for name, site in atlas.references().items():
        true = np.array(site["monthly_ghi_kwh_m2_day"])
        found = atlas.climate_at(site["latitude"], site["longitude"], without=name).ghi_kwh_m2_day
        errors.append(
            [
                found.mean() / true.mean(),
                *(np.array([found.min(), found[true.argmin()]]) / true.min()),
            ]
        )
    return np.array(errors) - 1


def hybrid(name: str, weather: dict[str, Any], year: int | None = None) -> dumsor.Scenario:
    tables = {"site": SITES[name].keys | {"year": year}, "weather": weather}
    return dumsor.load_scenario("accra-household").replace(SYSTEM | tables)


def real_years(folder: Path, name: str) -> list[dumsor.Result]:
    files = [folder / "weather" / file for file in SITES[name].files]
    keys = {"file": files or folder / "climate" / f"{name}.csv"}
    whole = hybrid(name, keys)
    years = weather_year(whole.site, whole.weather).whole_years or [None]
    return [dumsor.simulate(hybrid(name, keys | {"year": year}, year)) for year in years]


def monthly_means(real: list[dumsor.Result]) -> dict[str, np.ndarray]:
    ghi, temp_c = (
        np.mean([one.hourly[name].groupby("time.month").mean() for one in real], axis=0)
        for name in ("ghi_w_m2", "temp_c")
    )
    return {"monthly_ghi_kwh_m2_day": ghi * 24 / 1000, "monthly_temp_c": temp_c}


def figures(results: list[dumsor.Result], key: str = "fuel_l") -> np.ndarray:
    return np.array([result.summary[key] for result in results])


def errors(
    name: str,
    means: dict[str, Any],
    real: list[dumsor.Result],
    seeds: range = SEEDS,
    key: str = "fuel_l",
) -> np.ndarray:
    """Of a synthetic year for each seed, against the real years' mean."""
    years = [dumsor.simulate(hybrid(name, means | {"seed": seed})) for seed in seeds]
    return figures(years, key) / figures(real, key).mean() - 1


def spreads(name: str, real: list[dumsor.Result]) -> list[float]:
    """The relative standard deviations of fuel and of PV output: real, and as `risk` draws them."""
    only_sun = {"risk.load_spread": 0.0, "risk.years": DRAWN_YEARS}
    drawn = dumsor.risk(hybrid(name, monthly_means(real)).replace(only_sun)).years
    series = [
        one for key in ("fuel_l", "pv_kwh") for one in (figures(real, key), drawn[key].values)
    ]
    return [one.std(ddof=1) / one.mean() for one in series]


def main(folder: Path) -> None:
    left_out = atlas_errors()
    print(f"The atlas at {len(left_out)} sites: year, dullest month, the site's dullest month")
    for label, row in (
        ("median size", np.median(abs(left_out), axis=0)),
        ("median", np.median(left_out, axis=0)),
        ("largest", abs(left_out).max(axis=0)),
    ):
        print(f"  {label:12}", *(f"{error:7.1%}" for error in row))
    print("\nFuel: years, litres; seed 0, mean and range of seeds; from the atlas without the site")
    found, spread = {}, []
    for name, site in SITES.items():
        real = real_years(folder, name)
        own = errors(name, monthly_means(real), real)
        climate = atlas.climate_at(site.latitude, site.longitude, without=name)
        guessed = errors(name, {"monthly_ghi_kwh_m2_day": climate.ghi_kwh_m2_day}, real, range(1))
        found[name] = own[0], own.mean(), guessed[0]
        spread += [spreads(name, real)] if len(real) > 5 else []
        print(
            f"  {name + '*' * (name in HELD_OUT):14}{len(real):3}{figures(real).mean():7,.0f}",
            *(f"{error:+7.1%}" for error in (own[0], own.mean(), own.min(), own.max(), *guessed)),
        )
    print("\nMedian and largest size of the error: seed 0, mean of seeds, atlas")
    for label, names in (
        ("tuned on", found.keys() - HELD_OUT),
        ("held out (*)", HELD_OUT),
        ("all", found),
    ):
        sizes = np.abs([found[name] for name in names])
        print(f"  {label:14}", *(f"{np.median(each):7.1%}{each.max():7.1%}" for each in sizes.T))
    print(
        f"\nSpread between years, median of {len(spread)} sites: fuel real, drawn; PV real, drawn"
    )
    print(*(f"{each:7.1%}" for each in np.median(spread, axis=0)))


if __name__ == "__main__":
    if not os.environ.get("DUMSOR_REAL"):
        sys.exit("Set DUMSOR_REAL to the folder of real files.")
    main(Path(os.environ["DUMSOR_REAL"]))
