"""Misreporting, stability and feedback effects in credit rating histories.

The names below are the whole public interface. Each is loaded on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ratinglens.errors import DataWarning, InputError

if TYPE_CHECKING:
    from ratinglens.api.equilibria import Equilibria, solve_equilibria
    from ratinglens.api.estimators import (
        Result,
        estimate_misreporting,
        estimate_transitions,
        measure_stability,
        relate_to_cycle,
    )
    from ratinglens.api.inputs import MacroData, RatingHistory, read_macro, read_ratings
    from ratinglens.api.runs import Run, list_runs, load_run

__version__ = "1.0.0"
__all__ = [
    "DataWarning",
    "Equilibria",
    "InputError",
    "MacroData",
    "RatingHistory",
    "Result",
    "Run",
    "estimate_misreporting",
    "estimate_transitions",
    "list_runs",
    "load_run",
    "measure_stability",
    "read_macro",
    "read_ratings",
    "relate_to_cycle",
    "solve_equilibria",
]
_MODULES = {
    "inputs": ("MacroData", "RatingHistory", "read_macro", "read_ratings"),
    "estimators": ("Result", "estimate_misreporting", "estimate_transitions", "measure_stability", "relate_to_cycle"),
    "equilibria": ("Equilibria", "solve_equilibria"),
    "runs": ("Run", "list_runs", "load_run"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"ratinglens.api.{module}"), name)
    raise AttributeError(f"module 'ratinglens' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
