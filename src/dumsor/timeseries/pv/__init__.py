"""The output of one kW of PV in each hour: modelled from the weather, or given."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dumsor.notices import Notice, caution
from dumsor.scenario import Scenario
from dumsor.timeseries.pv.model import MODEL_KEYS, modelled_output
from dumsor.timeseries.weather import WeatherYear

__all__ = ["MODEL_KEYS", "PvYear", "pv_year"]


@dataclass(frozen=True)
class PvYear:
    """Output in kW per rated kW and, if it was modelled, the values used for `MODEL_KEYS`."""

    per_kw: np.ndarray
    model: dict[str, Any] = field(default_factory=dict)


def pv_year(
    scenario: Scenario, weather: WeatherYear | None, warnings: list[Notice]
) -> PvYear | None:
    """The array's output; None if there is no array, or neither weather nor a given output."""
    pv = scenario.pv
    if pv is None:
        return None
    if pv.series_per_kw is not None or pv.file is not None:
        if unused := [f"pv.{key}" for key in MODEL_KEYS if pv.given(key)]:
            text = f"A given PV output is used as it is, without {', '.join(unused)}."
            warnings.append(caution("pv-keys-unused", text))
        if pv.file is None:
            return PvYear(np.array(pv.series_per_kw))
        from dumsor.timeseries.pv.recorded import given_output  # the readers take time to import

        return PvYear(given_output(scenario.site, pv, weather.place if weather else None, warnings))
    return None if weather is None else PvYear(*modelled_output(scenario, weather, warnings))
