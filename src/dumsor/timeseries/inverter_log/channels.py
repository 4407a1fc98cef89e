"""What a log's channels mean: their signs, their balance, the cuts and the curtailment."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from dumsor.errors import InputError
from dumsor.io.tables.datetimes import length_text
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario.fields import DAY_S, HOUR_S

LEAST_DAYS = 7
#: Channels whose mean mismatch is above this share of the power that flows do not close.
_MOST_MISMATCH = 0.25
#: A grid meter that reads exactly nothing for this long has lost the grid.
_CUT_S = 90 * 60
_LONG_S = 3 * 3600
SIGNED = {"battery": ("discharge", "charge"), "grid": ("grid_import", "grid_export")}
NOT_IN_KW = ("soc", "grid_status", "fuel")


@dataclass(frozen=True, eq=False)
class InverterLog:
    """Mean kW in steps of one length, from a midnight. A channel that is not logged is None.

    `battery` is positive as it discharges, and `grid` as it imports. Gaps hold 0.
    """

    start: np.datetime64
    step_s: int
    known: np.ndarray  # the step is no gap
    load: np.ndarray
    pv: np.ndarray
    battery: np.ndarray | None
    grid: np.ndarray | None
    generator: np.ndarray | None
    fuel_l: np.ndarray | None
    soc: np.ndarray | None  # at the step's start
    cut: np.ndarray | None  # None where the log cannot tell
    is_curtailed: bool
    load_keys: dict[str, object] | None  # with which `[load]` reads the same file
    notices: tuple[Notice, ...]

    @property
    def hours(self) -> float:
        return self.step_s / HOUR_S

    @property
    def per_day(self) -> int:
        return DAY_S // self.step_s

    @cached_property
    def times(self) -> np.ndarray:
        return self.start + np.arange(len(self.known)) * np.timedelta64(self.step_s, "s")

    @property
    def days(self) -> int:
        return len(self.known) // self.per_day


def interpreted(
    found: dict[str, np.ndarray],
    start: np.datetime64,
    step_s: int,
    has_grid: bool,
    name: Path,
    load_keys: dict[str, object] | None,
    notes: list[Notice],
) -> InverterLog:
    found = {channel: values for channel, values in found.items() if not np.isnan(values).all()}
    is_paired = {signed for signed in SIGNED if signed not in found}
    for signed, (out, back) in SIGNED.items():
        if out in found or back in found:
            found[signed] = np.abs(found.pop(out, 0.0)) - np.abs(found.pop(back, 0.0))
    if not np.nansum(np.abs(found.get("load", 0.0))):
        raise InputError(f"{name}: its load is empty or 0 throughout, and a replay needs one.")
    powers = [channel for channel in found if channel not in NOT_IN_KW]
    frozen = _frozen(found, step_s)
    known = ~np.isnan(sum(found[channel] for channel in powers)) & ~frozen
    if (days := known.sum() * step_s / DAY_S) < 0.8 * LEAST_DAYS:
        raise InputError(
            f"{name}: without its gaps it has {days:.1f} days, and a replay needs a week."
        )
    kw = {channel: np.where(known, found[channel], 0.0) for channel in powers}
    for channel in kw.keys() - SIGNED.keys():
        kw[channel] = np.maximum(kw[channel] * (np.sign(kw[channel].sum()) or 1), 0.0)
    pv = kw.get("pv", np.zeros(len(known)))
    short = kw["load"] - pv - kw.get("generator", 0.0)
    kw |= _signed(kw, short, is_paired, name, notes)
    soc = _bridged(np.where(frozen, np.nan, found["soc"])) if "soc" in found else None
    if "grid" in kw and "battery" not in kw and soc is not None:
        kw["battery"] = short - kw["grid"]
        notes.append(
            assumption(
                "log-channel-derived",
                "The battery's power is not logged, so it is what the others leave.",
            )
        )
    elif "battery" in kw and "grid" not in kw and has_grid:
        kw["grid"] = short - kw["battery"]
        notes.append(
            assumption(
                "log-channel-derived",
                "The grid's power is not logged, so it is what the others leave.",
            )
        )
    battery, grid = kw.get("battery"), kw.get("grid")
    if soc is not None and battery is not None:
        soc = _at_starts(soc, battery)
    cut = _cuts(found, kw, soc, known, step_s, notes) if has_grid or grid is not None else None
    is_curtailed = _is_curtailed(pv, kw, soc, notes)
    inside = np.ptp(np.flatnonzero(known)) + 1
    if missing := inside - known.sum():
        notes.append(
            assumption(
                "log-gaps",
                f"Gaps and frozen readings of {length_text(missing * step_s)} in all are left out "
                "of both sides.",
            )
        )
    fuel = np.nan_to_num(found["fuel"]) if "fuel" in found else None
    return InverterLog(
        start,
        step_s,
        known,
        kw["load"],
        pv,
        battery,
        grid,
        kw.get("generator"),
        fuel,
        soc,
        cut,
        is_curtailed,
        load_keys,
        tuple(notes),
    )


def _frozen(found: dict[str, np.ndarray], step_s: int) -> np.ndarray:
    """Hours of one row in a log that otherwise keeps changing: the logger has lost the inverter."""
    same = np.r_[False, (np.diff(np.nan_to_num([*found.values()])) == 0).all(axis=0)]
    is_blackout = (found["load"] == 0) & (found.get("soc", 1.0) > 0)
    frozen = np.zeros_like(same)
    if same[~np.isnan(found["load"])].mean() < 0.5:
        for first, end in runs(same & ~is_blackout):
            frozen[first - 1 : end] = (end - first) * step_s >= _LONG_S
    return frozen


def _across_gaps(flags: np.ndarray, known: np.ndarray, step_s: int) -> np.ndarray:
    """True also in each short gap that has it on both sides."""
    flags = flags & known
    for first, end in runs(~known):
        if first and end < len(flags) and (end - first) * step_s < _LONG_S:
            flags[first:end] = flags[first - 1] & flags[end]
    return flags


def _signed(
    kw: dict[str, np.ndarray],
    short: np.ndarray,
    is_paired: set[str],
    name: Path,
    notes: list[Notice],
) -> dict[str, np.ndarray]:
    """Battery and grid with the signs under which they best supply what PV leaves short."""
    present = [channel for channel in SIGNED if channel in kw]
    options = product(*((1,) if channel in is_paired else (1, -1) for channel in present))
    trials = [
        {channel: sign * kw[channel] for channel, sign in zip(present, signs, strict=True)}
        for signs in options
    ]
    best = min(trials, key=lambda trial: np.abs(short - sum(trial.values())).sum())
    left = short - sum(best.values())
    mismatch = np.abs(left).sum() / np.maximum(kw["load"], kw["load"] - short).sum()
    if len(present) == 2 and mismatch > _MOST_MISMATCH:
        raise InputError(
            f"{name}: its channels do not close under any signs: at best, PV, battery and grid "
            f"miss the load by {mismatch:.0%}. A source or a part of the load may be missing, or a "
            "column misread or in another unit. Name them in [log]. "
            + next((each for each in notes if each.code == "log-columns"), "")
        )
    if present and mismatch <= _MOST_MISMATCH:
        turned = "".join(
            f" The {channel}'s sign is turned round."
            for channel in present
            if not np.array_equal(best[channel], kw[channel])
        )
        notes.append(
            assumption(
                "log-balance",
                f"The channels close to {mismatch:.1%} of the power in a step. The sources add up "
                f"to {1 - left.sum() / kw['load'].sum():.1%} of the load, losses included.{turned}",
            )
        )
    return best


def _bridged(values: np.ndarray) -> np.ndarray:
    has = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), has, values[has])


def _at_starts(soc: np.ndarray, battery: np.ndarray) -> np.ndarray:
    """A row may have the charge at its step's start, middle or end. The changes show which."""
    before = np.r_[soc[0], soc[:-1]]
    start, end = (-np.diff(each) @ battery[:-1] for each in (soc, before))
    share = 0.5 if abs(start - end) < 0.02 * abs(start) else float(end > start)
    return soc + share * (before - soc)


