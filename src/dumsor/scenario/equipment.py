"""`[battery]`, `[inverter]` and `[generator]`, with their datasheet curves."""

import reprlib
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator

from dumsor.bundled import read_data
from dumsor.scenario.fields import (
    LARGEST,
    Amount,
    Efficiency,
    Flag,
    Life,
    Positive,
    Section,
    Seed,
    Share,
    Windows,
    accepts,
    allowed,
    named,
    out_of_order,
    whole,
    within,
)
from dumsor.scenario.site import Celsius

EMBODIED = "CO₂ emitted in manufacture, counted in `embodied_co2_kg`."
OWNED = "Already paid for: it costs nothing until it is first replaced."

AGE = "The age of what is owned, which brings its first replacement forward."

#: kW for each kVA of a rating, where it is not given.
POWER_FACTOR = 0.8
Points = tuple[tuple[float, float], ...]

#: The kernel holds a fuel curve as a piecewise linear function with up to four breakpoints.
MOST_FUEL_POINTS = 5
_POINT = {
    "type": "array",
    "items": [{"type": "number", "minimum": 0, "maximum": most} for most in (1, LARGEST)],
    "minItems": 2,
    "maxItems": 2,
}


def _curve(example: str, fewest: int, most: int, check: Callable[[Points], None]) -> PlainValidator:
    """A validator of [x, y] points, with x from 0 to 1. It sorts them by x."""

    @accepts({"type": "array", "items": _POINT, "minItems": fewest, "maxItems": most})
    def validate(value: Any) -> Points:
        pairs = isinstance(value, list | tuple) and all(map(_is_point, value))
        if not pairs or not fewest <= len(value) <= most:
            raise ValueError(
                f"must be {fewest} to {most} points such as {example}, each a share from 0 to 1 "
                f"and a number that is not negative, not {reprlib.repr(value)}."
            )
        points = tuple(sorted((float(x), float(y)) for x, y in value))
        if len(dict(points)) < len(points):
            raise ValueError("has two points at the same share.")
        check(points)
        return points

    return PlainValidator(validate)


def _is_point(point: Any) -> bool:
    pair = isinstance(point, list | tuple) and len(point) == 2
    numbers = pair and all(type(number) in (int, float) for number in point)
    return numbers and 0 <= point[0] <= 1 and 0 <= point[1] <= LARGEST


def _rising_fuel(points: Points) -> None:
    for (load, litres), (more_load, more) in pairwise(points):
        if more < litres:
            raise ValueError(
                f"must not fall, but has {litres:g} L/h at {load:g} and {more:g} at {more_load:g}. "
                "Give litres an hour, not litres per kWh."
            )


def _efficiencies(points: Points) -> None:
    if points[0][0] == 0 or not all(0.01 <= efficiency <= 1 for _, efficiency in points):
        raise ValueError("needs loads above 0, and efficiencies from 0.01 to 1 (93% is 0.93).")


def _falling_cycles(points: Points) -> None:
    if points[0][0] == 0 or points[-1][1] < 1:
        raise ValueError("needs depths above 0, and at least 1 cycle at each.")
    if any(deeper > cycles for (_, cycles), (_, deeper) in pairwise(points)):
        raise ValueError("must not give more cycles at a greater depth.")


FuelCurve = Annotated[Points, _curve("[0.25, 2.7]", 2, MOST_FUEL_POINTS, _rising_fuel)]
EfficiencyCurve = Annotated[Points, _curve("[0.1, 0.85]", 3, 50, _efficiencies)]
CycleCurve = Annotated[Points, _curve("[0.5, 1200]", 1, 50, _falling_cycles)]


Halving = Annotated[float, within(1, 1000), allowed("°C, from 1 to 1000")]
SelfDischarge = Annotated[float, within(0, 0.99), allowed("a share from 0 to 0.99 (5% is 0.05)")]


def _presets(part: str) -> Any:
    return named(lambda: read_data("equipment", part))


def _from_kva(kva: float | None, power_factor: float | None) -> dict[str, float]:
    factor = power_factor or POWER_FACTOR
    return {} if kva is None else {"kw": kva * factor, "power_factor": factor}


def age_conflicts(part: Section, at: str) -> Iterator[str]:
    owned = any(key.startswith("owned") for key in part.model_fields_set) or "today." in at
    if part.given("age_years") and not owned:
        yield f"{at}.age_years: is the age of what is owned, so it needs {at}.owned too."


