"""The array model against PVWatts v8, on real weather files."""

import pytest

pytest.importorskip("PySAM")

from sam_pv import MONTH_LIMIT, SITES, VARIANTS, YEAR_LIMIT, our_months, sam_months

MISS = pytest.mark.xfail(strict=True, reason="Hay-Davies reads low: see docs/validation.md")
CASES = [(site, variant) for site in SITES for variant in VARIANTS]


def both(real, site, variant):
    return our_months(real, SITES[site], VARIANTS[variant]), sam_months(real, SITES[site])


@pytest.mark.parametrize(
    ("site", "variant"),
    [pytest.param(*c, marks=MISS) if c == ("Colorado", "reflection") else c for c in CASES],
)
def test_the_year_is_near_sams(real, site, variant):
    ours, theirs = both(real, site, variant)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=YEAR_LIMIT)


@pytest.mark.parametrize(("site", "variant"), CASES)
def test_each_month_is_near_sams(real, site, variant):
    ours, theirs = both(real, site, variant)
    assert ours == pytest.approx(theirs, rel=MONTH_LIMIT)
