"""Quansah et al. (2016): its published values by its own method, and its hourly rerun."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import fmean

from dumsor.bundled import read_data
from dumsor.scenario import Scenario, load_scenario
from dumsor.simulation.year import simulate
from dumsor.studies.common import Finding, Values, grouped
from dumsor.studies.quansah import (
    Backup,
    Inputs,
    efficiency,
    grid_charged,
    grid_use_rise,
    sensitivity,
    solar,
    total_loss,
)

_PAPER = Inputs()
_CEDIS_PER_DOLLAR = 3.79
_BATTERY_PRICES = (150, 350)


def computed(inputs: Inputs = _PAPER) -> Values:
    return (
        _energies(inputs)
        | _headlines(inputs)
        | _life_cycle_shares(inputs, as_published=True)
        | _gbis_sensitivities(inputs)
        | _spvs_sensitivities(inputs)
        | _tariffs()
        | _as_printed(inputs)
    )


def corrected(inputs: Inputs = _PAPER) -> Values:
    return (
        _headlines(replace(inputs, discount_salvage=True))
        | _life_cycle_shares(inputs, as_published=False)
        | {"As printed: rise in grid use": 100 * grid_use_rise(inputs, corrected=True)}
    )


def _energies(inputs: Inputs) -> Values:
    gbis, spvs, etas = grid_charged(inputs), solar(inputs), efficiency(inputs)
    battery = efficiency(replace(inputs, inverter_efficiency=1, inverter_decay=0))
    return {
        "Energy: direct from the grid": gbis.direct_kwh,
        "Energy: from the battery": gbis.output_kwh[0],
        "Energy: charging in year 1": gbis.charging_kwh[0],
        "Energy: charging in year 5": gbis.charging_kwh[-1],
        "Energy: SPVS output in year 1": spvs.output_kwh[0],
        "Energy: SPVS output in year 5": spvs.output_kwh[-1],
        "Efficiency: year 1": 100 * etas[0],
        "Efficiency: year 5": 100 * etas[-1],
        "Efficiency: mean": 100 * fmean(etas),
        "Efficiency: battery in year 5": 100 * battery[-1],
        "Efficiency: inverter in year 5": 100 * etas[-1] / battery[-1],
        "Efficiency: loss with the network's": 100 * total_loss(inputs),
        "Size: inverter": gbis.inverter_kw,
        "Size: array": spvs.pv_kw,
        "GBIS: backup's weight": 100 * gbis.backup_weight,
    }


def _headlines(inputs: Inputs) -> Values:
    """The costs on which the paper's conclusion rests."""
    no_grid = grid_charged(replace(inputs, outage_share=1))
    sunnier = solar(replace(inputs, sun_hours=6.5))
    return {
        **grouped("GBIS", _costs(grid_charged(inputs))),
        **grouped("SPVS", _costs(solar(inputs))),
        "GBIS by outage share: LCOE at 1": no_grid.lcoe,
        "GBIS by outage share: cost of load at 1": no_grid.cost_of_load,
        "Solar's saving: at 4.5 sun hours": 100 * (1 - solar(inputs).lcoe / no_grid.lcoe),
        "Solar's saving: at 6.5 sun hours": 100 * (1 - sunnier.lcoe / no_grid.lcoe),
    }


def _life_cycle_shares(inputs: Inputs, *, as_published: bool) -> Values:
    def ledger(backup: Backup) -> Values:
        return backup.life_cycle_as_published if as_published else backup.life_cycle

    costs = ledger(grid_charged(inputs))
    values = {f"GBIS: {part} in life-cycle cost": _percent(costs, part) for part in costs}
    for price, gbis in _no_grid_by_battery_price(inputs).items():
        share = _percent(ledger(gbis), "battery")
        values[f"GBIS with no grid, battery at {price}: battery in life-cycle cost"] = share
    return values | {"GBIS: life-cycle cost": sum(costs.values())}


def _gbis_sensitivities(inputs: Inputs) -> Values:
    values = {}
    for share, (gbis, _) in sensitivity("outage_share", (0.01, 0.001), inputs).items():
        values[f"GBIS by outage share: LCOE at {share}"] = gbis.lcoe
    idle = grid_charged(replace(inputs, outage_share=0))
    values["GBIS by outage share: cost of load at 0"] = idle.cost_of_load
    for price, gbis in _no_grid_by_battery_price(inputs).items():
        values |= grouped(
            f"GBIS with no grid, battery at {price}",
            {"LCOE": gbis.lcoe, "battery in initial cost": _percent(gbis.purchase, "battery")},
        )
    for tariff in (0.16, 0.30):
        no_grid = replace(inputs, outage_share=1, tariff=tariff)
        for rate, (gbis, _) in sensitivity("discount_rate", (0.05, 0.10), no_grid).items():
            values[f"GBIS with no grid: LCOE at tariff {tariff:.2f} and {rate:.0%}"] = gbis.lcoe
    return values


def _spvs_sensitivities(inputs: Inputs) -> Values:
    spvs = solar(inputs)
    values = {
        "SPVS: modules in initial cost": _percent(spvs.purchase, "pv"),
        "SPVS: battery in life-cycle cost": _percent(spvs.life_cycle, "battery"),
        **grouped("SPVS, free modules", _costs(solar(replace(inputs, pv_subsidy_share=1)))),
        **grouped("SPVS, 6.5 sun hours", _costs(solar(replace(inputs, sun_hours=6.5)))),
    }
    for price, (_, spvs) in sensitivity("battery_price_per_kwh", _BATTERY_PRICES, inputs).items():
        values |= grouped(
            f"SPVS, battery at {price}",
            {
                "LCOE": spvs.lcoe,
                "battery in initial cost": _percent(spvs.purchase, "battery"),
                "battery in life-cycle cost": _percent(spvs.life_cycle, "battery"),
            },
        )
    return values


