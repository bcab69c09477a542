"""The bundled example: a simulated monthly panel, with a known truth behind each kind of finding.

The first agency reviews every issuer once a year, in a month of the issuer's own. The constants below are the truths.
The economy is the real one of the United States, from `example_economy`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Booleans, Integers
from ratinglens.reading.sources.fetching import Source
from ratinglens.scales.agency import NOTCH
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.simulation.columns import issuer_names, period_ends
from ratinglens.simulation.example_economy import example_macro, monthly_stress
from ratinglens.simulation.paths import draw_from

AGENCY = "Simulated agency"
SECOND_AGENCY = "Simulated rival"
SEED = 20_130_419
SEATS = 2_400
FIRST_YEAR = 1985
LAST_YEAR = 2008
INDUSTRIES = ("Consumer", "Energy", "Financials", "Industrials")

INFLATION = 0.15
"""In Financials: the chance that a review shows a BBB, BB or B one letter too high, until the next review."""
INFLATION_IN_BOOMS = 0.6
"""The fall in the log of that chance for each unit of stress."""
LENIENCY = 2
"""In Energy: the notches by which every issuer is rated too well, for good."""
CYCLE_EFFECT = 0.3
"""The rise in the log of the chance of a downgrade, and of a default, for each unit of stress."""
CLIFF_HOLD = 0.6
"""At BBB-: the chance of a downgrade, as a share of what it would be."""
ONE_NOTCH, ONE_NOTCH_AT_CLIFF = 0.75, 0.45
"""The chance that a move is of a single notch, anywhere else and down from BBB-."""
RIVALS_FAVOUR = 0.4
"""The second agency rates Consumer issuers alone, and puts this share of them one notch higher, for good."""
RIVALS_DELAY = 3
"""The months by which its reviews follow the first agency's."""
HIDDEN_DEFAULTS = 0.9
"""The share of defaults that it records as withdrawals."""

_LABELS = (*NOTCH.grades[: NOTCH.performing], "D", "NR")
_BBB_PLUS, _CLIFF, _B_MINUS, _WORST, _DEFAULTED, _WITHDRAWN = map(
    _LABELS.index, ("BBB+", "BBB-", "B-", "CCC-", "D", "NR")
)
_CONSUMER, _ENERGY, _FINANCIALS = range(3)
_NO_OUTLOOK = -1

