"""The app against the library, and under ten clients on loopback: `python benchmarks/app.py`."""

import itertools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import requests

import dumsor
from measuring import best_seconds, row

EXAMPLES, CLIENTS, SECONDS = ("lagos-shop", "kumasi-home"), 10, 60


class Client:
    def __init__(self, url: str) -> None:
        self.url, self.session, self.asked, self.failed = url, requests.Session(), 0, 0
        self.session.trust_env = False

    def ask(self, path: str, form: dict[str, str] | None = None) -> dict:
        reply = self.session.request("POST" if form else "GET", self.url + path, json=form)
        said = reply.json() if reply.ok else {"errors": reply.text}
        self.asked, self.failed = self.asked + 1, self.failed + ("errors" in said)
        return said

    def search(self, form: dict[str, str]) -> str:
        """As the page does it, to the answer's HTML. It returns the search's path."""
        path = f"searches/{self.ask('searches', form)['search']}"
        while "words" in self.ask(path):
            pass
        return path


def against_the_library(client: Client, name: str) -> None:
    scenario, form = dumsor.load_scenario(name), client.ask(f"examples/{name}")["form"]
    path, best = client.search(form), dumsor.size(scenario).best
    places = itertools.cycle(range(1, 9))
    seconds = best_seconds(
        15,
        stepper=lambda: client.ask(f"{path}/figures?pv={next(places)}"),
        simulate=lambda: dumsor.simulate(best),
    )
    ratio = seconds["stepper"] / seconds["simulate"]
    work = f"{name}: a stepper ({seconds['stepper'] * 1000:.0f} ms) against simulate"
    row(work, f"{ratio:.2f}×", "< 3×", ratio < 3)
    seconds = best_seconds(7, app=lambda: client.search(form), size=lambda: dumsor.size(scenario))
    ratio = seconds["app"] / seconds["size"]
    row(f"  a search ({seconds['app']:.2f} s) against size", f"{ratio:.2f}×", "< 1.3×", ratio < 1.3)


def visit(url: str, number: int, until: float) -> Client:
    """Search, step, slide and look at the charts, again and again with no pause."""
    client = Client(url)
    form = client.ask(f"examples/{EXAMPLES[number % 2]}")["form"]
    for turn in itertools.takewhile(lambda _: time.monotonic() < until, itertools.count()):
        path = client.search(form | {"finance.years": str(10 + (number + turn) % 15)})
        for piece in ("figures?pv=2", "figures?pv=3", "figures?cuts=5", "charts?pv=3"):
            client.ask(f"{path}/{piece}")
    return client


def under_load(url: str, server: psutil.Process) -> None:
    """Two minutes, so that the second shows whether memory has levelled off."""
    peaks = []
    with ThreadPoolExecutor(CLIENTS) as pool:
        until = time.monotonic() + 2 * SECONDS
        visits = [pool.submit(visit, url, number, until) for number in range(CLIENTS)]
        for _ in range(2 * SECONDS):
            time.sleep(1)
            peaks.append(server.memory_info().rss / 1e6)
    clients = [each.result() for each in visits]
    asked, failed = sum(each.asked for each in clients), sum(each.failed for each in clients)
    row(f"{CLIENTS} clients, {asked:,} requests: failed", f"{failed}", "0", not failed)
    quarters = [max(peaks[at : at + SECONDS // 2]) for at in range(0, len(peaks), SECONDS // 2)]
    row("  peak MB in each half minute", " ".join(f"{each:.0f}" for each in quarters))


def main() -> None:
    command = [sys.executable, "-m", "dumsor", "app", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            for name in EXAMPLES:
                against_the_library(Client(url), name)
            under_load(url, psutil.Process(server.pid))
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
