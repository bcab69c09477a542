"""The bundled example: a simulated monthly panel with known misreporting, beside real US macro series.

Every issuer is reviewed once a year, between January and April. Its true grade follows a Markov chain that leans
down in bad years. In Financials the agency inflates middle grades, most of all in booms; in Energy it deflates high
ones in recessions. Everywhere it slips to a neighbouring grade 2% of the time.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.history import SIMULATED
from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.reading.files.sources import Source
from ratinglens.scales.agency import LETTER
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.simulation.panels import draw_from, month_ends

AGENCY = "Simulated agency"
SEED = 20_130_419
SEATS = 2_400
FIRST_YEAR = 1985
LAST_YEAR = 2008
INDUSTRIES = ("Consumer", "Energy", "Financials", "Industrials")
SLIP = 0.02
"""Everywhere: the chance that a neighbouring grade is shown, half of it each way."""
INFLATION = {"boom": 0.3, "normal": 0.2, "recession": 0.08}
"""In Financials: the chance that a true BBB or BB is shown one grade better."""
DEFLATION = 0.15
"""In Energy, in recessions: the chance that a true AA or A is shown one grade worse."""

# Yearly chances by true grade, from AAA to CCC.
_ENTRY = np.array([[0.05, 0.12, 0.2, 0.24, 0.17, 0.16, 0.06]])
_UP = np.array([0, 0.02, 0.03, 0.045, 0.06, 0.07, 0.2])
_DOWN = np.array([0.06, 0.06, 0.055, 0.05, 0.07, 0.055, 0])
_DEFAULT = np.array([0.00005, 0.0002, 0.0006, 0.002, 0.009, 0.04, 0.2])
_POSITIVE_OUTLOOK = np.array([0.01, 0.1, 0.22, 0.36, 0.52, 0.52, 0.72])
_WITHDRAWAL = 0.035
_OUTLOOK_CHANCES = np.column_stack([_POSITIVE_OUTLOOK, 0.7 * (1 - _POSITIVE_OUTLOOK), 0.3 * (1 - _POSITIVE_OUTLOOK)])

_GRADE_COUNT = 7
# Positions in `_LABELS`.
_AA = 1
_A = 2
_BBB = 3
_BB = 4
_DEFAULTED = 7
_WITHDRAWN = 8
_LABELS = (*LETTER.grades, "NR")
_NO_OUTLOOK = -1
_MONTHS = np.arange(12)


@dataclass(frozen=True)
class _Ratings:
    """Each seat's codes after its yearly review: (seats,)."""

    true: Integers
    shown: Integers
    outlook: Integers


def example_macro() -> pd.DataFrame:
    """Real quarterly US data from 1959 to 2009, in the public domain, as statsmodels ships them."""
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    dates = pd.to_datetime({"year": data["year"], "month": 3 * data["quarter"] - 2, "day": 1})
    return data[["realgdp", "tbilrate", "unemp"]].assign(date=dates).melt("date", var_name="series")


def _gdp_growth() -> pd.Series:
    """The growth of real GDP in each of the example's years."""
    gdp = example_macro().query("series == 'realgdp'")
    yearly = gdp.groupby(gdp["date"].dt.year)["value"].mean()
    return yearly.pct_change().loc[FIRST_YEAR:LAST_YEAR]


def _cycle_buckets(growth: pd.Series) -> list[str]:
    """Each year's tercile of growth. The first year ends no move, so it has no say in the terciles."""
    low, high = growth.iloc[1:].quantile([1 / 3, 2 / 3])
    return np.select([growth <= low, growth > high], ["recession", "boom"], "normal").tolist()


def _one_step_matrix(up: Floats, down: Floats) -> Floats:
    """The matrix in which each grade moves one step up or down with these chances, and otherwise stays."""
    moves = np.diag(up[1:], -1) + np.diag(down[:-1], 1)
    return moves + np.diag(1 - moves.sum(axis=1))


def _transition(stress: float) -> Floats:
    """A year's moves of true grades. Stress tilts them down, and 7% of issuers take four turns instead of one."""
    one_step = _one_step_matrix(_UP * np.exp(-0.2 * stress), _DOWN * np.exp(0.3 * stress))
    return 0.93 * one_step + 0.07 * np.linalg.matrix_power(one_step, 4)


def _error_matrix(industry: str, bucket: str) -> Floats:
    """From the true grade to the one shown."""
    up = np.full(_GRADE_COUNT, SLIP / 2)
    down = np.full(_GRADE_COUNT, SLIP / 2)
    if industry == "Financials":
        up[[_BBB, _BB]] = INFLATION[bucket]
    if industry == "Energy" and bucket == "recession":
        down[[_AA, _A]] = DEFLATION
    return _one_step_matrix(up, down)