# Yearly chances by notch, from AAA to C.
_NOTCHES = np.arange(NOTCH.performing)
_ENTRY = np.array([[5, 3, 4, 5, 6, 7, 7, 8, 8, 8, 6, 6, 6, 6, 5, 4, 3, 2, 1]]) / 100
_UP = 0.05 * np.exp(0.055 * _NOTCHES)
_DOWN = 0.10 * np.where(_NOTCHES == _CLIFF, CLIFF_HOLD, 1)
_DEFAULT = np.minimum(0.00005 * np.exp(0.47 * _NOTCHES), 0.5)
_WITHDRAWAL = 0.035
# Outlooks differ by letter and say nothing else, as the split of errors into two kinds assumes.
_POSITIVE = np.array([0.01, 0.1, 0.22, 0.36, 0.52, 0.52, 0.72, 0.72])[(_NOTCHES + 2) // 3]
_OUTLOOK_CHANCES = np.column_stack([_POSITIVE, 0.7 * (1 - _POSITIVE), 0.3 * (1 - _POSITIVE)])


@dataclass(frozen=True)
class _Book:
    """Codes by month and seat. Grades are positions in `_LABELS`, and an issuer's last month shows its exit."""

    issuer: Integers
    industry: Integers
    perceived: Integers
    """The grade that the first agency believes in."""
    shown: Integers
    outlook: Integers


def _moved(notch: Integers, stress: float, random: np.random.Generator) -> Integers:
    """The notches a year later."""
    chance = random.random(len(notch))
    falls = chance < _DOWN[notch] * np.exp(CYCLE_EFFECT * stress)
    rises = 1 - chance < _UP[notch] * np.exp(-CYCLE_EFFECT * stress / 2)
    steps = random.geometric(np.where(falls & (notch == _CLIFF), ONE_NOTCH_AT_CLIFF, ONE_NOTCH))
    return np.clip(notch + steps * falls - steps * rises, 0, _WORST)


def _reported(notch: Integers, industry: Integers, stress: float, random: np.random.Generator) -> Integers:
    """What the first agency shows of the notches that it perceives."""
    is_tempting = (industry == _FINANCIALS) & (notch >= _BBB_PLUS) & (notch <= _B_MINUS)
    is_inflated = is_tempting & (random.random(len(notch)) < INFLATION * np.exp(-INFLATION_IN_BOOMS * stress))
    return notch - 3 * is_inflated


def _true(perceived: Integers, industry: Integers) -> Integers:
    """The grade that states an issuer's chance of default."""
    return perceived + LENIENCY * ((industry == _ENERGY) & (perceived < _DEFAULTED))


def _simulate_book(seats: int, random: np.random.Generator) -> _Book:
    """A seat keeps its industry and its month of review. A new issuer takes it in the month after an exit."""
    industry = np.arange(seats) % len(INDUSTRIES)
    review_month = random.integers(12, size=seats)
    issuer, notch, shown, outlook = np.zeros((4, seats), dtype=np.int32)
    is_new = np.ones(seats, dtype=bool)
    months = []
    for month, stress in enumerate(monthly_stress(FIRST_YEAR, LAST_YEAR)):
        is_due = (review_month == month % 12) & ~is_new
        notch[is_due] = _moved(notch[is_due], stress, random)
        notch[is_new] = draw_from(_ENTRY, np.zeros(is_new.sum(), dtype=int), random)
        issuer[is_new] = issuer.max() + 1 + np.arange(is_new.sum())
        rated = is_due | is_new
        shown[rated] = _reported(notch[rated], industry[rated], stress, random)
        outlook[rated] = draw_from(_OUTLOOK_CHANCES, notch[rated], random)

        defaults = random.random(seats) < _DEFAULT[_true(notch, industry)] * np.exp(CYCLE_EFFECT * stress) / 12
        leaves = (defaults | (random.random(seats) < _WITHDRAWAL / 12)) & ~is_new
        exits = np.where(defaults, _DEFAULTED, _WITHDRAWN)
        grades = np.where(leaves, exits, [notch, shown])
        months.append(np.array([issuer, industry, *grades, np.where(leaves, _NO_OUTLOOK, outlook)], dtype=np.int32))
        is_new = leaves
    return _Book(*np.stack(months, axis=1))


def _rivals_grades(book: _Book, random: np.random.Generator) -> tuple[Integers, Booleans]:
    """The second agency's grade for every month and seat, and whether it gives one."""
    issuers = book.issuer.max() + 1
    is_favoured = random.random(issuers) < RIVALS_FAVOUR
    hides_default = random.random(issuers) < HIDDEN_DEFAULTS
    earlier_month = np.maximum(np.arange(len(book.issuer)) - RIVALS_DELAY, 0)
    late = np.maximum(book.perceived[earlier_month] - is_favoured[book.issuer], 0)
    exits = np.where(hides_default[book.issuer], _WITHDRAWN, book.perceived)
    is_rated = (book.industry == _CONSUMER) & (book.issuer[earlier_month] == book.issuer)
    return np.where(book.perceived >= _DEFAULTED, exits, late), is_rated


def _panel(book: _Book, agency: int, grade: Integers, outlook: Integers, is_rated: Booleans) -> pd.DataFrame:
    """One agency's rows, with labels for the codes."""
    month = np.nonzero(is_rated)[0]
    panel = {
        "agency": pd.Categorical.from_codes(np.full(len(month), agency), [AGENCY, SECOND_AGENCY]),
        "issuer": issuer_names(book.issuer.ravel(), digits=5)[is_rated.ravel()],
        "date": period_ends(FIRST_YEAR, LAST_YEAR - FIRST_YEAR + 1, months_apart=1)[month],
        "rating": pd.Categorical.from_codes(grade[is_rated], _LABELS),
        "outlook": pd.Categorical.from_codes(outlook[is_rated], OUTLOOKS),
        "industry": pd.Categorical.from_codes(book.industry[is_rated], INDUSTRIES),
        "simulated_truth": pd.Categorical.from_codes(_true(book.perceived, book.industry)[is_rated], _LABELS),
    }
    return pd.DataFrame(panel)


def example_ratings(seats: int = SEATS, seed: int = SEED, second_agency: bool = False) -> pd.DataFrame:
    """Monthly snapshots of `seats` issuers at a time, with the true grade beside each rating."""
    random = np.random.default_rng(seed)
    book = _simulate_book(seats, random)
    first = _panel(book, 0, book.shown, book.outlook, np.ones(book.issuer.shape, dtype=bool))
    if not second_agency:
        return first.assign(agency=first["agency"].cat.remove_unused_categories())
    grade, is_rated = _rivals_grades(book, random)
    second = _panel(book, 1, grade, np.full_like(grade, _NO_OUTLOOK), is_rated)
    return pd.concat([first, second], ignore_index=True)


def example_sources() -> dict[str, list[Source]]:
    """The example's ratings and macro series, as the reader takes them."""
    return {
        "ratings": [Source("the simulated example", example_ratings(second_agency=True))],
        "macro": [Source("real US series", example_macro())],
    }
