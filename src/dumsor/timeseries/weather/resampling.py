"""A record's rows to one year of whole hours, with GHI, DNI and DHI that agree.

`whole_hours` resamples rows to hours of the site's clock and keeps their energy. `Years` takes one
year from a record of any length and puts it on the simulated calendar. `sky_from` derives the
irradiance components that the file does not give.
"""

import calendar
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib
from scipy.interpolate import PchipInterpolator

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import length_text
from dumsor.io.tables.resampling import MOST_MISSING, SECOND, Hours, fill_gaps, hourly_means
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S
from dumsor.timeseries.solar import Sky, Sun, decompose, plane_irradiance
from dumsor.timeseries.weather.record import COMMON_YEAR, MONTH_S, Plane, WeatherRecord
from dumsor.timeseries.weather.synthesis import clear_sky_limit
from dumsor.timeseries.year import days_in

_LONGEST_STEP_S = 3 * HOUR_S
_PIECES = 12  # into which a long row is split
_NOT_ENERGY = ("temp", "wind")

_LEAP_YEAR_HOURS = 366 * 24
_FEBRUARY_28, _LEAP_DAY = slice(58 * 24, 59 * 24), slice(59 * 24, 60 * 24)
_WHOLE_COVERAGE = 0.99  # a year with this fraction of its hours counts as complete
#: A change of zone moves at most this many hours into the year before or after.
_SPILL_HOURS = 15

#: With the sun within about 3° of the horizon or of a plane, dividing by its cosine is unsafe.
_MIN_COSINE = 0.05


def describe_step(step_s: int) -> str:
    return {MONTH_S: "1 month", DAY_S: "1 day"}.get(step_s) or length_text(step_s)


def check_step(record: WeatherRecord) -> None:
    if record.step_s > _LONGEST_STEP_S and record.step_s not in (DAY_S, MONTH_S):
        raise InputError(
            f"{record.path}: its rows are {describe_step(record.step_s)} apart. They must be "
            "3 h or less, a day or a month."
        )


def whole_hours(
    record: WeatherRecord,
    middles: np.ndarray,
    values: Mapping[str, np.ndarray],
    warnings: list[Notice],
) -> dict[str, Hours]:
    """Each variable's mean in each hour. A day's or a month's mean holds in all of its hours."""
    step = record.step_s
    if step >= DAY_S:
        middles = middles.astype("datetime64[D]" if step == DAY_S else "datetime64[M]")
    times, group = np.unique(middles, return_inverse=True)
    if repeats := len(middles) - len(times):
        text = (
            f"{record.path.name}: {repeats:,} rows repeat the time of another. Each time takes "
            "the mean of its rows."
        )
        warnings.append(caution("solar-times-repeated", text))
        values = {
            name: pd.Series(one).groupby(group).mean().to_numpy() for name, one in values.items()
        }
    else:
        order = np.argsort(group)
        values = {name: one[order] for name, one in values.items()}
    if step >= DAY_S:
        one_step = np.ones(1, f"timedelta64[{np.datetime_data(times.dtype)[0]}]")
        starts, ends = times.astype("datetime64[s]"), (times + one_step).astype("datetime64[s]")
        return {name: hourly_means(starts, ends, one) for name, one in values.items()}
    starts = times - step // 2 * SECOND
    ends = np.minimum(starts + step * SECOND, np.append(starts[1:], starts[-1] + step * SECOND))
    found = {}
    for name, one in values.items():
        if name in _NOT_ENERGY:
            found[name] = hourly_means(starts, ends, one)
        else:
            found[name] = _fill_nights(_hourly_energy(starts, ends, one, step), record, warnings)
    return found


def _hourly_energy(starts: np.ndarray, ends: np.ndarray, light: np.ndarray, step_s: int) -> Hours:
    """Hourly means of irradiance or PV output, with the energy kept.

    A long row that crosses an hour is split along a monotone curve (PCHIP) through the cumulative
    energy. An even split would move morning energy into the night and lower the peak at noon.
    """
    straddle = starts.astype(np.int64) // HOUR_S != (ends.astype(np.int64) - 1) // HOUR_S
    if step_s >= HOUR_S // 2 and straddle.any():
        total = np.concatenate([[0.0], np.nancumsum(light)])
        curve = PchipInterpolator(np.arange(len(total)), total)
        pieces = np.diff(curve(np.arange(_PIECES * len(light) + 1) / _PIECES)) * _PIECES
        light = np.where(np.repeat(light > 0, _PIECES), pieces, np.repeat(light, _PIECES))
        edges = starts[:, np.newaxis] + np.outer(ends - starts, np.arange(_PIECES + 1)) // _PIECES
        starts, ends = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    hours = hourly_means(starts, ends, light)
    return Hours(hours.start, np.maximum(hours.values, 0.0))


