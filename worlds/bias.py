"""Simulated books with a known lasting bias, or with none: between industries, and between two agencies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.scales.agency import LETTER
from ratinglens.scales.scale import WITHDRAWN, WITHDRAWN_LABEL
from ratinglens.simulation.columns import issuer_names, period_ends
from ratinglens.simulation.paths import autoregression, cut_into_grades, persisted
from worlds.rows import Ledger

_LOG_ODDS = logit(np.array([0.0001, 0.0002, 0.0006, 0.002, 0.008, 0.04, 0.25]))
"""Of default within a year, by true letter."""
_LABELS = np.array([*LETTER.grades, WITHDRAWN_LABEL])
_DEFAULT = LETTER.performing
_PERSISTENCE = 0.99
FAVOURED = "Industry 1"


@dataclass(frozen=True)
class IndustryWorld:
    """One agency's yearly ratings. Shocks move the log odds of default, and a defaulter is replaced by a new issuer."""

    issuers: int = 2_000
    years: int = 15
    industries: int = 5
    leniency: float = 0.0
    """How much of FAVOURED's risk goes unseen, in standard deviations. At 0.3, 39% of it is a letter too high."""
    inflated: float = 0.0
    """The share of FAVOURED, chosen at random, that is rated a letter too high throughout."""
    common_shock: float = 0.5
    industry_shock: float = 0.2
    shock_persistence: float = 0.0
    """Of the industries' shocks. The common one always has 0.5."""
    tilt: float = 0.0
    """How much riskier FAVOURED is than the rest, in standard deviations. Its grades show this truthfully."""
    drift: float = 0.0
    """The yearly rise in every grade's log odds of default."""


@dataclass(frozen=True)
class AgencyWorld:
    """The rating actions of North and South, which see each issuer's risk through a noise of their own."""

    issuers: int = 300
    years: int = 12
    inflated: float = 0.0
    """The share of issuers that North rates a letter too high throughout."""
    noise: float = 0.1
    delay_months: int = 0
    """How much later South gets the news."""
    drift: float = 0.0
    """The yearly rise in every issuer's risk."""
    south_reviews_every: int = 1
    """In months."""
    abandoned: float = 0.0
    """The share of issuers that South stops rating without a word."""
    withdrawals: bool = True
    affirmations: bool = False
    """Whether a review that changes nothing has a row too, though no more than one a year."""


def industry_book(world: IndustryWorld, seed: int) -> pd.DataFrame:
    """Year-end rows in the plain layout, with industries."""
    random = np.random.default_rng(seed)
    industry = np.arange(world.issuers) % world.industries
    favoured = industry == 0
    inflated = favoured & (random.random(world.issuers) < world.inflated)
    common = world.common_shock * autoregression(random, world.years, 0.5) + world.drift * np.arange(world.years)
    own = world.industry_shock * autoregression(random, (world.industries, world.years), world.shock_persistence)
    shock = common + own

    issuer, risk = np.arange(world.issuers), random.standard_normal(world.issuers)
    ledger = Ledger(period_ends(2005, world.years + 1))
    for year in range(world.years + 1):
        letter = cut_into_grades(risk + world.tilt * favoured)
        shown = cut_into_grades(risk + (world.tilt - world.leniency) * favoured)
        ledger.record(issuer, year, np.maximum(shown - inflated, 0))
        if year == world.years:
            break
        defaults = random.random(world.issuers) < expit(_LOG_ODDS[letter] + shock[industry, year])
        ledger.record(issuer[defaults], year + 1, _DEFAULT)
        news = random.standard_normal(world.issuers)
        risk = np.where(defaults, news, persisted(risk, _PERSISTENCE, news))
        issuer = issuer + defaults * world.issuers

    rows = ledger.rows()
    issuer = rows["issuer"].to_numpy()
    industries = [f"Industry {number + 1}" for number in range(world.industries)]
    rows["industry"] = pd.Categorical.from_codes(industry[issuer % world.issuers], industries)
    return rows.assign(issuer=issuer_names(issuer, digits=1))


def agency_book(world: AgencyWorld, seed: int) -> pd.DataFrame:
    """Both agencies' rows in the plain layout, with late entries."""
    random = np.random.default_rng(seed)
    months = np.arange(12 * world.years)
    path = autoregression(random, (world.issuers, len(months) + world.delay_months), 0.97 ** (1 / 12))
    path += world.drift * (np.arange(path.shape[1]) - path.shape[1] / 2) / 12

    def seen(risk: Floats) -> Integers:
        noise = world.noise * autoregression(random, (world.issuers, len(months)), 0.8 ** (1 / 12))
        return cut_into_grades(risk + noise)

    def from_some_month(share: float) -> np.ndarray:
        chosen = random.random((world.issuers, 1)) < share
        return chosen & (months >= random.integers(1, len(months), (world.issuers, 1)))

    inflated = random.permutation(world.issuers) < round(world.inflated * world.issuers)
    north = np.maximum(seen(path[:, world.delay_months :]) - inflated[:, None], 0)
    south = seen(path[:, : len(months)])
    staggered = months + random.integers(12 * world.south_reviews_every, size=(world.issuers, 1))
    last_review = np.maximum(months - staggered % world.south_reviews_every, 0)
    south = np.take_along_axis(south, last_review, axis=1)

    entered = from_some_month(0.3)
    not_yet = entered.any(axis=1, keepdims=True) & ~entered
    books = []
    for agency, grade, abandoned, interval in (
        ("North", north, 0.0, 12),
        ("South", south, world.abandoned, max(world.south_reviews_every, 12)),
    ):
        grade = np.where(not_yet | from_some_month(0.2 if world.withdrawals else 0), WITHDRAWN, grade)
        has_row = np.diff(grade, axis=1, prepend=WITHDRAWN) != 0
        if world.affirmations:
            has_row |= (staggered % interval == 0) & (grade != WITHDRAWN)
        issuer, month = np.nonzero(has_row & ~from_some_month(abandoned))
        day = (np.datetime64("2010-01") + month).astype("datetime64[D]") + random.integers(28, size=len(month))
        rows = {"issuer": issuer_names(issuer, digits=1), "date": day, "rating": _LABELS[grade[issuer, month]]}
        books.append(pd.DataFrame(rows).assign(agency=agency))
    return pd.concat(books, ignore_index=True)
