"""Every key that a report rests on is listed with its source."""

import pytest

import dumsor
from cases import case, hours
from dumsor.bundled import data_names, read_data
from dumsor.report.html.assumptions import assumptions, remarks, without_folders


def listed(scenario):
    """The rows by key, and all the notes as one text."""
    defaults = dumsor.simulate(scenario).defaults
    topics = assumptions(scenario, defaults)
    rows = {row.key: row[1:] for topic in topics for rows in topic.rows.values() for row in rows}
    assert set(defaults) <= set(rows)
    return rows, " ".join(note for topic in topics for note in topic.notes.values())


def test_given_keys_presets_and_defaults_are_told_apart():
    rows, notes = listed(dumsor.load_scenario("accra-household"))
    assert rows["battery.kwh"] == ("5", "given", None)
    assert rows["battery.min_soc"] == ("0.1", "preset", None)
    assert rows["battery.initial_soc"] == ("1", "default", None)
    assert rows["battery.life_cycles"][1:] == ("derived", "from cycles_at_depth")
    assert rows["site.altitude_m"] == ("60", "preset", "assumed")
    assert rows["grid.co2_kg_per_kwh"][2].startswith("Ghana, 2023, Green Web Foundation")
    assert rows["generator.co2_kg_per_l"] == ("2.35", "default", "US EIA")
    assert rows["grid.outages.0.bracketed"] == ("no", "default", None)
    for source in ("ERA5", "Honda EU2200i", "Quansah", "lithium iron phosphate"):
        assert source in notes
    assert "ETQ TG1200" not in notes  # another preset, and the fuel line that this one replaces


def test_a_key_given_beside_its_preset_is_not_credited_to_it():
    changes = {
        "site.latitude": 5.5,
        "grid.tariff": {"preset": "ghana-2025", "fixed_per_month": 3},
        "finance.currency": "GHS",
        "load.appliances": [{"name": "Fan", "windows": ["10:00-11:00"]}, {"name": "fridge"}],
        "pv.soiling": "harmattan",
    }
    rows, notes = listed(dumsor.load_scenario("accra-household").replace(changes))
    assert rows["site.latitude"][:2] == ("5.5", "given")
    assert rows["grid.tariff.fixed_per_month"][:2] == ("3", "given")
    assert rows["grid.tariff.blocks.1.price"][:2] == ("2.38087", "preset")
    assert rows["load.appliances.0.watts"] == ("40", "preset", "Elele")
    assert rows["load.appliances.0.windows"][:2] == ("10:00-11:00", "given")
    assert rows["load.appliances.1.windows"][:2] == ("00:00-24:00", "default")
    grid = [key.split(".")[1] for key in rows if key.startswith("grid.") and key.count(".") > 1]
    assert grid == sorted(grid, key=grid.index)  # the tariff's blocks stand with the tariff
    for source in ("PURC", "Muceka", "sun-connect.org"):
        assert source in notes


@pytest.mark.parametrize("folder", ["sites", "tariffs", "loads"])
def test_every_preset_names_a_source(folder):
    for name in data_names(folder):
        assert len(remarks(folder, name).text) > 40


def test_each_generator_has_a_source_of_its_own():
    presets = read_data("equipment", "generator")
    notes = {remarks("equipment", "generator", table=name).text for name in presets}
    assert len(notes - {remarks("equipment", "generator", table="none").text}) == len(presets)


def test_a_long_series_is_summed_up():
    rows, _ = listed(case(hours(8761, then=1)))
    assert rows["load.series_kw"][0] == "8,760 values from 1 to 8,761, with a mean of 2"


def test_a_file_is_named_without_its_folder(tmp_path):
    (meter := tmp_path / "meter.csv").write_text("kW\n" + "1\n" * 8760)
    scenario = case({"file": meter})
    assert listed(scenario)[0]["load.file"][:2] == ("meter.csv", "given")
    assert without_folders([dumsor.Notice(f"{meter}: odd.")] * 2, [scenario]) == ["meter.csv: odd."]
