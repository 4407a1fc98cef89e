"""Made-up files, laid out as real exports are. Their values were set when they were written."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dumsor
from dumsor.timeseries.inspection import recognise

FILES = Path(__file__).parent / "exports"
SUN = np.array([0] * 6 + [100, 300, 500, 700, 800, 850, 850, 800, 700, 500, 300, 100] + [0] * 6)
HOURS = pd.date_range("2025-01-01", periods=8760, freq="h")


@pytest.fixture
def write(tmp_path):
    def written(*lines, name="file.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return written


def hourly(*columns, count=48):
    cells = (np.resize(column, count) for column in columns)
    return [",".join(map(str, row)) for row in zip(HOURS[:count], *cells, strict=True)]


def run(**tables):
    return dumsor.simulate(dumsor.Scenario.from_dict({"load": {"constant_kw": 1}} | tables))


def dark_hours(path, **keys):
    entry = {"kind": "log", "file": path, **keys}
    return run(grid={"tariff": 0.2, "outages": [entry]}).summary["outage_hours"]


@pytest.mark.parametrize(
    ("name", "keys", "totals"),
    [
        ("ups_long_cuts.events", {}, {"outages": 12, "outage_hours": 30}),
        ("ups_long_cuts.events", {"off": "Power failure."}, {"outages": 12, "outage_hours": 30}),
        ("ups_long_cuts.events", {"match": "Power"}, {"outage_hours": 30}),
        ("ups_blips.events", {}, {"outages": 45}),
        ("ups_blips.events", {"off": "Power failure."}, {"outages": 45}),
        ("daily_weather.csv", {}, {"ghi_kwh_m2": 300}),
        ("simulator_hourly.csv", {}, {"ghi_kwh_m2": 18.384}),
        ("simulator_hourly.csv", {"file_kw": 4}, {"pv_kwh": 4 * 18.384}),
        (
            "noon_grid.nc",
            {"site.latitude": 6, "site.longitude": 0},
            {"rows": 180, "mean_temp_c": 30},
        ),
        ("utility_interval_column.csv", {}, {"load_kwh": 48}),
        ("plug_events.csv", {}, {"outages": 5, "outage_hours": 5}),
        ("station_toa5.csv", {}, {"ghi_kwh_m2": 18.384, "mean_temp_c": 21.5}),
        ("station_toa5.csv", {"weather.column": "SunWM_Avg"}, {"ghi_kwh_m2": 18.384}),
        ("inverter_stacked_header.csv", {"file_kw": 5}, {"pv_kwh": 91.92}),
        ("years_across_demand.csv", {"column": 2, "unit": "W"}, {"load_kwh": 168.084}),
        ("years_across_grid.csv", {}, {"supply_hours_day_1": 22}),
        ("cuts.ics", {}, {"outages": 3, "outage_hours": 7.5}),
        ("period_slash.csv", {}, {"ghi_kwh_m2_day": 5}),
        ("inverter_raw.log", {"column": 8, "unit": "W"}, {"load_kwh": 12}),
        ("portal_daily.csv", {}, {"load_kwh": 326}),
        ("portal_consumption.csv", {}, {"load_kwh": 39.572}),
        ("dropped_rows.csv", {}, {"load_kwh": 24, "recorded_kwh": 22}),
    ],
)
def test_an_export_gives_its_totals(name, keys, totals):
    found = recognise(FILES / name, keys).totals
    assert {key: found[key] for key in totals} == pytest.approx(totals)


def test_blips_stay_blips():
    assert round(recognise(FILES / "ups_blips.events", {}).totals["outage_hours"], 2) == 0.04


@pytest.mark.parametrize(
    ("name", "site"),
    [("station_toa5.csv", "26.00° S, 28.00° E"), ("period_slash.csv", "6.50° N, 3.40° E")],
)
def test_coordinates_above_the_headings(name, site):
    assert recognise(FILES / name, {}).site == site


def test_a_record_of_noon_is_no_daily_mean():
    result = dumsor.simulate(dumsor.load_scenario(FILES / "noon_grid.toml"))
    assert np.sum(np.isclose(result.hourly["temp_c"].values[12::24], 30)) == 180
    assert "temperature-one-hour-a-day" in {note.code for note in result.warnings}


def test_the_sun_of_one_hour_a_day_is_refused(write):
    rows = (f"{day:%Y-%m-%d} 12:00,900" for day in HOURS[::24])
    with pytest.raises(dumsor.InputError, match="one hour of each day"):
        recognise(write("time,GHI (W/m2)", *rows), {})


def test_years_side_by_side(write):
    heading, *day = (FILES / "years_across_grid.csv").read_text().splitlines()
    path = write(heading, *day * 365)
    assert recognise(path, {}).totals["outage_hours"] == dark_hours(path) == 730
    with pytest.raises(dumsor.InputError, match=r'2 \(headed "1"\)'):
        recognise(FILES / "years_across_demand.csv", {"column": 1, "unit": "W"})
    years = write("2023,2024,2025", *["1.5,2.5,3.5"] * 24)
    assert run(load={"file": years, "unit": "kW", "year": 2024}).summary["load_kwh"] == 2.5 * 8760


def test_many_undated_years_in_a_column(write):
    assert recognise(FILES / "many_years_status.csv", {}).totals["outage_hours"] == 16 * 365
    status = write(",0", *(f"{row},{int(row % 24 < 8)}" for row in range(20 * 8760)))
    found = recognise(status, {}).totals
    assert (found["outage_hours"], found["longest_outage_hours"]) == (16 * 365, 16)
    day = [1] * 18 + [3] * 6
    load = run(load={"file": write("kW", *map(str, day * 730), name="a.csv")}).hourly["load_kw"]
    assert load.values[:24] == pytest.approx(day)
    sun = write("GHI (W/m2)", *map(str, np.tile(SUN, 4 * 365)), name="b.csv")
    assert recognise(sun, {}).totals["ghi_kwh_m2_2002"] == pytest.approx(6.5 * 365)


def test_daily_totals_need_a_shape_and_follow_it(write):
    path = write("Date,Usage (kWh)", *(f"{day:%Y-%m-%d},12" for day in HOURS[::24]))
    with pytest.raises(dumsor.InputError, match=r"Set load\.shape"):
        run(load={"file": path})
    evening = run(load={"file": path, "shape": [0] * 18 + [1] * 6}).hourly["load_kw"].values
    assert evening[24:48] == pytest.approx([0] * 18 + [2] * 6)
    assert run(load={"file": path, "shape": "shop"}).summary["load_kwh"] == pytest.approx(12 * 365)


def test_a_meter_read_each_week_is_spread_too(write):
    rows = (f"{day:%Y-%m-%d},{5000 + 70 * week}" for week, day in enumerate(HOURS[::168]))
    load = {"file": write("Date,Meter reading (kWh)", *rows), "shape": "home"}
    assert run(load=load).summary["load_kwh"] == pytest.approx(3650)


@pytest.mark.parametrize(
    "lines",
    [
        ["time,load", *hourly(["500 W", "1.5 kW"])],
        ["time,power_mw", *hourly([1_000_000])],
        ["time,Units remaining (kWh)", *hourly(np.r_[90:70:-1, 170:141:-1], count=49)],
        ["time,load (kW)", *(row.replace(",", " (UTC+01:00),") for row in hourly([1]))],
        [
            ",2100123,2100123",
            ",Total yield,Load",
            ",Counter,Analog",
            "yyyy-MM-dd HH:mm:ss,kWh,kW",
            *hourly([7], [1]),
        ],
        ["time,load,unit", *hourly([500, 1.5], ["W", "kW"])],
        [",Load,PV", "time,Power (kW),Power (kW)", *hourly([1], SUN / 1000)],
        ["time,load", "TS,kW", ",Avg", *hourly([1])],
        [f"[{row.replace(',', '],')}" for row in hourly(["1 kW"])],
        [
            "period,load (kWh)",
            *(f"{hour:%FT%T}/{hour + HOURS.freq:%FT%T},1" for hour in HOURS[:48]),
        ],
        [json.dumps([{"time": str(hour), "load_kw": 1} for hour in HOURS[:48]])],
        [json.dumps({"time": str(hour), "meter": {"power_w": 1000}}) for hour in HOURS[:48]],
        [json.dumps({"data": {"time": list(map(str, HOURS[:48])), "kw": [1] * 48}}, indent=1)],
    ],
)
def test_layouts_of_a_load(write, lines):
    assert recognise(write(*lines), {}).totals["load_kwh"] == pytest.approx(48)


def test_day_and_night_registers_are_asked_about(write):
    with pytest.raises(dumsor.InputError, match="cannot tell which column"):
        recognise(write("Date,Day (kWh),Night (kWh)", "2025-03-10,8,4", "2025-03-11,8,4"), {})


def test_daily_totals_of_years_side_by_side(write):
    path = write("Date,2022,2023", *(f"{day:%d-%b},10,12" for day in HOURS[::24]))
    assert recognise(path, {"unit": "kWh", "year": 2022}).totals["load_kwh"] == pytest.approx(3650)


def test_beam_and_diffuse_on_the_flat_are_added(write):
    path = write(
        "time,direct_radiation (W/m²),diffuse_radiation (W/m²)", *hourly(SUN * 0.6, SUN * 0.4)
    )
    assert recognise(path, {}).totals["ghi_kwh_m2"] == pytest.approx(13)


def test_power_and_energy_in_one_column_are_refused(write):
    with pytest.raises(dumsor.InputError, match=r'row 4.*"1 kWh" is not in kW'):
        recognise(write("time,load", *hourly(["1 kW", "1 kW", "1 kWh"])), {})


def test_open_meteos_json(write):
    hours = {"time": list(map(str, HOURS[:48])), "shortwave_radiation": np.tile(SUN, 2).tolist()}
    document = {"hourly_units": {"shortwave_radiation": "W/m²"}, "hourly": hours}
    assert recognise(write(json.dumps(document)), {}).totals["ghi_kwh_m2"] == pytest.approx(13)


@pytest.mark.parametrize(
    ("heading", "day", "fault", "total", "right"),
    [
        ("Load (W)", [500], 65535, "load_kwh", 120),
        ("Load (W)", [500], -32768, "load_kwh", 120),
        ("GHI (W/m2)", SUN, 7999, "ghi_kwh_m2", 65),
    ],
)
def test_a_few_impossible_cells_are_counted_as_gaps(write, heading, day, fault, total, right):
    values = np.resize(day, 240)
    values[[50, 98]] = fault
    found = recognise(write(f"time,{heading}", *hourly(values, count=240)), {})
    assert found.totals[total] == pytest.approx(right)
    assert "2 impossible cells are taken as gaps, from row 52" in " ".join(found.notes)


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Mar 12 09:00:00 pi upsmon[71]: UPS ups@localhost on battery",
            "Mar 12 09:30:00 pi upsmon[71]: Communications with UPS ups@localhost lost",
            "Mar 12 09:31:00 pi upsmon[71]: Communications with UPS ups@localhost established",
            "Mar 12 10:00:00 pi upsmon[71]: UPS ups@localhost battery is low",
            "Mar 12 11:00:00 pi upsmon[71]: UPS ups@localhost on line power",
        ],
        [
            f"20250302 {hour:02}0000 100 230.0 12 [{'OB DISCHRG' if hour in (9, 10) else 'OL'}] NA"
            for hour in range(20)
        ],
        [
            "[2025-03-02 09:00:00] Charger disconnected",
            "[2025-03-02 10:00:00] Battery OK",
            "[2025-03-02 11:00:00] Charger connected",
        ],
        [
            "time,status",
            "2025-03-02 09:00,Discharging",
            "2025-03-02 11:00,Charging",
            "2025-03-02 12:10,Full",
        ],
        [
            "2025-03-02 09:00:00 +0000  Power failure.",
            "2025-03-02 09:40:00 +0000  Battery power exhausted.",
            "2025-03-02 09:41:00 +0000  apcupsd shutdown succeeded",
            "2025-03-02 11:00:00 +0000  apcupsd 3.14.14 (31 May 2016) debian startup succeeded",
            "2025-03-05 08:00:00 +0000  UPS Self Test switch to battery.",
            "2025-03-09 08:00:00 +0000  Power failure.",
            "2025-03-09 08:00:00 +0000  Power is back. UPS running on mains.",
        ],
        ["outage", "2025-03-02T09:00/2025-03-02T11:00"],
        ["outage", "2025-03-02 23:00 - 01:00"],
        ["Date,Light came,Light went", "13/03/2025,1:00 AM,11:00 PM"],
        ["Date,Supply start,Supply end", "13/03/2025,01:00,23:00"],
        ["Date,Light went,Light came", "13/03/2025,1:00 a,3:00 a"],
        ["Date,Gen on,Gen off", "13/03/2025,14:00,16:00"],
    ],
)
def test_logs_of_a_two_hour_cut(write, lines):
    assert recognise(write(*lines), {}).totals["outage_hours"] == 2


def test_unknown_words_are_asked_for_until_the_answer_is_right(write):
    words = ["weg", "test", "da"]
    path = write(
        "time,state",
        *(f"2025-03-02 {at}:00,{word}" for at, word in zip((9, 10, 13), words, strict=True)),
    )
    with pytest.raises(dumsor.InputError, match=r"Set grid\.outages\.0\.on"):
        dark_hours(path, off="weg")
    assert dark_hours(path, off="weg", on="da") == 4


def calendar(*events):
    blocks = (
        ["BEGIN:VEVENT", f"UID:{at}", *event, "END:VEVENT"] for at, event in enumerate(events)
    )
    return [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        *(line for block in blocks for line in block),
        "END:VCALENDAR",
    ]


def test_a_calendar_repeats_its_events(write):
    """2025 has 53 Wednesdays, of which one is left out."""
    zone = "TZID=Africa/Accra"
    weekly = [f"DTSTART;{zone}:20250101T180000", "DURATION:PT3H", "RRULE:FREQ=WEEKLY"]
    weekly += [f"EXDATE;{zone}:20250108T180000", "SUMMARY:Dumsor"]
    cancelled = ["DTSTART:20250303T060000Z", "DURATION:PT5H", "STATUS:CANCELLED", "SUMMARY:Dumsor"]
    notice = ["DTSTART:20250304T060000Z", "DURATION:PT1H", "SUMMARY:End of schedule"]
    assert dark_hours(write(*calendar(weekly, cancelled, notice), name="a.ics")) == 52 * 3


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (calendar(), "no events"),
        (calendar(["DTSTART:20250101T180000"])[:-2], "damaged or cut short"),
        (calendar(["DTSTART:20250101T180000", "RRULE:FREQ=SECONDLY"]), "every second"),
    ],
)
def test_a_bad_calendar_is_named(write, lines, message):
    with pytest.raises(dumsor.InputError, match=message):
        recognise(write(*lines, name="a.ics"), {})


def test_two_close_kinds_are_both_shown(write):
    path = write("time,GHI (W/m2),PV (kW)", *hourly(SUN, SUN / 500))
    with pytest.raises(dumsor.InputError, match=r"(?s)--as pv.*\[pv].*--as weather.*\[weather]"):
        recognise(path, {})


def test_an_error_from_a_guessed_kind_names_the_way_out(write):
    with pytest.raises(dumsor.InputError, match=r"taken for a load.*--as outages, pv or weather"):
        recognise(write("time,a (kW),b (kW)", *hourly([1], [2])), {})


NAMES = {
    "weather": ["GHI", "GHI (W/m2)", "Solar radiation [W/m²]", "GlobHor", "Sensor 3 (W/m2)"],
    "pv": ["PV (kW)", "Solar power [W]", "Production (Wh)", "Pac (W)", "E_Grid (kW)", "Power (kW)"],
    "load": ["Load (kW)", "Consumption [Wh]", "Power (W)", "Grid import (kWh)", "kW", "value"],
    "grid": ["Grid", "mains_ok", "Outage", "Status", "Grid available", "state"],
}
EXTRAS = {
    "Temperature (°C)": lambda rng, n: rng.uniform(22, 33, n).round(1),
    "Battery voltage (V)": lambda rng, n: rng.uniform(48, 54, n).round(1),
    "Humidity (%)": lambda rng, n: rng.integers(30, 99, n),
    "Record": lambda rng, n: np.arange(n),
    "Duration (s)": lambda rng, n: np.full(n, 3600),
    "Grid frequency (Hz)": lambda rng, n: rng.uniform(49, 51, n).round(2),
    "Device": lambda rng, n: np.full(n, "Logger A"),
    "Quality": lambda rng, n: np.ones(n, int),
}
TITLES = [[], ["Export of 3 March"], ["Site: Osu", "Serial: 1234", ""], ["# made by a logger"]]


@pytest.mark.parametrize("kind", NAMES)
def test_a_table_is_read_as_its_own_kind_or_asked_about(write, kind):
    rng, count, read = np.random.default_rng(list(NAMES).index(kind)), 120, 0
    for number in range(60):
        sun = np.resize(SUN, count) * rng.uniform(0.5, 1, count)
        values = {
            "weather": sun.round(),
            "pv": (sun / 300).round(3),
            "load": (rng.uniform(0.2, 0.5, count) + np.resize([0] * 18 + [1] * 6, count)).round(3),
            "grid": np.repeat(rng.random(count // 4) < 0.6, 4).astype(int),
        }
        columns = {str(rng.choice(NAMES[kind])): values[kind]}
        columns |= {
            str(name): EXTRAS[name](rng, count)
            for name in rng.choice(list(EXTRAS), rng.integers(4))
        }
        names = rng.permutation(list(columns))
        rows = hourly(*(columns[name] for name in names), count=count)
        lines = [*TITLES[rng.integers(len(TITLES))], ",".join(["Time", *names]), *rows]
        try:
            found = recognise(write(*lines, name=f"{number}.csv"), {})
        except dumsor.InputError as error:
            assert "--as" in str(error), names  # noqa: PT017
        else:
            assert list(found.scenario) == [kind], names
            read += 1
    assert read >= 45
