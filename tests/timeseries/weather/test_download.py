"""Downloads, against a server of our own on loopback."""

import json
import socket
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

import dumsor
import skies
from dumsor import InputError
from dumsor.timeseries.weather import download, recorded
from skies import LAGOS, centre, hours, noon, read, said, sun

YEAR = hours()
GHI = sun(YEAR, LAGOS)


def forget():
    """As a new process would."""
    download._kept.cache_clear()
    recorded._recorded_year.cache_clear()


def aim_at(port, monkeypatch):
    monkeypatch.setenv("DUMSOR_NASA_POWER_URL", f"http://127.0.0.1:{port}/hourly/point")
    monkeypatch.setenv("DUMSOR_PVGIS_URL", f"http://127.0.0.1:{port}/api")


@pytest.fixture(autouse=True)
def service(tmp_path, monkeypatch):
    state = SimpleNamespace(status=200, body="", asked=[], may_answer=threading.Event())
    state.may_answer.set()
    state.first, state.pauses = [], []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=state.pauses.append))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            state.asked.append((url.path, dict(parse_qsl(url.query))))
            state.may_answer.wait()
            self.send_response(state.first.pop() if state.first else state.status)
            self.end_headers()
            body = state.body(state.asked[-1][1]) if callable(state.body) else state.body
            self.wfile.write(body.encode())

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        aim_at(server.server_port, monkeypatch)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("DUMSOR_CACHE", str(tmp_path / "cache"))
        forget()
        yield state
        state.may_answer.set()
        server.shutdown()


def test_nasa_power_is_asked_once_for_a_year_in_utc(service, tmp_path):
    service.body = skies.power_json(LAGOS, YEAR, GHI)
    weather = read(site=LAGOS, source="nasa-power", year=2023)
    assert weather.sky.ghi == pytest.approx(np.roll(GHI, 1))
    assert weather.temp_c == pytest.approx(27)
    [(path, query)] = service.asked
    wanted = {"latitude": "6.5", "longitude": "3.4", "start": "20230101", "end": "20231231"}
    assert path == "/hourly/point"
    assert query.items() >= (wanted | {"time-standard": "utc", "community": "re"}).items()
    assert {"ALLSKY_SFC_SW_DWN", "T2M"} <= set(query["parameters"].split(","))

    forget()
    assert read(site=LAGOS, source="nasa-power", year=2023).warnings == weather.warnings
    assert len(service.asked) == 1

    forget()
    [kept] = (tmp_path / "cache").iterdir()
    kept.write_text(kept.read_text()[:100])
    assert read(site=LAGOS, source="nasa-power", year=2023).sky.ghi == pytest.approx(
        weather.sky.ghi
    )
    assert len(service.asked) == 2


def test_pvgis_gives_a_typical_year(service):
    ghi = skies.ghi_at(YEAR + pd.Timedelta(minutes=12), LAGOS)
    mixed = YEAR.where(YEAR.month % 2 == 0, hours("2010"))
    service.body = skies.pvgis_json(LAGOS, mixed, {"G(h)": ghi}, {"irradiance_time_offset": 0.2})
    weather = read(site=LAGOS, source="pvgis")
    assert service.asked == [("/api/tmy", {"lat": "6.5", "lon": "3.4", "outputformat": "json"})]
    assert weather.sky.ghi.sum() == pytest.approx(ghi.sum())
    assert centre(weather.sky.ghi) == pytest.approx(noon(weather.place), abs=0.05)


def test_pvgis_gives_a_real_year_on_the_flat(service):
    parts = {"Gb(i)": 0.75 * GHI, "Gd(i)": 0.25 * GHI, "Gr(i)": 0.0, "Int": 0.0}
    service.body = skies.pvgis_json(LAGOS, YEAR + pd.Timedelta(minutes=30), parts)
    assert read(site=LAGOS, source="pvgis", year=2023).sky.ghi == pytest.approx(np.roll(GHI, 1))
    [(path, query)] = service.asked
    assert path == "/api/seriescalc"
    wanted = {"startyear": "2023", "endyear": "2023", "angle": "0", "components": "1"}
    assert query.items() >= wanted.items()


