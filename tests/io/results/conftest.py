import pytest

import dumsor
from cases import case


@pytest.fixture(scope="session")
def evenings():
    """1 kW in Kathmandu's zone, cut from 18:00 to 22:00, with 3 kWh of battery and no sun."""
    return case(
        1.0,
        outages=[{"kind": "daily", "windows": ["18:00-22:00"]}],
        grid={"tariff": 0.2},
        battery={"kwh": 3, "price_per_kwh": 100},
        site={"timezone": "Asia/Kathmandu"},
        finance={"currency": "GHS", "years": 3},
        name="Café Ɔdɔ $5_$6",
    )


@pytest.fixture(scope="session")
def result(evenings):
    return dumsor.simulate(evenings)


@pytest.fixture(scope="session")
def saved(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "year.nc"
    result.save(path)
    return path


@pytest.fixture(scope="session")
def names():
    """Text that some program would take for something else."""
    return ["<script>alert(1)</script>", "=1+1", "Café Ɔdɔ $5_$6", "-2+3", 'a,"b"\nc', "#N/A"]


@pytest.fixture(scope="session")
def by_name(evenings, names):
    """A sweep with those names as labels, a negative number among its others, and no LCOE."""
    dark = evenings.replace({"grid": None, "battery": None, "finance.currency": "=A1"})
    swept = dumsor.sweep(dark, {"name": names, "finance.inflation": [-0.02, 0.1]}, workers=1)
    return swept[["unmet_kwh", "capital_cost", "lcoe"]]
