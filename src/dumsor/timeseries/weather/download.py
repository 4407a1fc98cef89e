"""Weather from NASA POWER or PVGIS, asked for once for each grid cell and year, and kept."""

import hashlib
import json
import logging
import math
import os
import time
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import requests

from dumsor.disk import explained, write_whole
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.site import Weather
from dumsor.timeseries.weather.formats import in_one_year
from dumsor.timeseries.weather.formats.nasa_power import PARAMETERS, read_power_json
from dumsor.timeseries.weather.formats.pvgis import read_pvgis_json
from dumsor.timeseries.weather.record import WeatherRecord, number_in
from dumsor.timeseries.year import PLACE_ADVICE, Place

_TIMEOUT_S = 90.0
#: The seconds to wait before each new try, unless the service names a time up to the longest.
_PAUSES_S, _LONGEST_PAUSE_S = (1.0, 3.0), 30.0
#: Too many requests, a failing gateway, and PVGIS's own code for being overloaded.
_BUSY = (429, 502, 503, 504, 529)
_FIRST_POWER_YEAR, _PVGIS_YEARS = 2001, (2005, 2023)
_POWER_URL = "https://power.larc.nasa.gov/api/temporal/hourly/point"
_PVGIS_URL = "https://re.jrc.ec.europa.eu/api/v5_3"
_MANUAL_ADVICE = "or download the file by hand and give it as weather.file."
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError)
log = logging.getLogger("dumsor")


class _Query(NamedTuple):
    source: str
    latitude: float
    longitude: float
    year: int | None  # None: a typical year

    @property
    def service(self) -> str:
        return "PVGIS" if self.source == "pvgis" else "NASA POWER"

    @property
    def url(self) -> str:
        if self.source != "pvgis":
            return os.environ.get("DUMSOR_NASA_POWER_URL") or _POWER_URL
        root = os.environ.get("DUMSOR_PVGIS_URL") or _PVGIS_URL
        return f"{root.rstrip('/')}/{'seriescalc' if self.year else 'tmy'}"

    @property
    def parameters(self) -> dict[str, Any]:
        if self.source != "pvgis":
            period = {
                "start": f"{self.year}0101",
                "end": f"{self.year}1231",
                "time-standard": "utc",
            }
            wanted = {"parameters": ",".join(PARAMETERS), "community": "re", "format": "json"}
            return {"latitude": self.latitude, "longitude": self.longitude} | period | wanted
        flat = {"startyear": self.year, "endyear": self.year, "angle": 0, "components": 1}
        return {"lat": self.latitude, "lon": self.longitude, "outputformat": "json"} | (
            flat if self.year else {}
        )

    @property
    def file_name(self) -> str:
        """By cell: PVGIS's of 0.05°, or POWER's of 1° for sun and 0.5° × 0.625° for air."""
        north, east = self.latitude, self.longitude
        if self.source == "pvgis":
            cells = [north * 20, east * 20]
        else:
            cells = [north, east, north / 0.5 + 0.5, east / 0.625 + 0.5]
        cell = "_".join(str(math.floor(round(each, 6))) for each in cells)
        server = hashlib.sha256(self.url.encode()).hexdigest()[:8]
        return f"{self.source}_{cell}_{self.year or 'typical'}_{server}.json"


def download(
    place: Place | None, weather: Weather, site_year: int, warnings: list[Notice]
) -> WeatherRecord:
    """The record that `weather.source` names, from the cache as far as it is there."""
    if place is None:
        raise InputError(f"weather.source: a download needs a place. {PLACE_ADVICE}")
    point, years = (round(place.latitude, 3), round(place.longitude, 3)), _years(weather, site_year)
    queries = [_Query(str(weather.source), *point, year) for year in years]
    records = [_year_of(query, warnings) for query in queries]
    first = records[0]
    when = f"{years[0]} to {years[-1]}" if len(years) > 1 else years[0] or "typical year"
    text = (
        f"The weather is {queries[0].service}'s {when}. Whole years are kept in {_cache_folder()}."
    )
    warnings.append(assumption("weather-downloaded", text))
    readings = {
        name: one._replace(values=np.concatenate([each.readings[name].values for each in records]))
        for name, one in first.readings.items()
        if all(name in each.readings for each in records)
    }
    location = first.location and first.location._replace(latitude=point[0], longitude=point[1])
    stamps = np.concatenate([each.stamps for each in records])
    return replace(first, stamps=stamps, readings=readings, location=location)


