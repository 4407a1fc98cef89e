"""The comparison, the command, the manual's tables, and three of the hourly reruns."""

import ast
import json
import math
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import pytest
from pytest import approx

import dumsor
from dumsor.studies import muceka, quansah, reproduction, umoren
from dumsor.studies.common import Finding
from dumsor.studies.mannoh.checks import prices_label
from dumsor.studies.muceka import checks as muceka_checks
from dumsor.studies.muceka.checks import example
from dumsor.studies.quansah import checks as quansah_checks
from dumsor.studies.quansah.checks import SIMPLIFIED
from dumsor.studies.umoren import checks as umoren_checks

#: Exact, approximate and not reproducible.
COUNTS = {
    "quansah-2016": (51, 2, 9),
    "borweh-2018": (7, 1, 10),
    "mannoh-2017": (8, 1, 11),
    "umoren-2017": (18, 1, 18),
    "muceka-2017": (67, 10, 6),
}
PACKAGE = Path(reproduction.__file__).parent
DOCS = Path(__file__).parents[2] / "docs" / "studies"


@pytest.fixture
def no_rerun(monkeypatch):
    monkeypatch.setattr(reproduction, "hourly_rows", lambda study: [])


@pytest.mark.parametrize("study", COUNTS)
def test_every_value_is_within_its_tolerance_or_has_a_reason(reproduced, study):
    rows = reproduced(study).values()
    counts = Counter(each.status for each in rows)
    assert (counts["exact"], counts["approximate"], counts["not-reproducible"]) == COUNTS[study]
    assert counts["hourly"] > 0
    assert counts["failed"] == 0
    for each in rows:
        if each.status == "not-reproducible":
            assert each.note
        elif each.status == "hourly":
            assert math.isfinite(each.computed)
        else:
            assert abs(each.computed - each.published) <= each.tolerance


def test_a_tolerance_is_half_the_last_printed_digit():
    values = reproduction.read_paper("quansah-2016").values
    assert values["GBIS by outage share: cost of load at 0"].tolerance == 0.005  # 0.30
    assert values["Energy: from the battery"].tolerance == 0.5  # 1800


@pytest.mark.parametrize(
    ("computed", "status"),
    [(10.04, "exact"), (9.8, "approximate"), (10.4, "failed"), (math.nan, "failed")],
)
def test_the_status_follows_from_the_comparison(computed, status):
    assert reproduction.Published(10, exact=0.05, approximate=0.3).judge(computed) == status


@pytest.mark.parametrize(
    ("study", "checks", "inputs", "quantity"),
    [
        ("quansah-2016", quansah_checks, quansah.Inputs(tariff=0.25), "GBIS: LCOE"),
        ("umoren-2017", umoren_checks, umoren.Inputs(loan_rate=0.2), "Unit cost"),
        ("muceka-2017", muceka_checks, muceka.Inputs(fuel_price=0.5), "Shop II: fuel cost"),
    ],
)
@pytest.mark.usefixtures("no_rerun")
def test_another_input_moves_the_value_and_fails(cli, monkeypatch, study, checks, inputs, quantity):
    before = checks.computed()[quantity]
    monkeypatch.setattr(checks, "computed", partial(checks.computed, inputs))
    done = cli("reproduce", study, "--json")
    (after,) = (each for each in json.loads(done.out) if each["quantity"] == quantity)
    assert (done.code, after["status"], after["basis"]) == (1, "failed", "")
    assert after["computed"] > before + after["tolerance"]
    assert cli("reproduce", study).code == 1


def test_an_hourly_figure_that_must_agree_can_fail(monkeypatch):
    found = [Finding(f"try {n}", 246_760 + n, beside="Annuity", tolerance=0.5) for n in (0, 1)]
    monkeypatch.setattr(umoren_checks, "hourly", lambda: found)
    assert [each.status for each in reproduction.hourly_rows("umoren-2017")] == ["hourly", "failed"]


