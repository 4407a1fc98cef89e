"""The Gymnasium environment `dumsor/Dispatch-v0`. Importing this module registers it."""

from operator import attrgetter
from os import PathLike
from typing import Any

import numpy as np

from dumsor.analysis.monte_carlo import other_year
from dumsor.economics.lifecycle import summarise
from dumsor.simulation.calibration import site_series
from dumsor.simulation.runner import Runner
from dumsor.simulation.year import under_rule
from dumsor.system.model import resolve

try:
    import gymnasium
except ImportError as error:
    raise ImportError("dumsor.gym needs Gymnasium: pip install 'dumsor[gym]'.") from error

from dumsor.dispatch.stepping import ControllerState
from dumsor.dispatch.user_rules import ask
from dumsor.scenario import Scenario, load_scenario

_WEEK_H, _MOST_KW = 168.0, 1e6
#: The fields of the state that make an observation, each with its greatest value.
OBSERVED = {
    "hour": 24.0,
    "weekday": 6.0,
    "day_of_year": 366.0,
    "step_hours": 1.0,
    "load_kw": _MOST_KW,
    "pv_kw": _MOST_KW,
    "soc": 1.0,
    "grid_up": 1.0,
    "hours_to_change": _WEEK_H,
    "at_peak": 1.0,
    "generator_on": 1.0,
    "generator_allowed": 1.0,
    "net_load_kw": _MOST_KW,
    "shortfall_kw": _MOST_KW,
    "intake_kw": _MOST_KW,
}
#: Years that are drawn at random are never a suite's years for scoring.
_DRAWN_YEARS = (1000, 2**31)


class DispatchEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """An episode is a year. Its rewards add up to minus its `dispatch_cost`.

    An action is the generator's output as a share of its rating, and the reserve SOC to keep while
    the grid is up. An observation has the `OBSERVED` fields of `state`.

    Parameters
    ----------
    scenario : Scenario, str or path
        The site and its equipment, or an example's name. Its own rule is not used.
    """

    def __init__(self, scenario: Scenario | str | PathLike[str] = "accra-household") -> None:
        given = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        self._base = self.scenario = under_rule(given, "battery-first")
        self._most = np.array([*OBSERVED.values()])
        self.observation_space = gymnasium.spaces.Box(0.0, self._most, dtype=np.float64)
        self.action_space = gymnasium.spaces.Box(0.0, 1.0, (2,), np.float64)

    @property
    def state(self) -> ControllerState:
        """All that a Python controller would see now."""
        return self._stepper.state

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start the year whose number is the seed: 0 is the scenario's own. With none, draw one."""
        super().reset(seed=seed)
        year = int(self.np_random.integers(*_DRAWN_YEARS)) if seed is None else seed
        self.scenario = other_year(self._base, year)
        series = site_series(self.scenario)
        self._runner, self._system = Runner(self.scenario, series), resolve(self.scenario, series)
        self._stepper, self._paid = self._runner.stepper(self._system), 0.0
        self._rating_kw = float(self._system.generator.kw * self._system.generator.units)
        return self._observation(), {"year": year}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """The last reward also holds what only whole months show, and its info has `summary`."""
        if self._stepper.is_over:
            raise gymnasium.error.ResetNeeded("The year is over. Call reset().")
        share, reserve_soc = map(float, action)
        cost = self._stepper.advance(ask(share * self._rating_kw, reserve_soc))
        info: dict[str, Any] = {}
        if self._stepper.is_over:
            year = self._runner.figures(self._system, self._runner.ends_of(self._stepper.record))
            info["summary"] = summarise(self._system, year).to_dict()
            cost = info["summary"]["dispatch_cost"] - self._paid
        self._paid += cost
        return self._observation(), -cost, self._stepper.is_over, False, info

    def _observation(self) -> np.ndarray:
        return np.minimum(np.maximum(_fields(self.state), 0.0), self._most)


_fields = attrgetter(*OBSERVED)
gymnasium.register("dumsor/Dispatch-v0", entry_point=f"{__name__}:DispatchEnv")
