"""A cloudless year from textbook astronomy, and the files that services would write of it."""

import json

import numpy as np
import pandas as pd

import dumsor
from dumsor.timeseries.pv import pv_year
from dumsor.timeseries.weather import weather_year

JOHANNESBURG = {"latitude": -26.13, "longitude": 28.23, "timezone": "Africa/Johannesburg"}
LAGOS = {"latitude": 6.5, "longitude": 3.4, "timezone": "Africa/Lagos"}
TURIN = {"latitude": 45.0, "longitude": 8.0, "timezone": "Europe/Rome"}


def hours(first="2023", last=None, step="1h"):
    """The starts of the intervals of some whole years."""
    return pd.date_range(first, str(int(last or first) + 1), freq=step, inclusive="left")


def ghi_at(utc, site):
    """1,000 W/m² × cos(zenith), with Cooper's declination and Woolf's equation of time."""
    day, latitude = utc.day_of_year.to_numpy(), np.radians(site["latitude"])
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365)
    b = 2 * np.pi * (day - 81) / 364
    minutes = utc.minute + 9.87 * np.sin(2 * b) - 7.53 * np.cos(b) - 1.5 * np.sin(b)
    angle = np.radians(15 * (utc.hour + minutes / 60 - 12) + site["longitude"]).to_numpy()
    overhead = np.cos(latitude) * np.cos(declination) * np.cos(angle)
    return np.round(1000 * np.maximum(np.sin(latitude) * np.sin(declination) + overhead, 0), 1)


def sun(starts, site, offset_hours=0):
    """The GHI of intervals that start at these times, on a clock so far ahead of UTC."""
    return ghi_at(starts + (starts[1] - starts[0]) / 2 - pd.Timedelta(hours=offset_hours), site)


def table(path, columns, above="", below="", **options):
    path.write_text(above + pd.DataFrame(columns).to_csv(index=False, **options) + below, "utf-8")
    return path


def plain(path, times, ghi, name="GHI (W/m2)", **more):
    return table(path, {"time": times, name: ghi, **more})


def epw(path, site, offset_hours, ghi, years=2023, comment="", temp=20.0):
    starts = hours()
    columns = dict.fromkeys(range(35), 9999)
    columns |= {0: years, 1: starts.month, 2: starts.day, 3: starts.hour + 1, 4: 60, 5: "?9?9"}
    above = (
        f"LOCATION,Town,-,XXX,IWEC,1,{site['latitude']},{site['longitude']},{offset_hours},100\n"
        f"DESIGN CONDITIONS,0\nCOMMENTS 2,{comment}\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
    )
    return table(path, columns | {6: temp, 13: ghi, 21: 999}, above, header=False)


def power_heading(site, standard, **units):
    return "\n".join(
        [
            "-BEGIN HEADER-",
            "NASA/POWER Source Native Resolution Data",
            f"Dates (month/day/year): 01/01/2023 through 12/31/2023 in {standard}",
            f"Location: Latitude  {site['latitude']}   Longitude {site['longitude']}",
            "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 25.5 meters",
            "Parameter(s):",
            *(f"{name}     Some Words (and more) ({unit})" for name, unit in units.items()),
            "-END HEADER-\n",
        ]
    )


def power(path, site, standard, starts, ghi, unit="Wh/m^2"):
    columns = {"YEAR": starts.year, "MO": starts.month, "DY": starts.day, "HR": starts.hour}
    above = power_heading(site, standard, ALLSKY_SFC_SW_DWN=unit, T2M="C")
    return table(path, columns | {"ALLSKY_SFC_SW_DWN": ghi, "T2M": 27.0}, above)


def power_json(site, starts, ghi):
    keys = starts.strftime("%Y%m%d%H")
    return json.dumps(
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [site["longitude"], site["latitude"], 9]},
            "properties": {
                "parameter": {
                    "ALLSKY_SFC_SW_DWN": dict(zip(keys, ghi.tolist(), strict=True)),
                    "T2M": dict.fromkeys(keys, 27.0),
                }
            },
            "header": {"title": "NASA/POWER", "fill_value": -999.0, "time_standard": "UTC"},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}, "T2M": {"units": "C"}},
            "times": {},
        }
    )


def pvgis(path, site, times, columns, *settings):
    lines = [f"{name.title()} (decimal degrees):\t{site[name]}" for name in list(site)[:2]]
    above = "\n".join([*lines, "Elevation (m):\t250", "", *settings, ""])
    columns = {"time": times.strftime("%Y%m%d:%H%M"), **columns, "T2m": 15.0}
    return table(path, columns, above, "\nT2m: 2-m air temperature (degree Celsius)\n")


def pvgis_json(site, times, columns, location=None, **inputs):
    """A typical year if there is a `G(h)`, and else hourly data."""
    typical = "G(h)" in columns
    stamps = {"time(UTC)" if typical else "time": times.strftime("%Y%m%d:%H%M")}
    rows = pd.DataFrame({**stamps, **columns, "T2m": 15.0}).to_dict("records")
    where = {"latitude": site["latitude"], "longitude": site["longitude"], "elevation": 250.0}
    outputs = {"months_selected": [], "tmy_hourly": rows} if typical else {"hourly": rows}
    inputs |= {"location": where | (location or {}), "meteo_data": {"radiation_db": "SARAH3"}}
    return json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}})


def scenario(**tables):
    return dumsor.Scenario.from_dict({"load": {"constant_kw": 1}, **tables})


def read(file=None, site=None, **keys):
    given = scenario(site=site, weather={"file": file, **keys})
    return weather_year(given.site, given.weather)


def output(weather, **keys):
    return pv_year(scenario(pv=keys), weather, []).per_kw


def centre(values):
    """The hour of the day that hourly values are centred on."""
    return np.average(np.arange(len(values)) % 24 + 0.5, weights=values)


def noon(place):
    return 12 + place.utc_offset_hours - place.longitude / 15


def said(weather):
    return " ".join(weather.warnings)


def codes(notices):
    """The level of each code among some notices."""
    return {notice.code: notice.level for notice in notices}