def _years(weather: Weather, site_year: int) -> list[int | None]:
    is_pvgis = weather.source == "pvgis"
    first, last = _PVGIS_YEARS if is_pvgis else (_FIRST_POWER_YEAR, date.today().year - 1)
    if weather.years:
        return list(range(max(last + 1 - weather.years, first), last + 1))
    if is_pvgis:  # which says itself what years it has
        return [weather.year]
    if weather.year is not None and not first <= weather.year <= last:
        raise InputError(
            f"weather.year: NASA POWER has whole years of hours from {first} to {last}, not "
            f"{weather.year}."
        )
    return [weather.year or min(max(site_year, first), last)]


def _cache_folder() -> Path:
    if folder := os.environ.get("DUMSOR_CACHE"):
        return Path(folder)
    usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(usual or os.path.expanduser("~/.cache"), "dumsor")  # noqa: PTH111


def _year_of(query: _Query, warnings: list[Notice]) -> WeatherRecord:
    """A year that lacks its last days is not kept, since the service is yet to add them."""
    path = _cache_folder() / query.file_name
    with suppress(OSError, *_UNREADABLE):  # absent or damaged: fetch again
        return _kept(query, path, path.stat().st_mtime_ns)
    content = _fetch(query)
    try:
        record = _record(query, content)
    except _UNREADABLE:
        failure = f"sent no weather from {query.url}. It may be busy or down. Try again later,"
        raise InputError(f"weather.source: {query.service} {failure} {_MANUAL_ADVICE}") from None
    if np.isnan(record.readings["ghi"].values[-24 * 7 :]).any() or len(record.stamps) < 8760:
        text = f"{query.service}'s {query.year} is incomplete, so each run fetches it again."
        warnings.append(caution("weather-download-incomplete", text))
        return record
    try:
        with explained(path.parent, "write"):
            path.parent.mkdir(parents=True, exist_ok=True)
        write_whole({path: content})
    except InputError as error:
        text = f"The download was not kept: {error} Set DUMSOR_CACHE to another folder."
        warnings.append(caution("weather-not-cached", text))
    return record


@lru_cache(maxsize=32)
def _kept(query: _Query, path: Path, _edition: int) -> WeatherRecord:
    return _record(query, path.read_bytes())


def _record(query: _Query, content: bytes) -> WeatherRecord:
    read = read_pvgis_json if query.source == "pvgis" else read_power_json
    document = json.loads(content)
    if query.source == "pvgis" and query.year:  # it was asked for on the flat
        document["inputs"]["mounting_system"] = {
            "fixed": {"slope": {"value": 0}, "azimuth": {"value": 0}}
        }
    record = read(Path(query.service), document)
    if "ghi" not in record.readings:
        raise ValueError
    return in_one_year(record)


def _fetch(query: _Query) -> bytes:
    timeout = max(number_in(os.environ.get("DUMSOR_TIMEOUT_S")) or _TIMEOUT_S, 0.001)
    log.info("Downloading %s from %s.", query.year or "a typical year", query.service)
    try:
        for pause in (*_PAUSES_S, None):
            reply = requests.get(query.url, query.parameters, timeout=timeout)
            if reply.status_code not in _BUSY or pause is None:
                break
            asked = reply.headers.get("Retry-After", "")
            time.sleep(min(int(asked), _LONGEST_PAUSE_S) if asked.isdecimal() else pause)
    except requests.Timeout:
        failure = f"did not answer within {timeout:g} s. Try again, raise DUMSOR_TIMEOUT_S,"
    except requests.RequestException:
        failure = f"cannot be reached at {query.url}. If you are offline, connect once,"
    else:
        if reply.ok:
            return reply.content
        failure = f"refused the request: {_reason(reply)}. Check the site and weather.year,"
        if reply.status_code >= _BUSY[0]:
            failure = f"is busy or down (HTTP {reply.status_code}). Try again later,"
    raise InputError(f"weather.source: {query.service} {failure} {_MANUAL_ADVICE}")


def _reason(reply: requests.Response) -> str:
    """The service's own message."""
    said: Any = f"HTTP {reply.status_code}"
    with suppress(*_UNREADABLE):
        body = reply.json()
        said = body.get("messages") or body.get("detail") or body.get("message") or said
    if isinstance(said, list):
        said = " ".join(str(one.get("msg", one) if isinstance(one, dict) else one) for one in said)
    return str(said)[:400].rstrip(". ")
