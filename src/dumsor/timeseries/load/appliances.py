"""A bottom-up load model: from a list of appliances to hourly power.

`appliances_kw` gives the hourly means. `home_appliances` makes the list for a number of urban
homes, by the ownership model of Mannoh (2017).
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from dumsor.bundled import read_data
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import HOUR_S
from dumsor.scenario.load import FIRST_YEAR, LAST_YEAR, Appliance, Homes, Load, catalogue_name
from dumsor.scenario.tables import plain
from dumsor.timeseries.year import daily_windows, days_in, merge, year_seconds

#: Keeps these draws apart from those of an outage entry with the same seed.
_STREAM = 6

#: Units that draw their random numbers together, which bounds the memory taken.
_BATCH = 200


class Waiting(NamedTuple):
    """The part of a load that can wait for so many hours."""

    hours: float
    kw: np.ndarray
    essential_share: float


class ByNeed(NamedTuple):
    """Mean power in each hour: of the whole load, and of its parts by how they are needed."""

    kw: np.ndarray
    essential_kw: np.ndarray  # remains in an outage
    critical_kw: np.ndarray | None = None
    waiting: tuple[Waiting, ...] = ()


def appliances_kw(
    appliances: Sequence[Appliance], load: Load, year: int, warnings: list[Notice]
) -> ByNeed:
    shares = essential_shares(appliances, load, warnings)
    (kw, essential_kw, critical_kw), waiting = np.zeros((3, 24 * days_in(year))), []
    for index, appliance in enumerate(appliances):
        if taken := appliance.from_catalogue:
            listed = ", ".join(f"{key} = {value}" for key, value in taken.items())
            warnings.append(
                assumption(
                    "load-catalogue-values",
                    f"load.appliances.{index} ({appliance.name}) takes the catalogue's {listed}.",
                )
            )
        own = _power_kw(appliance, index, year)
        kw += own
        essential_kw += own * shares[index]
        critical_kw += own * appliance.critical
        if appliance.can_wait_hours:
            waiting.append(Waiting(appliance.can_wait_hours, own, shares[index]))
    return ByNeed(kw, essential_kw, critical_kw if critical_kw.any() else None, tuple(waiting))


def essential_shares(
    appliances: Sequence[Appliance], load: Load, warnings: list[Notice]
) -> list[float]:
    """The share of each one's power that is still demanded in an outage."""
    unmarked = _unmarked_share(appliances, load, warnings)
    return [unmarked if (flag := _is_essential(one)) is None else float(flag) for one in appliances]


def _is_essential(one: Appliance) -> bool | None:
    is_implied = one.essential is None and (one.critical or one.can_wait_hours)
    return True if is_implied else one.essential


def _unmarked_share(appliances: Sequence[Appliance], load: Load, warnings: list[Notice]) -> float:
    """The essential share of appliances with no flag. To mark some as essential leaves them out."""
    unmarked = [one.name for one in appliances if _is_essential(one) is None]
    if load.given("essential_fraction"):
        if not unmarked:
            warnings.append(
                caution(
                    "load-key-unused",
                    "load.essential_fraction is not used: every appliance has `essential`.",
                )
            )
    elif unmarked and any(one.essential for one in appliances):
        warnings.append(
            assumption(
                "load-unmarked-not-essential",
                f"load.appliances: those not marked essential are off in a grid outage "
                f"({', '.join(unmarked)}). load.essential_fraction keeps a share of them on.",
            )
        )
        return 0.0
    return load.essential_fraction


@lru_cache(maxsize=128)
def _power_kw(given: Appliance, index: int, year: int) -> np.ndarray:
    appliance = given.completed()
    spans, units = running_spans(appliance, index, year)
    duty = 1.0 if appliance.duty_cycle is None else appliance.duty_cycle
    kw = _mean_running(spans, year) * units * (appliance.watts or 0.0) * duty / 1000
    kw.flags.writeable = False
    return kw


def running_spans(appliance: Appliance, index: int, year: int) -> tuple[np.ndarray, int]:
    """The spans in which the entry at this index is on, and how many units each stands for."""
    windows = daily_windows(appliance.windows, year, appliance.days, appliance.months)
    if not appliance.random:
        return merge([windows], year), appliance.count
    return _random_runs(appliance, windows, index if appliance.seed is None else appliance.seed), 1


