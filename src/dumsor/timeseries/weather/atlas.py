"""The climate atlas: monthly GHI and air temperature anywhere on land, with their likely error.

A first guess has GLDAS's yearly GHI, spread over the months as the sun above the atmosphere is and,
away from the tropics, as MERRA-2's clouds are. MERRA-2 misses the dull months of a monsoon, which
rainfall shows. So the log of the reference sites' GHI over that guess is regressed on rainfall and
temperature, and what is left is kriged, which draws the atlas toward each site nearby.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from dumsor.bundled import data_names, read_array, read_data
from dumsor.scenario.towns import distance_km
from dumsor.timeseries.year import month_lengths, month_of_day

CELL_DEG = 0.5
LAPSE_C_PER_M = 0.0065
_KM_PER_DEG = 111.2
#: A point in a cell of sea takes a cell of land whose middle is this near.
_SHORE_KM = 50
#: MERRA-2's grid: its first latitude and longitude, and its step.
_MERRA_CORNER, _MERRA_DEG = (-57.0, -180.0), 3.0
#: The weight of MERRA-2's seasons rises from 0 to this between these latitudes.
_MERRA_WEIGHT, _MERRA_LATITUDES = 0.5, (20.0, 45.0)
#: The errors of two places are correlated by exp(-distance / this), but for each site's own noise.
_CORRELATION_KM, _NUGGET = 700.0, 0.15
#: Standard deviations of the error in a year's and a month's GHI. Far from every reference site
#: they are `_FAR`; at one they are `_NEAR`, by which its source may differ from another.
_FAR, _NEAR = np.array([0.06, 0.11]), np.array([0.03, 0.05])
#: Sunshine that is borrowed from land over this far away is half as sure.
BORROWED_KM = 150


class Climate(NamedTuple):
    ghi_kwh_m2_day: np.ndarray
    sea_level_c: np.ndarray
    year_error: float  # a relative standard deviation
    month_error: float
    borrowed_km: float

    def temp_c(self, altitude_m: float) -> np.ndarray:
        return self.sea_level_c - LAPSE_C_PER_M * altitude_m

    def other_seasons(self, latitude: float, chance: np.random.Generator) -> np.ndarray:
        """Monthly GHI with the same total, and a likely error that lasts a season at a time."""
        shocks = chance.standard_normal(12)
        seasonal = (shocks + np.roll(shocks, 1) + np.roll(shocks, 2)) / np.sqrt(3)
        ghi = self.ghi_kwh_m2_day * np.exp(
            seasonal * np.sqrt(self.month_error**2 - self.year_error**2)
        )
        return _possible(ghi * self.ghi_kwh_m2_day.sum() / ghi.sum(), latitude)


class _Guess(NamedTuple):
    ghi_kwh_m2_day: np.ndarray
    predictors: np.ndarray  # a row for each month


def extraterrestrial(latitude: float) -> np.ndarray:
    """Each month's mean irradiation above the atmosphere in kWh/m² a day (FAO-56, eq. 21)."""
    north, angle = np.radians(latitude), 2 * np.pi * np.arange(1, 366) / 365
    declination = 0.409 * np.sin(angle - 1.39)
    sunset = np.arccos(np.clip(-np.tan(north) * np.tan(declination), -1, 1))
    height = sunset * np.sin(north) * np.sin(declination)
    height += np.cos(north) * np.cos(declination) * np.sin(sunset)
    daily = 24 / np.pi * 1.361 * (1 + 0.033 * np.cos(angle)) * height
    return np.bincount(month_of_day(2001), daily) / month_lengths(2001)


def _possible(ghi_kwh_m2_day: np.ndarray, latitude: float) -> np.ndarray:
    return np.minimum(ghi_kwh_m2_day, 0.8 * extraterrestrial(latitude))


def cell_of(latitude: Any, longitude: Any) -> tuple[Any, Any]:
    """The row and the column of the half-degree cell that holds a point, or each of many."""
    row = np.minimum(np.floor_divide(latitude + 90, CELL_DEG), 180 / CELL_DEG - 1)
    return row.astype(int), np.floor_divide((longitude + 180) % 360, CELL_DEG).astype(int)


def is_coastal(latitude: float, longitude: float) -> bool:
    return bool(read_array("climate", "coast")[cell_of(latitude, longitude)])