def _tariffs() -> Values:
    cedis = [block["price"] for block in read_data("tariffs", "ghana-2015")["tariff"]["blocks"]]
    return {
        "Tariff: mean of the four bands": 100 * fmean(cedis),
        "Tariff: the same in cents": 100 * fmean(cedis) / _CEDIS_PER_DOLLAR,
        "Tariff: mean without the lifeline band": fmean(cedis[1:]) / _CEDIS_PER_DOLLAR,
    }


def _as_printed(inputs: Inputs) -> Values:
    """What the equations and inputs give where they differ from those behind the results."""
    rising = replace(
        inputs, battery_decay=-inputs.battery_decay, inverter_decay=-inputs.inverter_decay
    )
    whole_load = grid_charged(replace(inputs, backed_up_share=1))
    readings = {
        "with that battery": replace(inputs, battery_kwh=whole_load.battery_kwh),
        "with efficiency rising": rising,
        "at 72% efficiency": replace(inputs, battery_efficiency=0.72 / inputs.inverter_efficiency),
        "at tariff 0.18": replace(inputs, tariff=0.18),
    }
    steady = solar(replace(inputs, battery_decay=0, inverter_decay=0))
    return grouped(
        "As printed",
        {
            "battery size": grid_charged(inputs).battery_kwh,
            **{f"GBIS LCOE {how}": grid_charged(each).lcoe for how, each in readings.items()},
            "SPVS LCOE with constant output": steady.lcoe,
            "rise in grid use": 100 * grid_use_rise(inputs),
        },
    )


def _no_grid_by_battery_price(inputs: Inputs) -> dict[float, Backup]:
    both = sensitivity("battery_price_per_kwh", _BATTERY_PRICES, replace(inputs, outage_share=1))
    return {price: gbis for price, (gbis, _) in both.items()}


def _costs(backup: Backup) -> Values:
    return {"LCOE": backup.lcoe, "cost of load": backup.cost_of_load}


def _percent(costs: Mapping[str, float], part: str) -> float:
    return 100 * costs[part] / sum(costs.values())


#: A flat load, the grid off for half of each day, and a battery that takes any charge.
SIMPLIFIED = {
    "load.constant_kw": 1,  # which `annual_kwh` scales
    "grid.outages": [{"kind": "daily", "windows": ["06:00-18:00"]}],
    "battery.charge_taper_per_h": None,
}
_ROTATIONS = {"A third off": False, "Two thirds off": True}
_SAVING = "Solar's saving: at 4.5 sun hours"


def hourly() -> Iterator[Finding]:
    gbis, spvs = load_scenario("accra-gbis"), load_scenario("accra-spvs")
    yield from _on_its_own_terms(gbis)
    for title, bracketed in _ROTATIONS.items():
        rotation = {"grid.outages.0.bracketed": bracketed}
        yield from _rivals(title, gbis.replace(rotation), spvs.replace(rotation))


def _on_its_own_terms(gbis: Scenario) -> Iterator[Finding]:
    result, method = simulate(gbis.replace(SIMPLIFIED)), grid_charged()
    hours = result.hourly
    direct = float((hours.served_kw * hours.grid_up).sum())
    for name, total, by_method in (
        ("from the battery", result.summary["served_kwh"], method.output_kwh[0]),
        ("charging in year 1", result.summary["grid_import_kwh"], method.charging_kwh[0]),
    ):
        yield Finding(
            f"On the paper's assumptions: {name}",
            total - direct,
            "kWh",
            beside=f"Energy: {name}",
            tolerance=round(0.01 * by_method, 1),
            note="A flat load, and the grid off for 12 hours a day. It must agree within 1%.",
        )


def _rivals(title: str, gbis: Scenario, spvs: Scenario) -> Iterator[Finding]:
    """Both as published; the SPVS using its battery every night; both with a larger inverter."""
    assert spvs.battery is not None
    larger = {"inverter.kw": 1.0}
    years = {
        "GBIS": simulate(gbis).summary,
        "SPVS": simulate(spvs).summary,
        "SPVS used nightly": simulate(
            spvs.replace({"dispatch.reserve_soc": spvs.battery.min_soc})
        ).summary,
        "GBIS with 1 kW inverter": simulate(gbis.replace(larger)).summary,
        "SPVS with 1 kW inverter": simulate(spvs.replace(larger)).summary,
    }
    for name, year in years.items():
        group, kind = f"{title}, {name}", name[:4]
        yield Finding(f"{group}: cost a year, all in", year["annualised_cost"], "USD")
        yield Finding(
            f"{group}: cost of load",
            year["lcoe"],
            "USD/kWh",
            beside=f"{kind}: cost of load",
            note="Published for a grid that is off half the time, and no PV spilled (erratum 9).",
        )
        yield Finding(f"{group}: extra cost in outages", year["backup_lcoe"], "USD/kWh")
        yield Finding(f"{group}: dark hours", year["dark_hours"], "h")
        yield Finding(f"{group}: load not met", year["unmet_kwh"], "kWh")
        if kind == "SPVS":
            rival = years.get(name.replace("SPVS", "GBIS"), years["GBIS"])
            yield Finding(f"{group}: PV spilled", 100 * year["excess_fraction"], "%")
            yield Finding(
                f"{group}: saving over GBIS",
                100 * (1 - year["backup_lcoe"] / rival["backup_lcoe"]),
                "%",
                beside=_SAVING,
                note="On the cost above the bare grid's, per kWh served in outages. The published "
                "saving is against a GBIS that backs up all the time.",
            )
