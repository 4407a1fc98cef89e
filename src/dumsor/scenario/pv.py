"""`[pv]`: the solar array."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from dumsor.bundled import read_data
from dumsor.scenario.equipment import AGE, EMBODIED, OWNED, age_conflicts
from dumsor.scenario.fields import (
    Amount,
    FilePath,
    Flag,
    Life,
    Positive,
    Section,
    Share,
    ValueConflict,
    YearSeries,
    allowed,
    counted,
    named,
    out_of_order,
    within,
)
from dumsor.scenario.site import SunTableKeys

Tilt = Annotated[float, within(0, 90), allowed("degrees from 0 (flat) to 90")]
Azimuth = Annotated[float, within(0, 360), allowed("degrees from 0 to 360 (0 north, 90 east)")]
PerDegree = Annotated[
    float, within(-0.02, 0), allowed("a share per °C from -0.02 to 0 (-0.36%/°C is -0.0036)")
]
Transposition = Annotated[Literal["hay-davies", "perez"], allowed('"hay-davies" or "perez"')]
MonthlyShares = Annotated[tuple[Share, ...], counted(12, of="January to December")]
#: Energies are for the interval of a row. "kW/kWp" is output per kW, which needs no array size.
PV_UNITS = ("W", "kW", "MW", "Wh", "kWh", "MWh", "kW/kWp")
#: The keys that place an array. `[pv]` gives them for each array that does not.
PLANE_KEYS = ("tilt_deg", "azimuth_deg")


def _not_a_number(value: Any) -> Any:
    if isinstance(value, list | float | int):
        raise ValueError("must be a preset's name. Give twelve shares as pv.monthly_soiling.")
    return value


SoilingPreset = Annotated[str, named(lambda: read_data("soiling")), BeforeValidator(_not_a_number)]


class Array(Section):
    """One of several PV arrays, each with its own tilt and azimuth."""

    kw: Amount = Field(description="Peak DC rating (kWp).")
    tilt_deg: Tilt | None = Field(None, description="Tilt from horizontal. Default: as for `[pv]`.")
    azimuth_deg: Azimuth | None = Field(
        None, description="0 north, 90 east. Default: as for `[pv]`."
    )


class Pv(SunTableKeys):
    """The PV array."""

    alternatives = ("series_per_kw", "file")
    exclusive_groups = (("soiling", "monthly_soiling"), ("owned", "owned_kw"))
    file_keys = ("file_kw", "unit", "year")

    kw: Amount = Field(
        0.0,
        title="Panels' size",
        description="Peak DC rating (kWp). With `arrays` it defaults to their sum, or scales them.",
    )
    coupling: Annotated[Literal["dc", "ac"], allowed('"dc" or "ac"')] = Field(
        "dc",
        description='"dc": on the battery\'s DC bus. "ac": on the load\'s AC bus, with its own '
        "inverter.",
    )
    tilt_deg: Tilt | None = Field(
        None,
        title="Panels' tilt",
        description="Tilt from horizontal. Default: the latitude, and at least 10 so that rain "
        "cleans it.",
    )
    azimuth_deg: Azimuth | None = Field(
        None,
        title="Panels' direction",
        description="0 north, 90 east. Default: facing the equator.",
    )
    arrays: tuple[Array, ...] | None = None
    losses: Share = Field(
        0.14,
        description="System losses: soiling, shading, wiring and mismatch, as in PVWatts. With "
        "monthly soiling it leaves out soiling, and defaults to 0.122.",
    )
    soiling: SoilingPreset | None = Field(
        None, description='A preset of monthly soiling (dust) losses: "harmattan".'
    )
    monthly_soiling: MonthlyShares | None = Field(
        None, description="Or twelve shares of the irradiance lost to soiling, January to December."
    )
    transposition: Transposition = Field(
        "hay-davies", description='The model of plane-of-array irradiance: "hay-davies" or "perez".'
    )
    reflection: Flag = Field(
        False,
        description="Count reflection at the glass (incidence angle loss), 2 to 3% over a year.",
    )
    temp_coefficient_per_c: PerDegree = Field(
        -0.0037,
        description="Temperature coefficient of power, per °C of cell temperature above 25.",
    )
    series_per_kw: YearSeries | None = Field(
        None, description="Output per kW for each hour, used as it is in place of the weather."
    )
    file: FilePath | None = Field(
        None, description="An array's output, scaled to `kw` and used in place of the weather."
    )
    file_kw: Positive | None = Field(
        None, description="The rating of the array in the file. Default: what the file states."
    )
    unit: Annotated[str, named(lambda: PV_UNITS)] | None = Field(
        None, description='The unit of the file\'s output, such as "W", "kWh" or "kW/kWp".'
    )
    controller: Annotated[Literal["mppt", "pwm"], allowed('"mppt" or "pwm"')] = Field(
        "mppt", description='"mppt", or "pwm", which holds the panels at the battery\'s voltage.'
    )
    mpp_volts: Positive | None = Field(
        None, description="For PWM, a string's rated Vmp. Default: 18 for each 12 V of battery."
    )
    controller_kw: Amount | None = Field(
        None, description="The power limit of its charge controller, or of its own inverter."
    )
    degradation_per_year: Share = Field(
        0.0, description="The share of its output lost each year, in a lifetime run."
    )
    runs_without_battery: Flag = Field(
        False, description="Whether it works with no battery while the grid is off."
    )
    price_per_kw: Amount = Field(0.0, title="Solar panels", description="Installed price (CAPEX).")
    upkeep_per_kw_year: Amount = Field(
        0.0, title="Panels' upkeep", description="Yearly operation and maintenance (O&M) cost."
    )
    life_years: Life = Field(25.0, description="Years until it is replaced.")
    embodied_co2_kg_per_kw: Amount = Field(0.0, description=EMBODIED)
    owned: Flag = Field(False, description=OWNED)
    owned_kw: Amount | None = Field(
        None, description="Or the part of `kw` that is owned, so that only the rest is bought."
    )
    age_years: Amount = Field(0.0, title="Age", description=AGE)

    @property
    def arrays_kw(self) -> float:
        return math.fsum(array.kw for array in self.arrays or ())

    def completed(self) -> Self:
        if (self.arrays or self.owned_kw) and not self.given("kw"):
            return self.model_copy(update={"kw": self.arrays_kw or self.owned_kw or 0.0})
        return self

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        yield from age_conflicts(self, at)
        if self.owned_kw and self.owned_kw > (kw := self.completed().kw) * (1 + 1e-9):
            yield out_of_order(at, ("owned_kw", self.owned_kw), ("kw", kw))
        yield from self._array_conflicts(at)
        yield from self._given_output_conflicts(at)
        if self.controller == "pwm" and self.coupling == "ac":
            yield ValueConflict(
                f'{at}.controller ("pwm") joins the panels to the battery, so {at}.coupling '
                '("ac") must be "dc".',
                f"{at}.controller",
                f"{at}.coupling",
            )
        if self.given("mpp_volts") and self.controller != "pwm":
            yield ValueConflict(
                f'{at}.mpp_volts: does nothing unless {at}.controller ("mppt") is "pwm".',
                f"{at}.controller",
            )

    def _array_conflicts(self, at: str) -> Iterator[str]:
        if not self.arrays:
            return
        for key in PLANE_KEYS:
            if self.given(key) and all(array.given(key) for array in self.arrays):
                yield f"{at}.{key}: does nothing, since each of {at}.arrays has its own."
        if self.kw > 0 and self.arrays_kw == 0:
            yield ValueConflict(
                f"{at}.kw ({self.kw:g}) cannot be shared among {at}.arrays that are all of 0 kW.",
                f"{at}.kw",
            )

    def _given_output_conflicts(self, at: str) -> Iterator[str]:
        effects = {
            "arrays": self.arrays,
            "soiling": self.soiling,
            "monthly_soiling": self.monthly_soiling,
            "reflection": self.reflection,
            "controller": self.controller == "pwm",
        }
        for output in filter(self.given, self.alternatives):
            for key in filter(effects.get, effects):
                yield (
                    f"{at}.{key}: applies only to output worked out from the weather, and "
                    f"{at}.{output} is used as it is. Remove one of them."
                )
