"""What a buyer should know about the design that won a search."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from dumsor.analysis.appraisal import Appraisal
from dumsor.analysis.monte_carlo import without_one_year
from dumsor.analysis.sweep import make_axes
from dumsor.economics.lifecycle import as_float
from dumsor.io.formatting import figure
from dumsor.notices import Notice, assumption, caution, problem
from dumsor.scenario import Scenario
from dumsor.simulation.calibration import site_series
from dumsor.simulation.lifetime import project_years
from dumsor.simulation.runner import Runner
from dumsor.sizing.constraints import constraints_of, limits_of, shortfall
from dumsor.sizing.local_search import WIDEST
from dumsor.sizing.offers import what_to_buy
from dumsor.sizing.price_list import most_units
from dumsor.sizing.ranking import NOTHING, Ranking
from dumsor.sizing.search import Searched
from dumsor.sizing.search_space import EXPORTING_TIMES_LOAD, SAME_SIZE, SMALLEST_SET_KW
from dumsor.system.checks import unscaled_fuel_curve
from dumsor.system.generator import has_fixed_fuel_curve
from dumsor.system.inverter import SURGE_FACTOR
from dumsor.system.model import resolve
from dumsor.system.ratings import duty_of
from dumsor.system.specification import PARTS, specify

_SIZE_KEYS = ("kw", "kwh", "amp_hours", "kva", "charger_kw", "controller_kw")
#: Assumed: an inverter's own solar input takes an array of up to this many times its rating.
_OWN_SOLAR_INPUT = 1.5
#: Below this start, the smallest parts that are sold manage without a soft starter.
_LARGE_START_KW = 2.0


def buyer_notices(
    ranking: Ranking, best: Scenario, own_warnings: Iterable[Notice]
) -> tuple[Notice, ...]:
    """`own_warnings` are those of the best design's simulation."""
    found, first = ranking.found, ranking.table.iloc[0]
    edges = _listed_edges(found, first, best) if found.is_listed else _range_edges(found, first)
    many_years = found.space.plan.share_of_years is not None
    notices = (
        *_unmet_limits(ranking, best),
        *_why_not_today(ranking),
        *edges,
        *_default_limit(ranking),
        *_small_generator(found, first),
        *_free_parts(found),
        *_fixed_fuel_curve(found),
        *_owned_parts(found, best),
        *_inverter_basis(found, best, first),
        *found.notes,
        *(without_one_year(own_warnings) if many_years else own_warnings),
    )
    return tuple(dict.fromkeys(notices))


def _unmet_limits(ranking: Ranking, best: Scenario) -> Iterator[Notice]:
    space, table = ranking.found.space, ranking.table
    if table["feasible"].iloc[0]:
        return
    plan, first = space.plan, {name: row[0] for name, row in ranking.figures.items()}
    limits = [*constraints_of(plan), *filter(None, [ranking.goals["best"].budget])]
    complaints = [limit.complaint(first) for limit in limits if limit.miss(first)]
    if plan.share_of_years is not None and first["years_met"] < plan.share_of_years:
        complaints = [
            f"it meets them in {first['years_met']:.0%} of the years, below size.share_of_years = "
            f"{plan.share_of_years:g}",
            *(f"on average {complaint}" for complaint in complaints),
        ]
    if first["rating_miss"]:
        complaints += _broken_ratings(best, space.lifetime)
    text = f"No design meets the limits. This is the closest: {'; '.join(complaints)}."
    cheapest = ranking.offers["cheapest_to_buy"]
    if not ranking.figures["shortfall"][cheapest - 1]:
        row, currency = table.loc[cheapest], best.finance.currency
        text += (
            f" The cheapest system that does costs {figure(row['capital_cost'])} {currency}, "
            f"against a budget of {figure(plan.max_capital_cost or 0.0)}: "
            f"{what_to_buy(ranking.scenario(cheapest), row)}."
        )
        if best.grid:
            text += " To back up less, lower load.essential_fraction or set essential = false."
    elif unpriced := [
        PARTS[name].price for name, part in space.given.parts.items() if not part.price
    ]:
        text += "" if ranking.found.is_listed else f" With {' or '.join(unpriced)}, more is tried."
    yield problem("no-feasible-design", text)


