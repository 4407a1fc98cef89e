"""The server, on loopback: its answers, its guards and its limits."""

import io
import re
import signal
import socket
import subprocess
import sys
import threading

import pandas as pd
import pytest
import requests
from pytest import approx

import dumsor
from dumsor.app import searches, server
from dumsor.app.form import form_of
from dumsor.sizing.what_if import WhatIf

FOLDER = "a" * 32
SHOP = dumsor.load_scenario("lagos-shop")
FORM = form_of(SHOP) | {"folder": FOLDER}
PRICES = """part,name,size,unit,price,most
pv,<b>Panel</b>,450,W,135000,4
battery,Lithium,25.6V 100Ah,,640000,3
inverter,Small,1.2,kW,160000,
"""


def figures(reply):
    found = re.findall(r'data-key="choice\.(\w+)" value="([^"]+)"', reply.json()["html"])
    return {key: float(value) for key, value in found}


@pytest.fixture(scope="module")
def shop(client):
    """The address of the shop's search, and its choices."""
    name = client.search(FORM)["search"]
    return f"/searches/{name}", client.own.searches.get(name).answer


def place_of(answer, scale, label):
    return [notch.label.partition(" (")[0] for notch in answer.scales[scale]].index(label)


@pytest.mark.parametrize(
    "labels",
    [
        {},
        {"pv": "2.2 kW", "generator": "None"},
        {"fuel": "1,900", "cuts": "18", "battery": "10 kWh"},
    ],
)
def test_the_scenario_that_is_taken_away_gives_the_figures_shown(client, shop, labels, tmp_path):
    at, answer = shop
    choice = {scale: place_of(answer, scale, label) for scale, label in labels.items()}
    shown = figures(client.get(f"{at}/figures", params=choice))
    (path := tmp_path / "s.toml").write_bytes(
        client.get(f"{at}/scenario.toml", params=choice).content
    )
    appraisal = dumsor.appraise(dumsor.load_scenario(path))
    year = appraisal.result.summary
    assert [shown[key] for key in ("capital_cost", "dark_hours", "payback_years")] == approx(
        [year["capital_cost"], year["dark_hours"], appraisal.figures["payback_years"]]
    )
    hours = pd.read_csv(io.StringIO(client.get(f"{at}/hourly.csv", params=choice).text))
    assert (len(hours), hours.dark_hours.sum()) == (8760, approx(year["dark_hours"]))
    sheet = client.get(f"{at}/installer-sheet.txt", params=choice).text
    assert "Peak load" in sheet
    assert ("Solar panels: 2.2 kW (4 × 550 W)" in sheet) == ("pv" in labels)


def test_a_stepper_prices_what_it_adds(client, shop):
    at, answer = shop
    base = figures(client.get(f"{at}/figures"))["capital_cost"]
    more = figures(client.get(f"{at}/figures", params={"pv": place_of(answer, "pv", "1.8 kW")}))
    assert more["capital_cost"] - base == approx(0.45 * 300_000)


@pytest.mark.parametrize("label", ["None", "0.5 kW"])
def test_an_inverter_that_cannot_start_the_freezers_is_said_to(client, shop, label):
    at, answer = shop
    said = client.get(f"{at}/figures", params={"inverter": place_of(answer, "inverter", label)})
    assert "This cannot carry the load" in said.json()["html"]
    assert "cannot carry" not in client.get(f"{at}/figures").json()["html"]


def test_dearer_fuel_costs_today_more_for_the_same_litres(shop):
    _, answer = shop
    best = answer.offers["best"]
    doubled = best._replace(fuel=place_of(answer, "fuel", "1,900"))
    before, after = (answer.appraise(each).baseline.summary for each in (best, doubled))
    assert after["fuel_l"] == approx(before["fuel_l"], rel=1e-3)
    assert after["fuel_cost"] == approx(12 * 300_000, rel=0.01)


def test_more_cuts_leave_the_demand_that_a_bill_implied():
    home = dumsor.load_scenario("kumasi-home").replace({"size.options": {"pv.kw": [1, 2]}})
    answer = WhatIf(dumsor.size(home))
    best = answer.offers["best"]
    worse = best._replace(cuts=place_of(answer, "cuts", "12"))
    before, after = (answer.appraise(each).baseline.summary for each in (best, worse))
    assert after["load_kwh"] == approx(before["load_kwh"], rel=1e-3)
    assert after["outage_hours"] == approx(12 * 365, rel=0.1)


def test_what_is_owned_is_added_to_and_not_bought_again():
    owned = {"pv.owned": True, "pv.kw": 0.5, "finance.installation_cost": 0}
    answer = WhatIf(dumsor.size(SHOP.replace(owned)))
    best = answer.offers["best"]
    kept, more = (
        answer.appraise(best._replace(pv=place_of(answer, "pv", label))).result.summary
        for label in ("0.5 kW", "0.7 kW")
    )
    assert answer.scales["pv"][0].label == "0.5 kW (yours)"
    assert more["capital_cost"] - kept["capital_cost"] == approx(0.2 * 300_000)