def _fill_nights(hours: Hours, record: WeatherRecord, warnings: list[Notice]) -> Hours:
    """For a logger that is off at night, set the hours outside each day's readings to zero."""
    start = hours.start.astype("datetime64[D]").astype("datetime64[s]")
    before = int((hours.start - start).astype(np.int64)) // HOUR_S
    after = -(before + len(hours.values)) % 24
    days = np.pad(hours.values, (before, after), constant_values=np.nan).reshape(-1, 24)
    known = ~np.isnan(days)
    if len(days) < 7 or known[:, [0, 1, 23]].mean() > 0.05 or known[:, 12].mean() < 0.5:
        return hours
    begun, unfinished = known.cumsum(axis=1) > 0, known[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    days[begun != unfinished] = 0.0
    notice = assumption(
        "solar-nights-filled",
        f"{record.path.name} has no readings at night, so its nights are taken as dark.",
    )
    if notice not in warnings:
        warnings.append(notice)
    return Hours(start, days.ravel())


class Choice(NamedTuple):
    """The year to use, and the years from which its missing dates are taken."""

    year: int
    fallbacks: tuple[int, ...] = ()


@dataclass(frozen=True)
class Years:
    """One variable by year. Every year has the hours of a leap year, with NaN where it has none."""

    rows: dict[int, np.ndarray]
    source: str  # the files, as messages name them
    typical: bool = False

    @classmethod
    def of(cls, hours: Hours, source: str, typical: bool = False) -> "Years":
        times, rows = hours.times, {}
        years = times.astype("datetime64[Y]")
        for year in np.unique(years[~np.isnan(hours.values)]):
            number = year.item().year
            inside = slice(np.searchsorted(years, year), np.searchsorted(years, year, "right"))
            slots = (times[inside] - year).astype("timedelta64[h]").astype(np.int64)
            if not calendar.isleap(number):
                slots += 24 * (slots >= _LEAP_DAY.start)
            rows[number] = np.full(_LEAP_YEAR_HOURS, np.nan)
            rows[number][slots] = hours.values[inside]
        return cls(rows, source, typical)

    def joined(self, other: "Years") -> "Years":
        """These hours, and the other's where these have none."""
        both = {
            year: _fill_from(row, other.rows[year])
            for year, row in self.rows.items()
            if year in other.rows
        }
        rows = dict(sorted((self.rows | other.rows | both).items()))
        return Years(rows, f"{self.source} and {other.source}", self.typical and other.typical)

    @cached_property
    def coverage(self) -> dict[int, float]:
        """The fraction of each year that is known. Omits years that only a zone shift adds."""
        known = {year: np.count_nonzero(~np.isnan(row)) for year, row in self.rows.items()}
        least = min(max(known.values(), default=0), 24 + _SPILL_HOURS)
        return {year: n / (24 * days_in(year)) for year, n in known.items() if n >= least}

    @property
    def whole(self) -> tuple[int, ...]:
        """The calendar years that are complete, or nearly so. A typical year is not one."""
        years = sorted(year for year, share in self.coverage.items() if share >= _WHOLE_COVERAGE)
        return () if self.typical else tuple(years)

    def choose(self, asked: int | None, site_year: int, at: str, warnings: list[Notice]) -> Choice:
        """The year asked for; else the simulated one; else the whole year nearest their mean."""
        if not self.coverage:
            raise InputError(f"{self.source}: it does not cover a single hour. A year is needed.")
        held = sorted(self.coverage)
        span = f"{held[0]}" if len(held) == 1 else f"{held[0]} to {held[-1]}"
        fullest = max(reversed(held), key=self.coverage.__getitem__)
        if self.typical:
            if asked is not None:
                text = f"{at}.year is not used: {self.source} is a typical year."
                warnings.append(caution("solar-year-unused", text))
            return Choice(fullest)
        if asked is not None:
            if asked not in held:
                raise InputError(f"{at}.year: {self.source} has no {asked}. It holds {span}.")
            return Choice(asked)
        means = {y: np.nanmean(self.rows[y]) for y in self.whole}
        if len(held) == 1:
            if fullest != site_year:
                text = f"{self.source}: its {fullest} is used, by date, for {site_year}."
                warnings.append(assumption("solar-year-shifted", text))
            return Choice(fullest)
        if not means:
            text = (
                f"{self.source} holds parts of {span}. They are joined by date into one year, "
                f"{fullest} first."
            )
            warnings.append(assumption("solar-years-joined", text))
            return Choice(fullest, tuple(year for year in reversed(held) if year != fullest))
        mean = np.mean(list(means.values()))
        year = site_year if site_year in means else min(means, key=lambda y: abs(means[y] - mean))
        why = "it is site.year" if year == site_year else "the whole year nearest their mean"
        apart = f" ({means[year] / mean - 1:+.1%} on their mean)" if mean else ""
        text = (
            f"{self.source} holds {span}. {year} is used{apart}: {why}. Set {at}.year for another."
        )
        if at == "pv":
            warnings.append(assumption("pv-year-chosen", text))
        else:
            warnings.append(assumption("weather-year-chosen", text))
        return Choice(year)

    def averaged(self) -> "Years":
        """One year of 365 days that is the mean of all."""
        rows = np.array(list(self.rows.values()))
        count = np.count_nonzero(~np.isnan(rows), axis=0)
        mean = np.divide(
            np.nansum(rows, axis=0), count, np.full(_LEAP_YEAR_HOURS, np.nan), where=count > 0
        )
        mean[_LEAP_DAY] = np.nan
        return Years({COMMON_YEAR: mean}, self.source, typical=True)

    def share(self, choice: Choice) -> float:
        """The fraction of the chosen year that is known."""
        return float(np.mean(~np.isnan(self._own_calendar(choice))))

    def is_fillable(self, choice: Choice) -> bool:
        """Whether the chosen year has few enough gaps to fill."""
        return self.share(choice) >= 1 - MOST_MISSING

    def take(
        self, choice: Choice, site_year: int, what: str | None, warnings: list[Notice]
    ) -> np.ndarray:
        """The chosen year on the simulated calendar. Gaps are filled if `what` names them."""
        values = self._filled(choice, what, warnings)
        if len(values) > 24 * days_in(site_year):
            return np.delete(values, _LEAP_DAY)
        if len(values) < 24 * days_in(site_year):
            return np.insert(values, _LEAP_DAY.start, values[_FEBRUARY_28])
        return values

    def take_total(
        self, choice: Choice, site_year: int, what: str, warnings: list[Notice]
    ) -> tuple[np.ndarray, float]:
        """`take` for energy, with the factor that keeps the total if a leap day is added or cut."""
        own, values = self._filled(choice, what, []), self.take(choice, site_year, what, warnings)
        if len(own) == len(values) or not values.any():
            return values, 1.0
        factor = float(own.sum() / values.sum())
        change = "29 February is left out" if len(own) > len(values) else "28 February is repeated"
        text = (
            f"{self.source} has {len(own) // 24} days and site.year ({site_year}) has "
            f"{len(values) // 24}, so {change}. All hours are scaled by {factor - 1:+.2%} to keep "
            "the yearly total."
        )
        warnings.append(assumption("solar-leap-day-adjusted", text))
        return values, factor

    def _filled(self, choice: Choice, what: str | None, warnings: list[Notice]) -> np.ndarray:
        values = self._own_calendar(choice)
        # Many files leave out 29 February. That is a year of 365 days, not a gap.
        skipped = len(values) == _LEAP_YEAR_HOURS and np.isnan(values[_LEAP_DAY]).mean() > 0.5
        skipped = skipped and not np.isnan(values[_FEBRUARY_28]).any()
        if skipped:
            values[_LEAP_DAY] = values[_FEBRUARY_28]
        if what is not None:
            hours = Hours(np.datetime64(f"{choice.year}-01-01", "s"), values)
            values = fill_gaps(hours, f"{self.source}, {what}", warnings).values
        return np.delete(values, _LEAP_DAY) if skipped else values

    def _own_calendar(self, choice: Choice) -> np.ndarray:
        none = np.full(_LEAP_YEAR_HOURS, np.nan)
        row = self.rows.get(choice.year, none).copy()
        # Hours that a change of zone moved past one end of the year fill the gap at the other.
        for year, end in ((1, slice(_SPILL_HOURS)), (-1, slice(-_SPILL_HOURS, None))):
            outer, inner = np.isnan(row[end][::year][[0, -1]])
            if outer and not inner:
                row[end] = _fill_from(row[end], self.rows.get(choice.year + year, none)[end])
        for fallback in choice.fallbacks:
            row = _fill_from(row, self.rows.get(fallback, none))
        return row if calendar.isleap(choice.year) else np.delete(row, _LEAP_DAY)


def _fill_from(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), others, values)


