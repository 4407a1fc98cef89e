import numpy as np
import pytest

import dumsor
from cases import case
from dumsor.timeseries.outages import outage_year


def band_year(band, year=2025, **keys):
    entry = {"kind": "nigeria-band", "band": band, **keys}
    return outage_year(case(outages=[entry], site={"year": year}), None, [])


@pytest.mark.parametrize(("year", "days"), [(2025, 365), (2024, 366)])
@pytest.mark.parametrize(("band", "supply"), [("A", 20), ("B", 16), ("C", 12), ("D", 8), ("E", 4)])
def test_a_band_gets_the_hours_that_it_is_promised(band, supply, year, days):
    found = band_year(band, year)
    assert np.diff(found.spans).sum() / 3600 == pytest.approx((24 - supply) * days, abs=0.02)
    assert len(found.spans) == pytest.approx(32.8 * 12, abs=2)
    assert not len(found.published)


def test_a_seed_picks_the_year():
    assert np.array_equal(band_year("C", seed=4).spans, band_year("C", seed=4).spans)
    assert not np.array_equal(band_year("C", seed=4).spans, band_year("C", seed=5).spans)


def test_the_year_may_open_in_a_cut():
    dark = [band_year("C", seed=seed).spans[0, 0] == 0 for seed in range(200)]
    assert np.mean(dark) == pytest.approx(0.5, abs=0.11)  # three standard errors


def test_an_unknown_band_is_refused():
    with pytest.raises(dumsor.InputError, match=r'outages.0.band: must be a letter from "A"'):
        band_year("F")
