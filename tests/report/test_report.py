"""The report, as a browser shows it."""

import base64
import re
from xml.etree import ElementTree

import pytest
from pytest import approx

import dumsor
from cases import case, cut, hours

NAME = "<script>alert(1)</script> =1+1 Café Ɔdɔ $5_$6"
MONEY = "</b>$a_$"


@pytest.fixture(scope="module")
def hybrid(tmp_path_factory):
    """A result with every kind of flow, and its report."""
    lamp = {"name": f"</script><img src=x>{'w' * 80}", "watts": 300}
    changes = {
        "name": NAME,
        "finance.currency": MONEY,
        "load.appliances.0": lamp,
        "load.essential_fraction": 0.9,
        "grid.export_price": 0.05,
        "generator.hours": ["06:00-22:00"],
        "loan": {"share": 0.5, "rate": 0.2, "years": 2},
        "site.year": 2024,
    }
    result = dumsor.simulate(dumsor.load_scenario("joburg-household").replace(changes))
    dumsor.write_report(result, path := tmp_path_factory.mktemp("report") / "new" / "report.html")
    return result, path


def figures(page):
    """Each figure's key, exact value and text."""
    found = page.eval_on_selector_all(
        "data", "all => all.map(one => [one.dataset.key, one.value, one.textContent])"
    )
    return [(key, float(value), text) for key, value, text in found]


def answer(page):
    return " ".join(page.inner_text("#answer").split())


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def test_a_hybrid_on_a_phone_and_on_paper(hybrid, visit):
    result, path = hybrid
    page = visit(path)
    assert path.stat().st_size < 2_000_000
    assert page.title() == page.inner_text("h1") == NAME
    assert f"{MONEY} to buy" in answer(page)
    assert set(page.locator("#warnings li").all_inner_texts()) >= set(result.warnings)
    listed = page.eval_on_selector_all("#assumptions [data-key]", "a => a.map(b => b.dataset.key)")
    assert {*result.defaults, "pv.kw", "loan.rate"} < set(listed)
    _the_figures_equal_the_results(page, result)
    _the_charts_are_legible(page)
    _the_viewer_moves_through_the_year(page, result)
    for width in (360, 320, 736, 1280):
        page.set_viewport_size({"width": width, "height": 740})
        assert overflow(page) <= 0
    sizes = set(re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True)))
    assert [tuple(map(int, size)) for size in sizes] == [approx((595, 842), abs=1)]


def _the_figures_equal_the_results(page, result):
    appraisal = dumsor.appraise(result)
    expected = {f"appraisal.{key}": value for key, value in appraisal.figures.items()}
    for whose, summary in (("summary", result.summary), ("baseline", appraisal.baseline.summary)):
        expected |= {f"{whose}.{key}": value for key, value in summary.items()}
        expected[f"{whose}.monthly_cost"] = summary["annualised_cost"] / 12
    shown = figures(page)
    assert len(shown) > 60
    for key, value, text in shown:
        assert value == approx(expected[key], rel=1e-12, nan_ok=True)
        if text != "-":
            read = float(text.replace(",", "").rstrip("%")) / (100 if "%" in text else 1)
            assert read == approx(value, rel=0.005, abs=0.0005)


def _the_charts_are_legible(page):
    images = page.eval_on_selector_all(
        "img", "all => all.filter(one => one.offsetWidth).map(one => [one.src, one.offsetWidth])"
    )
    assert len(images) == 8
    for address, width in images:
        svg = base64.b64decode(address.partition(",")[2]).decode()
        scale = width / float(ElementTree.fromstring(svg).get("viewBox").split()[2])
        assert min(map(float, re.findall(r"font(?:-size)?:[^;]*?([\d.]+)px", svg))) * scale >= 12


def _the_viewer_moves_through_the_year(page, result):
    def day_is(date):
        assert page.input_value("#date") == date
        day, totals = result.hourly.sel(time=date), page.inner_text("#day-totals")
        for name, variable in (("Solar", "pv_kw"), ("In the dark", "dark_hours")):
            shown = float(re.search(rf"{name}\s+([\d.]+)", totals)[1])
            assert shown == approx(day[variable].sum().item(), rel=0.005, abs=0.0005)
        bars = page.eval_on_selector_all(
            f"#day-chart rect[fill='{dumsor.plot.COLOURS['pv']}']",
            "all => all.map(one => one.height.baseVal.value)",
        )
        assert max(bars) / sum(bars) == approx((day.pv_kw.max() / day.pv_kw.sum()).item(), rel=0.05)

    darkest, daily = page.input_value("#date"), result.hourly.dark_hours.resample(time="1D").sum()
    assert daily.sel(time=darkest).item() == approx(daily.max().item())
    day_is(darkest)
    page.fill("#date", "2024-02-28")
    page.click("#next")
    day_is("2024-02-29")
    assert page.inner_text("#day-name").replace(",", "") == "Thursday 29 February 2024"
    page.press("#slider", "End")
    day_is("2024-12-31")
    assert page.is_disabled("#next")
    page.click("#previous")
    day_is("2024-12-30")
    page.click("#hardest")
    day_is(darkest)


def test_a_bare_grid_reads_with_scripts_off(visit, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case(1, outages=[cut(0, 876)], grid={"tariff": 0.1}, name=NAME).save("bare.toml")
    (tmp_path / "report.html").write_text('<meta name="generator" content="dumsor 0.0.1">')
    assert cli("report", "bare.toml").code == 0
    assert NAME in cli("run", "bare.toml").out
    page = visit(tmp_path / "report.html", java_script_enabled=False)
    # 7,884 kWh a year at 0.1, and 0.45 kg for each.
    for words in ("nothing to buy", "65.7 USD a month", "876 hours a year", "3,548 kg of CO₂"):
        assert words in answer(page)
    assert "10% of the power that is wanted is not supplied" in answer(page)
    assert page.is_visible("#still img")
    assert page.is_hidden("#viewer")
    assert overflow(page) <= 0


def test_a_mostly_dark_system_says_so_beside_its_payback(visit, tmp_path):
    """A panel carries a fifth of the load, in place of a generator that burns 0.4 L an hour."""
    pv = {"price_per_kw": 7008, "life_years": 30, "runs_without_battery": True}
    solar = case(1, hours(then=0.2), pv=pv)
    petrol = case(1, generator={"kw": 1, "fuel_price": 1}, name="Petrol")
    dumsor.write_report(solar, tmp_path / "dark.html", baseline=petrol)
    page = visit(tmp_path / "dark.html")
    for words in (
        "7,008 USD to buy",
        "pays back in 2.0 years",
        "292 USD a month less than with “Petrol”",
        "dark for 7,008 hours a year, against 0",
        "no fuel, against 3,504 litres",
        "80% of the power that is wanted is not supplied",
        "No price is given for inverter.price_per_kw",
    ):
        assert words in answer(page)
    assert page.inner_text("[data-key='generator.fuel_price'] td") == "1"
    assert overflow(page) <= 0


@pytest.mark.parametrize(
    ("name", "message"),
    [("notes.html", "is not one of dumsor's reports"), ("notes.toml", "must end in .html")],
)
def test_no_other_file_is_written_over(cli, tmp_path, name, message):
    (path := tmp_path / name).write_text("mine")
    done = cli("report", "elele-shop", "--out", path)
    assert (done.code, path.read_text()) == (2, "mine")
    assert message in done.err
