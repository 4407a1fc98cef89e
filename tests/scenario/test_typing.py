"""Scenarios as people type them: what has one meaning is taken, and the rest names its cause."""

import pytest

import dumsor

LOAD = "[load]\nconstant_kw = 1\n"
CUTS = '[[grid.outages]]\nkind = "daily"\n'
ECG = '[[grid.outages]]\nkind = "ecg-2015"\n'
NAIRA = '[finance]\ncurrency = "NGN"\n'


@pytest.fixture
def typed(tmp_path):
    def load(text):
        (tmp_path / "site.toml").write_text(LOAD + text, encoding="utf-8")
        return dumsor.load_scenario(tmp_path / "site.toml")

    return load


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("[PV]\nKW = 2", "[pv]\nkw = 2"),
        ('[pv]\nkw = "550 W"', "[pv]\nkw = 0.55"),
        ('[pv]\n"Price per kW" = "$1,200"', "[pv]\nprice_per_kw = 1200"),
        ('[site]\npreset = "Accra"', '[site]\npreset = "accra"'),
        ('[site]\nlatitude = "26 S"\nlongitude = "28°E"', "[site]\nlatitude = -26\nlongitude = 28"),
        ('[generator]\nfuel = "Gasoline"', '[generator]\nfuel = "petrol"'),
        ('[generator]\nkw = "2.5 kVA"', "[generator]\nkva = 2.5"),
        ('[inverter]\nkw = "3.5kVA"', "[inverter]\nkva = 3.5"),
        ('[generator]\nhours = "6-10pm"', '[generator]\nhours = ["18:00-22:00"]'),
        ('[battery]\npreset = "Lithium"', '[battery]\npreset = "lifepo4"'),
        ('[battery]\nmin_soc = "20%"', "[battery]\nmin_soc = 0.2"),
        ('[dispatch]\nrule = "Cycle charging"', '[dispatch]\nrule = "cycle-charging"'),
        (CUTS + 'windows = "6pm-6am"', CUTS + 'windows = ["18:00-06:00"]'),
        (CUTS + 'windows = ["18.00 to 23.00"]', CUTS + 'windows = ["18:00-23:00"]'),
        (CUTS + 'windows = "noon - midnight"', CUTS + 'windows = ["12:00-24:00"]'),
        (
            CUTS + 'windows = "06:00-08:00"\ndays = "Fri-Mon"\nmonths = ["Nov to Jan", 6]',
            CUTS + 'windows = ["06:00-08:00"]\ndays = ["fri", "sat", "sun", "mon"]\n'
            "months = [11, 12, 1, 6]",
        ),
        (ECG.upper() + 'group = "b"', ECG + 'group = "B"'),
        ('[size]\nmax_capital_cost = "1.5k"', "[size]\nmax_capital_cost = 1500"),
        ("""[site]\nlatitude = "6°30'N"\nlongitude = 3""", "[site]\nlatitude = 6.5\nlongitude = 3"),
        ("monthly_kwh = 200", f"monthly_kwh = {[200] * 12}"),
        (NAIRA + '[generator]\nfuel_price = "₦1,200/L"', NAIRA + "[generator]\nfuel_price = 1200"),
    ],
)  # fmt: skip
def test_what_has_one_meaning_is_taken(typed, text, plain):
    assert typed(text) == typed(plain)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CUTS + 'windows = "6-10"', "by day or by night"),
        ('[pv]\nkw = "1,200"', "could be 1200 or 1.200"),
        ('[pv]\nprice_per_kw = "₦250,000"', "not in finance.currency, which is USD"),
        ('[pv]\nkw = "2 kWh"', "pv.kw: must be"),
        ("[pv]\nkw = 1\nKW = 2", "given twice"),
        ("[generator]\nfuel = “petrol”", 'curly quotes.*Write: fuel = "petrol"'),
        ('[weather]\nfile = "C:\\Users\\ama\\sun.csv"', 'backslash.*"C:/Users/ama/sun.csv"'),
        ('[weather]\nfile = "data\\new.csv"', 'backslash.*"data/new.csv"'),
        ("[size]\nbudget = 1,200,000", "line 4.*no commas.*Write: budget = 1200000"),
        ("[pv]\nowned = False", "small letters.*Write: owned = false"),
        ('[generator]\nfuel = "petrol', 'closing quote.*Write: fuel = "petrol"'),
        ("[generator]\nfuel = petrol", 'needs quotes.*Write: fuel = "petrol"'),
        ("[pv]\nkw\u00a0= 2", "no-break space.*Write: kw = 2"),
        ("[battery]\nmin_soc = 20%", 'Write: min_soc = "20%"'),
        ("[pv\nkw = 2", r"closing bracket.*Write: \[pv]"),
        ("[pv]\nkw = 2\n[pv]\nkw = 3", "line 5.*again"),
    ],
)
def test_what_is_refused_names_its_cause(typed, text, cause):
    with pytest.raises(dumsor.InputError, match=cause):
        typed(text)


def test_a_swarm_is_respelled_too():
    node = {"name": "shop", "scenario": "elele-shop"}
    plain = dumsor.Swarm(swarm={"link_kw": 0.5}, node=[node])
    assert dumsor.Swarm(swarm={"Link_kW": "500 W"}, node=[node]) == plain


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    scenario = dumsor.Scenario(load={"file": "~/meter.csv"})
    scenario.save("~/site.toml")
    assert dumsor.load_scenario("~/site.toml").load.file == tmp_path / "meter.csv"


def test_cuts_on_named_days_and_months():
    """January 2025 has four Mondays and five Thursdays."""
    cuts = {"kind": "daily", "windows": "6pm-6am", "days": ["Mon", "Thu"], "months": "Jan"}
    scenario = dumsor.Scenario(
        site={"year": 2025}, load={"constant_kw": 1}, grid={"tariff": 0.2, "outages": [cuts]}
    )
    assert dumsor.simulate(scenario).summary["dark_hours"] == 9 * 12


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "nested more than 32 deep"),
        ("x" + ".x" * 30_000 + " = 1", "at most 32 dotted parts"),
        ("#" * 5_000_000, "over the limit of 5,000,000"),
    ],
    ids=["deep", "dotted", "long"],
)
def test_a_scenario_past_a_limit_is_refused(typed, text, limit):
    with pytest.raises(dumsor.InputError, match=limit):
        typed(text)