@pytest.mark.parametrize(
    ("source", "status", "body", "message"),
    [
        ("pvgis", 400, {"message": "Location over the sea.", "status": 400}, "over the sea"),
        ("pvgis", 529, "Site is overloaded", r"busy or down \(HTTP 529\)"),
        ("pvgis", 429, "Too Many Requests", r"busy or down \(HTTP 429\)"),
        ("pvgis", 200, "<html>Log in to the hotel's Wi-Fi</html>", "sent no weather"),
        ("nasa-power", 422, {"header": "Failed", "messages": ["Bad start."]}, "request: Bad start"),
        ("nasa-power", 422, {"detail": [{"msg": "Too far north"}]}, "request: Too far north"),
        ("nasa-power", 503, "<html>Unavailable</html>", "busy or down"),
        ("nasa-power", 200, {}, "sent no weather"),
    ],
)
def test_a_refusal_is_passed_on_and_not_kept(service, tmp_path, source, status, body, message):
    service.status, service.body = status, body if isinstance(body, str) else json.dumps(body)
    with pytest.raises(InputError, match=rf"weather\.source: .*{message}.*weather\.file"):
        read(site=LAGOS, source=source)
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("source", ["nasa-power", "pvgis"])
def test_silence_times_out_and_no_connection_says_offline(service, monkeypatch, source):
    service.may_answer.clear()
    monkeypatch.setenv("DUMSOR_TIMEOUT_S", "0.2")
    with pytest.raises(InputError, match=r"did not answer within 0\.2 s"):
        read(site=LAGOS, source=source)
    monkeypatch.delenv("DUMSOR_TIMEOUT_S")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        aim_at(deaf.getsockname()[1], monkeypatch)
        with pytest.raises(InputError, match=r"cannot be reached.*offline"):
            read(site=LAGOS, source=source)


def test_a_cache_that_cannot_be_written_is_only_a_warning(service, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    service.body = skies.power_json(LAGOS, YEAR, GHI)
    assert "DUMSOR_CACHE" in said(read(site=LAGOS | {"year": 2023}, source="nasa-power"))


def test_what_cannot_be_served_is_not_asked_for(service):
    with pytest.raises(InputError, match="needs a place"):
        read(source="pvgis")
    with pytest.raises(InputError, match=r"weather\.year.*from 2001"):
        read(site=LAGOS, source="nasa-power", year=1995)
    assert not service.asked


@pytest.mark.parametrize("status", [429, 503, 529])
def test_a_busy_service_is_tried_again_after_a_pause(service, status):
    service.body, service.first = skies.power_json(LAGOS, YEAR, GHI), [status, status]
    assert read(site=LAGOS, source="nasa-power", year=2023).sky.ghi.sum() == pytest.approx(
        GHI.sum()
    )
    assert (len(service.asked), service.pauses) == (3, [1, 3])


def test_an_incomplete_year_is_named_and_not_kept(service):
    service.body = skies.power_json(LAGOS, YEAR, np.where(YEAR.month > 8, -999.0, GHI))
    with pytest.raises(InputError, match=r"weather\.source: NASA POWER covers .*download"):
        read(site=LAGOS, source="nasa-power", year=2023)
    service.body = skies.power_json(LAGOS, YEAR, GHI)
    assert read(site=LAGOS, source="nasa-power", year=2023).sky.ghi.sum() == pytest.approx(
        GHI.sum()
    )


def test_points_in_one_cell_make_one_request(service):
    service.body = skies.power_json(LAGOS, YEAR, GHI)
    for latitude in (6.3, 6.4, 6.45, 6.5, 6.6, 6.7, 7.1):
        read(site=LAGOS | {"latitude": latitude}, source="nasa-power", year=2023)
    assert [query["latitude"] for _, query in service.asked] == ["6.3", "7.1"]


def test_a_place_and_a_source_bring_real_years_for_risk(service):
    def year_asked(query):
        times = hours(query["start"][:4])
        return skies.power_json(LAGOS, times, sun(times, LAGOS))

    service.body = year_asked
    shop = dumsor.load_scenario("lagos-shop")
    dumsor.simulate(shop)
    assert not service.asked
    asked = {"weather": {"source": "nasa-power", "years": 3}, "risk.real_years": True}
    last = date.today().year - 1
    assert dumsor.risk(shop.replace(asked)).years.year.values.tolist() == [last - 2, last - 1, last]
    assert len(service.asked) == 3
