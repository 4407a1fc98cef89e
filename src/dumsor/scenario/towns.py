"""The gazetteer: towns by name or by position, each with its zone and its country's figures."""

import re
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from dumsor.bundled import read_array, read_data
from dumsor.scenario.spelling import simplify

#: A shared name is taken for a town that is this many times as large as any other.
_FAR_LARGER = 5
_MOST_LISTED = 5
_EARTH_RADIUS_KM = 6371.0
_BY_POSITION = "give site.latitude and site.longitude"


class Town(NamedTuple):
    name: str
    country_code: str
    region_code: str
    latitude: float
    longitude: float
    altitude_m: float
    timezone: str
    thousands: int  # of people

    @property
    def country(self) -> dict[str, Any]:
        """Its `name`, its `currency` and, for most, `grid_co2_kg_per_kwh`."""
        return dict(read_data("atlas", "countries")[self.country_code])

    @property
    def label(self) -> str:
        state = [self.region_code] if self.country_code == "US" else []
        return ", ".join([self.name, *state, self.country["name"]])

    def __str__(self) -> str:
        return f"{self.label} ({position_text(self.latitude, self.longitude)})"


def position_text(latitude: float, longitude: float) -> str:
    north, east = "NS"[latitude < 0], "EW"[longitude < 0]
    return f"{abs(latitude):.2f}° {north}, {abs(longitude):.2f}° {east}"


def distance_km(latitude: Any, longitude: Any, other_latitude: Any, other_longitude: Any) -> Any:
    """The great-circle distance between points or arrays of them, by the law of cosines."""
    one, other = np.radians(latitude), np.radians(other_latitude)
    apart = np.radians(longitude - other_longitude)
    cosine = np.sin(one) * np.sin(other) + np.cos(one) * np.cos(other) * np.cos(apart)
    return _EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1))


@lru_cache(maxsize=256)
def nearest_town(latitude: float, longitude: float) -> tuple[Town, float]:
    """The town, and its distance in km."""
    distances = distance_km(latitude, longitude, *read_array("towns", "hundredths") / 100)
    return _town(int(distances.argmin())), float(distances.min())


@lru_cache(maxsize=256)
def find_town(text: str) -> Town:
    """The town that "Lagos" or "Lagos, Nigeria" names. Raises ValueError, with advice."""
    readings, is_country = _readings(text), len(text) > 3 and _countries(simplify(text))
    for name, countries, region in readings:
        towns = _named(name, countries or is_country or set(), region)
        if towns and not (is_country and simplify(towns[0].name) != name):
            return _largest(text, towns)
    if is_country:
        raise ValueError(f"{text!r} is a country. Name a town in it, or {_BY_POSITION}.")
    name, countries, _ = next((each for each in readings if each[1]), readings[0])
    near = _named(name, set(), "") or _like(name, countries)
    hint = f" Did you mean {' or '.join(_as_typed(town) for town in near[:3])}?" if near else ""
    raise ValueError(
        f"no town {text[:80]!r} is known.{hint} For a village, name the nearest town or "
        f"{_BY_POSITION}."
    )


def towns_starting(text: str) -> list[Town]:
    """The largest towns whose name starts so. After a comma, their country's name does too."""
    name, _, country = (simplify(part) for part in text[:200].partition(","))
    if not name:
        return []
    places = np.array([at for at, key in enumerate(_keys()) if key.startswith(name)], int)
    sizes = read_array("towns", "thousands")[places].astype(int)
    towns = map(_town, places[np.argsort(-sizes, kind="stable")].tolist())
    within = (town for town in towns if simplify(town.country["name"]).startswith(country))
    return list(islice(within, _MOST_LISTED))


def _as_typed(town: Town) -> str:
    return f'"{town.label}"'


@cache
def _lines(name: str) -> str:
    """One of the lists that have a line for each town, between line feeds."""
    return read_array("towns", name).tobytes().decode()


@cache
def _labels() -> list[str]:
    return _lines("labels").split("\n")[1:]


def _keys() -> list[str]:
    return _lines("keys").split("\n")[1:-1]


def _town(index: int) -> Town:
    name, country, region = _labels()[index].split("|")
    latitude, longitude = (read_array("towns", "hundredths")[:, index] / 100).tolist()
    altitude_m, zone, thousands = (
        int(read_array("towns", key)[index]) for key in ("altitude_m", "zone", "thousands")
    )
    timezone = str(read_array("towns", "zones")[zone])
    return Town(name, country, region, latitude, longitude, altitude_m, timezone, thousands)


def _countries(key: str) -> set[str]:
    every = read_data("atlas", "countries")
    return {code for code, each in every.items() if key.removeprefix("the") in each["keys"].split()}


def _readings(text: str) -> list[tuple[str, set[str], str]]:
    """Ways to take a text as a name, the countries that it may be in, and a US state's code."""
    readings = [(simplify(text), set[str](), "")]
    for split in list(re.finditer(r"[,(\s]+", text[:200].strip())):
        before, rest = text.strip()[: split.start()], simplify(text.strip()[split.end() :])
        name, *regions = map(simplify, before.split(","))
        if countries := _countries(rest):
            readings.append((name, countries, "".join(regions) if countries == {"US"} else ""))
        if len(rest) == 2:
            readings.append((name, {"US"}, rest))
    return readings


def _named(name: str, countries: set[str], region: str) -> list[Town]:
    """The towns of a name, the largest first. Another name counts only for a far larger town."""

    def having(lines: str, pattern: str) -> list[Town]:
        towns = (
            _town(lines.count("\n", 0, at.start() + 1) - 1) for at in re.finditer(pattern, lines)
        )
        return [
            town
            for town in towns
            if town.country_code in (countries or {town.country_code})
            and (len(region) != 2 or town.region_code.lower() == region)
        ]

    if not name:
        return []
    own = having(_lines("keys"), f"\n{name}(?=\n)")
    least = 4 * _FAR_LARGER * max((town.thousands for town in own), default=0)
    others = [
        town for town in having(_lines("other_names"), rf"\|{name}(?=\|)") if town.thousands > least
    ]
    return sorted(own + others, key=lambda town: -town.thousands)


def _largest(text: str, towns: list[Town]) -> Town:
    first = towns[0]
    rivals = [
        town
        for town in towns[1:]
        if _FAR_LARGER * town.thousands > first.thousands
        and distance_km(first.latitude, first.longitude, town.latitude, town.longitude) > 25
    ]
    if not rivals:
        return first
    listed = "; ".join(map(str, [first, *rivals][:_MOST_LISTED]))
    differ = len({town.label for town in (first, *rivals)}) > 1
    advice = (
        f"Write it in full, as {_as_typed(first)}, or {_BY_POSITION}"
        if differ
        else f"In its place, {_BY_POSITION}"
    )
    raise ValueError(f"{text!r} could be {listed}. {advice}.")


def _like(name: str, countries: set[str]) -> list[Town]:
    """Of the towns with the nearest spellings, the largest first."""
    pairs = zip(_keys(), _labels(), strict=False)
    keys = {key for key, label in pairs if not countries or label.split("|")[1] in countries}
    close = get_close_matches(name[:80], keys, n=10, cutoff=0.75)
    towns = [town for key in close for town in _named(key, countries, "")[:1]]
    return sorted(set(towns), key=lambda town: (-town.thousands, town.name))
