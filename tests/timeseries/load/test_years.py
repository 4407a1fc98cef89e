"""Records of any length, with or without dates, laid on the simulated year."""

import numpy as np
import pandas as pd
import pytest

from dumsor import InputError

DAY = [(hour * 7 % 10 + 1) / 4 for hour in range(24)]
YEAR = np.random.default_rng(0).uniform(0, 2, 8784).round(3).tolist()


def hours(first, last):
    return pd.date_range(first, f"{last} 23:00", freq="h")


@pytest.mark.parametrize("count", [8760, 8761, 8784])
def test_a_bare_year_starts_on_the_first_of_january(load, write, count):
    year = load(file=write(YEAR[:count]), unit="kW")
    assert year.kw.tolist() == pytest.approx(YEAR[:8760])
    assert (f"the last {count - 8760} h run past" in year.said) == (count > 8760)


def test_a_bare_year_in_a_leap_year(load, write):
    assert load({"year": 2024}, file=write(YEAR), unit="kW").kw.tolist() == pytest.approx(YEAR)
    short = load({"year": 2024}, file=write(YEAR[:8760]), unit="kW")
    assert short.kw.tolist() == pytest.approx(YEAR[:8760] + YEAR[24:48])  # both are Tuesdays
    assert "0.3%" in short.said


def test_a_bare_day_repeats(load, write):
    assert load(file=write(["kW", *DAY])).kw.tolist() == pytest.approx(DAY * 365)


def test_a_bare_week_starts_on_monday_and_keeps_its_sunday_after_a_leap_day(load, write):
    kw = load({"year": 2024}, file=write([0] * 144 + [1] * 24), unit="kW").kw
    assert kw.tolist() == (kw.index.day_name() == "Sunday").tolist()
    assert load(file=write([1] * 24 + [0] * 144), unit="kW").kw.idxmax().day_name() == "Monday"


def test_a_blank_row_in_a_bare_column_shifts_nothing(load, write):
    year = load(file=write([1, "", 3, *YEAR[3:8760]]), unit="kW")
    assert year.kw.tolist() == pytest.approx([1, 2, 3, *YEAR[3:8760]])


def test_a_spare_blank_row_shifts_nothing_either(load, write):
    year = load(file=write([*YEAR[:100], "", *YEAR[100:8760]]), unit="kW")
    assert year.kw.tolist() == pytest.approx(YEAR[:8760])
    assert "empty rows are passed over (1, from row 101)" in year.said


def test_homers_import_format_takes_its_step_from_its_length(load, write):
    quarters = np.repeat(YEAR[:8760], 4)
    assert load(file=write(quarters), unit="kW").kw.tolist() == pytest.approx(YEAR[:8760])
    mondays = np.resize([1] * 24 + [0] * 144, 8760)
    kw = load(file=write(mondays, "village.dmd")).kw
    assert set(kw[kw > 0].index.day_name()) == {"Monday"}
    assert kw.sum() == pytest.approx(53 * 24)


def test_homers_hourly_export(load, write):
    lines = ["sep=,", '"Time","Global Solar","AC Primary Load","AC Primary Load Served"']
    lines += [',"kW/m2","kW","kW"']
    for t, kw in zip(hours("2007-01-01", "2007-12-31"), DAY * 365, strict=True):
        lines += [f'"{t.month}/{t.day}/2007 {t.hour % 12 or 12}:00:00 {t:%p}","0.5","{kw}","0"']
    assert load(file=write(lines)).kw.tolist() == pytest.approx(DAY * 365)