class Part(Section):
    """Equipment that a preset may describe. Keys given beside the preset override it."""

    catalogue: ClassVar[str]

    def _entry(self) -> dict[str, Any]:
        preset = dict(self)["preset"]
        return read_data("equipment", self.catalogue)[preset] if preset else {}

    def from_preset(self) -> dict[str, Any]:
        """The preset's keys, without those that are given here or excluded by a given key."""
        given_groups = (group for group in self.exclusive() if any(map(self.given, group)))
        overridden = self.model_fields_set.union(*given_groups)
        keys = type(self).model_fields.keys() - overridden
        return {key: value for key, value in self._entry().items() if key in keys}

    def completed(self) -> Self:
        given = {key: value for key, value in vars(self).items() if self.given(key)}
        filled = type(self)(**self.from_preset(), **given)
        return filled.model_copy(update=filled._size())

    def _size(self) -> dict[str, float]:
        """The size, where it is given in other units."""
        return {}

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        yield from age_conflicts(self, at)


class Battery(Part):
    """The battery bank."""

    catalogue = "battery"
    exclusive_groups = (
        ("kwh", "amp_hours"),
        ("life_cycles", "cycles_at_depth"),
        ("owned", "owned_kwh"),
    )

    preset: Annotated[str, _presets("battery")] | None = Field(
        None,
        title="Kind of battery",
        description="A kind of battery from [Equipment](equipment.md).",
    )
    kwh: Amount = Field(0.0, title="Battery's size", description="Nominal capacity.")
    amp_hours: Amount | None = Field(None, description="Or the capacity in Ah, at `volts`.")
    volts: Positive | None = Field(None, description="The bank's nominal voltage.")
    min_soc: Share = Field(
        0.2, description="Minimum state of charge (SOC): 1 − depth of discharge."
    )
    initial_soc: Share = Field(1.0, description="State of charge at the year's start.")
    round_trip_efficiency: Efficiency = Field(
        0.9, description="Its square root applies to charging, and again to discharging."
    )
    max_charge_c: Amount = Field(0.5, description="Maximum charge rate (C-rate), at the terminals.")
    max_discharge_c: Amount = Field(
        1.0, description="Maximum discharge rate (C-rate), at the terminals."
    )
    charge_taper_per_h: Positive | None = Field(
        None,
        description="Maximum charging kW per kWh of empty capacity, so that charging slows near "
        "full.",
    )
    self_discharge_per_month: SelfDischarge = Field(
        0.0, description="The share of its charge that is lost each month."
    )
    price_per_kwh: Amount = Field(0.0, title="Battery", description="Installed price (CAPEX).")
    upkeep_per_kwh_year: Amount = Field(
        0.0, title="Battery's upkeep", description="Yearly operation and maintenance (O&M) cost."
    )
    life_years: Life = Field(10.0, description="Calendar life, at 25 °C.")
    life_halves_per_c: Halving | None = Field(
        None, description="The rise in temperature above 25 °C that halves the calendar life."
    )
    temp_c: Celsius | None = Field(
        None, description="The battery's temperature, for its calendar life. Default: the air's."
    )
    life_cycles: Life = Field(
        3000.0, description="Cycle life, in equivalent full cycles of the nominal capacity."
    )
    cycles_at_depth: CycleCurve | None = Field(
        None, description="Or the cycle life by depth of discharge: `[[0.3, 1200], [0.8, 350]]`."
    )
    end_of_life_capacity: Efficiency = Field(
        1.0, description="The share of its capacity left at the end of its life, in a lifetime run."
    )
    embodied_co2_kg_per_kwh: Amount = Field(0.0, description=EMBODIED)
    owned: Flag = Field(False, description=OWNED)
    owned_kwh: Amount | None = Field(
        None, description="Or the part of `kwh` that is owned, so that only the rest is bought."
    )
    age_years: Amount = Field(0.0, title="Age", description=AGE)

    def _size(self) -> dict[str, float]:
        if self.amp_hours is not None:
            return {"kwh": self.amp_hours * (self.volts or 0) / 1000}
        return {"kwh": self.owned_kwh} if self.owned_kwh and not self.given("kwh") else {}

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        yield from self._missing_partners(at, ("amp_hours", "volts"))
        kwh = self._size().get("kwh", self.kwh)
        if self.owned_kwh and self.owned_kwh > kwh * (1 + 1e-9):
            yield out_of_order(at, ("owned_kwh", self.owned_kwh), ("kwh", kwh))
        if self.given("temp_c") and not (self.given("life_halves_per_c") or self.given("preset")):
            yield f"{at}.temp_c: does nothing without {at}.life_halves_per_c or {at}.preset."


