"""Borweh et al. (2018): its published values by its own method, and its hourly rerun."""

from collections.abc import Iterator

from dumsor.installer.formulas import lay_out, units_within
from dumsor.installer.sheet import installer_sheet
from dumsor.scenario import Scenario, load_scenario
from dumsor.simulation.year import simulate
from dumsor.sizing.result import size
from dumsor.studies.borweh import Outputs, relations, row_pitch, sizes
from dumsor.studies.common import Finding, Values

#: Inferred from the paper's layout: its modules' rating, and the most that a controller takes.
_MODULE_KW, _LONGEST_STRING, _MOST_STRINGS = 0.32, 11, 4
_PITCH = "Layout: pitch over slant at 10° tilt, under the December noon sun"


def computed() -> Values:
    found = relations()
    most = dict.fromkeys(range(1, _LONGEST_STRING + 1), _MOST_STRINGS)
    layout = lay_out(units_within(Outputs().pv_kw, _MODULE_KW), most)
    return {
        "Energy: consumption": found.consumption_kwh,
        "Energy: production": found.production_kwh,
        "Energy: excess": found.excess_kwh,
        "Energy: PV share of production": 100 * found.pv_share,
        "Energy: renewable fraction": 100 * found.renewable_fraction,
        "Cost and CO₂: cost of energy": found.coe,
        "Cost and CO₂: CO₂": found.co2_kg,
        "Sizes: PV": sizes().pv_kw,
        "Sizes: battery autonomy": found.autonomy_hours,
        "Layout: modules": sum(group.modules for group in layout),
        _PITCH: row_pitch(),
    }


def corrected() -> Values:
    return {_PITCH: row_pitch(corrected=True)}


#: What the paper's 16.2 h of autonomy need at the mean load (erratum 2).
USABLE_KWH = 202.5
#: A summary key's label, its unit, and the published quantity to compare it with.
_FIGURES = {
    "unmet_kwh": ("unmet", "kWh/yr", ""),
    "pv_kwh": ("PV energy", "kWh/yr", "HOMER's outputs: PV energy"),
    "generator_kwh": ("diesel energy", "kWh/yr", "HOMER's outputs: diesel energy"),
    "generator_hours": ("diesel hours", "h/yr", "HOMER's outputs: diesel hours"),
    "fuel_l": ("fuel", "L/yr", "HOMER's outputs: fuel"),
    "excess_kwh": ("spilled", "kWh/yr", ""),
    "surplus_kwh": ("spilled, or lost in battery and converter", "kWh/yr", "Energy: excess"),
    "capital_cost": ("capital", "USD", "HOMER's outputs: capital"),
    "npc": ("NPC", "USD", "HOMER's outputs: NPC"),
    "lcoe": ("cost of energy", "USD/kWh", "Cost and CO₂: cost of energy"),
}
_IN_BRIEF = ("unmet_kwh", "fuel_l", "capital_cost", "npc", "lcoe")
_SIZES = {
    "pv.kw": ("PV", "kW"),
    "battery.kwh": ("battery", "kWh"),
    "inverter.kw": ("converter", "kW"),
    "generator.kw": ("diesel", "kW"),
}


def hourly() -> Iterator[Finding]:
    groso = load_scenario("groso-village")
    yield from _figures("Groso's design", groso, tuple(_FIGURES), compared=True)
    pitch = installer_sheet(groso).figures["row_pitch_m"]
    note = "For assumed rows of 3.9 m at 10° tilt, free of shade from 09:00 to 15:00."
    yield Finding("Groso's design: row pitch", pitch, "m", "Layout: row pitch", note=note)
    assert groso.battery is not None
    depth = 1 - groso.battery.completed().min_soc
    larger = groso.replace({"battery.kwh": USABLE_KWH / depth})
    yield from _figures(f"With {USABLE_KWH:g} usable kWh", larger, _IN_BRIEF)
    yield from _figures("Without its diesel", groso.replace({"generator": None}), ("unmet_kwh",))
    best = size(groso).best
    yield from _chosen("What size chooses", best)
    same_rule = groso.replace({"dispatch.rule": best.dispatch.rule})
    yield from _figures("Groso's design by that rule", same_rule, ("fuel_l", "npc"))


def _chosen(group: str, best: Scenario) -> Iterator[Finding]:
    note = f"It runs by the rule {best.dispatch.rule}, and may leave a little demand unmet."
    for key, (label, unit) in _SIZES.items():
        table, _, name = key.partition(".")
        part = getattr(best, table)
        rating = getattr(part.completed(), name) if part else None
        yield Finding(f"{group}: {label}", rating or 0.0, unit, note=note)
    yield from _figures(group, best, _IN_BRIEF)


def _figures(
    group: str, scenario: Scenario, keys: tuple[str, ...], compared: bool = False
) -> Iterator[Finding]:
    year = simulate(scenario).summary
    year = year | {"surplus_kwh": year["excess_kwh"] + year["losses_kwh"]}  # erratum 1
    for key in keys:
        label, unit, beside = _FIGURES[key]
        yield Finding(f"{group}: {label}", year[key], unit, beside if compared else "")