def test_ramps_minute_index(load, write):
    watts = np.repeat(DAY * 2, 60) * 1000
    year = load(file=write([",0", *(f"{n},{value}" for n, value in enumerate(watts))]))
    assert year.kw.tolist() == pytest.approx(DAY * 365)
    assert "looks like RAMP's, so it is read in W" in year.said


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Hour", range(1, 25)),
        ("Minute", range(0, 1440, 30)),
        ("Time", [f"{n // 4:02}:{n % 4 * 15:02}" for n in range(96)]),
        ("Time", [f"{hour:02}:00" for hour in range(1, 25)]),
        ("Hour", list(range(24)) * 3),
    ],
)
def test_a_column_that_counts_the_time(load, write, heading, labels):
    values = DAY * 3 if len(labels) == 72 else np.repeat(DAY, len(labels) // 24)
    lines = [f"{heading},kW", *(f"{at},{kw}" for at, kw in zip(labels, values, strict=True))]
    assert load(file=write(lines)).kw.tolist() == pytest.approx(DAY * 365)


def test_a_day_that_starts_in_the_morning(load, write):
    lines = ["Hour,kW", *(f"{hour},{DAY[hour]}" for hour in [*range(6, 24), *range(6)])]
    assert load(file=write(lines)).kw.tolist() == pytest.approx(DAY * 365)


@pytest.mark.parametrize("label", ["{}", "{:02}:00"])
def test_hours_of_several_days_that_start_in_the_morning(load, write, label):
    lines = ["Hour,kW", *(f"{label.format(n % 24)},{DAY[n % 24]}" for n in range(6, 78))]
    assert load(file=write(lines)).kw.tolist() == pytest.approx(DAY * 365)


def test_any_other_number_of_bare_values_needs_the_step(load, write):
    file = write(["Wh", *np.repeat(DAY, 2) * 500])
    with pytest.raises(InputError, match=r"48 values are not a day.*Set load\.step_minutes"):
        load(file=file)
    assert load(file=file, step_minutes=30).kw.tolist() == pytest.approx(DAY * 365)


def test_a_short_record_is_extended_by_weekday_and_hour(load, meter):
    def pattern(times):
        return (times.day_of_week + times.hour / 100).tolist()

    times = hours("2022-03-10", "2022-05-21")  # 73 days
    year = load(file=meter(pattern(times), times=times))
    assert year.kw.tolist() == pytest.approx(pattern(year.kw.index))
    assert "The other 80.0% (" in year.said


@pytest.mark.parametrize("first", ["2019-01-01", "2023-01-01", "2021-07-15", "2024-06-01"])
@pytest.mark.parametrize("site_year", [2024, 2025])
def test_a_whole_year_keeps_its_weekdays_seasons_and_energy(load, meter, first, site_year):
    times = pd.date_range(first, periods=8760, freq="h")
    values = (times.day_name() == "Sunday") * np.where(times.month == 4, 5.0, 1.0)
    year = load({"year": site_year}, file=meter(values, times=times))
    used = year.kw[year.kw > 0]
    assert set(used.index.day_name()) == {"Sunday"}
    assert year.kw.sum() == pytest.approx(values.sum(), rel=0.003 if site_year == 2024 else 1e-9)
    high = used[used > 3].index
    assert pd.Timestamp(site_year, 3, 28) <= high.min() < high.max() < pd.Timestamp(site_year, 5, 5)
    assert "moved into it by whole weeks" in year.said


def test_the_simulated_years_own_record_is_untouched(load, meter):
    year = load(file=meter(YEAR[:8760]))
    assert year.kw.tolist() == pytest.approx(YEAR[:8760])
    assert not year.said


def test_which_year_of_a_longer_record(load, meter):
    times = hours("2021-01-01", "2023-02-28")
    file = meter(times.year - 2020, times=times)
    latest = load(file=file)
    assert latest.kw.to_numpy() == pytest.approx(2)
    assert "2022-01-01 to 2022-12-31 is used; load.year chooses" in latest.said
    assert load({"year": 2021}, file=file).kw.to_numpy() == pytest.approx(1)
    assert load(file=file, year=2023).kw.to_numpy() == pytest.approx(3)
    with pytest.raises(InputError, match=r"load\.year: .* has nothing in 2019; it runs 2021-01-01"):
        load(file=file, year=2019)


def test_with_no_whole_calendar_year_the_last_365_days_are_used(load, meter):
    times = hours("2021-03-01", "2022-06-30")
    year = load(file=meter(np.where(times < "2021-07-01", 9, 1), times=times))
    assert year.kw.to_numpy() == pytest.approx(1)
    assert "2021-07-01 to 2022-06-30 is used" in year.said
