"""The app in Chromium, at a phone's width and a laptop's."""

import json
import re
import threading

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dumsor
from dumsor.app import searches

axe = pytest.importorskip("axe_playwright_python.sync_playwright")
expect = pytest.importorskip("playwright.sync_api").expect
both_widths = pytest.mark.parametrize("page", [360, 1280], indirect=True)


@pytest.fixture
def page(browser, client, request):
    """Any console message, dialog or outside request fails the test."""
    context = browser.new_context(viewport={"width": getattr(request, "param", 360), "height": 740})
    page, faults = context.new_page(), []
    page.set_default_timeout(120_000)
    expect.set_options(timeout=60_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    own = (f"{client.url}/", "data:", f"blob:{client.url}/")
    page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
    page.goto(client.url)
    yield page
    context.close()
    assert faults == []


def assert_usable(page):
    assert page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    found = axe.Axe().run(page, options={"resultTypes": ["violations"], "preload": False})
    serious = (
        each for each in found.response["violations"] if each["impact"] in ("serious", "critical")
    )
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []


def field(page, name):
    return page.locator(f'[name="{name}"]')


def fill(page, values):
    for name, value in values.items():
        one = field(page, name).first
        if one.get_attribute("type") == "radio":
            page.check(f'[name="{name}"][value="{value}"]')
        elif one.evaluate("one => one.tagName") == "SELECT":
            one.select_option(value)
        else:
            one.fill(value)


def take_town(page, typed, label):
    page.get_by_role("combobox", name="Town").press_sequentially(typed)
    page.get_by_role("option", name=label).click()
    expect(field(page, "finance.currency")).not_to_have_value("")


def add_appliances(page, rows):
    page.get_by_label("My appliances").check()
    for number, (name, typed) in enumerate(rows):
        page.get_by_label("Add an appliance").select_option("" if "watts" in typed else name)
        page.get_by_role("button", name="Add", exact=True).click()
        fill(page, {f"load.appliances.{number}.{key}": text for key, text in typed.items()})


def search(page):
    page.get_by_role("button", name="Find what to buy").click()
    settled(page)


def settled(page):
    for piece in ("figures", "charts"):
        page.wait_for_selector(f"#{piece}[aria-busy=false]")


def shown(text):
    return {
        key: float(value) for key, value in re.findall(r'data-key="([\w.]+)" value="([^"]+)"', text)
    }


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def assert_offers_are_the_commands(page, scenario, cli, folder):
    scenario.save(folder / "site.toml")
    offers = json.loads(cli("size", folder / "site.toml", "--json").out)["offers"]
    report = download(page, "Customer’s report", folder).read_text("utf-8")
    different = {offer["rank"]: offer for offer in reversed(offers)}.values()
    for figures in (shown(page.inner_html("#offers")), shown(report)):
        for offer in different:
            for key in ("capital_cost", "monthly_cost", "dark_hours"):
                assert figures[f"offers.{offer['offer']}.{key}"] == approx(offer[key], rel=1e-9)


@both_widths
def test_the_lagos_shop_from_an_empty_form_to_its_report(page, cli, tmp_path):
    assert_usable(page)
    take_town(page, "lago", "Lagos, Nigeria")
    add_appliances(
        page,
        [
            ("freezer", {"count": "2"}),
            ("led-bulb", {"count": "4", "windows": "5pm-9pm"}),
            ("fan", {"windows": "9am to 8pm"}),
            ("", {"name": "card reader", "watts": "10", "windows": "08:00-21:00"}),
        ],
    )
    page.get_by_text("More settings").click()
    fill(
        page,
        {
            "cuts": "nigeria-band",
            "cuts.nigeria-band.band": "C",
            "generator": "owned",
            "generator.kva": "3.1",
            "generator.age_years": "2",
            "bills.fuel_cost_per_month": "150,000",
            "generator.fuel_price": "950",
            "generator.hours": "8am-9pm",
            "generator.price_per_kw": "170000",
            "tariff": "nigeria-band-c",
            "pv.price_per_kw": "₦300,000",
            "battery.price_per_kwh": "250000",
            "inverter.price_per_kw": "130000",
            "finance.installation_cost": "300000",
            "finance.discount_rate": "27",
            "finance.inflation": "18%",
            "pv.upkeep_per_kw_year": "5000",
            "generator.upkeep_per_kw_hour": "15",
        },
    )
    search(page)
    assert_offers_are_the_commands(page, dumsor.load_scenario("lagos-shop"), cli, tmp_path)
    page.get_by_role("button", name="Inverter: smaller").click()
    expect(page.locator("#figures")).to_contain_text("This cannot carry the load")
    settled(page)
    assert_usable(page)


@both_widths
def test_the_kumasi_home_from_an_empty_form_to_its_report(page, cli, tmp_path):
    take_town(page, "Kuma", "Kumasi, Ghana")
    page.get_by_label("At set hours").check()
    for day, first in (("Mon", 18), ("Thu", 18), ("Tue", 6), ("Sat", 6)):
        ends = [page.get_by_label(f"{day} {hour}:00", exact=True) for hour in (first, first + 5)]
        ends[0].drag_to(ends[1])
    home = dumsor.load_scenario("kumasi-home").replace(
        {"site": {"place": "Kumasi"}, "load.appliances.2.can_wait_hours": None, "dispatch": None}
    )
    add_appliances(page, [(each.name, {"count": str(each.count)}) for each in home.load.appliances])
    for row in (6, 7):
        field(page, f"load.appliances.{row}.essential").uncheck()
    prices = {
        "pv.price_per_kw": "6000",
        "battery.price_per_kwh": "3500",
        "inverter.price_per_kw": "2000",
    }
    fill(page, prices | {"bills.grid_cost_per_month": "450", "tariff": "ghana-2025"})
    fill(page, {"finance.installation_cost": "3000"})
    search(page)
    assert_offers_are_the_commands(page, home, cli, tmp_path)
    assert_usable(page)

    before = shown(page.inner_html("#offers"))
    page.set_input_files("#open", download(page, "The scenario", tmp_path))
    expect(page.locator("#filled")).to_contain_text("scenario.toml")
    expect(page.locator("#stale")).to_be_visible()
    search(page)
    assert shown(page.inner_html("#offers")) == approx(before, nan_ok=True)


@both_widths
def test_a_meters_file_is_shown_as_it_was_understood(page, tmp_path):
    times = pd.date_range("2025-03-01", periods=14 * 24, freq="h", name="Time")
    pd.Series(np.where(times.hour >= 18, 500, 100), times, name="Reading").to_csv(
        file := tmp_path / "<i>m.csv"
    )
    page.get_by_role("button", name="A shop in Lagos").click()
    expect(field(page, "generator.kva")).to_have_value("3.1")
    page.get_by_label("A meter’s file").check()
    page.get_by_label("Meter's file", exact=True).set_input_files(file)
    expect(page.locator('[id="load.file-error"]')).to_contain_text("Unit of the values")
    fill(page, {"load.unit": "W"})
    # 14 days of 6 hours at 500 W and 18 at 100 W.
    expect(page.locator(".reading")).to_contain_text("67.2")
    assert_usable(page)
    page.reload()
    expect(page.locator(".reading")).to_contain_text("_i_m.csv")


@both_widths
def test_a_wrong_value_and_a_reload_lose_nothing(page):
    page.get_by_role("button", name="A home in Kumasi").click()
    expect(field(page, "tariff")).to_have_value("ghana-2025")
    fill(page, {"name": "<img src=x onerror=alert(1)>", "load.appliances.1.count": "two"})
    fill(page, {"battery.price_per_kwh": "-5"})
    typed = page.evaluate("held()")
    page.get_by_role("button", name="Find what to buy").click()
    expect(field(page, "load.appliances.1.count")).to_be_focused()
    expect(field(page, "battery.price_per_kwh")).to_have_accessible_description(
        re.compile("0 or more")
    )
    assert_usable(page)
    page.reload()
    assert page.evaluate("held()") == typed
    page.get_by_role("button", name="Clear the form").click()
    expect(field(page, "name")).to_have_value("")
    page.get_by_role("button", name="Bring back").click()
    assert page.evaluate("held()") == typed


@both_widths
def test_a_search_shows_its_progress_and_can_be_stopped(page, monkeypatch):
    real, ended = searches.Search.advance, threading.Event()

    def slowly(search, count, simulated):
        while search.done and not (search.is_stopped or ended.wait(0.02)):
            pass
        real(search, count, simulated)

    monkeypatch.setattr(searches.Search, "advance", slowly)
    page.get_by_role("button", name="A shop in Lagos").click()
    expect(field(page, "generator.kva")).to_have_value("3.1")
    page.get_by_role("button", name="Find what to buy").click()
    expect(page.locator("#status")).to_contain_text("designs tried")
    assert 0 < page.evaluate("progress.position") < 1
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_have_text("The search was stopped.")
    expect(page.get_by_role("button", name="Find what to buy")).to_be_focused()
    ended.set()


@both_widths
def test_it_is_used_by_keyboard_alone(page):
    keys = page.keyboard

    def tab_to(selector):
        for _ in range(60):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            keys.press("Tab")
        raise AssertionError(f"{selector} is out of reach")

    tab_to('[name="site.place"]')
    keys.type("Lusak")
    expect(page.get_by_role("option", name="Lusaka, Zambia")).to_be_visible()
    keys.press("ArrowDown")
    keys.press("Enter")
    tab_to('[name="cuts"]')
    keys.press("ArrowDown")
    tab_to(".hours button")
    for key in ("Space", "ArrowRight", "Space", "Tab", "Enter"):
        keys.press(key)
    assert field(page, "cuts.week").input_value() == ("11" + "0" * 22) * 7
    for name, text in {
        "bills.grid_kwh_per_month": "60",
        "grid.tariff": "2",
        "pv.price_per_kw": "9000",
        "battery.price_per_kwh": "6000",
        "inverter.price_per_kw": "4000",
    }.items():
        tab_to(f'[name="{name}"]')
        keys.type(text)
    tab_to("#search")
    keys.press("Enter")
    settled(page)
    expect(page.locator("#offers")).to_be_focused()
    price = shown(page.inner_html("#figures"))["choice.capital_cost"]
    tab_to('[data-scale="battery"][data-by="1"]')
    keys.press("Enter")
    settled(page)
    assert shown(page.inner_html("#figures"))["choice.capital_cost"] > price
    tab_to('[data-file="installer-sheet.txt"]')
    with page.expect_download() as started:
        keys.press("Enter")
    assert started.value.suggested_filename == "installer-sheet.txt"
    page.reload()
    settled(page)
    assert shown(page.inner_html("#figures"))["choice.capital_cost"] == price