def _review(
    last_true: Integers, is_new: Booleans, industry: Integers, bucket: str, stress: float, random: np.random.Generator
) -> _Ratings:
    """This year's ratings. An issuer's true grade moves on from last year's, and a new issuer's is drawn afresh."""
    transition = _transition(stress + 0.3 * random.standard_normal())
    moved = draw_from(transition, last_true, random)
    entering = draw_from(_ENTRY, np.zeros(len(is_new), dtype=int), random)
    true = np.where(is_new, entering, moved)
    errors_by_industry = np.vstack([_error_matrix(name, bucket) for name in INDUSTRIES])
    shown = draw_from(errors_by_industry, industry * _GRADE_COUNT + true, random)
    outlook = draw_from(_OUTLOOK_CHANCES, true, random)
    return _Ratings(true, shown, outlook)


def example_ratings(seats: int = SEATS, seed: int = SEED) -> pd.DataFrame:
    """Monthly snapshots, with the true grade beside each rating.

    `seats` issuers are rated at any time: one that defaults or is withdrawn is replaced the next year. A seat keeps
    its industry and its month of review.
    """
    random = np.random.default_rng(seed)
    growth = _gdp_growth()
    stresses = (growth.mean() - growth) / growth.std()
    industry = np.arange(seats) % len(INDUSTRIES)
    review_month = random.integers(4, size=(seats, 1))

    issuer = np.zeros(seats, dtype=int)
    is_new = np.ones(seats, dtype=bool)
    unrated = np.zeros(seats, dtype=np.int8)
    previous = _Ratings(unrated, unrated, unrated)
    years = []
    for year, (bucket, stress) in enumerate(zip(_cycle_buckets(growth), stresses, strict=True)):
        issuer = np.where(is_new, issuer.max() + np.cumsum(is_new), issuer)
        current = _review(previous.true, is_new, industry, bucket, stress, random)
        defaults = random.random(seats) < _DEFAULT[current.true] * np.exp(0.3 * stress)
        leaves = defaults | (random.random(seats) < _WITHDRAWAL)
        exit_month = np.where(leaves, random.integers(4, 12, seats), 12)[:, None]
        exit_grade = np.where(defaults, _DEFAULTED, _WITHDRAWN)[:, None]

        # By seat and month: last year's ratings hold until the review, and an exit is the issuer's last row.
        reviewed = (review_month <= _MONTHS) | is_new[:, None]
        true = np.where(reviewed, current.true[:, None], previous.true[:, None])
        shown = np.where(reviewed, current.shown[:, None], previous.shown[:, None])
        outlook = np.where(reviewed, current.outlook[:, None], previous.outlook[:, None])
        exits = exit_month == _MONTHS
        seat, month = np.nonzero(exit_month >= _MONTHS)
        years.append(
            {
                "issuer": issuer[seat],
                "month": 12 * year + month,
                "shown": np.where(exits, exit_grade, shown)[seat, month],
                "outlook": np.where(exits, _NO_OUTLOOK, outlook)[seat, month],
                "industry": industry[seat],
                "true": np.where(exits, exit_grade, true)[seat, month],
            }
        )
        previous = current
        is_new = leaves
    return _labelled(years)


def _labelled(years: list[dict[str, Integers]]) -> pd.DataFrame:
    """The panel, from each year's columns of codes."""
    codes = {name: np.concatenate([year[name] for year in years]) for name in years[0]}
    issuer_names = [f"{SIMULATED}{number:05d}" for number in range(codes["issuer"].max() + 1)]
    panel = {
        "agency": pd.Categorical.from_codes(np.zeros_like(codes["issuer"]), [AGENCY]),
        "issuer": pd.Categorical.from_codes(codes["issuer"], issuer_names),
        "date": month_ends(FIRST_YEAR, 12 * len(years))[codes["month"]],
        "rating": pd.Categorical.from_codes(codes["shown"], _LABELS),
        "outlook": pd.Categorical.from_codes(codes["outlook"], OUTLOOKS),
        "industry": pd.Categorical.from_codes(codes["industry"], INDUSTRIES),
        "simulated_truth": pd.Categorical.from_codes(codes["true"], _LABELS),
    }
    return pd.DataFrame(panel)


def example_sources() -> dict[str, list[Source]]:
    """The example's ratings and macro series, as the reader takes them."""
    return {
        "ratings": [Source("the simulated example", example_ratings())],
        "macro": [Source("real US series from statsmodels", example_macro())],
    }
