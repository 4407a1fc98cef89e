"""Price lists as shops write them."""

from pathlib import Path

import pytest

import dumsor
from dumsor.sizing.price_list import read_price_list

SITES = Path(__file__).parent / "sites"


@pytest.fixture
def read(tmp_path):
    def products(text, currency="NGN", notes=None):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        changes = {"size.price_list": tmp_path / "list.csv", "finance.currency": currency}
        scenario = dumsor.load_scenario("lagos-shop").replace(changes)
        return read_price_list(scenario.size, scenario, [] if notes is None else notes)

    return products


def test_a_shop_in_lagos(read):
    notes = []
    found = read((SITES / "lagos-prices.csv").read_text(encoding="utf-8"), notes=notes)
    assert [each.part for each in found] == ["pv", "battery", "battery", "inverter", "inverter"]
    assert [each.size for each in found] == pytest.approx([0.55, 5, 2.64, 2.8, 0.8])
    assert [each.price for each in found] == [135_000, 1_150_000, 290_000, 420_000, 150_000]
    assert found[2].keys == {"battery.preset": "tubular"}
    assert "0.8 kW" in notes[0]


def test_its_list_sizes_a_system():
    shop = dumsor.load_scenario("lagos-shop")
    best = dumsor.size(shop.replace({"size.price_list": SITES / "lagos-prices.csv"})).best
    assert round(best.inverter.kw, 6) in (0.8, 2.8)
    assert best.pv.price_per_kw == pytest.approx(135_000 / 0.55)


@pytest.mark.parametrize(
    "text",
    [
        "S/N,part,name,size,unit,price\n1,pv,Mono,450,W,95000",
        "part,name,size,unit,Price (₦)\npv,Mono,450,W,95000",
        'part,name,size,unit,Price (NGN)\nSolar panel,Mono,450,Wp,"95,000"',
        'Category,Item,Capacity,Unit price,In stock\nPanels,Mono,450W,"N95,000.00",yes',
        'No.,Description,Amount\n,PANELS,\n1,Mono panel 450W 24V,"₦ 95,000"',
        "part;name;size;unit;price\npv;Mono;0,45;kW;95 000 NGN",
    ],
)
def test_ways_to_list_one_panel(read, text):
    [panel] = read(text)
    assert (panel.part, panel.size, panel.price) == ("pv", pytest.approx(0.45), 95_000)


def test_all_faults_are_listed_at_once(read):
    rows = ["pv,A,450,W,$95", "fan,B,60,W,9000", "battery,C,200,Ah,250000", "inverter,D,1,kWh,call"]
    with pytest.raises(dumsor.InputError) as caught:
        read("\n".join(["part,name,size,unit,price", *rows]))
    causes = ["which is NGN", "is none of", "needs volts", "no unit for inverter", "be a price"]
    assert len(caught.value.problems) == len(causes)
    assert all(cause in text for cause, text in zip(causes, caught.value.problems, strict=True))


def test_a_list_of_names_and_prices(read):
    lines = [
        "Item,Price",
        "SOLAR PANELS,",
        'Jinko 550W Half-cut,"N135,000"',
        'Battery rack for 4 x 12V 200Ah,"N45,000"',
        "Inverter battery 12V 200Ah tubular,N290k",
        '48V 100Ah Lithium (5kWh),"N1,150,000"',
        'Firman 2.5kVA inverter generator,"N380,000"',
    ]
    found = [(each.part, each.size, each.price) for each in read("\n".join(lines))]
    assert found == [
        ("pv", 0.55, 135_000),
        ("battery", pytest.approx(2.4), 290_000),
        ("battery", 5, 1_150_000),
        ("generator", 2, 380_000),
    ]
    with pytest.raises(dumsor.InputError, match="does not give one size"):
        read('Item,Price\nSolar panel 450W (pack of 4),"N400,000"')


@pytest.mark.parametrize("price", ["1.700", "1\u202f700"])
def test_a_price_goes_by_the_decimal_mark_of_its_own_column(price, tmp_path):
    rows = ["part;name;size;unit;price", "pv;P;450;W;190,5", f"battery;B;2.56;kWh;{price}"]
    (path := tmp_path / "prices.csv").write_text("\n".join(rows), "utf-8")
    site = dumsor.Scenario(load={"constant_kw": 1}, size={"price_list": path})
    products = read_price_list(site.size, site, [])
    assert [(each.size, each.price) for each in products] == [(0.45, 190.5), (2.56, 1700)]
