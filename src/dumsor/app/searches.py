"""The searches that are waiting, running or done. Each can be watched and stopped."""

import logging
import secrets
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from dumsor.analysis.sweep import count_of
from dumsor.app.form import Form
from dumsor.errors import InputError
from dumsor.parallel.work import Progress, Work
from dumsor.scenario import Scenario, load_scenario
from dumsor.sizing.result import size_on
from dumsor.sizing.what_if import WhatIf

#: So many run at once, so many are unfinished at the most, and so many answers are kept.
RUNNING, UNFINISHED, KEPT = 2, 12, 16
#: A search is ended after so many seconds, or so many in which nobody asked after it.
LONGEST_S, UNWATCHED_S = 300, 90
MOST_DESIGNS = 200_000
log = logging.getLogger("dumsor")


class BusyError(Exception):
    """The server has as much work as it takes."""


class _StoppedError(Exception):
    pass


class Search(Progress):
    """It ends with an `answer`, with `problems`, or stopped."""

    def __init__(self, scenario: Scenario, form: Form, folder: Path) -> None:
        super().__init__()
        self.scenario, self.form, self.folder = scenario, form, folder
        self.answer: WhatIf | None = None
        self.problems: tuple[str, ...] = ()
        self.is_stopped = self.is_over = False
        self.watched = time.monotonic()

    def expect(self, more: int) -> None:
        super().expect(more)
        if self.total > MOST_DESIGNS * 10 or (more > MOST_DESIGNS and not self.done):
            raise InputError(_too_large(self.total))
        self.advance(0, False)

    def advance(self, count: int, simulated: bool) -> None:
        self.done += count
        if self.is_stopped or time.monotonic() > self.watched + UNWATCHED_S:
            raise _StoppedError
        if time.monotonic() > self.started + LONGEST_S:
            raise InputError(f"The search was ended after {LONGEST_S} seconds. {_ELSEWHERE}")

    def run(self) -> None:
        work, self.started = Work(None), time.monotonic()
        work.progress = self
        try:
            self.advance(0, False)
            sizing = size_on(work, self.scenario)
            sizing.offers, sizing.today  # noqa: B018 - worked out here, and not in a request
            self.answer = WhatIf(sizing)
        except _StoppedError:
            self.is_stopped = True
        except InputError as error:
            self.problems = error.problems
        except Exception:
            log.exception("A search failed.")
            self.problems = ("The search failed, through a fault of dumsor's. See its terminal.",)
        finally:
            self.is_over = True


_ELSEWHERE = "List fewer products or options, or run `dumsor size` in a terminal."


def _too_large(count: int) -> str:
    return f"The search would take {count:,} simulations, which is too many here. {_ELSEWHERE}"


class Searches:
    """Each has a random name, which only its browser knows."""

    def __init__(self) -> None:
        self._all: dict[str, Search] = {}
        self._lock, self._pool = threading.Lock(), ThreadPoolExecutor(RUNNING)
        self.is_warm = threading.Event()

    def warm_up(self) -> None:
        """Compile the usual loops, or load them, while the first form is being filled in."""
        try:
            for name in ("lagos-shop", "kumasi-home"):
                few = {"size.options": {"pv.kw": [0, 1]}}
                size_on(Work(1), load_scenario(name).replace(few))
        finally:
            self.is_warm.set()

    def start(self, search: Search) -> str:
        plan = search.scenario.size
        if (count := count_of((plan and plan.options) or {})) > MOST_DESIGNS:
            raise InputError(_too_large(count))
        with self._lock:
            over = [name for name, each in self._all.items() if each.is_over]
            if len(self._all) - len(over) >= UNFINISHED:
                raise BusyError(f"{UNFINISHED} searches are under way. Try again in a moment.")
            for name in sorted(over, key=lambda name: -self._all[name].watched)[KEPT:]:
                self._all.pop(name).answer = None  # it refers back to its search
            self._all[name := secrets.token_hex(16)] = search
        self._pool.submit(search.run)
        return name

    def get(self, name: str) -> Search | None:
        if search := self._all.get(name):
            search.watched = time.monotonic()
        return search

    def close(self) -> None:
        for search in list(self._all.values()):
            search.is_stopped = True
        self._pool.shutdown(cancel_futures=True)
