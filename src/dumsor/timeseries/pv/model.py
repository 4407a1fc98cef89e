"""The PV model: from hourly weather to the output of one rated kW, in one array or several.

Each array's output is found in five steps:

1. Transposition gives the plane-of-array (POA) irradiance.
2. The POA irradiance, air temperature and wind speed give the cell temperature.
3. Reflection at the glass and soiling reduce the POA irradiance to the effective irradiance.
4. PVWatts' DC model gives the power at the maximum power point. A PWM controller holds the panels
   at the battery's voltage instead, which gives less.
5. `pv.losses` is taken off.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pvlib

from dumsor.bundled import read_data
from dumsor.errors import InputError
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.pv import PLANE_KEYS, Array, Pv
from dumsor.scenario.site import Site
from dumsor.timeseries.solar import ALBEDO, Sun, equator_azimuth, plane_irradiance
from dumsor.timeseries.weather import WeatherYear
from dumsor.timeseries.year import month_lengths

#: The keys that turn weather into output. They are not used when the output is given.
MODEL_KEYS = (
    *PLANE_KEYS,
    "losses",
    "temp_coefficient_per_c",
    "transposition",
    "reflection",
    "controller",
)
_MIN_TILT_DEG = 10.0  # of the default plane
#: The soiling loss that PVWatts' default losses include (Dobos, 2014).
_DEFAULT_SOILING = 0.02
#: The voltage of a "12 V" battery of any chemistry while PV charges it. An assumption.
_CHARGING_VOLTS = 13.5
#: The maximum power voltage (Vmp) of the panel that is sold for such a battery.
_MATCHED_VOLTS = 18.0


def modelled_output(
    scenario: Scenario, weather: WeatherYear, warnings: list[Notice]
) -> tuple[np.ndarray, dict[str, Any]]:
    """Output in kW per rated kW, and the value of each of `MODEL_KEYS` that was used."""
    pv = scenario.pv
    assert pv is not None
    if pv.transposition != "hay-davies" and _given_on_a_plane(scenario, weather):
        raise InputError(
            "pv.transposition: this site's irradiance is already given on a tilted plane, and "
            "another model would change it. Remove the key, or give weather for a horizontal plane."
        )
    soiling = _soiling_loss(pv, scenario.site.year)
    model = _default_plane(scenario.site, weather)
    model |= {key: value for key in MODEL_KEYS if (value := getattr(pv, key)) is not None}
    if soiling is not None:
        model["losses"] = _losses_without_soiling(pv, warnings)
    pwm_ratio = _pwm_voltage_ratio(scenario, warnings) if pv.controller == "pwm" else None
    arrays = _shares(pv, warnings)
    output = np.zeros_like(weather.sky.ghi, dtype=float)
    for array, share in arrays:
        tilt, azimuth = (
            getattr(array, key) if array.given(key) else model[key] for key in PLANE_KEYS
        )
        output += share * _array_output(pv, weather, tilt, azimuth, soiling, pwm_ratio)
    unused = [key for key in PLANE_KEYS if all(array.given(key) for array, _ in arrays)]
    return output * (1 - model["losses"]), {key: model[key] for key in model if key not in unused}


def _given_on_a_plane(scenario: Scenario, weather: WeatherYear) -> bool:
    own_weather = any(map(scenario.weather.given, ("file", "source", "monthly_ghi_kwh_m2_day")))
    return bool(weather.plane or (scenario.site.from_preset("tilt_deg") and not own_weather))


def _default_plane(site: Site, weather: WeatherYear) -> dict[str, Any]:
    """The plane of the weather file or the preset; else facing the equator at latitude tilt."""
    latitude = weather.place.latitude
    plane = weather.plane or (
        site.from_preset("tilt_deg", max(abs(latitude), _MIN_TILT_DEG)),
        equator_azimuth(latitude),
    )
    return dict(zip(PLANE_KEYS, plane, strict=True))


def _losses_without_soiling(pv: Pv, warnings: list[Notice]) -> float:
    """`pv.losses` when soiling is given by month. Soiling is removed from the default."""
    if pv.soiling:
        text = (
            f'The dust of pv.soiling = "{pv.soiling}" is assumed, not measured. Give '
            "pv.monthly_soiling if you know your own."
        )
        warnings.append(assumption("soiling-assumed", text))
    if pv.given("losses"):
        text = "Monthly soiling comes on top of pv.losses, which should leave out dust."
        warnings.append(caution("soiling-added-to-losses", text))
        return pv.losses
    return 1 - (1 - pv.losses) / (1 - _DEFAULT_SOILING)


def _shares(pv: Pv, warnings: list[Notice]) -> list[tuple[Array, float]]:
    """Each array, with its share of `pv.kw`."""
    if not pv.arrays:
        return [(Array(kw=1.0), 1.0)]
    total = pv.arrays_kw
    if pv.given("kw") and not math.isclose(pv.kw, total):
        text = f"pv.arrays add up to {total:g} kW, so each is scaled in proportion to make pv.kw."
        warnings.append(assumption("pv-arrays-scaled", text))
    return [(array, array.kw / total) for array in pv.arrays if array.kw > 0]


def _array_output(
    pv: Pv,
    weather: WeatherYear,
    tilt_deg: float,
    azimuth_deg: float,
    soiling: np.ndarray | None,
    pwm_ratio: float | None,
) -> np.ndarray:
    """kW per rated kW before losses: PVWatts' DC model, at Faiman's (2008) cell temperature.

        T_cell = T_air + POA / (25 + 6.84 wind)
        P = E / 1000 * (1 + temp_coefficient_per_c * (T_cell - 25))

    POA and the effective irradiance E are in W/m², temperatures in °C and wind speed in m/s.
    `soiling` is the fraction lost in each hour. `pwm_ratio` is None for an MPPT controller.
    """
    poa = _TRANSPOSITIONS[pv.transposition](weather, tilt_deg, azimuth_deg)
    cell_c = pvlib.temperature.faiman(poa.total, weather.temp_c, weather.wind_m_s)
    effective = poa.total
    if pv.reflection:
        effective = _after_reflection(poa, weather.sun, tilt_deg, azimuth_deg)
    if soiling is not None:
        effective = effective * (1 - soiling)
    at_mpp = np.maximum(
        pvlib.pvsystem.pvwatts_dc(effective, cell_c, 1.0, pv.temp_coefficient_per_c), 0.0
    )
    return (
        at_mpp
        if pwm_ratio is None
        else np.minimum(at_mpp, _pwm_output(effective, cell_c, pwm_ratio))
    )


class _Poa(NamedTuple):
    """POA irradiance in W/m². The rest of the total is beam and circumsolar irradiance."""

    total: np.ndarray
    from_sky: np.ndarray
    from_ground: np.ndarray


def _hay_davies(weather: WeatherYear, tilt_deg: float, azimuth_deg: float) -> _Poa:
    """POA irradiance by Hay and Davies (1980): an isotropic sky and a circumsolar part.

    The isotropic part is DHI (1 - DNI / E0) (1 + cos(tilt)) / 2, with E0 the extraterrestrial
    irradiance. `plane_irradiance` gives the equation of the total.
    """
    sky, sun = weather.sky, weather.sun
    isotropic_fraction = np.maximum(1 - sky.dni / sun.extraterrestrial_w_m2, 0.0)
    return _Poa(
        plane_irradiance(sky, sun, tilt_deg, azimuth_deg),
        pvlib.irradiance.isotropic(tilt_deg, sky.dhi * isotropic_fraction),
        pvlib.irradiance.get_ground_diffuse(tilt_deg, sky.ghi, ALBEDO),
    )


def _perez(weather: WeatherYear, tilt_deg: float, azimuth_deg: float) -> _Poa:
    """POA irradiance by Perez et al. (1990), in the form of Driesse, Jensen and Perez (2024).

    That form is continuous. POA = beam + sky diffuse + ground-reflected, and the sky diffuse has
    isotropic, circumsolar and horizon parts.
    """
    sky, sun = weather.sky, weather.sun
    plane, position = (tilt_deg, azimuth_deg), (sun.zenith_deg, sun.azimuth_deg)
    dni = np.minimum(sky.dni, sun.extraterrestrial_w_m2)
    parts = pvlib.irradiance.perez_driesse(
        *plane, sky.dhi, dni, sun.extraterrestrial_w_m2, *position, return_components=True
    )
    parts = {name.removeprefix("poa_"): part for name, part in parts.items()}  # pvlib renamed them
    from_ground = pvlib.irradiance.get_ground_diffuse(tilt_deg, sky.ghi, ALBEDO)
    total = (
        pvlib.irradiance.beam_component(*plane, *position, dni) + parts["sky_diffuse"] + from_ground
    )
    return _Poa(total, np.maximum(parts["sky_diffuse"] - parts["circumsolar"], 0.0), from_ground)


_TRANSPOSITIONS = {"hay-davies": _hay_davies, "perez": _perez}


def _soiling_loss(pv: Pv, year: int) -> np.ndarray | None:
    """The fraction of irradiance lost to soiling in each hour, if it is given by month."""
    monthly = read_data("soiling")[pv.soiling] if pv.soiling else pv.monthly_soiling
    return None if monthly is None else np.repeat(monthly, 24 * month_lengths(year))


def _after_reflection(poa: _Poa, sun: Sun, tilt_deg: float, azimuth_deg: float) -> np.ndarray:
    """POA irradiance in W/m² less reflection at the glass, by Martin and Ruiz (2001).

    Each component is multiplied by its incidence angle modifier (IAM):

        IAM = (1 - exp(-cos(aoi) / a)) / (1 - exp(-1 / a))

    Here aoi is the angle of incidence and a = 0.16. For sky and ground, the IAM is averaged over
    the plane's view of them (Marion, 2017).
    """
    iam = pvlib.iam.martin_ruiz
    direct = np.maximum(poa.total - poa.from_sky - poa.from_ground, 0.0)
    angle = pvlib.irradiance.aoi(tilt_deg, azimuth_deg, sun.zenith_deg, sun.azimuth_deg)
    return (
        direct * iam(angle)
        + poa.from_sky * pvlib.iam.marion_integrate(iam, tilt_deg, "sky")
        + poa.from_ground * pvlib.iam.marion_integrate(iam, tilt_deg, "ground")
    )


def _pwm_voltage_ratio(scenario: Scenario, warnings: list[Notice]) -> float:
    """The voltage at which the controller holds the panels, as a fraction of their rated Vmp."""
    assert scenario.pv is not None
    mpp_volts = scenario.pv.mpp_volts
    if mpp_volts is None:
        text = (
            f"pv.mpp_volts is not given, so the panels are taken to suit a PWM controller, with "
            f"{_MATCHED_VOLTS:g} V for each 12 V of battery. Panels of a higher voltage give less."
        )
        warnings.append(assumption("pv-voltage-assumed", text))
        return _CHARGING_VOLTS / _MATCHED_VOLTS
    if scenario.battery is None or scenario.battery.volts is None:
        raise InputError("pv.mpp_volts: needs battery.volts too.")
    volts = charging_volts(scenario.battery.volts)
    if volts > mpp_volts:
        text = (
            f"pv.mpp_volts ({mpp_volts:g}) is below the {volts:g} V at which the battery charges, "
            "so the panels give little or nothing. It is the voltage of a whole string."
        )
        warnings.append(caution("pv-voltage-too-low", text))
    return volts / mpp_volts


def charging_volts(nominal_volts: float) -> float:
    """The voltage of a battery bank while PV charges it."""
    return _CHARGING_VOLTS * _batteries_in_series(nominal_volts)


def _batteries_in_series(volts: float) -> float:
    """The number of "12 V" batteries in series in a bank. A 12.8 V lithium battery is one."""
    whole = round(volts / 12)
    return whole if 12 * whole <= volts <= 13 * whole else volts / 12


def _pwm_output(effective: np.ndarray, cell_c: np.ndarray, voltage_ratio: float) -> np.ndarray:
    """kW per rated kW at a fixed voltage, on the single-diode curve of De Soto et al. (2006).

    P = V I(V) / rated power, for the bundled panel at V = `voltage_ratio` * Vmp. The effective
    irradiance is in W/m² and the cell temperature in °C.
    """
    panel, lit = read_data("equipment", "panel"), effective > 0
    volts = min(voltage_ratio, 2.0) * panel["mpp_volts"]  # far past open circuit, it overflows
    curve = pvlib.pvsystem.calcparams_cec(effective[lit], cell_c[lit], **panel["diode"])
    amps = np.zeros_like(effective)
    amps[lit] = pvlib.pvsystem.i_from_v(volts, *curve)
    return volts * np.maximum(amps, 0.0) / panel["watts"]
