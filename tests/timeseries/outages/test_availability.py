import pytest

import dumsor

EVENINGS_OFF = [1] * 18 + [0] * 4 + [1] * 2


def rows(hours, scale=1):
    return [f"{hour},{on * scale}" for hour, on in zip(hours, EVENINGS_OFF, strict=True)]


TABLES = {
    "clover": ["Name,mine", *rows(range(24))],
    "hours last": ["mine,NAME", *(f"{on},{hour}" for hour, on in enumerate(EVENINGS_OFF))],
    "hours that end": ["hour,grid", *rows(range(1, 25))],
    "clock times": ["time,grid", *rows(f"{hour}:00" for hour in range(24))],
    "any order": ["hour,grid", *rows(range(24))[::-1]],
    "percent": ["hour,grid (%)", *rows(range(24), 100)],
    "bare": list(map(str, EVENINGS_OFF)),
}


@pytest.mark.parametrize("lines", TABLES.values(), ids=TABLES)
def test_certain_hours_are_a_timetable(outages, write, lines):
    found = outages("availability", file=write(*lines))
    assert found.cuts == outages("daily", windows=["18:00-22:00"]).cuts
    assert not found.published


def test_each_hour_is_drawn_by_itself(outages):
    found = outages("availability", probabilities=[0.75] * 24)
    assert found.hours == pytest.approx(8760 / 4, abs=3 * (8760 * 0.75 * 0.25) ** 0.5)
    assert len(found.cuts) == pytest.approx(8760 * 0.75 * 0.25, rel=0.05)
    assert "drawn by itself" in found.said


def test_a_seed_picks_the_year(outages, write):
    one = outages("availability", probabilities=[0.5] * 24, seed=7).cuts
    assert outages("availability", file=write(*["0.5"] * 24), seed=7).cuts == one
    assert outages("availability", probabilities=[0.5] * 24, seed=8).cuts != one


def test_one_of_several_profiles_must_be_chosen(outages, write):
    file = write("Name,none,all", *(f"{hour},0,1" for hour in range(24)))
    with pytest.raises(dumsor.InputError, match=r'0\.column to one of "none", "all"'):
        outages("availability", file=file)
    assert outages("availability", file=file, column="none").hours == 8760


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["hour,grid", *rows(range(24), 80)], r'row 2, column "grid".*\(%\)'),
        (["hour,grid", *rows(range(24))[:-1]], "23 rows"),
        (["hour,grid", *rows([0, *range(23)])], 'row 3, column "hour"'),
        (["hour,outage_probability", *rows(range(24))], "1 minus each value"),
    ],
)
def test_bad_tables_are_named(outages, write, lines, message):
    with pytest.raises(dumsor.InputError, match=message):
        outages("availability", file=write(*lines))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give grid.outages.0.file, or 24 numbers"),
        ({"probabilities": [1] * 23}, "must have 24 values"),
        ({"probabilities": [80] * 24}, "For 80%, write 0.8"),
        ({"probabilities": [1] * 24, "column": 2}, "column: has no use without"),
        ({"probabilities": [1] * 24, "file": "a.csv"}, "only one of these"),
    ],
)
def test_contradictions(outages, keys, message):
    with pytest.raises(dumsor.InputError, match=message):
        outages("availability", **keys)