def runs(flags: np.ndarray) -> np.ndarray:
    """A row of its first step and its end for each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _cuts(
    found: dict[str, np.ndarray],
    kw: dict[str, np.ndarray],
    soc: np.ndarray | None,
    known: np.ndarray,
    step_s: int,
    notes: list[Notice],
) -> np.ndarray | None:
    cut, source = None, "the grid's voltage or status"
    if "grid_status" in found:
        status = _bridged(np.where(known, found["grid_status"], np.nan))
        cut = _across_gaps(status < 0.5 * np.quantile(status, 0.99), known, step_s)
    elif "grid" in found:
        cut, source = (
            _cuts_by_power(kw, soc, known, step_s),
            "90 minutes or more of exactly 0 W from the grid",
        )
    if cut is None:
        text = (
            "The log does not show when the grid was off, so only the scenario's own cuts are "
            "taken, if it has any, and the times when a generator ran. If a column shows them, "
            "name it in log.grid_status."
        )
        notes.append(caution("log-cuts-unknown", text))
        return None
    notes.append(
        assumption(
            "log-cuts",
            f"Cuts are found from {source}: {len(runs(cut)):,}, of "
            f"{cut.sum() * step_s / HOUR_S:,.0f} hours in all.",
        )
    )
    gaps = np.diff(runs(~known)).ravel() * step_s >= _CUT_S
    if gaps.sum() > 2 + len(runs(cut)):
        notes.append(
            caution(
                "log-gaps-may-be-cuts",
                f"The log has {gaps.sum():,} long gaps, and fewer cuts. If the logger stops in a "
                "cut, those cuts are missed: give them in grid.outages of the saved scenario.",
            )
        )
    return cut


def _cuts_by_power(
    kw: dict[str, np.ndarray], soc: np.ndarray | None, known: np.ndarray, step_s: int
) -> np.ndarray | None:
    """A reading of 0 means a cut only if something else shows that the grid was wanted.

    Either the meter shows a trickle while the battery works. Or a full battery rests while the grid
    is up, and the readings of 0 do not come at the same time on most days, as a slot's would.
    """
    is_zero, lacks = (np.abs(kw["grid"]) < 5e-4) & known, (kw["load"] > kw.get("pv", 0.0)) & known
    working = lacks & (kw.get("battery", 0.0) > 0.5 * kw["load"])
    full = lacks if soc is None else lacks & (soc > 0.9 * soc.max())
    trickles = (working & ~is_zero).sum() > 0.3 * working.sum()
    rests = (full & ~is_zero).sum() > 0.5 * full.sum()
    is_daily = (is_zero & lacks).reshape(-1, DAY_S // step_s).mean(axis=0).max() > 0.6
    if not (trickles or (rests and not is_daily)):
        return None
    sun_hides = is_zero[known & ~lacks].sum() > 0.9 * (known & ~lacks).sum()
    cut = np.zeros_like(known)
    for first, end in runs(_across_gaps(is_zero & lacks if sun_hides else is_zero, known, step_s)):
        cut[first:end] = (end - first) * step_s >= _CUT_S
    return cut


def _is_curtailed(
    pv: np.ndarray, kw: dict[str, np.ndarray], soc: np.ndarray | None, notes: list[Notice]
) -> bool:
    """With a full battery and nothing exported, an inverter takes only the PV that it can use."""
    if soc is None or "battery" not in kw or not pv.any():
        return False
    sunny, small = pv > 0.05 * pv.max(), 0.03 * pv.max()
    held = (soc > 0.97) & (np.abs(kw["battery"]) < small) & (np.abs(kw.get("grid", 0.0)) < small)
    if (share := (held & (pv < kw["load"] * 1.2 + small))[sunny].mean()) < 0.03:
        return False
    notes.append(
        caution(
            "log-pv-curtailed",
            f"The PV was held back in {share:.0%} of the sunny time, with the battery full. The "
            "log therefore understates what more storage could use.",
        )
    )
    return True