def test_a_shops_list_is_uploaded_shown_and_stepped_through(client):
    sent = client.post("/files", params={"folder": FOLDER, "name": "../../x/p.csv"}, data=PRICES)
    assert sent.json() == {"name": "p.csv"}
    form = FORM | {"prices": "list", "size.price_list": "p.csv"}
    read = client.post("/reading?field=size.price_list", json=form).json()["html"]
    found = client.search(form)
    for piece in (read, found["html"]):
        assert "&lt;b&gt;Panel" in piece
        assert "<b>Panel" not in piece
    at, answer = f"/searches/{found['search']}", client.own.searches.get(found["search"]).answer
    one, two = (figures(client.get(f"{at}/figures?pv={count}")) for count in (1, 2))
    assert two["capital_cost"] - one["capital_cost"] == approx(135_000)
    assert len(answer.scales["pv"]) == 5
    assert 'price_list = "p.csv"' in client.get(f"{at}/scenario.toml").text


def test_too_small_a_budget_is_told_what_it_would_take(client, shop):
    least = shop[1].sizing.offers.capital_cost.min()
    said = client.search(FORM | {"size.max_capital_cost": "500k"})["html"]
    assert re.search(rf"Nothing within your budget.*costs\s+{least:,.0f}", said, re.DOTALL)


def test_a_file_that_cannot_be_read_is_named_without_its_folder(client):
    client.post("/files", params={"folder": FOLDER, "name": "m.csv"}, data="a,b\nx,y\n")
    form = FORM | {"load": "file", "load.file": "m.csv"}
    for reply in (client.search(form), client.post("/reading?field=load.file", json=form).json()):
        [error] = reply["errors"]
        assert error["field"] == "load.file"
        assert "m.csv" in error["text"]
        assert FOLDER not in error["text"]
    [error] = client.search(form | {"folder": "b" * 32})["errors"]
    assert "has not been uploaded" in error["text"]


def test_a_rule_of_ones_own_is_never_run(client):
    for rule in ("custom", "rules.py:mine"):
        form = FORM | {"kept": f"dispatch.rule = '{rule}'"}
        [error] = client.search(form)["errors"]
        assert "dispatch.rule" in error["text"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:1"}, 200),
        ({"Host": "other.test"}, 400),
        ({"Host": "127.0.0.1.other.test:80"}, 400),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_other_hosts_and_origins_are_refused(client, headers, status):
    reply = client.get("/examples/clinic", headers=headers)
    assert reply.status_code == status
    assert reply.headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert "unsafe" not in reply.headers["Content-Security-Policy"]


def test_nonsense_is_refused(client, shop):
    assert client.post("/searches", data="[1]").status_code == 400
    assert client.get(f"{shop[0]}/figures?pv=-1").status_code == 400
    assert client.get(f"{shop[0]}/other.txt").status_code == 404
    assert client.get("/searches/none/figures").status_code == 410


def test_too_large_an_upload_is_refused_before_it_is_sent(client):
    with socket.create_connection(("127.0.0.1", int(client.url.rpartition(":")[2])), 30) as line:
        line.sendall(b"POST /files HTTP/1.1\r\nHost: localhost\r\nContent-Length: 20000001\r\n\r\n")
        assert line.recv(12) == b"HTTP/1.1 413"
    assert client.post("/scenario", data=iter([b"#" * 1_000_000] * 5 + [b"#"])).status_code == 413


def test_too_large_or_long_a_search_is_refused(client, monkeypatch):
    many = FORM | {"kept": "size.options.'pv.kw' = {from = 0, to = 3, step = 1e-5}"}
    assert "300,001 simulations" in client.search(many)["errors"][0]["text"]
    monkeypatch.setattr(searches, "LONGEST_S", 0)
    assert "ended after 0 seconds" in client.search(FORM)["errors"][0]["text"]


def test_searches_that_hang_freeze_no_other_page_and_fill_the_queue(client, shop, monkeypatch):
    release, real = threading.Event(), searches.size_on
    monkeypatch.setattr(searches, "size_on", lambda *job: release.wait(60) and real(*job))
    started = [client.post("/searches", json=FORM) for _ in range(searches.UNFINISHED + 1)]
    assert [each.status_code for each in started] == [200] * searches.UNFINISHED + [503]
    assert figures(client.get(f"{shop[0]}/figures?pv=3"))
    for each in started[:-1]:
        client.delete(at := f"/searches/{each.json()['search']}")
        assert client.get(at).json() == {"stopped": True}
    release.set()


def test_too_many_waiting_requests_are_refused(client, monkeypatch):
    monkeypatch.setattr(server, "IN_HAND", 0)
    assert (client.get("/towns?name=a").status_code, client.get("/").status_code) == (503, 200)


def test_with_host_the_command_prints_a_token_and_requires_it(cli):
    command = [sys.executable, "-m", "dumsor", "app", "--no-browser", "--port", "0"]
    with subprocess.Popen(
        [*command, "--host", "127.0.0.1"], stdout=subprocess.PIPE, text=True
    ) as app:
        try:
            url, token = app.stdout.readline().split()[-1].split("?token=")
            session = requests.Session()
            session.trust_env = False
            assert len(token) >= 22
            for path in ("", "app.js", "?token=wrong", f"towns?token={token}"):
                assert session.get(url + path).status_code == 403
            assert session.get(f"{url}?token={token}").url == url
            assert session.get(f"{url}towns?name=accra").json()["towns"][0]["currency"] == "GHS"
            port = url.rstrip("/").rpartition(":")[2]
            assert "Give another --port" in cli("app", "--port", port).err
        finally:
            app.send_signal(signal.SIGINT)
    assert app.returncode == 0
