"""Misreporting, stability and feedback effects in credit rating histories.

`analyse` runs the whole study. `read_ratings` and `read_macro` read data for the single estimators, and
`example_ratings` and `example_macro` give data to try them on. `load_run` opens what `ratinglens run` published.

The names in `__all__` are the whole public interface. Each is loaded on first use, so that the import is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ratinglens.api.examples import example_macro as example_macro
    from ratinglens.api.examples import example_ratings as example_ratings
    from ratinglens.api.inputs import MacroData as MacroData
    from ratinglens.api.inputs import RatingHistory as RatingHistory
    from ratinglens.api.inputs import read_macro as read_macro
    from ratinglens.api.inputs import read_ratings as read_ratings
    from ratinglens.api.result import Result as Result
    from ratinglens.api.runs import Run as Run
    from ratinglens.api.runs import list_runs as list_runs
    from ratinglens.api.runs import load_run as load_run
    from ratinglens.api.study import Report as Report
    from ratinglens.api.study import Study as Study
    from ratinglens.api.study import analyse as analyse
    from ratinglens.errors import DataWarning as DataWarning
    from ratinglens.errors import InputError as InputError
    from ratinglens.subjects.bias.api import AgencyComparison as AgencyComparison
    from ratinglens.subjects.bias.api import IndustryComparison as IndustryComparison
    from ratinglens.subjects.bias.api import compare_agencies as compare_agencies
    from ratinglens.subjects.bias.api import compare_industries as compare_industries
    from ratinglens.subjects.bias.api import list_for_review as list_for_review
    from ratinglens.subjects.cycle.api import CycleResult as CycleResult
    from ratinglens.subjects.cycle.api import relate_to_cycle as relate_to_cycle
    from ratinglens.subjects.feedback.api import FeedbackResult as FeedbackResult
    from ratinglens.subjects.feedback.api import assess_feedback as assess_feedback
    from ratinglens.subjects.feedback.equilibria_api import Equilibria as Equilibria
    from ratinglens.subjects.feedback.equilibria_api import solve_equilibria as solve_equilibria
    from ratinglens.subjects.misreporting.api import MisreportingResult as MisreportingResult
    from ratinglens.subjects.misreporting.api import estimate_misreporting as estimate_misreporting
    from ratinglens.subjects.projection.api import ProjectionResult as ProjectionResult
    from ratinglens.subjects.projection.api import project_migration as project_migration
    from ratinglens.subjects.scorecard.api import PoolResult as PoolResult
    from ratinglens.subjects.scorecard.api import ScorecardResult as ScorecardResult
    from ratinglens.subjects.scorecard.api import score_ratings as score_ratings
    from ratinglens.subjects.scorecard.api import static_pools as static_pools
    from ratinglens.subjects.stability.api import StabilityResult as StabilityResult
    from ratinglens.subjects.stability.api import measure_stability as measure_stability
    from ratinglens.subjects.stability.transitions_api import TransitionResult as TransitionResult
    from ratinglens.subjects.stability.transitions_api import estimate_transitions as estimate_transitions
    from ratinglens.subjects.weak_spots.api import WeakSpotResult as WeakSpotResult
    from ratinglens.subjects.weak_spots.api import find_weak_spots as find_weak_spots

__version__ = "1.3.0"

_NAMES_BY_MODULE = {
    "api.study": ("analyse", "Study", "Report"),
    "api.inputs": ("read_ratings", "RatingHistory", "read_macro", "MacroData"),
    "api.examples": ("example_ratings", "example_macro"),
    "api.result": ("Result",),
    "subjects.weak_spots.api": ("find_weak_spots", "WeakSpotResult"),
    "subjects.misreporting.api": ("estimate_misreporting", "MisreportingResult"),
    "subjects.bias.api": (
        "compare_industries",
        "IndustryComparison",
        "compare_agencies",
        "AgencyComparison",
        "list_for_review",
    ),
    "subjects.stability.transitions_api": ("estimate_transitions", "TransitionResult"),
    "subjects.stability.api": ("measure_stability", "StabilityResult"),
    "subjects.cycle.api": ("relate_to_cycle", "CycleResult"),
    "subjects.projection.api": ("project_migration", "ProjectionResult"),
    "subjects.scorecard.api": ("static_pools", "PoolResult", "score_ratings", "ScorecardResult"),
    "subjects.feedback.api": ("assess_feedback", "FeedbackResult"),
    "subjects.feedback.equilibria_api": ("solve_equilibria", "Equilibria"),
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
