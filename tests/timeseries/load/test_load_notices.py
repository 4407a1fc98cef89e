"""The codes and levels of what a load says about itself."""

import pytest


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"constant_kw": 500}, "load-too-large"),
        ({"constant_kw": 1, "annual_kwh": 100}, "load-key-unused"),
    ],
)
def test_a_likely_mistake_is_a_caution(load, keys, code):
    assert load(**keys).levels == {code: "caution"}


def test_a_notice_keeps_its_code_under_the_name_of_the_file(load, meter):
    year = load(file=meter([-0.001] + [1] * 8759, start="2025-01-01T00:00Z"))
    assert year.levels == {"times-as-written": "assumption", "load-negative-values": "caution"}
    assert [line.count("meter.csv: ") for line in year.said.splitlines()] == [1, 1]


def test_repeating_a_typical_day_is_an_assumption_and_a_short_record_a_caution(load, write, meter):
    assert load(file=write(["kW", *[1] * 24])).levels["load-profile-repeated"] == "assumption"
    assert load(file=meter([1] * 24)).levels == {"load-record-repeated": "caution"}
