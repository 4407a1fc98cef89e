"""Designs through one scenario's time series, under whichever kind of rule it names."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from dumsor.dispatch.blocks import Ends, Loop, loop_for, run_blocks
from dumsor.dispatch.design import make_design, make_steps, single_design
from dumsor.dispatch.loops import Course, DispatchRecord, hours_survived, record
from dumsor.dispatch.outlook import dearer_kwh, outlook
from dumsor.dispatch.rules import FIXED, REPLAY
from dumsor.dispatch.types import NO_CUES, Calendar, Design, Prices, Totals
from dumsor.economics.annual import Annual, SiteTotals, annual_figures, dispatch_prices, site_totals
from dumsor.economics.billing import Billing, MonthlyBills, billed
from dumsor.economics.lifecycle import as_float
from dumsor.errors import InputError, suggest
from dumsor.notices import Notice, assumption, caution
from dumsor.scenario import Scenario
from dumsor.scenario.dispatch import CUSTOM, FIXED_RULES, PLANNING_RULES, rule_name
from dumsor.scenario.fields import HOUR_S
from dumsor.simulation.reuse import KnownYears
from dumsor.system.checks import unplanned_effects
from dumsor.system.generator import has_fuel_limit
from dumsor.system.model import System
from dumsor.system.part import PerDesign
from dumsor.system.specification import PARAMETERS
from dumsor.timeseries.site import (
    SiteSeries,
    Timeline,
    calendar_of,
    generator_spans,
    make_timeline,
    slots_of,
)
from dumsor.timeseries.year import NO_SPANS, span, year_seconds

if TYPE_CHECKING:
    from dumsor.dispatch.dynamic_programming import Problem
    from dumsor.dispatch.stepping import Stepper


#: `forecast` plans many futures each day, on this share of `dispatch.soc_levels`.
FORECAST_LEVELS = 0.25
LONGEST_PLANNED_RUN_MINUTES = 24 * 60
#: In a cut that did not happen, this rule stands in for one that plans or is not compiled.
STAND_IN = "battery-first"


class Runner:
    """Runs designs on these series. The scenario says only which kind of rule they follow."""

    def __init__(self, scenario: Scenario, series: SiteSeries) -> None:
        self.scenario, self.series, self.rule = scenario, series, scenario.dispatch.rule
        timeline = series.timeline
        self.billing = Billing(series)
        month = series.month_of_hour[timeline.hour]
        prices = self.billing.prices(timeline)
        slot_soc, slot_charging = slots_of(scenario, timeline.start_s)
        self.steps = make_steps(
            hours=timeline.hours,
            demand_kw=series.demand_kw,
            pv_per_kw=series.pv_per_kw,
            grid_up=timeline.grid_up,
            generator_share=timeline.generator_allowed * series.generator_share[timeline.hour],
            new_month=np.diff(month, prepend=-1) * _fuel_shares(scenario, series)[month],
            **prices,
            dearer_kwh=dearer_kwh(series, prices["import_price"], prices["cheap_hours_left"] > 0),
            slot_soc=slot_soc,
            slot_charging=slot_charging,
            critical_kw=series.critical_kw,
            waitable_kw=series.waiting[0],
            wait_room_kwh=series.waiting[1],
            luck=_luck(scenario, timeline),
            **outlook(series, generator_spans(scenario), scenario.grid is not None),
        )
        self.controller, self.cues = FIXED, NO_CUES
        self.defaults: dict[str, float] = {}
        self.why_in_python = ""
        self.known: KnownYears | None = None
        if callable(self.rule):
            from dumsor.dispatch.user_rules import compile_rule

            controller, self.defaults, self.why_in_python = compile_rule(self.rule)
            self.controller, self.cues = controller or FIXED, self._calendar
            self._check_parameters()
        elif self.rule == CUSTOM:
            raise InputError(
                f'dispatch.rule: "{CUSTOM}" stands for a rule of your own, and a scenario file '
                "never runs code. Give it with --rule FILE.py:NAME, or as rule= in Python."
            )

    @property
    def plans(self) -> bool:
        """Whether each design needs a plan of its own, and so cannot share a block."""
        return self.rule in PLANNING_RULES

    @cached_property
    def _calendar(self) -> np.ndarray:
        when = calendar_of(self.series.timeline, self.series.outages.published, self.series.year)
        return np.column_stack([when[name] for name in Calendar._fields]).astype(float)

    def stepper(self, system: System) -> "Stepper":
        """One design at the start of its year, to be stepped from Python."""
        from dumsor.dispatch.stepping import Hours, Stepper

        series, known = self.series, self._published_timeline
        price = known.by_hour(self.billing.prices(known)["import_price"]) + system.grid.tariff
        pv_kw = series.timeline.by_hour(series.pv_per_kw * system.pv.kw)
        hours = Hours(series.load.kw, pv_kw, known.by_hour(known.grid_up), price)
        prices = Prices(*map(float, dispatch_prices(system)))
        return Stepper(single_design(system), prices, self.steps, self._calendar, hours)

    def _in_python(self, system: System) -> DispatchRecord:
        from dumsor.dispatch.stepping import run_controller

        assert callable(self.rule)
        given = {name: float(value) for name, value in system.dispatch.parameters.items()}
        return run_controller(self.rule, given, self.stepper(system))

    def record(self, system: System) -> DispatchRecord:
        """Dispatch one design, and keep every step."""
        if self.plans:  # a plan takes the place of the inverter's settings
            design = single_design(system)._replace(scheduled=0.0, return_kwh=0.0)
            year = record(design, self.steps, REPLAY, self._schedule(design, system))
            inexact = self.rule == "optimal" and unplanned_effects(system, self.series)
            return self._or_a_fixed_rule(year, system) if inexact else year
        if self.why_in_python:
            return self._in_python(system)
        try:
            return self.record_on(system, self.steps, self.cues)
        except InputError:
            self._in_python(system)  # fails in the same step, and can say where
            raise

    def record_on(self, system: System, steps: np.ndarray, cues: np.ndarray) -> DispatchRecord:
        """The same on any steps, under a compiled rule that does not plan."""
        with self._rule_errors():
            return record(
                single_design(system), steps, self.controller, cues, self._parameters(system)
            )

    def ends(self, system: System, count: int, loop: Loop | None = None) -> Ends:
        """Dispatch the `count` designs of a batch, and keep only how each ends its year."""
        if self.plans or self.why_in_python:
            years = (self.record(system.design(index)) for index in range(count))
            totals, stored, meters = zip(*map(self.ends_of, years), strict=True)
            return Ends(Totals(*np.transpose(totals)), np.array(stored), np.concatenate(meters, -1))
        design, parameters = make_design(system), self._parameters(system)
        loop = loop or loop_for(design, count, self.steps)
        if self.known is None:
            return self._run(design, parameters, count, loop)
        return self.known.ends(design, parameters, count, partial(self._run, loop=loop))

    def _run(
        self, design: Design[PerDesign], parameters: Sequence[PerDesign], count: int, loop: Loop
    ) -> Ends:
        with self._rule_errors():
            rule = self.controller, self.cues, parameters
            return run_blocks(design, count, self.steps, self.billing.registers, loop, *rule)

    def ends_of(self, year: DispatchRecord) -> Ends:
        meters = self.billing.read(year.flows.grid_import_kw, year.flows.grid_export_kw)
        return Ends(year.totals, year.stored_kwh[-1], meters)

    def bills(self, system: System, ends: Ends) -> MonthlyBills | None:
        """A tariff table's monthly bills; None under a flat tariff."""
        return billed(self.series.tariff, ends.meters, system.grid.export_price)

    def figures(self, system: System, ends: Ends) -> Annual:
        """The figures of a year that ended so."""
        bills = self.bills(system, ends)
        return annual_figures(system, self.site_totals, ends.totals, ends.stored_kwh, bills)

    @cached_property
    def site_totals(self) -> SiteTotals:
        return site_totals(self.series, self.billing)

    def hours_survived(self, system: System, year: DispatchRecord) -> np.ndarray:
        """For each hour of a recorded year, the whole hours survived in a cut that starts then."""
        whole_year = span(0, year_seconds(self.scenario.site.year))
        always_down = make_timeline(self.scenario, whole_year, self.series.tariff)
        unannounced = self.series.outages._replace(published=NO_SPANS)
        cut = Runner(self.scenario, replace(self.series, timeline=always_down, outages=unannounced))
        stands_in = self.plans or self.why_in_python
        design = single_design(system.under(STAND_IN) if stands_in else system)
        with self._rule_errors():
            rule = self.controller, [] if stands_in else self._parameters(system)
            return hours_survived(design, self._course(), year.requests, cut._course(), *rule)

    def notices(self, system: System, year: DispatchRecord) -> Iterator[Notice]:
        """What a user's rule asked for that made no sense."""
        if not callable(self.rule):
            return
        if self.why_in_python:
            yield assumption(
                "rule-in-python",
                f"The rule {rule_name(self.rule)} cannot be compiled ({self.why_in_python}), so it "
                "runs in Python, which is slower. An object is reset for each year, but not what a "
                "function keeps outside itself.",
            )
        kw, reserve = year.requests.generator_kw, year.requests.reserve_kwh
        outside = (reserve < 0) | (reserve > system.battery.kwh)
        for steps, fault in (
            (kw < 0, "a negative output, or one that is not a number, which counts as 0"),
            (outside, "a reserve_soc outside 0 to 1 (50% is 0.5)"),
        ):
            if count := np.count_nonzero(steps):
                yield caution(
                    "rule-request-invalid",
                    f"The rule {rule_name(self.rule)} asked in {count:,} steps for {fault}.",
                )

    def with_defaults(self, system: System) -> System:
        """The system with the default of each parameter of a user's rule that it lacks."""
        parameters = {**self.defaults, **system.dispatch.parameters}
        return replace(system, dispatch=replace(system.dispatch, parameters=parameters))

    def _parameters(self, system: System) -> list[PerDesign]:
        given = system.dispatch.parameters
        return [given.get(name, default) for name, default in self.defaults.items()]

    def _course(self) -> Course:
        hour = self.series.timeline.hour
        return Course(self.steps, self.cues, np.searchsorted(hour, np.arange(hour[-1] + 2)))

    def _check_parameters(self) -> None:
        problems = [
            f"{PARAMETERS}{name}: the rule {rule_name(self.rule)} has no such parameter. "
            + (suggest(name, self.defaults) if self.defaults else "It takes none.")
            for name in self.scenario.dispatch.parameters or ()
            if name not in self.defaults
        ]
        if problems:
            raise InputError(*problems)

    @contextmanager
    def _rule_errors(self) -> Iterator[None]:
        """Report an exception in a user's rule as bad input."""
        try:
            yield
        except Exception as error:
            if not callable(self.rule) or isinstance(error, MemoryError):
                raise
            raise InputError(
                f"dispatch.rule: {rule_name(self.rule)} raised {type(error).__name__}: {error}"
            ) from error

    def _or_a_fixed_rule(self, planned: DispatchRecord, system: System) -> DispatchRecord:
        """The cheapest year: a plan made on a simpler model can lose on the full one."""

        def cost(year: DispatchRecord) -> float:
            return as_float(self.figures(system, self.ends_of(year)).dispatch_cost)

        designs = (single_design(system.under(name)) for name in FIXED_RULES)
        return min(planned, *(record(design, self.steps) for design in designs), key=cost)

    def _schedule(self, design: Design, system: System) -> np.ndarray:
        from dumsor.dispatch.dynamic_programming import optimal_schedule, pose

        minutes = system.generator.min_run_minutes
        if design.generator_kw and minutes > LONGEST_PLANNED_RUN_MINUTES:
            raise InputError(
                f"generator.min_run_minutes: the rule {self.rule} plans for at most "
                f"{LONGEST_PLANNED_RUN_MINUTES}, not {minutes:g}."
            )
        levels, prices = int(system.dispatch.soc_levels), dispatch_prices(system)
        if self.rule == "optimal":
            return optimal_schedule(pose(design, prices, levels), self.steps)
        return self._forecast(pose(design, prices, 1 + max(int(FORECAST_LEVELS * levels), 1)))

    def _forecast(self, problem: "Problem") -> np.ndarray:
        from dumsor.dispatch.forecast import Meters, Timetable, forecast_schedule

        series, slots = self.series, self._published_timeline
        prices = self.billing.prices(slots)
        known = Timetable(
            slots.start_s / HOUR_S,
            slots.hours,
            slots.grid_up,
            slots.generator_allowed,
            prices["import_price"],
            prices["export_price"],
        )
        in_outage = series.load.essential_kw if self.scenario.grid else series.load.kw
        sun = series.pv.per_kw if series.pv else np.zeros_like(in_outage)
        logs = series.load.kw, in_outage, sun, series.generator_share
        meters = Meters(*(np.array(log, float).reshape(-1, 24) for log in logs))
        return forecast_schedule(
            problem, self.steps, series.timeline.start_s / HOUR_S, known, meters
        )

    @cached_property
    def _published_timeline(self) -> Timeline:
        return make_timeline(
            self.scenario, self.series.outages.published, self.series.tariff, every_switch=True
        )


def _luck(scenario: Scenario, timeline: Timeline) -> np.ndarray:
    """An exponential draw for each step, over its hours, so that failures are a Poisson process."""
    chance = np.random.default_rng([scenario.generator.seed if scenario.generator else 0, 7])
    return chance.standard_exponential(len(timeline.hours)) / timeline.hours


def _fuel_shares(scenario: Scenario, series: SiteSeries) -> np.ndarray:
    """Each month's fuel over the mean month's. Never 0, which would mean no new month."""
    billed = series.billed_fuel_l
    if billed is None or (scenario.generator and has_fuel_limit(scenario.generator)):
        return np.ones(12)
    return np.maximum(billed / billed.mean(), 1e-12)
