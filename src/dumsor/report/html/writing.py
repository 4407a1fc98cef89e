"""Writing a report, without harm to any other file."""

import logging
import os
from pathlib import Path

from dumsor.disk import explained, write_whole
from dumsor.errors import InputError
from dumsor.report.html.site import risk_section, rules_section, site_page, size_section
from dumsor.report.html.swarm import swarm_page
from dumsor.scenario import Scenario
from dumsor.scenario.swarm import Swarm
from dumsor.simulation.year import Result, simulate
from dumsor.sizing.result import size
from dumsor.swarm.simulation import SwarmResult, simulate_swarm

#: Stands near the start of every report, and so marks a file that may be replaced.
_SIGNATURE = b'<meta name="generator" content="dumsor '
#: The hours of a larger swarm would take gigabytes, so its report goes without them.
_MOST_WITH_HOURS = 200
_MOST_BYTES = 2_000_000
_log = logging.getLogger("dumsor")


def write_report(
    subject: Scenario | Result | Swarm | SwarmResult,
    path: str | os.PathLike[str],
    *,
    baseline: Scenario | Result | None = None,
    compare: bool = False,
    size: bool = False,
    risk: bool = False,
) -> None:
    """Write one HTML file that needs nothing else, to read on a phone or print.

    Parameters
    ----------
    subject : Scenario, Result, Swarm or SwarmResult
        What to report on. The options below are for one site.
    path : str or path
        Ends in .html. An earlier report there is replaced, and any other file is left alone.
    baseline : Scenario or Result, optional
        What would be done instead, as for `appraise`.
    compare, size, risk : bool, default False
        Add a section with what the function of that name finds. With `size`, the report opens
        with the offers, and is about the best of them.

    Raises
    ------
    InputError
        If the subject cannot be simulated, or the path is not free for a report.

    Examples
    --------
    >>> dumsor.write_report(dumsor.load_scenario("elele-shop"), "shop.html")
    """
    if not isinstance(subject, Scenario | Result | Swarm | SwarmResult):
        raise InputError(
            "A report is of a scenario or a swarm, or of what dumsor.simulate or "
            f"dumsor.simulate_swarm returns, not of this {type(subject).__name__}."
        )
    target = _vacant(path)
    if isinstance(subject, Swarm | SwarmResult):
        options = {"baseline": baseline is not None, "compare": compare, "size": size, "risk": risk}
        if given := [name for name in options if options[name]]:
            raise InputError(f"{', '.join(given)}: this is for one site, not for a swarm.")
        page = swarm_page(subject if isinstance(subject, SwarmResult) else _simulated(subject))
    else:
        page = _site_page(subject, baseline, compare, size, risk)
    with explained(target, "write"):
        target.parent.mkdir(parents=True, exist_ok=True)
    write_whole({target: (content := page.encode())})
    if len(content) > _MOST_BYTES:
        _log.warning("The report takes %.1f MB, which is much for a phone.", len(content) / 1e6)


def _site_page(
    subject: Scenario | Result,
    baseline: Scenario | Result | None,
    rules: bool,
    sized: bool,
    risk: bool,
) -> str:
    sections = {}
    if sized:
        sizing = size(subject.scenario if isinstance(subject, Result) else subject)
        subject, sections["size"] = sizing.best, size_section(sizing)
    result = subject if isinstance(subject, Result) else simulate(subject)
    if rules:
        sections["rules"] = rules_section(result)
    if risk:
        sections["risk"] = risk_section(result)
    return site_page(result, baseline, sections)


def _simulated(swarm: Swarm) -> SwarmResult:
    return simulate_swarm(swarm, hourly=sum(node.count for node in swarm.node) <= _MOST_WITH_HOURS)


def _vacant(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (
        ".html",
        ".htm",
    ):
        raise InputError(f"{path}: a report's name must end in .html, as in report.html.")
    target = Path(path)
    with explained(target, "write"):
        if target.exists():
            with target.open("rb") as stream:
                if _SIGNATURE not in stream.read(1000):
                    raise InputError(
                        f"{target}: it exists and is not one of dumsor's reports, so it was left "
                        "alone. Give another name."
                    )
    return target
