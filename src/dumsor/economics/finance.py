"""The time value of money, and the return on an investment.

The factors take arrays, and any rate above -1, zero included.
"""

from typing import NamedTuple

import numpy as np

from dumsor.system.part import FlagPerDesign, PerDesign
from dumsor.system.settings import real_rate

#: A part whose life ends this close to a date, in lives, is not yet replaced on it.
_SLACK = 1e-9


def discount(rate: PerDesign, years: PerDesign) -> PerDesign:
    """Present value of 1 paid after so many years: (1 + rate)^-years."""
    return np.exp(-years * np.log1p(rate))


def series_worth(rate: PerDesign, count: PerDesign, every_years: PerDesign = 1.0) -> PerDesign:
    """Present value of `count` payments of 1, one at the end of each period."""
    growth = np.log1p(rate) * np.where(count > 0, every_years, 1.0)
    flat = growth == 0
    return np.where(flat, count, -np.expm1(-count * growth) / np.where(flat, 1.0, np.expm1(growth)))


def worth_between(rate: PerDesign, start: PerDesign, end: PerDesign, rise: PerDesign) -> PerDesign:
    """Present value of the payments after year `start`, up to year `end`, of a yearly series that
    is 1 in the first year and grows by `rise`."""
    net = real_rate(rate, rise)
    return discount(net, start) * series_worth(net, end - start) / (1 + rise)


def crf(rate: PerDesign, years: PerDesign) -> PerDesign:
    """Capital recovery factor: the yearly payment that repays 1, i / (1 - (1 + i)^-n)."""
    return 1 / series_worth(rate, years)


def replacements(lives_used: PerDesign, project_over: FlagPerDesign) -> PerDesign:
    """How often a part has been replaced after so much wear; never on the project's last day."""
    in_all = np.maximum(np.ceil(lives_used - _SLACK) - 1, 0.0)
    return np.where(project_over, in_all, np.floor(lives_used + _SLACK))


class Undefined(NamedTuple):
    """Stands for a figure that does not exist."""

    reason: str


def payback(savings: np.ndarray) -> float | Undefined:
    """The years until the savings have repaid the outlay for good.

    A replacement that puts the buyer behind again moves it to the last recovery. Within that
    year the saving is taken to come evenly.
    """
    behind, years = _years_behind(savings), len(savings) - 1
    if not len(behind):
        return Undefined("The buyer is never out of pocket, so there is nothing to pay back.")
    last = behind[-1]
    if last < years:
        return float(min(last - savings[: last + 1].sum() / savings[last + 1], last + 1))
    if relapse := first_relapse(savings):
        return Undefined(
            f"The buyer is ahead for a time, falls behind in year {relapse}, and is behind when "
            f"the project ends in year {years}."
        )
    if savings[1:].sum() <= 0:
        return Undefined("It costs no less to run and renew than the baseline, so it never pays.")
    return Undefined(f"The savings have not repaid it when the project ends in year {years}.")


def first_relapse(savings: np.ndarray) -> int | None:
    """The first year that ends with the buyer behind, after one that did not."""
    behind = _years_behind(savings)
    return next((int(year) for year in behind if year > 0 and year - 1 not in behind), None)


def _years_behind(savings: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.cumsum(savings) < -1e-12 * np.abs(savings).sum())


def internal_rate(savings: np.ndarray) -> float | Undefined:
    """The yearly rate at which the savings are worth just the outlay.

    Their worth is a polynomial in 1 / (1 + rate), so every such rate can be found. A cost in the
    last year adds a root far below zero, which is passed over if just one is above zero.
    """
    flows = np.trim_zeros(savings)
    if not len(flows) or flows[0] > 0:
        return Undefined("Nothing more is laid out at the start than for the baseline.")
    if flows.max() <= 0:
        return Undefined("It saves money in no year, so there is no return.")
    roots = np.roots(flows[::-1])
    rates = np.sort(1 / roots[(roots.imag == 0) & (roots.real > 0)].real - 1)
    if not len(rates):
        return Undefined("At no rate are the savings worth what it costs.")
    if len(rates) == 1 or np.count_nonzero(rates > 0) == 1:
        return float(rates[-1])
    listed = " and ".join(f"{rate:.1%}" for rate in rates)
    return Undefined(f"Gains and costs alternate, so it breaks even at several rates: {listed}.")


def monthly_payment(amount: float, yearly_rate: float, months: int) -> float:
    """The equal payment, at each month's end, that clears a loan and its interest."""
    return float(amount * crf(yearly_rate / 12, months))
