"""The inputs: frozen, validated models of scenarios and swarms, with their TOML and presets."""

from dumsor.scenario.model import Scenario, load_scenario

__all__ = ["Scenario", "load_scenario"]