def sky_from(light: Mapping[str, np.ndarray], plane: Plane | None, sun: Sun) -> Sky:
    """GHI, DNI and DHI in W/m², from `ghi`, or from `plane`, or from `dni` and `dhi`.

    They satisfy GHI = DNI cos(zenith) + DHI. A component that is missing in an hour is modelled.
    """
    if "ghi" in light:
        return _from_global(light["ghi"], light.get("dni"), light.get("dhi"), sun)
    if plane is not None and "plane" in light:
        return _from_plane(light["plane"], light.get("plane_beam"), plane, sun)
    return _from_global(light["dhi"] + light["dni"] * sun.cos_zenith, light["dni"], None, sun)


def _from_global(ghi: np.ndarray, dni: np.ndarray | None, dhi: np.ndarray | None, sun: Sun) -> Sky:
    """GHI is kept as given, and DHI = GHI - DNI cos(zenith)."""
    beam = decompose(ghi, sun).dni
    if dhi is not None and np.nansum(dhi) > 0:
        beam = np.where(np.isnan(dhi), beam, _to_dni(ghi - dhi, sun.cos_zenith))
    if dni is not None and np.nansum(dni) > 0:
        beam = np.where(np.isnan(dni), beam, dni)
    most = np.minimum(ghi / np.maximum(sun.cos_zenith, _MIN_COSINE), sun.extraterrestrial_w_m2)
    beam = np.clip(beam, 0, most) * (sun.cos_zenith > 0)
    return Sky(ghi, beam, np.maximum(ghi - beam * sun.cos_zenith, 0))


