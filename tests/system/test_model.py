"""A scenario resolved into a `System`, alone and as a batch."""

import dataclasses

import numpy as np
import pytest

import dumsor
from cases import case
from dumsor.dispatch.design import single_design
from dumsor.dispatch.rules import RULE_CODES
from dumsor.scenario.dispatch import FIXED_RULES
from dumsor.system.model import BATCH_KEYS, resolve
from dumsor.timeseries.site import make_series


def system_of(scenario, varied=None):
    return resolve(scenario, make_series(scenario), varied)


def test_a_generators_hour_costs_its_maintenance_services_and_wear():
    generator = {"kw": 5, "price_per_kw": 200, "life_hours": 2000, "upkeep_per_kw_hour": 0.02}
    generator |= {"service_hours": 100, "service_cost": 30}
    system = system_of(case(1.0, generator=generator, finance={"duty": 0.1}))
    assert system.generator.cost_per_hour == pytest.approx(5 * 0.02 + 30 / 100 + 1100 / 2000)


def test_a_missing_part_has_no_size_and_needs_no_inverter():
    sizes = {name: cost.size for name, cost in system_of(case(1.0, outages=[])).costs.items()}
    assert sizes == {"pv": 0, "battery": 0, "inverter": 0, "generator": 0}


def test_a_system_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        system_of(case(1.0, outages=[])).battery.kwh = 1


def test_one_design_of_a_batch_is_that_design_alone():
    scenario = dumsor.load_scenario("accra-household")
    varied = {"battery.kwh": [0.0, 4.0], "generator.fuel": ["petrol", "diesel"]}
    batch = system_of(scenario, {key: np.array(values) for key, values in varied.items()})
    for index in (0, 1):
        alone = scenario.replace({key: values[index] for key, values in varied.items()})
        assert single_design(batch.design(index)) == single_design(system_of(alone))


def test_keys_that_change_the_time_series_cannot_vary_in_a_batch():
    assert {"pv.kw", "battery.kwh", "generator.fuel", "dispatch.rule"} <= set(BATCH_KEYS)
    assert not {"pv.tilt_deg", "generator.hours", "grid.outages", "battery.volts"} & set(BATCH_KEYS)


def test_every_fixed_rule_has_a_code_of_its_own():
    assert set(RULE_CODES) == set(FIXED_RULES)
    assert len(set(RULE_CODES.values())) == len(FIXED_RULES)
