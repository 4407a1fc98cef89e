"""The sizing rules of Borweh et al. (2018): array, battery bank, strings and row pitch."""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import InstanceOf

from dumsor.installer import formulas
from dumsor.scenario.fields import Flag
from dumsor.studies.common import (
    AboveZero,
    NonNegative,
    Number,
    PositiveShare,
    SunHours,
    bounds,
    checked,
    require_at_least,
)

_Tilt = Annotated[float, bounds(ge=0, le=90)]
_Altitude = Annotated[float, bounds(gt=0, le=90)]
_Azimuth = Annotated[float, bounds(ge=-360, le=360)]


@checked
@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Inputs of the sizing rules. The demand and the inverter are published; the rest is assumed.

    Parameters
    ----------
    daily_kwh : float
        Daily demand, in kWh.
    inverter_kw : float
        Inverter rating, in kW.
    sun_hours : float
        Peak sun hours a day.
    derating : float
        Share of its rated output that the array gives.
    battery_efficiency : float
        Round-trip efficiency, from 0 to 1.
    inverter_efficiency : float
        From 0 to 1.
    autonomy_days : float
        Days of demand that the bank holds.
    depth_of_discharge : float
        Usable share of the bank's capacity.
    temperature_factor : float
        Multiplies the bank's size, to allow for temperature.
    margin : float
        Multiplies the bank's size, as a design margin.
    battery_volts : float
        Voltage of one battery, in V.
    battery_amp_hours : float
        Capacity of one battery, in Ah.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> round(borweh.sizes(borweh.Inputs(sun_hours=5)).pv_kw, 1)  # 300 / (0.8 × 0.72 × 5)
    104.2
    """

    daily_kwh: NonNegative = 300
    inverter_kw: AboveZero = 45.4
    sun_hours: SunHours = 4.5
    derating: PositiveShare = 0.8
    battery_efficiency: PositiveShare = 0.8
    inverter_efficiency: PositiveShare = 0.9
    autonomy_days: NonNegative = 1
    depth_of_discharge: PositiveShare = 0.6
    temperature_factor: AboveZero = 1
    margin: AboveZero = 1
    battery_volts: AboveZero = 2
    battery_amp_hours: AboveZero = 850


@dataclass(frozen=True)
class Sizes:
    """What the sizing rules ask for.

    Attributes
    ----------
    pv_kw : float
        Array rating, in kW.
    sizing_ratio : float
        Array rating divided by inverter rating (DC/AC ratio).
    bank_kwh : float
        Nominal capacity of the bank, in kWh.
    batteries : int
        Number of batteries in the bank.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> borweh.sizes().batteries  # 694.4 kWh in batteries of 1.7 kWh
    409
    """

    pv_kw: float
    sizing_ratio: float
    bank_kwh: float
    batteries: int


@checked
def sizes(inputs: InstanceOf[Inputs] | None = None) -> Sizes:
    """The array and the battery bank that would meet the whole demand with no generator.

    Parameters
    ----------
    inputs : Inputs, optional
        Groso's by default.

    Returns
    -------
    Sizes
        The array and the bank.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> round(borweh.sizes().bank_kwh, 1)  # 300 / (0.8 × 0.9 × 0.6)
    694.4
    """
    inputs = inputs or Inputs()
    efficiency = inputs.battery_efficiency * inputs.inverter_efficiency
    pv_kw = formulas.array_kw(inputs.daily_kwh, inputs.sun_hours, inputs.derating * efficiency)
    daily_kwh = inputs.daily_kwh * inputs.temperature_factor * inputs.margin
    bank = formulas.bank_kwh(daily_kwh, inputs.autonomy_days, inputs.depth_of_discharge, efficiency)
    each_kwh = inputs.battery_volts * inputs.battery_amp_hours / 1000
    return Sizes(pv_kw, pv_kw / inputs.inverter_kw, bank, formulas.units_to_reach(bank, each_kwh))


@checked
def modules_per_string(
    *,
    module_min_volts: AboveZero,
    module_max_volts: Number,
    controller_min_volts: NonNegative,
    controller_max_volts: Number,
) -> range:
    """The string lengths that stay in a charge controller's voltage window.

    Parameters
    ----------
    module_min_volts : float
        A module's Vmp when hot, in V.
    module_max_volts : float
        Its Voc when cold, in V.
    controller_min_volts : float
        The controller's lowest input voltage, in V.
    controller_max_volts : float
        Its highest input voltage, in V.

    Returns
    -------
    range
        The numbers of modules in series. It is empty if none fits.

    Raises
    ------
    InputError
        If an argument is out of range, or a maximum is below its minimum.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> module = {"module_min_volts": 30, "module_max_volts": 50}
    >>> borweh.modules_per_string(**module, controller_min_volts=100, controller_max_volts=299)
    range(4, 6)
    """
    require_at_least("module_max_volts", module_max_volts, module_min_volts, "the minimum")
    require_at_least(
        "controller_max_volts", controller_max_volts, controller_min_volts, "the minimum"
    )
    return formulas.string_lengths(
        module_min_volts, module_max_volts, controller_min_volts, controller_max_volts
    )


@checked
def strings_per_controller(
    *,
    controller_max_amps: AboveZero,
    isc_amps: AboveZero,
    safety_factor: Annotated[float, bounds(ge=1)] = 1.25,
) -> int:
    """The most strings in parallel: equation 9, whose caption says "per module" (erratum 4).

    Parameters
    ----------
    controller_max_amps : float
        The controller's highest input current, in A.
    isc_amps : float
        A string's short-circuit current, in A.
    safety_factor : float
        Multiplies that current; at least 1.

    Returns
    -------
    int
        The number of strings.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> borweh.strings_per_controller(controller_max_amps=50, isc_amps=10)
    4
    """
    return formulas.strings_per_controller(controller_max_amps, isc_amps, safety_factor)


@checked
def profile_angle(*, altitude_deg: _Altitude, off_azimuth_deg: _Azimuth = 0) -> float:
    """The sun's altitude as seen along a row: atan(tan(altitude) / cos(azimuth difference)).

    Parameters
    ----------
    altitude_deg : float
        The sun's altitude, in degrees.
    off_azimuth_deg : float
        The sun's azimuth minus the row's, in degrees.

    Returns
    -------
    float
        The angle, in degrees.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> round(borweh.profile_angle(altitude_deg=45, off_azimuth_deg=60), 1)  # atan(2)
    63.4
    """
    return float(formulas.profile_angle(altitude_deg, off_azimuth_deg))


@checked
def row_pitch(
    *,
    slant_m: AboveZero = 1,
    tilt_deg: _Tilt = 10,
    altitude_deg: _Altitude = 60.15,
    off_azimuth_deg: _Azimuth = 0,
    corrected: Flag = False,
) -> float:
    """The smallest row pitch without shade, for one position of the sun.

    The paper gives none of these inputs. The default sun is Groso's at noon on 21 December.

    Parameters
    ----------
    slant_m : float
        Length of a row up its slope, in m.
    tilt_deg : float
        Tilt of the rows, in degrees.
    altitude_deg : float
        The sun's altitude, in degrees.
    off_azimuth_deg : float
        The sun's azimuth minus the row's, in degrees.
    corrected : bool
        The paper divides by the sine of the altitude. True uses the tangent (erratum 3).

    Returns
    -------
    float
        The distance from one row's front edge to the next row's, in m.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> row = {"slant_m": 2, "tilt_deg": 30}  # 1 m high, on √3 m of ground
    >>> round(borweh.row_pitch(**row, altitude_deg=45, corrected=True), 3)
    2.732
    """
    profile = profile_angle(altitude_deg=altitude_deg, off_azimuth_deg=off_azimuth_deg)
    if not corrected:
        printed = math.degrees(math.atan(math.sin(math.radians(altitude_deg))))
        profile = formulas.profile_angle(printed, off_azimuth_deg)
    return slant_m * float(formulas.pitch_ratio(tilt_deg, min(profile, 90)))  # rows cannot overlap


@checked
def shading_angle(*, pitch_m: Number, slant_m: AboveZero = 1, tilt_deg: _Tilt = 10) -> float:
    """The profile angle below which rows shade each other.

    Parameters
    ----------
    pitch_m : float
        Distance from one row's front edge to the next row's, in m.
    slant_m : float
        Length of a row up its slope, in m.
    tilt_deg : float
        Tilt of the rows, in degrees.

    Returns
    -------
    float
        The angle, in degrees.

    Raises
    ------
    InputError
        If an argument is out of range, or the rows would overlap.

    Examples
    --------
    >>> from dumsor.studies import borweh
    >>> round(borweh.shading_angle(pitch_m=3**0.5 + 1, slant_m=2, tilt_deg=30))
    45
    """
    depth_m = slant_m * float(formulas.pitch_ratio(tilt_deg, 90))
    require_at_least("pitch_m", pitch_m, depth_m, "a row's depth on the ground")
    return formulas.shading_angle(tilt_deg, pitch_m / slant_m)