def _from_plane(total: np.ndarray, beam: np.ndarray | None, plane: Plane, sun: Sun) -> Sky:
    """The components whose transposition gives back this POA irradiance (W/m²) unchanged."""
    cos_aoi = pvlib.irradiance.aoi_projection(*plane, sun.zenith_deg, sun.azimuth_deg)
    dni = _dni_from_plane(total, plane, sun)
    if beam is not None:
        dni = np.where(np.isnan(beam), dni, _to_dni(beam, cos_aoi))
    dni = np.minimum(dni, 0.85 * sun.extraterrestrial_w_m2)
    dni = dni * (np.minimum(cos_aoi, sun.cos_zenith) > _MIN_COSINE)

    def on_plane(dhi: float) -> np.ndarray:
        sky = Sky(dni * sun.cos_zenith + dhi, dni, np.full(len(dni), dhi))
        return plane_irradiance(sky, sun, *plane)

    dni = dni * np.minimum(1, total / np.maximum(on_plane(0.0), 1e-9))
    dhi = np.maximum(total - on_plane(0.0), 0) / (on_plane(1.0) - on_plane(0.0))
    return Sky(dni * sun.cos_zenith + dhi, dni, dhi)


def _dni_from_plane(total: np.ndarray, plane: Plane, sun: Sun) -> np.ndarray:
    """The DNI of the GHI that, decomposed and transposed, gives this POA total. By bisection."""
    low, high = np.zeros(len(total)), 1.1 * clear_sky_limit(sun)
    for _ in range(12):
        sky = decompose((low + high) / 2, sun)
        short = plane_irradiance(sky, sun, *plane) < total
        low, high = np.where(short, sky.ghi, low), np.where(short, high, sky.ghi)
    return sky.dni


def _to_dni(beam: np.ndarray, cosine: np.ndarray) -> np.ndarray:
    """DNI = beam irradiance on a plane / cosine of the angle of incidence."""
    return beam / np.maximum(cosine, _MIN_COSINE) * (cosine > _MIN_COSINE)
