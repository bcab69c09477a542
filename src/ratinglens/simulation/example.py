"""The bundled example: a simulated monthly panel with known misreporting, beside real US macro series.

Every issuer is reviewed once a year, between January and April. Its true grade follows a Markov chain that leans
down in bad years. In Financials the agency inflates middle grades, most of all in booms; in Energy it deflates high
ones in recessions. Everywhere it slips to a neighbouring grade 2% of the time.
"""

import numpy as np
import pandas as pd

from ratinglens.data.history import SIMULATED
from ratinglens.reading.files.sources import Source
from ratinglens.scales.agency import LETTER
from ratinglens.scales.outlooks import OUTLOOKS
from ratinglens.simulation.panels import draw_from, month_ends

AGENCY = "Simulated agency"
SEED = 20_130_419
SEATS = 2_400
FIRST_YEAR, LAST_YEAR = 1985, 2008
INDUSTRIES = ("Consumer", "Energy", "Financials", "Industrials")
SLIP = 0.02
INFLATION = {"boom": 0.3, "normal": 0.2, "recession": 0.08}
"""In Financials: the chance that a true BBB or BB is shown one grade better."""
DEFLATION = 0.15
"""In Energy, in recessions: the chance that a true AA or A is shown one grade worse."""

_ENTRY = np.array([[0.05, 0.12, 0.2, 0.24, 0.17, 0.16, 0.06]])
_UP = np.array([0, 0.02, 0.03, 0.045, 0.06, 0.07, 0.2])
_DOWN = np.array([0.06, 0.06, 0.055, 0.05, 0.07, 0.055, 0])
_DEFAULT = np.array([0.00005, 0.0002, 0.0006, 0.002, 0.009, 0.04, 0.2])
_WITHDRAWAL = 0.035
_POSITIVE = np.array([0.01, 0.1, 0.22, 0.36, 0.52, 0.52, 0.72])
_GRADES, _D, _NR = 7, 7, 8


def example_macro() -> pd.DataFrame:
    """Real quarterly US data from 1959 to 2009, in the public domain, as statsmodels ships them."""
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    dates = pd.to_datetime({"year": data["year"], "month": 3 * data["quarter"] - 2, "day": 1})
    return data[["realgdp", "tbilrate", "unemp"]].assign(date=dates).melt("date", var_name="series")


def _shift(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    matrix = np.diag(up[1:], -1) + np.diag(down[:-1], 1)
    return matrix + np.diag(1 - matrix.sum(axis=1))


def _transition(stress: float) -> np.ndarray:
    matrix = _shift(_UP * np.exp(-0.2 * stress), _DOWN * np.exp(0.3 * stress))
    return 0.93 * matrix + 0.07 * np.linalg.matrix_power(matrix, 4)


def _error(industry: str, bucket: str) -> np.ndarray:
    up, down = np.full(_GRADES, SLIP / 2), np.full(_GRADES, SLIP / 2)
    if industry == "Financials":
        up[[3, 4]] = INFLATION[bucket]
    if industry == "Energy" and bucket == "recession":
        down[[1, 2]] = DEFLATION
    return _shift(up, down)


def example_ratings(seats: int = SEATS, seed: int = SEED) -> pd.DataFrame:
    """`seats` issuers are rated at any time: one that defaults or is withdrawn is replaced the next year."""
    random = np.random.default_rng(seed)
    gdp = example_macro().query("series == 'realgdp'")
    growth = gdp.groupby(gdp["date"].dt.year)["value"].mean().pct_change().loc[FIRST_YEAR:LAST_YEAR]
    low, high = growth.iloc[1:].quantile([1 / 3, 2 / 3])
    industry, review = np.arange(seats) % len(INDUSTRIES), random.integers(4, size=(seats, 1))
    month, fresh = np.arange(12), np.ones(seats, dtype=bool)
    issuer, state = np.zeros(seats, dtype=int), np.zeros((3, seats), dtype=np.int8)
    chances = np.column_stack([_POSITIVE, 0.7 * (1 - _POSITIVE), 0.3 * (1 - _POSITIVE)])
    years = []
    for number, (rate, stress) in enumerate(zip(growth, (growth.mean() - growth) / growth.std(), strict=True)):
        bucket = "recession" if rate <= low else "boom" if rate > high else "normal"
        issuer = np.where(fresh, issuer.max() + np.cumsum(fresh), issuer)
        moved = draw_from(_transition(stress + 0.3 * random.standard_normal()), state[0], random)
        true = np.where(fresh, draw_from(_ENTRY, np.zeros(seats, dtype=int), random), moved)
        errors = np.vstack([_error(name, bucket) for name in INDUSTRIES])
        new = np.array([true, draw_from(errors, industry * _GRADES + true, random), draw_from(chances, true, random)])
        true_by_month, shown, outlook = np.where((month >= review) | fresh[:, None], new[..., None], state[..., None])
        fails = random.random(seats) < _DEFAULT[true] * np.exp(0.3 * stress)
        leaves = fails | (random.random(seats) < _WITHDRAWAL)
        last = np.where(leaves, random.integers(4, 12, seats), 12)
        ending = month == last[:, None]
        shown = np.where(ending, np.where(fails, _D, _NR)[:, None], shown)
        seat, when = rows = np.nonzero(month <= last[:, None])
        truth, outlook = np.where(ending, shown, true_by_month)[rows], np.where(ending, -1, outlook)[rows]
        years.append(np.array([issuer[seat], 12 * number + when, shown[rows], outlook, industry[seat], truth]))
        state, fresh = new, leaves
    issuer, when, shown, outlook, industry, truth = np.hstack(years)
    labels = (*LETTER.grades, "NR")
    panel = {
        "agency": pd.Categorical.from_codes(np.zeros(len(issuer), dtype=int), [AGENCY]),
        "issuer": pd.Categorical.from_codes(issuer, [f"{SIMULATED}{n:05d}" for n in range(issuer.max() + 1)]),
        "date": month_ends(FIRST_YEAR, 12 * len(growth))[when],
        "rating": pd.Categorical.from_codes(shown, labels),
        "outlook": pd.Categorical.from_codes(outlook, OUTLOOKS),
        "industry": pd.Categorical.from_codes(industry, INDUSTRIES),
        "simulated_truth": pd.Categorical.from_codes(truth, labels),
    }
    return pd.DataFrame(panel)


def example_sources() -> dict[str, list[Source]]:
    return {
        "ratings": [Source("the simulated example", example_ratings())],
        "macro": [Source("real US series from statsmodels", example_macro())],
    }
