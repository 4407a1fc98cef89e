"""Layouts against brute force, and row pitch against pvlib's own model of shade."""

import pandas as pd
import pvlib
import pytest

from dumsor.installer.formulas import lay_out, shade_free_ratio


@pytest.mark.parametrize("most", [{3: 2, 4: 2}, {1: 5}, {8: 1, 9: 1, 12: 1}, {2: 4, 3: 2, 5: 1}])
def test_a_layout_has_enough_modules_on_the_fewest_controllers(most):
    largest = max(length * strings for length, strings in most.items())
    for wanted in range(1, 60):
        groups = lay_out(wanted, most)
        assert wanted <= sum(group.modules for group in groups) < wanted + max(most)
        assert sum(group.controllers for group in groups) == -(-wanted // largest)
        assert all(group.strings <= most[group.modules_per_string] for group in groups)


def test_controllers_are_left_part_full_where_that_saves_modules():
    assert lay_out(20, {6: 3, 7: 1, 8: 2}) == ((1, 2, 6), (1, 1, 8))


def test_grosos_limits_give_its_published_layout():
    assert lay_out(212, dict.fromkeys(range(1, 12), 4)) == ((4, 4, 11), (1, 4, 9))


@pytest.mark.parametrize(
    ("latitude", "tilt", "azimuth"), [(6.4, 10, 180), (-26, 26, 0), (9, 20, 90), (45, 35, 210)]
)
def test_the_pitch_is_the_least_at_which_pvlib_finds_no_shade(latitude, tilt, azimuth):
    days = pd.DatetimeIndex(["2025-03-20", "2025-06-21", "2025-12-21"], tz="UTC")
    noons = days + pd.to_timedelta(
        720 - pvlib.solarposition.equation_of_time_spencer71(days.day_of_year), "min"
    )
    times = [noon + pd.Timedelta(minutes=step) for noon in noons for step in range(-180, 181, 10)]
    sun = pvlib.solarposition.get_solarposition(pd.DatetimeIndex(times), latitude, 0)
    side = pvlib.shading.projected_solar_zenith_angle(sun.zenith, sun.azimuth, 0, azimuth - 90)
    sun = sun[side > 0]  # in front of the rows

    def shade(pitch):
        return pvlib.shading.shaded_fraction1d(
            sun.zenith, sun.azimuth, azimuth - 90, tilt, collector_width=1, pitch=pitch
        ).max()

    ratio = shade_free_ratio(latitude, tilt, azimuth, 9, 15)
    assert shade(1.01 * ratio) == 0
    assert shade(0.99 * ratio) > 0


@pytest.mark.parametrize("latitude", [1e-6, 11.72, -23.44])
def test_flat_rows_may_touch_where_the_sun_passes_overhead(latitude):
    assert shade_free_ratio(latitude, 0, 180, 9, 15) == 1