class Inverter(Part):
    """The inverter-charger between the DC and AC sides. Unused with nothing on the DC side."""

    catalogue = "inverter"
    exclusive_groups = (("efficiency", "efficiency_curve"), ("kw", "kva"), ("kw", "power_factor"))

    preset: Annotated[str, _presets("inverter")] | None = Field(
        None,
        title="Kind of inverter",
        description="A kind of inverter from [Equipment](equipment.md).",
    )
    kw: Amount | None = Field(
        None, title="Inverter's size", description="Rated AC output. Default: 1.25 × the peak load."
    )
    kva: Amount | None = Field(None, description="Or its rating in kVA.")
    power_factor: Efficiency | None = Field(None, description="kW per kVA. Default: 0.8.")
    surge_kw: Amount | None = Field(
        None,
        description="The power it gives for the seconds of a motor's start. Default: 2 × `kw`.",
    )
    efficiency: Efficiency = Field(0.95, description="Efficiency from DC to AC.")
    efficiency_curve: EfficiencyCurve | None = Field(
        None,
        description="Or the efficiency by share of `kw`: `[[0.1, 0.85], [0.5, 0.93], [1, 0.91]]`.",
    )
    idle_w: Amount | None = Field(
        None,
        description="No-load consumption, day and night. Default: 0, or what the curve implies.",
    )
    blends: Flag = Field(
        True,
        description="Whether it runs in parallel with the grid or generator. If false, it "
        "switches the whole load between them and the battery.",
    )
    charger_kw: Amount | None = Field(
        None, description="The charger's maximum DC output. Default: `kw`, or the preset's."
    )
    charger_efficiency: Efficiency | None = Field(
        None, description="Efficiency from AC to DC. Default: the inverter's at full load."
    )
    price_per_kw: Amount = Field(0.0, title="Inverter", description="Installed price (CAPEX).")
    life_years: Life = Field(10.0, description="Years until it is replaced.")
    embodied_co2_kg_per_kw: Amount = Field(0.0, description=EMBODIED)
    owned: Flag = Field(False, description=OWNED)
    age_years: Amount = Field(0.0, title="Age", description=AGE)

    def _size(self) -> dict[str, float]:
        return _from_kva(self.kva, self.power_factor)

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        yield from self._missing_partners(at, ("power_factor", "kva"))


_OF_A_SUBSCRIPTION = {
    "kw",
    "kva",
    "power_factor",
    "hours",
    "owned",
    "fuel",
    "fuel_budget_per_month",
}
_OF_A_SUBSCRIPTION |= {
    "price_per_kwh",
    "fee_per_month",
    "failures_per_1000_hours",
    "repair_hours",
    "seed",
}


