"""What a tariff table accepts, and how it refuses the rest."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dumsor
from cases import case
from dumsor.scenario.tariff import Period, Tariff
from dumsor.timeseries.tariff import tariff_year

DAY = {"windows": ["06:00-18:00"], "price": 1}
NIGHT = {"windows": ["18:00-06:00"], "price": 2}


def refusal(currency="USD", **grid):
    with pytest.raises(dumsor.InputError) as caught:
        case(grid=grid, finance={"currency": currency})
    return str(caught.value)


def blocks(*ends):
    return {"blocks": [{"up_to_kwh": end, "price": 1} for end in ends]}


@pytest.mark.parametrize(
    ("tariff", "words"),
    [
        (-1, "grid.tariff: must be a finite number, 0 or more"),
        (float("nan"), "grid.tariff: must be a finite number"),
        (True, "grid.tariff: must be a finite number"),
        ("gana-2025", "Did you mean ghana-2025?"),
        ({"preset": "ghana"}, "grid.tariff.preset: 'ghana' is unknown"),
        ({"fixed_per_month": 3}, "grid.tariff: has no price for a kWh"),
        ({"price": 1, "vat": 15}, "grid.tariff.vat: must be a share"),
        ({"price": 1, "fixed": 1}, "grid.tariff.fixed: unknown key"),
        ({"price": 1} | blocks(None), "grid.tariff.price and grid.tariff.blocks: give only one"),
        (blocks(), "grid.tariff.blocks: must not be an empty list"),
        (blocks(300, 50, None), "grid.tariff.blocks: up_to_kwh must rise"),
        (blocks(50, 50, None), "entry 1 has 50 after 50"),
        (blocks(None, 50), "grid.tariff.blocks: entry 0 needs up_to_kwh"),
        (blocks(50, 300), "grid.tariff.blocks: kWh above 300 have no price"),
        ({"periods": [blocks(9, 5, None)]}, "grid.tariff.periods.0.blocks: up_to_kwh must rise"),
        ({"price": 1, "lifeline": {"price": 1}}, "grid.tariff.lifeline.up_to_kwh: missing"),
        ({"periods": [DAY]}, "grid.tariff: has no price from 00:00 on Mondays in January"),
        ({"periods": [DAY, NIGHT | {"days": ["weekdays"]}]}, "no price from 00:00 on Saturdays"),
        ({"periods": [DAY, {"windows": ["18:00-06:00"]}]}, "has no price from 00:00"),
        (
            {"periods": [NIGHT, {"windows": ["05:45-18:00"], "months": [6], "price": 1}]},
            "grid.tariff.periods: entries 0 and 1 overlap from 05:45 on Mondays in June",
        ),
        ({"periods": [NIGHT, DAY | {"feed_in_price": 1}]}, "has no feed-in price from 00:00"),
        ({"periods": [NIGHT, DAY | {"windows": ["by day"]}]}, "grid.tariff.periods.1.windows.0: "),
        ({"periods": [NIGHT, DAY | {"months": [13]}]}, "grid.tariff.periods.1.months.0: "),
    ],
)
def test_nonsense_is_refused_by_key_and_only_once(tariff, words):
    text = refusal(tariff=tariff)
    assert words in text
    assert "\n" not in text


def test_currencies_are_never_mixed():
    assert "Give the number of GHS that make 1 USD" in refusal(tariff="ghana-2025")
    assert "grid.exchange_rate: missing" in refusal("GHS", tariff={"preset": "nigeria-band-a"})
    assert "grid.exchange_rate: missing" in refusal(tariff={"price": 3, "currency": "ZAR"})
    in_dollars = {"preset": "ghana-2025", "currency": "USD"}
    assert "grid.tariff.currency: " in refusal(tariff=in_dollars, exchange_rate=10)


@pytest.mark.parametrize("tariff", [0.2, {"price": 0.2}, "ghana-2025"])
def test_an_exchange_rate_with_nothing_to_convert_is_refused(tariff):
    assert "grid.exchange_rate: has no use" in refusal("ghs", tariff=tariff, exchange_rate=10)


@pytest.mark.parametrize("tariff", ["ghana", {"preset": "ghana"}, {"price": 1, "currency": 3}])
def test_a_wrong_tariff_is_not_blamed_on_the_exchange_rate(tariff):
    assert "exchange_rate" not in refusal(tariff=tariff, exchange_rate=10)


def test_exports_have_one_price():
    text = refusal(tariff={"price": 1, "feed_in_price": 0.5}, export_price=0.4)
    assert "grid.export_price and" in text


def test_a_table_survives_saving_and_replacing(tmp_path):
    tariff = {"preset": "ghana-2025", "periods": [DAY | {"days": ["sat"]}, blocks(5, None)]}
    tariff["periods"][1]["days"] = ["sun"]
    scenario = case(grid={"tariff": tariff, "exchange_rate": 10})
    scenario.save(tmp_path / "saved.toml")
    loaded = dumsor.load_scenario(tmp_path / "saved.toml")
    assert loaded.grid == scenario.grid
    assert hash(loaded.grid) == hash(scenario.grid)
    changed = scenario.replace({"grid.tariff.periods.1.price": 4})
    assert changed.to_dict()["grid"]["tariff"]["periods"][1] == {"price": 4, "days": ["sun"]}


def test_the_keys_of_a_named_preset_can_be_set():
    scenario = case(grid={"tariff": "ghana-2025", "exchange_rate": 10})
    changed = scenario.replace({"grid.tariff.vat": 0.1})
    assert changed.to_dict()["grid"]["tariff"] == {"preset": "ghana-2025", "vat": 0.1}


KEYS = st.sampled_from(sorted({*Tariff.model_fields, *Period.model_fields, "up_to_kwh"}))
VALUES = st.sampled_from([0, 1, 0.5, -1, True, "ghana-2025", "sat", "GHS", "18:00-06:00"])
JUMBLE = st.recursive(
    VALUES, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3)
)


@settings(max_examples=300, deadline=None)
@given(st.dictionaries(KEYS, JUMBLE, max_size=3), st.sampled_from([None, 2, "x"]))
def test_any_table_is_laid_out_or_refused_by_key(keys, rate):
    grid = {"tariff": {"price": 1} | keys, "exchange_rate": rate, "export_price": 1}
    try:
        outcome = tariff_year(case(grid=grid), []).periods
    except dumsor.InputError as error:
        outcome = str(error).count("grid.")
    assert outcome >= 1


def test_a_key_can_be_added_to_a_tariff_that_is_a_price_or_a_name():
    flat = case(1.0, outages=[], grid={"tariff": 2}).replace({"grid.tariff.vat": 0.5})
    assert dumsor.simulate(flat).summary["grid_bill"] == pytest.approx(8760 * 3)
    changes = {"finance.currency": "NGN", "grid.tariff": "nigeria-band-a", "grid.tariff.vat": 0}
    named = dumsor.simulate(flat.replace(changes))
    assert named.summary["grid_bill"] == pytest.approx(8760 * 209.5)
