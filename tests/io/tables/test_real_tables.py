"""Real downloads and exports. The expected figures were worked out with pandas and pvlib."""

import numpy as np
import pytest

from dumsor.io.tables.datetimes import find_times
from dumsor.io.tables.table import read_table


@pytest.mark.parametrize(
    ("name", "rows", "column", "total"),
    [
        ("weather/epw_johannesburg_iwec.epw", 8760, 14, 1_975_000),
        ("weather/pvgis_tmy_italy.epw", 8760, 14, 1_435_861),
        ("weather/pvgis_tmy_italy.csv", 8760, "G(h)", 1_435_861),
        ("weather/pvgis_hourly_italy_components_short.csv", 14, "Gb(i)", 49.95),
        ("weather/nsrdb_psm3_usa_30min.csv", 17_520, "ghi", 2 * 1_748_850),
        ("weather/nasa_power_hourly_cameroon_maroua.csv", 43_824, 5, 10_563_800),
        ("weather/nasa_power_hourly_ukraine_33days.csv", 792, 6, 171.58 * 3.6),
        ("weather/nasa_power_daily_tunisia_gabes.csv", 1827, "t2m", 21.43 * 1827),
        ("weather/nasa_power_monthly_indonesia.csv", 99, "year", 2020 * 99),
        ("weather/era5_ghana_accra_t2m_hourly.csv", 52_632, "latitude", 5.6 * 52_632),
        ("weather/ninja_pv_uk_kent_raw.csv", 8760, "electricity", 1213.24),
        ("load/uganda_agoro_minigrid_hourly.csv", 8760, "load", 38_196),
        ("load/lesotho_minigrid_mak_hourly.xlsx", 8761, 1, 121_221.6),
        ("load/shelly_3em_phase_a_export.csv", 57_158, "active energy", 1_923_180),
        ("load/ramp_output_1min.csv", 43_200, 2, 7844.9 * 60_000),
        ("outages/clover_grid_times_hourly_probability.csv", 24, "eight hours", 7.92),
        ("outages/schedule_cycle_nelson_mandela_bay_group_1.csv", 312, "period_of_cycle", 19 * 312),
        ("homer/homer_pv_leadacid_dc.csv", 8760, "Sunerg Solar Power Output", 6125.06),
        ("homer/homer_pv_leadacid_genset.csv", 8760, "Global Solar", 1922.27),
    ],
)
def test_rows_and_totals(real, name, rows, column, total):
    table = read_table(real / name)
    assert len(table) == rows
    assert np.nansum(table.column(column).numbers([-999])) == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "first_day", "last_day"),
    [
        ("weather/nasa_power_daily_tunisia_gabes.csv", "2020-01-01", "2024-12-31"),
        ("weather/nasa_power_hourly_ukraine_33days.csv", "2025-05-17", "2025-06-18"),
        ("load/home_assistant_cumulative_kwh.csv", "2024-12-31", "2025-11-21"),
        ("load/shelly_3em_phase_a_export.csv", "2024-05-30", "2025-05-20"),
        ("outages/eskom_stage_history_eskomsepush.csv", "2014-03-06", "2025-05-15"),
        ("outages/victron_vrm_grid_lost_alarm_log.csv", "2023-07-01", "2024-10-04"),
        ("homer/homer_pv_leadacid_dc.csv", "2007-01-01", "2007-12-31"),
    ],
)
def test_periods(real, name, first_day, last_day):
    days = find_times(read_table(real / name)).values.astype("datetime64[D]")
    assert (str(days.min()), str(days.max())) == (first_day, last_day)


def test_alarm_durations(real):
    table = read_table(real / "outages/victron_vrm_grid_lost_alarm_log.csv")
    hours = table.column("duration").durations() / np.timedelta64(1, "h")
    assert (len(hours), hours.sum()) == (413, pytest.approx(360.96, abs=0.005))
