"""`[installer]`: datasheet values, from which the installer's sheet is worked out."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from dumsor.scenario.fields import (
    DAY_S,
    WINDOW_FORM,
    Positive,
    Section,
    Text,
    ValueConflict,
    accepts,
    allowed,
    out_of_order,
    whole,
    window_seconds,
    within,
)
from dumsor.scenario.load import Surge
from dumsor.scenario.site import Celsius

#: No module loses its voltage faster than this with heat.
STEEPEST_PER_C = -0.007

Volts = Annotated[float, within(1, 2000), allowed("volts, from 1 to 2000")]
ModuleVolts = Annotated[float, within(5, 500), allowed("volts, from 5 to 500")]
Watts = Annotated[float, within(1), allowed("watts, 1 or more")]
VoltsPerDegree = Annotated[
    float,
    within(STEEPEST_PER_C, -0.001),
    allowed("a share per °C from -0.007 to -0.001 (-0.3% is -0.003)"),
]
CellCelsius = Annotated[float, within(0, 110), allowed("°C, from 0 to 110")]
Margin = Annotated[float, within(1, 3), allowed("a factor from 1 to 3, such as 1.25")]
Strings = Annotated[int, within(1), whole, allowed("a whole number, 1 or more")]
Metres = Annotated[float, within(0.1, 100), allowed("metres, from 0.1 to 100")]


@accepts(WINDOW_FORM)
def _daytime(window: str) -> str:
    if window_seconds(window)[1] > DAY_S:
        raise ValueError(f'must lie within one day, as "09:00-15:00" does, not {window!r}.')
    return window


class ModuleSheet(Section):
    """One PV module, at standard test conditions: 1,000 W/m² and 25 °C."""

    watts: Watts = Field(description="The module's rated power.")
    voc_volts: ModuleVolts = Field(description="Open-circuit voltage (Voc).")
    vmp_volts: ModuleVolts = Field(description="Voltage at maximum power (Vmp).")
    isc_amps: Positive = Field(description="Short-circuit current (Isc).")
    voc_coefficient_per_c: VoltsPerDegree = Field(
        description="Temperature coefficient of Voc, as a share."
    )
    vmp_coefficient_per_c: VoltsPerDegree | None = Field(
        None,
        description="Temperature coefficient of Vmp, or else of power. Default: "
        "`pv.temp_coefficient_per_c`.",
    )

    def conflicts(self, at: str) -> Iterator[str]:
        if self.vmp_volts >= self.voc_volts:
            yield ValueConflict(
                f"{at}.vmp_volts ({self.vmp_volts:g}) must be below "
                f"{at}.voc_volts ({self.voc_volts:g}).",
                f"{at}.vmp_volts",
                f"{at}.voc_volts",
            )
        elif not 0.6 <= self.watts / (most := self.vmp_volts * self.isc_amps) <= 1:
            yield ValueConflict(
                f"{at}.watts ({self.watts:g}) must be a little below {at}.vmp_volts × "
                f"{at}.isc_amps, which is {most:g}. Are all three of one module?",
                f"{at}.watts",
            )


class ControllerSheet(Section):
    """One charge controller, or one MPPT input of an inverter."""

    alternatives = ("max_array_watts", "charge_amps")

    max_volts: Volts = Field(description="Maximum PV open-circuit voltage.")
    min_mpp_volts: Volts | None = Field(
        None, description="Lower end of the MPPT range. Default: the bank's charging voltage."
    )
    max_mpp_volts: Volts | None = Field(None, description="Upper end of the MPPT range.")
    max_isc_amps: Positive = Field(description="Maximum PV short-circuit current.")
    max_array_watts: Watts | None = Field(None, description="Maximum array power.")
    charge_amps: Positive | None = Field(
        None,
        description="Or its rated charge current, which limits the array at the bank's charging "
        "voltage.",
    )

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        keys = ("min_mpp_volts", "max_mpp_volts", "max_volts")
        limits = [(key, volts) for key in keys if (volts := getattr(self, key))]
        for low, high in pairwise(limits):
            if low[1] > high[1]:
                yield out_of_order(at, low, high)


class BatterySheet(Section):
    """One battery of the bank. The bank's voltage is `battery.volts`."""

    volts: Volts = Field(description="Its nominal voltage.")
    amp_hours: Positive = Field(description="Its capacity.")
    max_in_series: Strings | None = Field(
        None, description="The most batteries in series that its maker allows."
    )
    max_in_parallel: Strings | None = Field(
        None, description="The most strings in parallel that its maker allows."
    )


class InverterSheet(Section):
    """The inverter. Its continuous rating is `inverter.kw`."""

    surge_kw: Positive = Field(description="The same as `inverter.surge_kw`.")


class Rows(Section):
    """Rows of modules on level ground or a flat roof."""

    slant_m: Metres = Field(description="A row's length along its tilt.")
    shade_free: Annotated[Text, AfterValidator(_daytime)] = Field(
        "09:00-15:00", description="The solar time in which no row may shade another, on any day."
    )


class Installer(Section):
    """Datasheet values for the [installer's sheet](installer.md). No simulation uses them."""

    coldest_air_c: Celsius | None = Field(
        None,
        description="The lowest air temperature at the site. Default: 10 °C below the weather's "
        "lowest.",
    )
    hottest_cell_c: CellCelsius | None = Field(
        None,
        description="The highest cell temperature. Default: that in full sun, in air 5 °C above "
        "the weather's highest.",
    )
    current_margin: Margin = Field(
        1.25, description="The safety factor on a string's short-circuit current."
    )
    motor_watts: Watts | None = Field(
        None,
        description="The running power of the largest motor, if it is not among the appliances.",
    )
    motor_surge: Surge | None = Field(
        None, description="That motor's starting power, as a multiple of `motor_watts`. Default: 6."
    )
    module: ModuleSheet | None = None
    controller: ControllerSheet | None = None
    battery: BatterySheet | None = None
    inverter: InverterSheet | None = None
    rows: Rows | None = None

    def conflicts(self, at: str) -> Iterator[str]:
        yield from self._missing_partners(
            at, ("module", "controller"), ("controller", "module"), ("motor_surge", "motor_watts")
        )
        cold, hot = self.coldest_air_c, self.hottest_cell_c
        if cold is not None and hot is not None and cold > hot:
            yield out_of_order(at, ("coldest_air_c", cold), ("hottest_cell_c", hot))
