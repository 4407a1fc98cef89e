"""The same off-grid designs in Microgrids.py, an independent simulator."""

import numpy as np
import pytest

import dumsor
from cases import case

microgrids = pytest.importorskip("microgrids")


@pytest.mark.parametrize("seed", range(100))
def test_a_random_design_agrees_to_nine_digits(seed):
    from peers import as_microgrid

    random = np.random.default_rng(seed)
    draw = random.uniform
    daylight = np.maximum(np.sin((np.arange(8760) % 24 - 5.5) * np.pi / 12), 0)
    load, sun = draw(0.2, 3, 8760), daylight * draw(0.2, 1, 365).repeat(24)
    sizes = draw(0.5, 15), draw(1, 40), draw(0.5, 3.5)
    scenario = case(
        load,
        sun,
        pv={
            "kw": sizes[0],
            "price_per_kw": draw(400, 1500),
            "upkeep_per_kw_year": draw(0, 30),
            "life_years": draw(10, 30),
        },
        battery={
            "kwh": sizes[1],
            "min_soc": draw(0, 0.5),
            "initial_soc": draw(0.5, 1),
            "round_trip_efficiency": draw(0.7, 1),
            "max_charge_c": draw(0.1, 1),
            "max_discharge_c": draw(0.1, 1),
            "price_per_kwh": draw(100, 500),
            "upkeep_per_kwh_year": draw(0, 10),
            "life_years": draw(4, 15),
            "life_cycles": draw(500, 5000),
        },
        generator={
            "kw": sizes[2],
            "idle_l_per_h_per_kw": draw(0, 0.3),
            "l_per_kwh": draw(0.2, 0.6),
            "fuel_price": draw(0.4, 2),
            "price_per_kw": draw(100, 800),
            "upkeep_per_kw_hour": draw(0, 0.05),
            "life_hours": draw(2000, 20000),
            "life_years": np.inf,
        },
        dispatch={"rule": "battery-first"},
        finance={"years": random.integers(5, 30), "discount_rate": draw(0, 0.2)},
    )
    operation, costs = microgrids.simulate(as_microgrid(scenario, load, sun, sizes))
    theirs = {
        "fuel_l": operation.gen_fuel,
        "generator_hours": operation.gen_hours,
        "excess_kwh": operation.spilled_energy,
        "unmet_kwh": operation.shed_energy,
        "npc": costs.npc,
        "lcoe": costs.lcoe,
    }
    result = dumsor.simulate(scenario)
    ours = result.summary
    # Microgrids.py starts every year with the opening charge. We count what it takes to replace it.
    refills = result.cashflow.present_value.sel(component="battery", kind="energy").sum().item()
    assert refills < 0.002 * costs.npc
    theirs |= {"npc": costs.npc + refills, "lcoe": costs.lcoe * (1 + refills / costs.npc)}
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, rel=1e-9, abs=1e-9)
