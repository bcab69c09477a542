"""Misreporting, stability and feedback effects in credit rating histories.

`analyse` runs the whole study. `read_ratings` and `read_macro` read data for the single estimators, and
`example_ratings` and `example_macro` give data to try them on. `load_run` opens what `ratinglens run` published.

The names in `__all__` are the whole public interface. Each is loaded on first use, so that the import is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ratinglens.api.bias import AgencyComparison as AgencyComparison
    from ratinglens.api.bias import IndustryComparison as IndustryComparison
    from ratinglens.api.bias import compare_agencies as compare_agencies
    from ratinglens.api.bias import compare_industries as compare_industries
    from ratinglens.api.bias import list_for_review as list_for_review
    from ratinglens.api.cycle import CycleResult as CycleResult
    from ratinglens.api.cycle import relate_to_cycle as relate_to_cycle
    from ratinglens.api.equilibria import Equilibria as Equilibria
    from ratinglens.api.equilibria import solve_equilibria as solve_equilibria
    from ratinglens.api.examples import example_macro as example_macro
    from ratinglens.api.examples import example_ratings as example_ratings
    from ratinglens.api.feedback import FeedbackResult as FeedbackResult
    from ratinglens.api.feedback import assess_feedback as assess_feedback
    from ratinglens.api.inputs import MacroData as MacroData
    from ratinglens.api.inputs import RatingHistory as RatingHistory
    from ratinglens.api.inputs import read_macro as read_macro
    from ratinglens.api.inputs import read_ratings as read_ratings
    from ratinglens.api.misreporting import MisreportingResult as MisreportingResult
    from ratinglens.api.misreporting import estimate_misreporting as estimate_misreporting
    from ratinglens.api.projection import ProjectionResult as ProjectionResult
    from ratinglens.api.projection import project_migration as project_migration
    from ratinglens.api.result import Result as Result
    from ratinglens.api.runs import Run as Run
    from ratinglens.api.runs import list_runs as list_runs
    from ratinglens.api.runs import load_run as load_run
    from ratinglens.api.stability import StabilityResult as StabilityResult
    from ratinglens.api.stability import measure_stability as measure_stability
    from ratinglens.api.study import Report as Report
    from ratinglens.api.study import Study as Study
    from ratinglens.api.study import analyse as analyse
    from ratinglens.api.supervision import PoolResult as PoolResult
    from ratinglens.api.supervision import ScorecardResult as ScorecardResult
    from ratinglens.api.supervision import score_ratings as score_ratings
    from ratinglens.api.supervision import static_pools as static_pools
    from ratinglens.api.transitions import TransitionResult as TransitionResult
    from ratinglens.api.transitions import estimate_transitions as estimate_transitions
    from ratinglens.errors import DataWarning as DataWarning
    from ratinglens.errors import InputError as InputError

__version__ = "1.1.0"

_NAMES_BY_MODULE = {
    "api.study": ("analyse", "Study", "Report"),
    "api.inputs": ("read_ratings", "RatingHistory", "read_macro", "MacroData"),
    "api.examples": ("example_ratings", "example_macro"),
    "api.result": ("Result",),
    "api.misreporting": ("estimate_misreporting", "MisreportingResult"),
    "api.bias": ("compare_industries", "IndustryComparison", "compare_agencies", "AgencyComparison", "list_for_review"),
    "api.transitions": ("estimate_transitions", "TransitionResult"),
    "api.stability": ("measure_stability", "StabilityResult"),
    "api.cycle": ("relate_to_cycle", "CycleResult"),
    "api.projection": ("project_migration", "ProjectionResult"),
    "api.supervision": ("static_pools", "PoolResult", "score_ratings", "ScorecardResult"),
    "api.feedback": ("assess_feedback", "FeedbackResult"),
    "api.equilibria": ("solve_equilibria", "Equilibria"),
    "api.runs": ("list_runs", "load_run", "Run"),
    "errors": ("InputError", "DataWarning"),
}
"""In the order of the manual's reference. Type checkers read the imports above, and a test keeps the two alike."""

__all__ = [name for names in _NAMES_BY_MODULE.values() for name in names]


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"ratinglens.{module}"), name)
    raise AttributeError(f"module 'ratinglens' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