def _why_not_today(ranking: Ranking) -> Iterator[Notice]:
    """Dark hours are in the table for all to see, but a rating is not."""
    rank = ranking.leaders().get(NOTHING)
    if rank and rank > 1 and not ranking.table.at[rank, "works"]:
        broken = _broken_ratings(ranking.scenario(rank), ranking.found.space.lifetime)
        yield caution(
            "today-breaks-a-rating", f"Buying nothing is passed over: {'; '.join(broken)}."
        )


def _broken_ratings(design: Scenario, lifetime: bool) -> list[str]:
    """For each key, the first year in which its limit is broken."""
    series = site_series(design)
    system, runner = resolve(design, series), Runner(design, series)
    years = list(project_years(runner, system, 1)) if lifetime else []
    broken: dict[str, str] = {}
    for rating in limits_of(system, duty_of(design, series), years):
        if rating.miss:
            one = rating._replace(value=as_float(rating.value), limit=as_float(rating.limit))
            broken.setdefault(rating.key, one.complaint.removesuffix("."))
    return list(broken.values())


def _listed_edges(found: Searched, first: pd.Series, best: Scenario) -> Iterator[Notice]:
    idle_inverter = not specify(best).needs_inverter
    for axis in make_axes(found.space.plan.options or {}):
        part, _, name = axis.key.partition(".")
        is_size = name in _SIZE_KEYS and axis.values.dtype.kind in "iuf"
        if not is_size or not np.ptp(axis.values) or (part == "inverter" and idle_inverter):
            continue
        value = first[axis.key]
        for edge, way in ((axis.values.max(), "larger"), (axis.values.min(), "smaller")):
            if value == edge > (found.space.given.parts[part].owned_part or 0):
                yield (
                    caution(
                        "best-on-edge",
                        f"The best {axis.key}, {value:g}, is on the edge of size.options. A {way} "
                        "one may be better: widen the range.",
                    )
                )
    for product in found.products:
        if first.get(f"{product.part}.product") != product.name:
            continue
        most = most_units(product, found.space)
        if most > 1 and first[f"{product.part}.units"] == most:
            yield (
                caution(
                    "best-on-edge",
                    f"The best design is on the edge of size.price_list, with all {most} units of "
                    f'{product.name} that were tried. More may be better: raise its "most".',
                )
            )


def _range_edges(found: Searched, first: pd.Series) -> Iterator[Notice]:
    space = found.space
    for part, span in space.searched.items():
        size = first[key := PARTS[part].size]
        if part == "pv" and space.default_roof_kw and span.around(size, 1)[-1] > span.most:
            yield caution(
                "roof-assumed",
                "Exports would pay for any array, so it is held to "
                f"{space.default_roof_kw:.3g} kW, which makes {EXPORTING_TIMES_LOAD:g} × the load. "
                "Give what the roof and the utility allow as size.max_pv_kw.",
            )
        elif size > span.least + 0.9 * WIDEST * (span.top - span.least) > 1.1 * span.least:
            yield caution(
                "best-on-edge",
                f"The best {key}, {size:g}, is on the edge of a range that was widened "
                f"{WIDEST:g} times, so more would seem better still. Check the prices and "
                "size.minimise, or set size.max_capital_cost.",
            )


def _default_limit(ranking: Ranking) -> Iterator[Notice]:
    """Someone who allows many dark hours may not know that another limit holds them back."""
    plan, ranked = ranking.found.space.plan, ranking.table
    binds = plan.bound("max_unmet_fraction") and not plan.given("max_unmet_fraction")
    if plan.max_dark_hours is None or not binds or plan.share_of_years:
        return
    others = [limit for limit in constraints_of(plan) if limit.key != "max_unmet_fraction"]
    missed = ranking.figures | {"shortfall": shortfall(others, ranking.figures)}
    others_met = ranking.goals["best"].shortfall(missed) == 0
    better = ranked[plan.minimise] < ranked[plan.minimise].iloc[0]
    if (others_met & ~ranked["feasible"] & (better | (not ranked["feasible"].iloc[0]))).any():
        yield caution(
            "default-limit-binds",
            f"The default size.max_unmet_fraction ({plan.max_unmet_fraction:g}) is tighter here "
            "than size.max_dark_hours. Set it to 1 to go by dark hours alone.",
        )


