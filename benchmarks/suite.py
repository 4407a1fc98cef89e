"""The manual's table of rules and baselines, in ten minutes: `python benchmarks/suite.py DIR`."""

import re
import sys
from pathlib import Path

import dumsor
from dumsor.analysis.comparison import usual_rules
from dumsor.io.results.files import write_folder
from dumsor.report.export import suite_files

PAGE = Path(__file__).parents[1] / "docs" / "benchmark.md"


def baselines() -> list:
    """As the manual has them. One agent learns on all scenarios' development years."""
    names: dict = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[:2]:
        exec(block, names)
    agent = names["Agent"]()
    for year in range(1, 6):
        for scenario in dumsor.load_suite(1).values():
            agent.learn(scenario, year, rate=0.02 / year)
    return [names["Mpc"](), agent]


if __name__ == "__main__":
    table = dumsor.compare_suite([*usual_rules(None), *baselines()], version=1, tuned=True)
    write_folder(Path(sys.argv[1]), files := suite_files(table))
    print(files["table.md"])
