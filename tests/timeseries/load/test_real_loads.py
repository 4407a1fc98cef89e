"""Real exports against the totals that were worked out for them with pandas."""

import pytest

from dumsor import InputError
from dumsor.timeseries.load.inspection import inspect_file

#: The unit where the file states none; rows, kWh, peak kW; and whether it is a whole year.
FILES = {
    "load/uganda_agoro_minigrid_hourly.csv": ("kW", 8760, 38196.0, 23.583, True),
    "load/lesotho_minigrid_mak_hourly.xlsx": ("kW", 8761, 121221.6, 37.4, True),
    "load/shelly_3em_phase_a_export.csv": (None, 57158, 1770.33, 0.643 * 6, False),
    "load/home_assistant_cumulative_kwh.csv": ("kWh", 25016, 3310.383, None, False),
    "load/ramp_output_1min.csv": (None, 43200, 7844.9, 21.439, False),
    "homer/homer_pv_leadacid_genset.csv": (None, 8760, 4112.96, 2.393, True),
    "homer/homer_pv_leadacid_dc.csv": (None, 8760, 4112.96, 2.393, True),
}


@pytest.mark.parametrize("name", FILES)
def test_totals(real, load, name):
    unit, rows, kwh, peak_kw, whole_year = FILES[name]
    totals = inspect_file(real / name, {"unit": unit}).totals
    assert (totals["rows"], totals["load_kwh"]) == (rows, pytest.approx(kwh, rel=0.001))
    assert peak_kw is None or totals["peak_kw"] == pytest.approx(peak_kw, rel=0.001)
    year = load(file=real / name, unit=unit)
    if whole_year:
        assert (year.kw.sum(), year.kw.max()) == pytest.approx((kwh, peak_kw), rel=0.001)
    else:
        invented = float(year.said.split("% (")[-1].split()[0].replace(",", ""))
        assert year.kw.sum() - invented == pytest.approx(kwh, rel=0.001)


@pytest.mark.parametrize("name", [name for name, (unit, *_) in FILES.items() if unit])
def test_a_file_with_no_unit_asks_for_it(real, load, name):
    with pytest.raises(InputError, match=r"no unit.*Set load\.unit"):
        load(file=real / name)