def _random_runs(appliance: Appliance, windows: np.ndarray, seed: int) -> np.ndarray:
    """The spans in which one unit runs. Each unit draws for itself in each window."""
    starts, ends = np.tile(windows, (appliance.count, 1)).T
    draw, position = np.random.default_rng([seed, _STREAM]).random((len(starts), 2)).T
    if appliance.duration_minutes is not None:
        length = round(appliance.duration_minutes * 60)
        starts = starts + np.round(position * (ends - starts - length)).astype(np.int64)
        ends = starts + length
    return np.column_stack([starts, ends])[draw < appliance.probability]


def _mean_running(spans: np.ndarray, year: int) -> np.ndarray:
    """How many of these spans, which may overlap, are under way in each hour on average."""
    count = 24 * days_in(year)

    def seconds_after(moments: np.ndarray) -> np.ndarray:
        hour, into = np.divmod(moments.clip(0, year_seconds(year)), HOUR_S)
        passed = np.bincount(hour, minlength=count + 1).cumsum()
        return (passed * HOUR_S - np.bincount(hour, into, count + 1))[:count]

    return (seconds_after(spans[:, 0]) - seconds_after(spans[:, 1])) / HOUR_S


def ownership(country: str, year: int) -> dict[str, float]:
    """Units per household, on the curve through the two published years.

    Income and electrification both rise in a straight line in the model. So lighting, which equals
    electrification, does too, and every other appliance follows a logistic curve in time.
    """
    data = read_data("homes")
    first, last = data["years"]
    fraction = (year - first) / (last - first)
    owned = {}
    for name, (early, late) in data["ownership"][country].items():
        saturation = data["saturation"][name]
        if name == "lighting" or early == late:
            owned[name] = min(max(early + fraction * (late - early), 0.0), saturation)
        else:
            odds = (saturation / early - 1) ** (1 - fraction) * (saturation / late - 1) ** fraction
            owned[name] = saturation / (1 + odds)
    return owned


def home_appliances(homes: Homes, site_year: int, warnings: list[Notice]) -> list[Appliance]:
    """What the homes own between them, as entries of an appliance list."""
    year = homes.year or site_year
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise InputError(
            f"load.homes.year: missing, and site.year ({year}) is outside the years that ownership "
            f"is known for, {FIRST_YEAR} to {LAST_YEAR}."
        )
    uses = _uses(homes, year)
    counts = {name: _round_half_up(use["per_home"] * homes.count) for name, use in uses.items()}
    warnings += _homes_notices(counts, year)
    return [
        entry
        for index, (name, use) in enumerate(uses.items())
        for entry in _entries(name, use, counts[name], [homes.seed, index])
    ]


def _uses(homes: Homes, year: int) -> dict[str, dict[str, Any]]:
    """The keys of each appliance: the bundled ones, overridden by the scenario's."""
    usual = read_data("homes")["appliances"]
    owned = ownership(homes.country, year)
    uses = {name: {"per_home": each, **usual[name]} for name, each in owned.items()}
    for own in homes.appliances or ():
        uses.setdefault(catalogue_name(own.name), {}).update(plain(own))
    return uses


def _round_half_up(units: float) -> int:
    """Halves go up, however the last bit of the product falls."""
    return math.floor(units + 0.5 + 1e-9)


def _homes_notices(counts: dict[str, int], year: int) -> Iterator[Notice]:
    owned = ", ".join(f"{name} {count}" for name, count in counts.items())
    yield (
        caution(
            "load-homes-assumed",
            f"load.homes own: {owned}. Their watts and hours are assumed unless you give them, and "
            "nothing else in a home is counted, so they use too little unless [bills], "
            "load.annual_kwh or load.monthly_kwh says how much.",
        )
    )
    first, last = read_data("homes")["years"]
    if not first <= year <= last:
        yield assumption(
            "load-ownership-extrapolated",
            f"load.homes: ownership in {year} is extrapolated from {first} and {last}.",
        )


def _entries(name: str, use: dict[str, Any], count: int, seed: list[int]) -> Iterator[Appliance]:
    """Each hour is a window of its own, in which each unit starts or does not."""
    probabilities = use["switch_on"]
    for probability in sorted(set(probabilities) - {0}):
        hours = [hour for hour, each in enumerate(probabilities) if each == probability]
        for before in range(0, count, _BATCH):
            yield Appliance(
                name=name,
                watts=use["watts"],
                count=min(_BATCH, count - before),
                windows=tuple(f"{hour}:00-{hour + 1}:00" for hour in hours),
                probability=probability,
                duration_minutes=use["duration_minutes"],
                seed=int(np.random.SeedSequence([*seed, hours[0], before]).generate_state(1)[0]),
            )
