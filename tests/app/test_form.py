"""The form says what a scenario says, and can reach nothing that it was not given."""

import pytest
from pytest import approx

import dumsor
from dumsor.app.fields import KEYS, OUTAGES, field
from dumsor.app.form import field_of, form_of, in_words, scenario_of
from dumsor.bundled import data_names, data_path
from dumsor.scenario.towns import towns_starting

LEAST = {
    "site.place": "Lusaka",
    "cuts": "random",
    "cuts.random.share": "6",
    "cuts.random.mean_hours": "4",
    "load": "preset",
    "load.preset": "home",
    "bills.grid_cost_per_month": "1,200",
    "grid.tariff": "2,5",
    "generator": "none",
    "pv.price_per_kw": "9000",
    "battery.price_per_kwh": "6 000",
    "inverter.price_per_kw": "4000",
}


def errors(form, folder):
    with pytest.raises(dumsor.InputError) as raised:
        scenario_of(form, folder)
    fields = [field_of(each, form) for each in raised.value.problems]
    return {
        at: in_words(each, form, at) for at, each in zip(fields, raised.value.problems, strict=True)
    }


def test_a_town_a_bill_and_the_cuts_are_enough(tmp_path):
    assert scenario_of(LEAST | {"finance.discount_rate": "12.5"}, tmp_path) == dumsor.Scenario(
        site={"place": "Lusaka"},
        load={"preset": "home"},
        bills={"grid_cost_per_month": 1200},
        grid={"tariff": 2.5, "outages": [{"kind": "random", "share": 0.25, "mean_hours": 4}]},
        pv={"price_per_kw": 9000},
        battery={"price_per_kwh": 6000},
        inverter={"price_per_kw": 4000},
        finance={"currency": "ZMW", "discount_rate": 0.125},
    )


def test_a_bill_with_its_units_gives_the_tariff_and_a_label_the_battery(tmp_path):
    typed = {"grid.tariff": "", "bills.grid_kwh_per_month": "400", "cuts.random.share": "12 hrs"}
    typed |= {"battery.owned": "yes", "battery.kwh": "2 x 12V 200Ah"}
    scenario = scenario_of(LEAST | typed, tmp_path)
    assert (scenario.grid.tariff, scenario.grid.outages[0].share, scenario.battery.kwh) == (
        3,
        0.5,
        4.8,
    )


def test_every_field_has_its_label_and_unit_from_the_models():
    cuts = [f"cuts.{kind}.{key}" for kind, keys in OUTAGES.items() for key in keys]
    assert [name for name in (*KEYS, *cuts) if field(name).label == "None"] == []
    assert field("generator.fuel_price")[1:3] == ("Fuel price", "money/L")
    assert field("finance.inflation").unit == "%/year"


@pytest.mark.parametrize("source", [*data_names("examples"), "template.toml"])
def test_an_opened_scenario_gives_the_same_year(source, tmp_path):
    scenario = dumsor.load_scenario(data_path(source) if "." in source else source)
    again = scenario_of(form_of(scenario), tmp_path)
    expected = dumsor.simulate(scenario).summary
    assert dumsor.simulate(again).summary == approx(expected, rel=1e-12, nan_ok=True)
    assert (again.size, again.dispatch, again.loan) == (
        scenario.size,
        scenario.dispatch,
        scenario.loan,
    )


def test_a_week_is_painted_by_the_hour(tmp_path):
    week = ["0" * 24] * 7
    week[0] = week[3] = "11" + "0" * 16 + "1" * 6
    form = LEAST | {"cuts": "daily", "cuts.week": "".join(week)}
    [entry] = (scenario := scenario_of(form, tmp_path)).grid.outages
    assert (entry.windows, entry.days) == (("00:00-02:00", "18:00-24:00"), ("mon", "thu"))
    assert form_of(scenario)["cuts.week"] == form["cuts.week"]


def test_a_filled_field_replaces_what_was_kept_in_its_place(tmp_path):
    form = form_of(dumsor.load_scenario("kumasi-home"))
    changed = {
        "site.place": "Tamale",
        "pv.price_per_kw": "0",
        "load": "preset",
        "load.preset": "shop",
    }
    scenario = scenario_of(form | changed, tmp_path)
    assert (scenario.site.preset, scenario.pv.kw, scenario.load.appliances) == (None, 0, None)
    assert scenario.dispatch.rule == "timetable"


@pytest.mark.parametrize(
    ("changes", "name", "said"),
    [
        ({"site.place": "Lusakka"}, "site.place", 'Did you mean "Lusaka, Zambia"'),
        ({"cuts.random.share": "25"}, "cuts.random.share", "Must be from 0 to"),
        ({"cuts.random.mean_hours": "long"}, "cuts.random.mean_hours", "Must be a finite number"),
        ({"grid.tariff": "1,250"}, "grid.tariff", "could be 1250 or 1.250"),
        ({"inverter.price_per_kw": ""}, "inverter.price_per_kw", "Give a price"),
        ({"bills.grid_kwh_per_month": "9"}, "bills.grid_kwh_per_month", "and “Electricity bill”"),
        ({"cuts": "daily"}, "cuts.week", "Mark the hours"),
        ({"load": "appliances"}, "load.appliances", "Add at least one"),
        (
            {"load": "appliances", "load.appliances.0.name": "x"},
            "load.appliances.0.watts",
            "Missing",
        ),
        ({"battery.owned": "yes"}, "battery.kwh", "Give the size"),
        ({"kept": "pv.losses = 2"}, "kept", "pv.losses: must be a share"),
        ({"kept": "pv.losses = 0,2"}, "kept", "decimals follow a point"),
        ({"kept": "weather.source = 'pvgis'"}, "download", "Tick this"),
    ],
)
def test_a_wrong_value_is_put_beside_its_field(changes, name, said, tmp_path):
    found = errors(LEAST | changes, tmp_path)
    assert list(found) == [name]
    assert said in found[name]


@pytest.mark.parametrize(
    "changes",
    [
        {"load": "file", "load.file": "{secret}"},
        {"load": "file", "load.file": "../secret.csv"},
        {"kept": "Weather.FILE = ['{secret}']"},
        {"kept": "today.pv = {{owned = true, kw = 1, file = '{secret}'}}"},
        {"kept": "size.options.'load.file' = ['{secret}']"},
        {"kept": "size.options.'PV.File' = ['{secret}']"},
        {"kept": "size.options.pv = [{{file = '{secret}'}}]"},
        {"kept": "size.options.'weather.source' = ['pvgis']"},
        {"cuts": "kept", "kept": "grid.outages = [{{kind = 'log', file = '{secret}'}}]"},
    ],
)
def test_no_other_file_and_no_download_can_be_named(changes, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("kW\n1\n")
    (folder := tmp_path / "uploads").mkdir()
    form = LEAST | {name: text.format(secret=secret) for name, text in changes.items()}
    with pytest.raises(dumsor.InputError, match=r"not been uploaded|takes only sizes|no choice of"):
        scenario_of(form, folder)


def test_towns_are_found_as_they_are_typed():
    assert towns_starting("kuma")[0].label == "Kumasi, Ghana"
    assert towns_starting("sao pa")[0].name == "São Paulo"
    assert [town.label for town in towns_starting("lagos, po")] == ["Lagos, Portugal"]
    assert towns_starting(" ,") == []
