"""The grades on which inflation is tested, and the paper's error rates for each of them at each lag."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Integers
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import not_identified
from ratinglens.panel.triples import Triples
from ratinglens.scales.agency import NOTCH, letter_of
from ratinglens.scales.scale import Scale
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.subjects.misreporting.methods.estimate import error_rates
from ratinglens.subjects.misreporting.methods.total import estimate_total

MOST_GRADES = 10
"""The error model has about 3·K² parameters, and its cost grows as K⁴."""


def letters_of(scale: Scale) -> tuple[list[str], Integers]:
    """The letters, best first, and each performing grade's position among them. Your own grades stay as they are."""
    grades = scale.performing_grades
    if scale.name == NOTCH.name:
        grades = tuple(letter_of(grade) for grade in grades)
    letters = list(dict.fromkeys(grades))
    return letters, np.array([letters.index(grade) for grade in grades])


def rates_by_letter(by_lag: Mapping[int, Triples], resampler: Resampler, min_issuers: int) -> pd.DataFrame:
    """The likelihood's error rates, one row for each lag and letter."""
    settings = MisreportingSettings(min_issuers=min_issuers)
    tables = []
    for lag, triples in by_lag.items():
        if len(triples.groups) > MOST_GRADES:
            verdict = not_identified(f"a scale of over {MOST_GRADES} grades has error rates for its groups alone")
            table = pd.DataFrame({"grade": triples.groups, "issuers": triples.issuers_by_group(), **verdict.columns()})
        else:
            table = error_rates(estimate_total(triples, resampler, settings))
        tables.append(table.assign(lag_months=lag))
    return pd.concat(tables, ignore_index=True)