def test_no_model_reads_the_published_values():
    """Only the comparison may import their reader, or name their folder."""
    models = {*PACKAGE.rglob("*.py")} - {PACKAGE / "reproduction.py"}
    assert PACKAGE / "quansah" / "method.py" in models
    for path in models:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not re.search(r"\breproduction\b", ast.unparse(node)), path
            if isinstance(node, ast.Constant):
                assert node.value not in reproduction.STUDIES, path


@pytest.mark.usefixtures("no_rerun")
def test_the_command_prints_json_or_a_table(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    done = cli("reproduce", "--json")
    listed = json.loads(done.out, parse_constant=pytest.fail)
    assert (done.code, {each["study"] for each in listed}) == (0, set(COUNTS))
    assert listed[0].keys() >= {"study", "quantity", "published", "computed", "tolerance", "status"}
    screen = " ".join(cli("reproduce", "umoren-2017").out.split())
    assert "Unit cost, NGN/kWh[2] 141 140.89 exact corrected 195.27" in screen
    assert "PVsyst's output, from weather that is not published." in screen
    assert "18 exact, 1 approximate, 18 not-reproducible, 0 hourly, 0 failed." in screen


@pytest.mark.usefixtures("no_rerun")
def test_the_command_marks_and_counts_the_matches_on_inferred_inputs(cli):
    screen = " ".join(cli("reproduce", "borweh-2018").out.split())
    assert "212 212 exact*" in screen
    assert "109,500 109,500 exact " in screen
    assert "solved back from the results: emission factor, module rating." in screen
    assert "Matches: 6 from published inputs, and 2 that rest on" in screen
    listed = json.loads(cli("reproduce", "borweh-2018", "--json").out)
    assert Counter(each["basis"] for each in listed) == {"published": 6, "inferred": 2, "": 10}


def test_an_unknown_study_is_refused_with_the_nearest(cli):
    done = cli("reproduce", "quansah", "--json")
    assert (done.code, done.out) == (2, "")
    assert "Did you mean quansah-2016?" in done.err


@pytest.mark.parametrize(
    ("study", "quantity", "expected"),
    [
        ("quansah-2016", "paper's assumptions: from the battery", approx(1800, rel=0.01)),
        ("quansah-2016", "paper's assumptions: charging in year 1", approx(2353, rel=0.01)),
        ("umoren-2017", "paper's assumptions: annuity", approx(246_759.58, abs=0.01)),
        (
            "muceka-2017",
            "thesis's assumptions: household's baseline fuel cost",
            approx(349.12, abs=0.005),
        ),
        (
            "muceka-2017",
            "thesis's assumptions: shop's baseline fuel cost",
            approx(299.74, abs=0.005),
        ),
    ],
)
def test_the_engine_agrees_on_a_studys_own_assumptions(reproduced, study, quantity, expected):
    assert reproduced(study)[f"On the {quantity}"].computed == expected


def test_the_engine_prices_quansahs_battery_as_the_corrected_method_does():
    year = dumsor.simulate(dumsor.load_scenario("accra-gbis").replace(SIMPLIFIED)).summary
    steady = quansah.Inputs(battery_decay=0, inverter_decay=0)
    method = quansah.grid_charged(replace(steady, discount_salvage=True))
    assert year["backup_lcoe"] == approx(method.lcoe, abs=1e-4)
    assert year["lcoe"] == approx(method.cost_of_load, abs=1e-4)


def test_part_load_fuel_is_that_of_the_line_through_the_thesiss_two_sets(reproduced):
    litres = 365 * (6 * 0.35 + 0.676 * 1.566)  # the line through 0.688 and 0.857 L/h, for six hours
    row = reproduced("muceka-2017")["Shop baseline, hourly: fuel cost"]
    assert row.computed == approx(0.46 * litres)


@pytest.mark.parametrize("name", muceka.CASES)
def test_each_elele_example_is_the_thesiss_case(name):
    user, _, system = name.partition("-")
    scenario, case = example(user, system), muceka.CASES[name]
    year = dumsor.simulate(scenario)
    assert year.summary["capital_cost"] == approx(muceka.costs(name).initial_cost, abs=0.03)
    first_day = year.hourly.isel(time=slice(24))
    assert first_day.grid_up.values.nonzero()[0].tolist() == list(case.grid_hours)
    assert first_day.generator_hours.values.nonzero()[0].tolist() == list(case.generator_hours)
    for table in ("site", "load", "grid", "finance"):
        assert getattr(scenario, table) == getattr(example(user, "system-2"), table)


def number(cell):
    """A printed number, and half a unit of its last digit. None if the cell holds words."""
    found = re.fullmatch(r"\**(−?[\d,.]+)[%*]*", cell)
    if not found:
        return None
    digits = found[1].replace(",", "").replace("−", "-")
    return approx(float(digits), abs=0.51 / 10 ** len(digits.partition(".")[2]))


def tables(text):
    """Each Markdown table, as rows of cells with the header first."""
    for block in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        header, _, *body = (line.split("|")[1:-1] for line in block.splitlines())
        yield [[cell.strip() for cell in row] for row in (header, *body)]


# Each of the next functions takes a table and a cell's place. It gives the quantity and the field
# of the row that the cell must show, or None if the cell is an input.


def quansah_cell(table, row, column):
    share = next(cells[0] for cells in table[row::-1] if cells[0])
    name = {
        "Extra cost, USD/kWh": "extra cost in outages",
        "Saving over GBIS": "saving over GBIS",
        "Dark hours": "dark hours",
        "Unmet, kWh": "load not met",
        "PV curtailed": "PV spilled",
    }[table[0][column]]
    return f"{share} off, {table[row][1]}: {name}", "computed"


def borweh_cell(table, row, column):
    if table[0][0] == "Design" or "`size`" in table[0][column]:  # sizes, and the whole search
        return None
    name = {
        "Unmet, kWh/year": "unmet",
        "Fuel, L/year": "fuel",
        "CAPEX, USD": "capital",
        "NPC, USD": "NPC",
        "LCOE, USD/kWh": "cost of energy",
    }[table[row][0]]
    if table[0][column] == "Published":
        return f"Groso's design: {name}", "published"
    return f"{table[0][column]}: {name}", "computed"


def mannoh_cell(table, row, column):
    if table[0][0] == "Design":
        dark = table[0][column] == "Dark"
        design = table[row][0].replace(",", "")
        return f"{table[0][column - dark]}: {design}, {'dark' if dark else 'cost'}", "computed"
    if table[row][0].startswith("Sell-back"):
        return None
    prices = prices_label(float(table[0][column]), float(table[1][column]))
    field = "published" if "thesis" in table[row][0] else "computed"
    return f"Best PV on a reliable grid: {prices}", field


def umoren_cell(table, row, column):
    label, heading = table[row][0], table[0][column]
    if table[0][1] == "Jan":
        (month,) = (name for name in umoren_checks.MONTHS if name.startswith(heading))
        group = {
            "Dark hours, evening load": "Evening load, dark hours",
            "Dark hours, midday load": "Midday load, dark hours",
            "₦/kWh, evening load, with replacement and O&M": "Evening load, cost",
        }[label]
        return f"{group}: {month}", "computed"
    if heading == "Midday load" and label == "₦/kWh, with batteries and O&M":
        return "Midday load: cost with upkeep", "computed"
    load = "Evening load" if heading == "Published" else heading
    quantity = {
        "Delivered, kWh": f"{load}: delivered",
        "Solar fraction": f"{load}: solar fraction",
        "Excess, kWh": f"{load}: excess",
        "₦/kWh, the loan alone": "Cost of a kWh: the loan alone",
        "₦/kWh, with batteries every 8.4 years": "Cost of a kWh: with battery replacement",
        "₦/kWh, the same over the published kWh": "Cost of a kWh: the same over the paper's kWh",
        "₦/kWh, with batteries and O&M": "Cost of a kWh: with upkeep too",
    }[label]
    return quantity, "published" if heading == "Published" else "computed"


def muceka_cell(table, row, column):
    name = {
        "Fuel, USD": "fuel cost",
        "Fuel saved, L": "fuel saved",
        "Fuel saving": "fuel saving",
        "CO₂ avoided, kg": "CO₂ avoided",
        "Cost, USD": "annual cost",
        "Saving": "cost saving",
        "Cost with wear, USD": "annual cost with wear",
        "Saving with wear": "cost saving with wear",
        "The same at 10% real": "the same at a real rate of 10%",
        "Unmet, kWh": "load not met",
    }[table[0][column]]
    return f"{table[row][0]}, hourly: {name}", "computed"


@pytest.mark.parametrize(
    ("study", "source", "cells"),
    [
        ("quansah-2016", quansah_cell, 42),
        ("borweh-2018", borweh_cell, 14),
        ("mannoh-2017", mannoh_cell, 56),
        ("umoren-2017", umoren_cell, 51),
        ("muceka-2017", muceka_cell, 68),
    ],
)
def test_each_hourly_cell_in_the_manual_is_that_of_its_own_row(reproduced, study, source, cells):
    section = (DOCS / f"{study}.md").read_text("utf-8").split("## Hour by hour")[1]
    compared = 0
    for table in tables(section.split("\n## ")[0]):
        for row, column in product(range(1, len(table)), range(len(table[0]))):
            printed = number(table[row][column])
            if printed is not None and (found := source(table, row, column)):
                quantity, field = found
                assert getattr(reproduced(study)[quantity], field) == printed, quantity
                compared += 1
    assert compared == cells


def test_the_manual_and_the_readme_count_the_matches_as_the_rows_do():
    def counts(*studies):
        rows = [row for study in studies for row in reproduction.method_rows(study)]
        found = Counter(row.basis or row.status for row in rows)
        return [str(found[kind]) for kind in ("published", "inferred", "not-reproducible")]

    _, *body, total = next(tables((DOCS.parent / "studies.md").read_text("utf-8")))
    assert {row[0].split("`")[1]: row[2:] for row in body} == {s: counts(s) for s in COUNTS}
    assert total[2:] == counts(*COUNTS)
    readme = " ".join((DOCS.parents[1] / "README.md").read_text("utf-8").split())
    sentence = r"(\d+) from published inputs, and (\d+) that rest on .*? why (\d+) others"
    assert list(re.search(sentence, readme).groups()) == total[2:]


def resting_on(study, name):
    rows = reproduction.method_rows(study)
    return {row.quantity for row in rows if name in row.inferred_inputs}


def test_quansahs_inferred_matches_are_those_that_fail_at_the_listed_tariff():
    listed = quansah_checks.computed(quansah.Inputs(tariff=0.18))
    values = reproduction.read_paper("quansah-2016").values
    failed = {name for name, entry in values.items() if entry.judge(listed[name]) == "failed"}
    assert failed == resting_on("quansah-2016", "tariff")


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("fuel rate", {"fuel_l_per_kwh": 1.3}),
        ("PV price", {"pv_price_per_w": 1.5}),
        ("depth of discharge", {"depth_of_discharge": 0.65}),
    ],
)
def test_a_match_that_moves_with_an_inferred_input_names_it(name, other):
    after = muceka_checks.computed(muceka.Inputs(**other))
    matches = [row for row in reproduction.method_rows("muceka-2017") if row.basis]
    moved = {row.quantity for row in matches if after[row.quantity] != approx(row.computed)}
    assert set() < moved <= resting_on("muceka-2017", name)
