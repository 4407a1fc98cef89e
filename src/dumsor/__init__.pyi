# The public names. `__init__.py` reads this list, and imports each on first use.

from . import plot as plot
from .analysis.appraisal import Appraisal as Appraisal
from .analysis.appraisal import appraise as appraise
from .analysis.comparison import compare as compare
from .analysis.monte_carlo import Risk as Risk
from .analysis.monte_carlo import risk as risk
from .analysis.reliability import Reliability as Reliability
from .analysis.reliability import reliability as reliability
from .analysis.replay.result import Replay as Replay
from .analysis.replay.result import replay as replay
from .analysis.sensitivity import sensitivity as sensitivity
from .analysis.suite import compare_suite as compare_suite
from .analysis.suite import load_suite as load_suite
from .analysis.sweep import sweep as sweep
from .analysis.tuning import Tuning as Tuning
from .analysis.tuning import tune as tune
from .dispatch.stepping import ControllerState as ControllerState
from .dispatch.user_rules import RuleState as RuleState
from .dispatch.user_rules import ask as ask
from .errors import InputError as InputError
from .installer.sheet import InstallerSheet as InstallerSheet
from .installer.sheet import installer_sheet as installer_sheet
from .io.results.files import load_result as load_result
from .io.results.files import save as save
from .notices import Notice as Notice
from .report.html.writing import write_report as write_report
from .scenario import Scenario as Scenario
from .scenario import load_scenario as load_scenario
from .scenario.swarm import Swarm as Swarm
from .scenario.swarm import load_swarm as load_swarm
from .simulation.lifetime import Lifetime as Lifetime
from .simulation.lifetime import simulate_lifetime as simulate_lifetime
from .simulation.year import Result as Result
from .simulation.year import simulate as simulate
from .sizing.architecture_map import architecture_map as architecture_map
from .sizing.result import Sizing as Sizing
from .sizing.result import size as size
from .studies.reproduction import StudyRow as StudyRow
from .studies.reproduction import reproduce as reproduce
from .swarm.path import SwarmPath as SwarmPath
from .swarm.path import swarm_path as swarm_path
from .swarm.simulation import SwarmResult as SwarmResult
from .swarm.simulation import simulate_swarm as simulate_swarm

__all__: list[str]
__version__: str
