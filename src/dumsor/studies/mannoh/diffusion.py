"""Mannoh (2017): how appliances spread with income and electrification."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Annotated

import numpy as np
from pydantic import InstanceOf, SkipValidation
from scipy.optimize import least_squares
from scipy.special import expit, logit

from dumsor.errors import InputError
from dumsor.scenario.fields import Share
from dumsor.studies.common import (
    AboveZero,
    ListOf,
    NonNegative,
    Number,
    PositiveShare,
    bounds,
    checked,
)

BASE_YEAR = 2000
#: Past this correlation between income and electrification, a fit cannot tell their effects apart.
_IN_STEP = 0.9999
#: The largest logarithm of `c` that a float holds with room to spare.
_MOST_LOG = 700


@checked
@dataclass(frozen=True)
class Trend:
    """A straight line in time. The thesis prints one symbol for both numbers (erratum 1).

    Parameters
    ----------
    in_2000 : float
        The value in the year 2000, in any unit.
    per_year : float
        Its change each year.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> mannoh.Trend(1000, 100).at(2015)
    2500
    """

    in_2000: Number
    per_year: Number

    @checked
    def at(self, year: Number) -> float:
        """The value in a year.

        Parameters
        ----------
        year : float
            Calendar year.

        Returns
        -------
        float
            In the unit of `in_2000`.

        Raises
        ------
        InputError
            If an argument has the wrong type or is out of range.

        Examples
        --------
        >>> from dumsor.studies import mannoh
        >>> mannoh.Trend(0.25, 0.025).at(2010)
        0.5
        """
        return self.in_2000 + self.per_year * (year - BASE_YEAR)


@checked
def fit_trend(years: ListOf[Number], values: ListOf[Number]) -> Trend:
    """The least-squares line through yearly figures of income or electrification.

    Parameters
    ----------
    years : sequence of float
        Calendar years.
    values : sequence of float
        The figure for each, in any unit.

    Returns
    -------
    Trend
        The line.

    Raises
    ------
    InputError
        If the lists differ in length, or there are fewer than two different years.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> trend = mannoh.fit_trend([2005, 2015], [1500, 2500])
    >>> round(trend.in_2000), round(trend.per_year)
    (1000, 100)
    """
    _require_length("values", values, len(years))
    if len(set(years)) < 2:
        raise InputError("years: a trend needs at least two different ones.")
    slope, start = np.polyfit(np.array(years) - BASE_YEAR, values, 1)
    return Trend(float(start), float(slope))


@checked
@dataclass(frozen=True, kw_only=True)
class Diffusion:
    """Units per household = saturation / (1 + c·exp(r_income·I + r_electrification·E)).

    I is household income, and E the share of households with electricity. The thesis publishes
    none of the four parameters.

    Parameters
    ----------
    saturation : float
        The most units per household.
    c : float
        The constant of the logistic curve; above 0.
    r_income : float
        Coefficient per unit of income; 0 or negative, so that ownership grows.
    r_electrification : float
        Coefficient of electrification; 0 or negative.

    Raises
    ------
    InputError
        If an argument has the wrong type or is out of range.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> curve = mannoh.Diffusion(saturation=2, c=3, r_income=-0.001, r_electrification=-2)
    >>> round(curve.ownership(0, 0), 3)  # 2 / (1 + 3)
    0.5
    """

    saturation: AboveZero
    c: AboveZero
    r_income: Annotated[float, bounds(le=0)]
    r_electrification: Annotated[float, bounds(le=0)]

    @checked
    def ownership(self, income: NonNegative, electrification: Share) -> float:
        """The mean number that a household owns, which may be above 1 (erratum 4).

        Parameters
        ----------
        income : float
            Household income, in the unit of `r_income`.
        electrification : float
            Share of households with electricity.

        Returns
        -------
        float
            Units per household.

        Raises
        ------
        InputError
            If an argument has the wrong type or is out of range.

        Examples
        --------
        >>> from dumsor.studies import mannoh
        >>> curve = mannoh.Diffusion(saturation=2, c=1, r_income=-0.001, r_electrification=0)
        >>> round(curve.ownership(1000, 0.5), 3)  # 2 / (1 + 1/e)
        1.462
        """
        growth = self.r_income * income + self.r_electrification * electrification
        return self.saturation * float(expit(-math.log(self.c) - growth))

    @checked
    def in_year(
        self, year: Number, income: InstanceOf[Trend], electrification: InstanceOf[Trend]
    ) -> float:
        """Ownership in a year, along trends of income and electrification.

        Parameters
        ----------
        year : float
            Calendar year.
        income : Trend
            Household income. It is held at 0 or more.
        electrification : Trend
            Share of households with electricity. It is held within 0 and 1.

        Returns
        -------
        float
            Units per household.

        Raises
        ------
        InputError
            If an argument has the wrong type or is out of range.

        Examples
        --------
        >>> from dumsor.studies import mannoh
        >>> curve = mannoh.Diffusion(saturation=2, c=1, r_income=-0.001, r_electrification=0)
        >>> round(curve.in_year(2010, mannoh.Trend(0, 100), mannoh.Trend(0.5, 0)), 3)
        1.462
        """
        return self.ownership(max(income.at(year), 0), min(max(electrification.at(year), 0), 1))


@dataclass(frozen=True)
class Fit:
    """A diffusion curve through survey points.

    Attributes
    ----------
    curve : Diffusion
        The fitted curve.
    rms_error : float
        Its root-mean-square error, in units per household.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> points = {"income": [0, 1, 0], "electrification": [0, 0, 1], "ownership": [0.2, 0.5, 0.5]}
    >>> round(mannoh.fit_diffusion(**points, saturation=1).rms_error, 6)  # three points fit exactly
    0.0
    """

    curve: Diffusion
    rms_error: float


@checked
def fit_diffusion(
    *,
    income: ListOf[NonNegative],
    electrification: ListOf[Share],
    ownership: ListOf[NonNegative],
    saturation: AboveZero,
) -> Fit:
    """Fit c and both r to three or more survey points, by least squares on ownership.

    Parameters
    ----------
    income : sequence of float
        Household income at each point, in any currency.
    electrification : sequence of float
        Share of households with electricity at each point.
    ownership : sequence of float
        Units per household at each point.
    saturation : float
        The most units per household. The thesis takes ownership in the United States.

    Returns
    -------
    Fit
        Neither r may be positive, so an r of 0 means that the points show no growth with it.

    Raises
    ------
    InputError
        If an argument is out of range, or the points cannot separate the effects of income and
        electrification.

    Examples
    --------
    >>> from dumsor.studies import mannoh
    >>> points = {"income": [0, 1, 0], "electrification": [0, 0, 1], "ownership": [0.2, 0.5, 0.5]}
    >>> round(mannoh.fit_diffusion(**points, saturation=1).curve.c, 3)  # 1 / (1 + c) = 0.2
    4.0
    """
    for place, units in enumerate(ownership):
        if units > saturation:
            raise InputError(
                f"ownership[{place}]: must be at most {saturation:g} (saturation), not {units}."
            )
    _require_length("income", income, len(ownership))
    _require_length("electrification", electrification, len(ownership))
    owned = np.array(ownership) / saturation
    causes = np.column_stack([income, electrification])
    _require_enough(causes, owned)
    centre, spread = causes.mean(axis=0), causes.std(axis=0)
    terms = np.column_stack([np.ones(len(owned)), (causes - centre) / spread])
    most = np.array([np.inf, 0, 0])
    on_logits = np.linalg.lstsq(terms, -logit(owned.clip(1e-3, 1 - 1e-3)), rcond=None)[0]
    found = least_squares(
        lambda weights: expit(-terms @ weights) - owned,
        np.minimum(on_logits, most),
        bounds=(-np.inf, most),
        method="dogbox",
        gtol=1e-14,
    )
    rates = found.x[1:] / spread
    log_c = found.x[0] - rates @ centre
    if abs(log_c) > _MOST_LOG:
        raise InputError("ownership: it jumps too sharply between the points for a curve to fit.")
    r_income, r_electrification = rates.tolist()
    curve = Diffusion(
        saturation=saturation,
        c=math.exp(log_c),
        r_income=r_income,
        r_electrification=r_electrification,
    )
    return Fit(curve, saturation * math.sqrt(np.mean(found.fun**2)))


def _require_length(name: str, values: Sequence[float], length: int) -> None:
    if len(values) != length:
        raise InputError(f"{name}: must have {length} values, not {len(values)}.")


def _require_enough(causes: np.ndarray, owned: np.ndarray) -> None:
    if len(owned) < 3:
        raise InputError(f"ownership: a fit needs at least 3 survey points, not {len(owned)}.")
    for name, values in zip(("income", "electrification"), causes.T, strict=True):
        if np.ptp(values) == 0:
            raise InputError(f"{name}: is the same at every point, so its effect cannot be found.")
    if abs(np.corrcoef(causes.T)[0, 1]) > _IN_STEP:
        raise InputError(
            "income and electrification: they move in step, so their effects cannot be told apart. "
            "Give surveyed values rather than trends, or add points from other regions."
        )
    if not np.any((owned > 0) & (owned < 1)):
        raise InputError("ownership: at least one point must lie between 0 and the saturation.")


@checked
def urban_income(
    *,
    gni: NonNegative,
    population: AboveZero,
    urban_share: PositiveShare,
    household_size: AboveZero,
    lorenz: SkipValidation[Sequence[float] | Callable[[float], float]],
) -> float:
    """An urban household's income, if the urban population is the richest part of the country.

    It is GNI·(1 − L(1 − x)) / (x·population) × household size. The printed formula lacks the
    Lorenz curve L and the household size (erratum 2).

    Parameters
    ----------
    gni : float
        Gross national income a year, in any currency.
    population : float
        Number of people in the country.
    urban_share : float
        Share of them who live in towns, x.
    household_size : float
        People per household.
    lorenz : sequence of float, or callable
        The income shares of equal groups from the poorest up, such as quintiles; or the
        function L.

    Returns
    -------
    float
        Income a year, in the currency of `gni`.

    Raises
    ------
    InputError
        If an argument is out of range, or `lorenz` is not a Lorenz curve.

    Examples
    --------
    The richer half earns 800, which is 16 a person.

    >>> from dumsor.studies import mannoh
    >>> country = {"gni": 1000, "population": 100, "urban_share": 0.5, "household_size": 4}
    >>> round(mannoh.urban_income(**country, lorenz=[0.2, 0.8]))
    64
    """
    poorer = 1 - urban_share
    theirs = lorenz(poorer) if callable(lorenz) else _lorenz_at(lorenz, poorer)
    if not isinstance(theirs, Real) or not 0 <= float(theirs) <= poorer + 1e-9:
        raise InputError(f"lorenz({poorer:g}): must be from 0 to {poorer:g}, not {theirs!r}.")
    return gni * (1 - float(theirs)) / (urban_share * population) * household_size


@checked
def _lorenz_at(lorenz: ListOf[Share], poorer: float) -> float:
    """Income is taken as equal within a group, so the curve is straight between their edges."""
    each = np.array(lorenz)
    if abs(each.sum() - 1) > 0.02 or np.any(np.diff(each) < 0):
        raise InputError("lorenz: the groups' shares must add up to 1, with the poorest first.")
    edges = np.linspace(0, 1, len(each) + 1)
    return float(np.interp(poorer, edges, np.r_[0, each.cumsum()] / each.sum()))