def _small_generator(found: Searched, first: pd.Series) -> Iterator[Notice]:
    kw, series = first["generator.kw"], found.space.series
    peak = float((series.demand_kw * ~series.timeline.grid_up).max())
    if 0 < kw < peak * (1 - 1e-9) and not first["battery.kwh"]:
        yield caution(
            "below-peak-load",
            f"generator.kw ({kw:g}) is below the {peak:.3g} kW wanted at the peak without a grid. "
            "The rest counts as dark, and has to be switched off by hand.",
        )
    if not found.is_listed and "generator" in found.space.searched and 0 < kw < SMALLEST_SET_KW:
        yield (
            caution(
                "generator-too-small",
                f"Generators as small as {kw:g} kW are hardly sold. Look at the best design "
                "without one, or give the sizes on sale in size.options or size.price_list.",
            )
        )


def _free_parts(found: Searched) -> Iterator[Notice]:
    parts, options = found.space.given.parts, found.space.plan.options or {}
    for part, (size, price) in PARTS.items():
        if size in options and parts[part].owned:
            yield caution(
                "free-options",
                f"{part}.owned is true, so every {size} in size.options is free at the start.",
            )
        elif size in options and not parts[part].price and price not in options:
            yield caution("free-options", f"With no {price}, every {size} in size.options is free.")


def _fixed_fuel_curve(found: Searched) -> Iterator[Notice]:
    sized = "generator.kw" in {SAME_SIZE.get(key, key) for key in found.keys}
    shared = (each for each in found.tried if "generator.fuel_curve" not in each.designs.changes)
    generators = (each.given.varied(each.designs.columns).generator for each in shared)
    if sized and any(map(has_fixed_fuel_curve, generators)):
        yield unscaled_fuel_curve()


def _owned_parts(found: Searched, best: Scenario) -> Iterator[Notice]:
    after = specify(best).parts
    for name, part in specify(found.asked).parts.items():
        if part.owned_size and after[name].owned_size == 0 and after[name].size:
            yield caution(
                "owned-part-replaced",
                f"What is bought replaces the {name} that is owned ({PARTS[name].size} = "
                f"{part.owned_size:g}), which is then not used.",
            )
    if 0 < (after["battery"].owned_part or 0) < (after["battery"].size or 0):
        yield caution(
            "bank-enlarged",
            "New batteries join the bank that is owned, so they must be of its kind and voltage. "
            "For lead-acid, give battery.preset and battery.age_years: an old bank is not added "
            "to.",
        )


def _inverter_basis(found: Searched, best: Scenario, first: pd.Series) -> Iterator[Notice]:
    """What the inverter's size rests on, and whether the array needs a controller of its own."""
    given, peaks, kw = specify(best), found.space.duty.peaks, first["inverter.kw"]
    if not first["battery.kwh"]:
        return
    text = f"The inverter must carry a peak of {peaks.running_kw:.3g} kW"
    if peaks.starting_kw > peaks.running_kw:
        text += f", and {peaks.starting_kw:.3g} kW as a motor starts ({peaks.motor})"
    if (
        peaks.starting_kw > 2 * SURGE_FACTOR * peaks.running_kw
        and peaks.starting_kw > _LARGE_START_KW
    ):
        text += ". A soft starter would allow a smaller inverter and battery"
    yield assumption("inverter-duty", f"{text}.")
    yield from peaks.notices
    bought = not given.pv.owned and given.pv.kw > (given.pv.owned_kw or 0)
    has_one = given.pv.controller_kw or (best.installer and best.installer.controller)
    if bought and not has_one and given.pv.coupling == "dc" and given.pv.kw > _OWN_SOLAR_INPUT * kw:
        yield caution(
            "controller-needed",
            f"{given.pv.kw:g} kW of panels is more than most {kw:g} kW inverters take. Allow for a "
            "separate charge controller in pv.price_per_kw.",
        )


def settings_alone(nothing: Appraisal, best: Appraisal) -> Iterator[Notice]:
    """A purchase is set against today, so a part of its saving may need no purchase."""
    saving = nothing.figures["monthly_saving"]
    if best.figures["extra_capital_cost"] > 0 and saving > 0.05 * abs(
        best.figures["monthly_saving"]
    ):
        currency = best.result.scenario.finance.currency
        yield caution(
            "settings-alone-save",
            f"With nothing bought, better settings would save {figure(saving)} {currency} a month "
            f"at {figure(nothing.result.summary['dark_hours'])} dark hours a year. The payback "
            "counts that saving too.",
        )
