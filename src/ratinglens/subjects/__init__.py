"""The subjects. Each is a folder that holds all that is particular to it, under the same file names.

| File | Holds |
| --- | --- |
| `methods/` | The statistics. They take counts or arrays, and know no other subject. |
| `analyses.py` | `SUBJECT`: what runs on which part of the book, with its warnings and headline figures |
| `tables.py` | `TITLE` and `TABLES`: the published tables and their columns |
| `chapter.py` | `CHAPTER`: the sentences and actions of the report. `exhibits.py` and `charts.py` hold its evidence. |
| `api.py` | The public functions |
"""

from importlib import import_module
from types import ModuleType

NAMES = ("weak_spots", "misreporting", "bias", "stability", "scorecard", "cycle", "projection", "feedback")
"""The one list of subjects, in the order of the report, of the manual and of their steps on the joined tables."""


def modules_named(name: str) -> list[ModuleType]:
    """Each subject's module of this name. Only those are loaded, so the tables need no Matplotlib, for example."""
    return [import_module(f"{__name__}.{subject}.{name}") for subject in NAMES]