class Generator(Part):
    """The petrol or diesel generator."""

    catalogue = "generator"
    exclusive_groups = (
        ("kw", "kva"),
        ("kw", "power_factor"),
        ("fuel_curve", "idle_l_per_h_per_kw"),
        ("fuel_curve", "l_per_kwh"),
        ("fuel_budget_per_month", "fuel_l_per_month"),
    )

    preset: Annotated[str, _presets("generator")] | None = Field(
        None, description="A generator from [Equipment](equipment.md)."
    )
    kw: Amount = Field(0.0, description="Rated output of each set, or a subscription's limit.")
    units: Annotated[int, within(1, 20), whole, allowed("a whole number from 1 to 20")] = Field(
        1, description="The number of like sets. The fewest that can carry the load run."
    )
    kva: Amount | None = Field(None, title="Generator's size", description="Or its rating in kVA.")
    power_factor: Efficiency | None = Field(None, description="kW per kVA. Default: 0.8.")
    derating: Flag = Field(
        False, description="Derate it for air temperature and altitude, by ISO 3046."
    )
    fuel: Annotated[Literal["petrol", "diesel"], allowed('"petrol" or "diesel"')] = Field(
        "petrol",
        title="Fuel",
        description='"petrol" or "diesel"; sets the defaults of the next four keys.',
    )
    idle_l_per_h_per_kw: Amount | None = Field(
        None,
        description="Fuel curve intercept: no-load fuel per rated kW. Default: petrol 0.28, "
        "diesel 0.056.",
    )
    l_per_kwh: Amount | None = Field(
        None,
        description="Fuel curve slope: extra fuel per kWh. Default: petrol 0.481, diesel 0.236.",
    )
    min_load: Share | None = Field(
        None, description="Minimum load, as a share of `kw`. Default: petrol 0, diesel 0.25."
    )
    co2_kg_per_l: Amount | None = Field(
        None, description="Emission factor of the fuel. Default: petrol 2.35, diesel 2.68."
    )
    fuel_curve: FuelCurve | None = Field(
        None, description="Litres an hour by share of load: `[[0.25, 2.7], [1, 6.1]]`."
    )
    fuel_curve_kw: Positive | None = Field(
        None, description="The rating that the curve is for; it scales to `kw`. Default: `kw`."
    )
    optimal_load: Share = Field(0.8, description="Its most efficient loading, as a share of `kw`.")
    hours: Windows | None = Field(
        None,
        title="When it may run",
        description='When it may run, such as `["18:00-22:00"]`. Default: always.',
    )
    min_run_minutes: Amount = Field(
        0.0, description="Minimum run time after a start, unless the grid returns or `hours` end."
    )
    start_fuel_l: Amount = Field(0.0, description="Fuel used at each start.")
    failures_per_1000_hours: Annotated[
        float, within(0, 1000), allowed("a number from 0 to 1000")
    ] = Field(0.0, description="Breakdowns of a set in 1,000 hours of running.")
    repair_hours: Positive | None = Field(
        None, description="The time to mend a set. One is mended at a time."
    )
    seed: Seed = Field(0, description="Random seed of the breakdowns.")
    price_per_kwh: Amount | None = Field(
        None, description="Makes it a subscription to a neighbourhood set, at this price for a kWh."
    )
    fee_per_month: Amount = Field(0.0, description="A subscription's standing charge.")
    fuel_price: Amount = Field(0.0, title="Fuel price", description="Price of a litre.")
    fuel_budget_per_month: Amount | None = Field(
        None, description="The monthly fuel budget. The generator stops when it is spent."
    )
    fuel_l_per_month: Amount | None = Field(None, description="Or the same limit in litres.")
    price_per_kw: Amount = Field(
        0.0, title="A new generator", description="Installed price (CAPEX)."
    )
    upkeep_per_kw_hour: Amount = Field(
        0.0,
        title="Generator's upkeep",
        description="Operation and maintenance (O&M) cost per rated kW and running hour.",
    )
    service_hours: Positive | None = Field(None, description="Running hours between services.")
    service_cost: Amount | None = Field(
        None, description="The cost of each service, in addition to `upkeep_per_kw_hour`."
    )
    life_hours: Life | None = Field(
        None, description="Life in running hours. Default: petrol 3000, diesel 15000."
    )
    life_years: Life = Field(20.0, description="Calendar life.")
    embodied_co2_kg_per_kw: Amount = Field(0.0, description=EMBODIED)
    owned: Flag = Field(False, description=OWNED)
    age_years: Amount = Field(0.0, title="Age", description=AGE)

    @property
    def random(self) -> bool:
        return self.failures_per_1000_hours > 0

    @property
    def is_subscription(self) -> bool:
        return self.given("price_per_kwh")

    def completed(self) -> Self:
        """A subscription is a set that is there already, and whose fuel is metered in kWh."""
        metered = {"owned": True, "idle_l_per_h_per_kw": 0.0, "l_per_kwh": 1.0, "min_load": 0.0}
        metered |= {"fuel_price": self.price_per_kwh or 0.0, "optimal_load": 1.0}
        return super().completed().model_copy(update=metered if self.is_subscription else {})

    def from_preset(self) -> dict[str, Any]:
        keys = super().from_preset()
        curve_kw = None if "fuel_curve" in keys else keys.pop("fuel_curve_kw", None)
        if curve_kw and not self.given("fuel_curve"):
            # Half a fuel line is given: the other half is from the line through the curve's ends.
            curve = self._entry()["fuel_curve"]
            (low, least), (high, most) = curve[0], curve[-1]
            slope = (most - least) / (high - low) / curve_kw
            line = {"idle_l_per_h_per_kw": least / curve_kw - slope * low, "l_per_kwh": slope}
            keys |= {key: value for key, value in line.items() if not self.given(key)}
        return keys

    def _size(self) -> dict[str, float]:
        return _from_kva(self.kva, self.power_factor)

    def conflicts(self, at: str) -> Iterator[str]:
        yield from super().conflicts(at)
        for key in (
            sorted(self.model_fields_set - _OF_A_SUBSCRIPTION) if self.is_subscription else ()
        ):
            if getattr(self, key):
                yield f"{at}.{key}: a subscription ({at}.price_per_kwh) has no set to buy or fuel."
        if self.given("optimal_load") and self.min_load and self.min_load > self.optimal_load:
            yield out_of_order(at, ("min_load", self.min_load), ("optimal_load", self.optimal_load))
        yield from self._missing_partners(
            at,
            ("power_factor", "kva"),
            ("fuel_curve_kw", "fuel_curve"),
            ("fuel_budget_per_month", "price_per_kwh" if self.is_subscription else "fuel_price"),
            *[("failures_per_1000_hours", "repair_hours")] * self.random,
            ("fee_per_month", "price_per_kwh"),
            ("service_hours", "service_cost"),
            ("service_cost", "service_hours"),
        )
