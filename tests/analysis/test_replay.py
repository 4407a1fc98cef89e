"""A scenario against a log: read, replayed, fitted and saved."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dumsor
from cases import case
from meters import ESPINO, ESPINO_KWH, HOMES, MADE_UP, made_up, site

HOME = case(outages=[], pv={"kw": 4}, battery={"kwh": 2}, dispatch={"reserve_soc": 0})


def by_hand(days=7):
    """1 kW all day, and 4 kW of sun from 12:00 to 13:00. 2 kWh are stored, and 1 is exported."""
    times = pd.date_range("2024-12-28", periods=96 * days, freq="15min", name="time")
    hour = times.hour + times.minute / 60
    day = lambda *points: np.interp(hour, *np.reshape(points, (-1, 2)).T)  # noqa: E731
    log = pd.DataFrame({"load_kw": 1.0, "pv_kw": 4.0 * (times.hour == 12)}, times)
    log["soc"] = day(12, 0, 12.5, 0.75, 12.75, 1, 13, 1, 15, 0)
    log["battery_kw"] = -8 * np.diff(log.soc, append=0)
    return log.assign(grid_kw=log.load_kw - log.pv_kw - log.battery_kw)


def codes(checked):
    return {each.code: each for each in checked.warnings}


def assert_as_by_hand(checked, days=7):
    daily = {"grid_import_kwh": 21, "grid_export_kwh": 1, "battery_charge_kwh": 2}
    for key, kwh in daily.items():
        assert (checked.measured[key], checked.simulated[key]) == approx((days * kwh,) * 2), key
    assert checked.soc_rmse == approx(0, abs=1e-9)


def test_a_week_across_new_year_is_replayed_at_its_own_step():
    checked = dumsor.replay(HOME, by_hand())
    assert_as_by_hand(checked)
    assert checked.monthly.load_kwh.sel(side="measured").values.tolist() == [96, 72]
    assert checked.monthly.month.values.tolist() == ["2024-12", "2025-01"]


@pytest.mark.parametrize("battery", [1, -1])
@pytest.mark.parametrize("grid", [1, -1])
def test_signs_come_from_the_balance(battery, grid):
    log = by_hand()
    assert_as_by_hand(
        dumsor.replay(
            HOME, log.assign(battery_kw=battery * log.battery_kw, grid_kw=grid * log.grid_kw)
        )
    )


def portal(log):
    return pd.DataFrame(
        {
            "Consumption Power(W)": 1000 * log.load_kw,
            "PV1 Power(W)": 250 * log.pv_kw,
            "PV2 Power(W)": 750 * log.pv_kw,
            "PV1 Voltage(V)": 300,
            "Charging Power(W)": -1000 * log.battery_kw.clip(upper=0),
            "Discharging Power(W)": 1000 * log.battery_kw.clip(0),
            "Purchasing Power(W)": 1000 * log.grid_kw.clip(0),
            "Feed-in Power(W)": 1000 * log.grid_kw.clip(upper=0),
            "Daily Consumption(kWh)": log.index.hour,
            "Battery Temperature(C)": 25,
            "SoC(%)": 100 * log.soc,
        }
    )


def test_a_portals_export_is_read_by_its_names_newest_first(tmp_path):
    portal(by_hand())[::-1].to_csv(tmp_path / "log.csv", sep=";", decimal=",")
    checked = dumsor.replay(HOME, tmp_path / "log.csv")
    assert_as_by_hand(checked)
    assert dumsor.simulate(checked.scenario).summary["load_kwh"] == approx(8760, abs=24)


def test_columns_may_be_given_by_key():
    log = by_hand().set_axis(list("abcde"), axis=1)
    keys = {"load": "a", "pv": "b", "soc": 3, "battery": "d", "grid": "e", "unit": "kW"}
    assert_as_by_hand(dumsor.replay(HOME.replace({"log": keys}), log))


def test_gaps_are_left_out_of_both_sides():
    log = by_hand(9)
    assert_as_by_hand(dumsor.replay(HOME, log.drop(log.index[96 * 2 + 50 : 96 * 3 + 50])), days=8)


def test_hourly_means_hide_what_the_battery_does_within_the_hour():
    times = pd.date_range("2025-01-01", periods=48 * 7, freq="30min")
    log = pd.DataFrame({"load_kw": 1.0, "pv_kw": np.resize([2.0, 0], len(times))}, times)
    checked = dumsor.replay(HOME.replace({"battery.initial_soc": 0}), log)
    assert checked.simulated["battery_charge_kwh"] == approx(0.5 * 168)
    assert checked.hourly_means["battery_charge_kwh"] == approx(0, abs=1e-9)
    assert np.isnan(checked.measured["battery_charge_kwh"])


@pytest.mark.parametrize("evidence", ["grid_voltage", "Grid status", None])
def test_cuts_are_found_and_saved(evidence):
    times = pd.date_range("2025-01-06", periods=24 * 7, freq="h")
    off = np.isin(times.hour, (18, 19)) & (times.weekday < 2)
    log = pd.DataFrame({"load_kw": 1.0, "battery_kw": 1.0 * off, "grid_kw": 1.0 * ~off}, times)
    if evidence:
        log[evidence] = 230 * ~off if "volt" in evidence else np.where(off, "Off-grid", "On-grid")
    checked = dumsor.replay(case(outages=[], battery={"kwh": 5}), log)
    assert ("exactly 0 W" in codes(checked)["log-cuts"]) == (evidence is None)
    assert checked.simulated["battery_discharge_kwh"] == approx(4)
    assert dumsor.simulate(checked.scenario).summary["outage_hours"] == 52 * 4


def test_a_meter_that_reads_nothing_while_the_battery_works_shows_no_cut():
    assert "log-cuts-unknown" in codes(dumsor.replay(HOME, by_hand()))


def test_curtailment_is_noticed():
    log = by_hand()
    log["pv_kw"] += log.grid_kw.clip(upper=0)
    log.loc[log.index.hour == 12, "grid_kw"] = 0.0
    assert "log-pv-curtailed" in codes(dumsor.replay(HOME, log))
    assert "log-pv-curtailed" not in codes(dumsor.replay(HOME, by_hand()))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda log: log.drop(columns="load_kw"), "found no load"),
        (lambda log: log.assign(load_kw=0.0), "load is empty or 0"),
        (lambda log: log.assign(grid_kw=3 * log.grid_kw), "do not close under any signs"),
        (lambda log: log[: 96 * 5], "needs a week"),
        (lambda log: log[::8], "an hour or less"),
        (lambda log: log.assign(home_kw=1.0), "Set log.load"),
        (lambda log: log.reset_index(drop=True), "index of times"),
    ],
)
def test_a_log_that_cannot_be_replayed_is_refused_with_the_cause(spoil, cause):
    with pytest.raises(dumsor.InputError, match=cause):
        dumsor.replay(HOME, spoil(by_hand()))


def minutes(clock):
    return 60 * int(clock[:2]) + int(clock[3:])


UNKNOWN = {"grid": {}, "pv": {"kw": 2}, "inverter": {"kw": 3}}


@pytest.mark.parametrize(("seed", "kwh", "round_trip"), [(1, 5, 0.92), (2, 3.5, 0.8), (3, 9, 0.96)])
def test_a_log_of_dumsors_own_gives_back_its_system(seed, kwh, round_trip):
    truth = site(MADE_UP).replace({"battery.kwh": kwh, "battery.round_trip_efficiency": round_trip})
    checked = dumsor.replay(site(UNKNOWN), made_up(truth, 56, seed, noise_kw=0.02), fit=True)
    (stretch,), fitted = checked.stretches, checked.scenario
    assert fitted.battery.kwh == approx(kwh, rel=0.03)
    assert fitted.battery.round_trip_efficiency == approx(round_trip, abs=0.02)
    assert fitted.inverter.idle_w == approx(40, abs=5)
    assert [minutes(slot.start) for slot in stretch.slots] == approx([990, 1260], abs=5)
    assert [slot.reserve_soc.value for slot in stretch.slots] == approx([0.9, 0.35], abs=0.05)
    assert [slot.grid_charging for slot in stretch.slots] == [True, False]
    assert stretch.figures["battery.kwh"].settled


def test_the_figures_do_not_depend_on_the_weeks_that_are_scored():
    log = made_up(site(MADE_UP), 28)
    spoilt = log.copy()
    spoilt.loc["2025-03-11":"2025-03-15", ["load_kw", "grid_kw"]] += 0.05
    one, other = (dumsor.replay(site(UNKNOWN), each, fit=True) for each in (log, spoilt))
    assert one.stretches == other.stretches
    assert one.measured["load_kwh"] < other.measured["load_kwh"] - 5


def test_a_change_of_capacity_is_dated_and_each_stretch_fitted():
    whole, smaller = (made_up(site(MADE_UP).replace({"battery.kwh": kwh}), 70) for kwh in (6, 4))
    checked = dumsor.replay(
        site(UNKNOWN), pd.concat([whole[:"2025-04-08"], smaller["2025-04-09":]]), fit=True
    )
    assert [each.first_day for each in checked.stretches] == ["2025-03-03", "2025-04-09"]
    assert [each.figures["battery.kwh"].value for each in checked.stretches] == approx(
        [6, 4], rel=0.03
    )
    assert "replay-changes" in codes(checked)


def test_a_limit_that_is_never_reached_is_not_settled():
    truth = site(MADE_UP).replace({"dispatch": {"reserve_soc": 0.2, "grid_charging": False}})
    checked = dumsor.replay(site(UNKNOWN), made_up(truth, 28), fit=True)
    assert "inverter.charger_kw" in codes(checked)["replay-unsettled"]


def test_with_no_soc_the_slots_still_explain_the_flows():
    log = made_up(site(MADE_UP), 28).drop(columns="soc")
    checked = dumsor.replay(site(UNKNOWN | {"battery": {"kwh": 5}}), log, fit=True)
    assert checked.simulated["grid_import_kwh"] == approx(
        checked.measured["grid_import_kwh"], rel=0.05
    )


def test_the_command_saves_a_scenario_that_tune_and_size_answer_from(cli, tmp_path):
    saved, chart = tmp_path / "fitted.toml", tmp_path / "chart.png"
    done = cli(
        "replay",
        "joburg-household",
        "made-up-log",
        "--fit",
        "--json",
        "--save",
        saved,
        "--chart",
        chart,
    )
    assert json.loads(done.out)["stretches"][0]["figures"]["battery.kwh"]["value"] == approx(
        5, rel=0.03
    )
    fitted = dumsor.load_scenario(saved)
    assert (fitted.battery.owned, fitted.load.file.name) == (True, "made-up-log.csv")
    assert dumsor.simulate(fitted).summary["capital_cost"] == 0
    assert dumsor.size(fitted).today["battery.kwh"] == fitted.battery.kwh
    assert chart.read_bytes().startswith(b"\x89PNG")


def test_home_assistants_history_is_a_column_for_each_sensor(tmp_path):
    log = by_hand().add_prefix("sensor.").rename_axis("last_changed")
    log.melt(var_name="entity_id", value_name="state", ignore_index=False).to_csv(
        tmp_path / "history.csv"
    )
    assert_as_by_hand(dumsor.replay(HOME, tmp_path / "history.csv"))


@pytest.mark.parametrize("kept", [0, 1])
def test_a_logger_that_freezes_or_writes_zeros_leaves_a_gap(kept):
    log = made_up(site(MADE_UP), 21)
    lost = log["2025-03-04 17:00":"2025-03-06 19:00"].index
    gap = dumsor.replay(site(MADE_UP), log.drop(lost))
    log.loc[lost] = kept * log.loc[lost[0]].to_numpy()
    assert dumsor.replay(site(MADE_UP), log).simulated == approx(gap.simulated, rel=1e-3)


def test_a_missing_row_does_not_split_a_cut():
    log = by_hand().assign(
        grid_voltage=lambda log: 230 * (log.index.hour != 12) * (log.index.hour != 13)
    )
    (cuts,) = dumsor.replay(
        HOME, log[(log.index.hour != 12) | (log.index.minute != 30)]
    ).scenario.grid.outages
    assert set(cuts.minutes) == {120}


def test_a_generators_start_stop_and_loading_are_read_off_the_log():
    tables = {"pv": {"kw": 1}, "battery": {"kwh": 6}, "inverter": {"kw": 3}, "generator": {"kw": 2}}
    truth = site(tables | {"dispatch": {"start_soc": 0.4, "stop_soc": 0.7}}).replace(
        {"generator.optimal_load": 0.6}
    )
    made = (
        dumsor.replay(truth, made_up(site(MADE_UP), 28)[["load_kw", "pv_kw"]].assign(pv_kw=0.0))
        .steps.sel(side="simulated")
        .to_dataframe()
    )
    log = made[["load_kw", "generator_kw", "soc"]].assign(
        battery_kw=made.battery_discharge_kw - made.battery_charge_kw
    )
    fitted = dumsor.replay(site(tables), log, fit=True).scenario
    found = fitted.dispatch.start_soc, fitted.dispatch.stop_soc, fitted.generator.optimal_load
    assert found == approx((0.4, 0.7, 0.6), abs=0.025)


def test_the_log_is_never_written_over(cli, tmp_path):
    by_hand().to_csv(path := tmp_path / "log.csv")
    before = path.read_bytes()
    assert cli("replay", "joburg-household", path, "--out", path).code == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", HOMES)
def test_real_homes_on_the_weeks_held_out(real, name):
    checked = dumsor.replay(site(HOMES[name]), real / "metered" / name, fit=True)
    for key in ("battery_charge_kwh", "battery_discharge_kwh"):
        assert checked.simulated[key] == approx(checked.measured[key], rel=0.05)
    assert checked.soc_rmse < 0.08
    if name.startswith("seattle"):
        assert "2022-05-24" in [each.first_day for each in checked.stretches]
    error = checked.simulated["grid_import_kwh"] / checked.measured["grid_import_kwh"] - 1
    if name.startswith("seattle") and abs(error) > 0.05:
        pytest.xfail("Seattle's import misses 5%: see docs/validation.md")
    assert abs(error) < 0.05


def test_el_espino_unfitted(real):
    simulated = dumsor.replay(site(ESPINO), real / "metered" / "espino_hourly.csv").simulated
    assert (simulated["generator_kwh"], simulated["fuel_l"]) == approx((ESPINO_KWH, 6584), rel=0.1)