def merra(name: str, latitude: float, longitude: float) -> np.ndarray:
    """MERRA-2's "clearness" or daily "spread" in each month, between its four nearest points."""
    grid = read_array("climate", name)
    row, column = (np.array([latitude, longitude]) - _MERRA_CORNER) / _MERRA_DEG
    rows = np.clip(int(row // 1) + np.arange(2), 0, len(grid) - 1)
    columns = (int(column // 1) + np.arange(2)) % grid.shape[1]
    weights = np.outer([1 - row % 1, row % 1], [1 - column % 1, column % 1])
    return np.asarray(np.tensordot(weights, grid[np.ix_(rows, columns)]) / 100)


def references() -> dict[str, dict[str, Any]]:
    """The sites of known climate, each with its position and its monthly GHI."""
    presets = {name: read_data("sites", name) for name in data_names("sites")}
    every = presets | read_data("atlas", "references")
    return {name: site for name, site in every.items() if "monthly_ghi_kwh_m2_day" in site}


@lru_cache(maxsize=64)
def climate_at(latitude: float, longitude: float, without: str | None = None) -> Climate | None:
    """None at sea and in Antarctica. `without` leaves out a reference site, to test the atlas."""
    if (cell := _land_cell(latitude, longitude)) is None:
        return None
    guess, (north, east, coefficients, weights, inverse) = (
        _guess(latitude, longitude),
        _fit(without),
    )
    likeness = np.exp(-distance_km(latitude, longitude, north, east) / _CORRELATION_KM)
    ghi = guess.ghi_kwh_m2_day * np.exp(guess.predictors @ coefficients + likeness @ weights)
    unexplained = 1 - likeness @ inverse @ likeness
    borrowed_km = float(read_array("climate", "borrowed_cells")[cell]) * CELL_DEG * _KM_PER_DEG
    errors = np.sqrt(_NEAR**2 + (_FAR**2 - _NEAR**2) * unexplained) * (
        1 + (borrowed_km > BORROWED_KM)
    )
    return Climate(
        _possible(ghi, latitude),
        _sea_level_c(cell),
        errors[0],
        errors[1],
        borrowed_km,
    )


@cache
def _land() -> np.ndarray:
    """Each cell's place in the arrays that hold only land, or -1 at sea."""
    land = read_array("climate", "land") > 0
    return np.where(land, land.cumsum().reshape(land.shape) - 1, -1)


def _land_cell(latitude: float, longitude: float) -> int | None:
    if (own := _land()[cell_of(latitude, longitude)]) >= 0:
        return int(own)
    steps = CELL_DEG * np.arange(-1, 2)
    rows, columns = cell_of(*np.meshgrid(np.clip(latitude + steps, -90, 90), longitude + steps))
    middles = (rows + 0.5) * CELL_DEG - 90, (columns + 0.5) * CELL_DEG - 180
    cells = _land()[rows, columns]
    km = np.where(cells < 0, np.inf, distance_km(latitude, longitude, *middles))
    return int(cells.flat[km.argmin()]) if km.min() <= _SHORE_KM else None


def _sea_level_c(cell: int | None) -> np.ndarray:
    return read_array("climate", "sea_level_c")[:, cell] / 2 - 60


def _guess(latitude: float, longitude: float) -> _Guess:
    cell, top = _land_cell(latitude, longitude), extraterrestrial(latitude)
    weight = np.interp(abs(latitude), _MERRA_LATITUDES, (0, _MERRA_WEIGHT))
    seasons = top * merra("clearness", latitude, longitude) ** weight
    year = read_array("climate", "year_clearness")[cell] / 250 * top.mean()
    wetness, warmth = read_array("climate", "wetness")[:, cell] / 50, _sea_level_c(cell)
    by_month = [(1 - weight) * (each - each.mean()) for each in (wetness, warmth)]
    by_month[1] *= 1 - weight / _MERRA_WEIGHT  # in the tropics, the hot months are the clear ones
    predictors = np.column_stack([np.ones(12), np.full(12, wetness.mean()), *by_month])
    return _Guess(seasons * year / seasons.mean(), predictors)


@cache
def _fit(without: str | None) -> tuple[np.ndarray, ...]:
    """The sites' positions, the regression's coefficients, and the kriging's weights and matrix."""
    sites = [site for name, site in references().items() if name != without]
    north, east = (np.array([site[key] for site in sites]) for key in ("latitude", "longitude"))
    guesses, predictors = map(np.array, zip(*map(_guess, north, east), strict=True))
    logs = np.log([site["monthly_ghi_kwh_m2_day"] for site in sites] / guesses)
    coefficients = np.linalg.lstsq(np.vstack(list(predictors)), logs.ravel(), rcond=None)[0]
    likeness = np.exp(-distance_km(north[:, None], east[:, None], north, east) / _CORRELATION_KM)
    inverse = np.linalg.inv(likeness + _NUGGET * np.eye(len(sites)))
    return north, east, coefficients, inverse @ (logs - predictors @ coefficients), inverse
