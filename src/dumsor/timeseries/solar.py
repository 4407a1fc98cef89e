"""Solar position, decomposition of GHI, and transposition to the plane of array.

GHI is global horizontal irradiance, DNI direct normal irradiance and DHI diffuse horizontal
irradiance, all in W/m². Azimuths are in degrees clockwise from north.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from dumsor.timeseries.year import Place, hour_starts

ALBEDO = 0.2


class Sun(NamedTuple):
    """The solar position and the extraterrestrial irradiance at the middle of each hour."""

    zenith_deg: np.ndarray
    azimuth_deg: np.ndarray
    day_of_year: np.ndarray
    extraterrestrial_w_m2: np.ndarray  # normal to the beam

    @property
    def cos_zenith(self) -> np.ndarray:
        """The cosine of the zenith angle; 0 while the sun is below the horizon."""
        return np.maximum(np.cos(np.radians(self.zenith_deg)), 0.0)


class Sky(NamedTuple):
    """Mean irradiance in each hour, W/m²."""

    ghi: np.ndarray
    dni: np.ndarray
    dhi: np.ndarray


@lru_cache(maxsize=16)
def sun_path(place: Place, year: int) -> Sun:
    """The sun in each hour of the year. The zenith angle includes refraction."""
    times = (hour_starts(year) + pd.Timedelta(minutes=30)).tz_localize(place.zone)
    # Within 0.01° of the Solar Position Algorithm, in a fifth of its time.
    position = pvlib.solarposition.get_solarposition(
        times, place.latitude, place.longitude, place.altitude_m, method="ephemeris"
    )
    day = times.day_of_year.to_numpy()
    return Sun(
        position["apparent_zenith"].to_numpy(),
        position["azimuth"].to_numpy(),
        day,
        pvlib.irradiance.get_extra_radiation(day),
    )


def decompose(ghi: np.ndarray, sun: Sun) -> Sky:
    """Split GHI (W/m²) into DNI and DHI, by Erbs, Klein and Duffie (1982).

    The diffuse fraction DHI / GHI is a function of the clearness index, and
    DNI = (GHI - DHI) / cos(zenith). Within 3° of the horizon all irradiance counts as diffuse,
    which keeps the DNI bounded.
    """
    parts = pvlib.irradiance.erbs(ghi, sun.zenith_deg, sun.day_of_year)
    return Sky(ghi, parts["dni"], parts["dhi"])


def plane_irradiance(sky: Sky, sun: Sun, tilt_deg: float, azimuth_deg: float) -> np.ndarray:
    """Plane-of-array (POA) irradiance in W/m², by Hay and Davies (1980).

        POA = DNI cos(aoi) + DHI (A Rb + (1 - A) (1 + cos(tilt)) / 2)
              + GHI ALBEDO (1 - cos(tilt)) / 2

    Here aoi is the angle of incidence, Rb = cos(aoi) / cos(zenith), and the anisotropy index A is
    DNI over the extraterrestrial irradiance. The tilt is in degrees from horizontal.
    """
    beam = np.minimum(sky.dni, sun.extraterrestrial_w_m2)
    return pvlib.irradiance.get_total_irradiance(
        tilt_deg,
        azimuth_deg,
        sun.zenith_deg,
        sun.azimuth_deg,
        dni=beam,
        ghi=sky.ghi,
        dhi=sky.dhi,
        dni_extra=sun.extraterrestrial_w_m2,
        albedo=ALBEDO,
        model="haydavies",
    )["poa_global"]


def equator_azimuth(latitude: float) -> float:
    """The azimuth of a plane that faces the equator."""
    return 180.0 if latitude >= 0 else 0.0
