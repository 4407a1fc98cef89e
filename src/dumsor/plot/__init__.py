"""Charts. Each takes a result and an optional matplotlib `ax`, and returns the axes."""

from dumsor.plot.benchmark import frontier
from dumsor.plot.canvas import COLOURS
from dumsor.plot.economics import architectures, cash, costs, pareto, risk, rules
from dumsor.plot.metered import replay, replay_months
from dumsor.plot.neighbours import swarm
from dumsor.plot.operation import energy, generator, heatmap, monthly, week

__all__ = [
    "COLOURS",
    "architectures",
    "cash",
    "costs",
    "energy",
    "frontier",
    "generator",
    "heatmap",
    "monthly",
    "pareto",
    "replay",
    "replay_months",
    "risk",
    "rules",
    "swarm",
    "week",
]
