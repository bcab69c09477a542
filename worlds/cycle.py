"""Books whose migration follows a credit cycle, and economies that do or do not drive it."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

import ratinglens as rl
from ratinglens.economy.buckets import Economy
from ratinglens.inference.one_factor import conditional_matrix, conditional_rate, thresholds_of
from ratinglens.panel.months import Calendar
from ratinglens.panel.moves import PeriodMoves
from ratinglens.scales.agency import LETTER
from ratinglens.simulation.bank import GRADE_PDS, GRADE_STEP
from ratinglens.simulation.columns import period_ends
from ratinglens.simulation.paths import autoregression, persisted
from ratinglens.subjects.projection.methods.default_years import DefaultYears
from worlds.rows import Ledger

WORLDS = ("persistence 0.5", "persistence 0.9", "fat tails, seasons and an entry wave", "a seven-year wave")
MIX = np.array([0.03, 0.08, 0.2, 0.27, 0.2, 0.18, 0.04])
DEFAULT_RATES = np.array([0.0001, 0.0003, 0.001, 0.003, 0.01, 0.04, 0.2])


def long_run_matrix(months=12):
    """From the seven letters to those and default. In a year, 8% move one letter down and 5% one up."""
    moves = 0.08 * np.eye(7, 8, 1) + 0.05 * np.eye(7, 8, -1)
    moves[:, -1] = DEFAULT_RATES
    moves *= months / 12
    return moves + np.eye(7, 8) * (1 - moves.sum(axis=1, keepdims=True))


def one_factor_counts(random, z, rho, issuers, months=12):
    """Counts (periods, 7, 8) of a book that keeps its mix of grades. `issuers` is one number, or one a period."""
    thresholds = thresholds_of(long_run_matrix(months))
    sizes = np.outer(np.broadcast_to(issuers, len(z)), MIX).round().astype(int)
    return random.multinomial(sizes, np.array([conditional_matrix(thresholds, rho, value) for value in z]))


def as_moves(counts, last_year, months=12):
    last_months = Calendar().last_month(last_year) - months * np.arange(len(counts))[::-1]
    return PeriodMoves(counts, last_months, Calendar().year_of(last_months), months)


def one_factor_book(seed, z, rho, issuers, first_year=1991):
    """Yearly snapshots drawn issuer by issuer from the model's latent variable. A defaulter is replaced."""
    random = np.random.default_rng(seed)
    thresholds = thresholds_of(long_run_matrix())[:, 1:]
    names, grades = np.arange(issuers), random.choice(7, issuers, p=MIX)
    ledger = Ledger(period_ends(first_year - 1, len(z) + 1))
    ledger.record(names, 0, grades)
    for year, value in enumerate(z, 1):
        change = np.sqrt(rho) * value + np.sqrt(1 - rho) * random.standard_normal(issuers)
        grades = (change[:, None] < thresholds[grades]).sum(axis=1)
        ledger.record(names, year, grades)
        defaulted = grades == 7
        names = np.where(defaulted, names + issuers, names)
        grades = np.where(defaulted, random.choice(7, issuers, p=MIX), grades)
        ledger.record(names[defaulted], year, grades[defaulted])
    return ledger.rows()


def shocks(random, world, periods, a_year):
    """Credit shocks that have nothing to do with GDP, and the size of the book in each period."""
    issuers = np.full(periods, random.choice([500, 5_000]))
    if world.startswith("persistence"):
        return autoregression(random, periods, float(world.split()[1]) ** (1 / a_year)), issuers
    if world == "a seven-year wave":
        phase = 2 * np.pi * (np.arange(periods) / (7 * a_year) + random.random())
        return np.sin(phase) + 0.7 * autoregression(random, periods, 0.5 ** (1 / a_year)), issuers
    # A year's shock holds for all its quarters, and few of the issuers who are just coming in are downgraded.
    yearly = autoregression(random, periods // a_year, 0.6) / np.sqrt(random.chisquare(5, periods // a_year) / 3)
    coverage = np.minimum(np.arange(1, periods + 1) / (2 * a_year), 1)
    seasons = np.resize([0.5, -1.5, 0, 1][:a_year], periods)
    return np.repeat(yearly, a_year) + seasons + 2 * (1 - coverage), issuers * coverage


def simulated_economy(random, last_year):
    """Quarterly growth has a persistence of 0.3 or 0.8."""
    dates = pd.period_range(end=f"{last_year}Q4", periods=140, freq="Q")
    level = pd.Series(np.exp(np.cumsum(0.005 + 0.006 * autoregression(random, 140, random.choice([0.3, 0.8])))))
    yearly = level.groupby(dates.year).mean().pct_change().dropna()
    quarterly = level.pct_change(4).set_axis(3 * dates.asi8 + 2).dropna()
    return Economy(pd.DataFrame(), yearly, pd.Series(dtype=float), quarterly)


def wandering_book(random, first_grades, downgrade_chances, upgrade_chance, dates):
    """Letters that move one step at most in a period, and never default, with a column for each date."""
    grades = [first_grades]
    for downgrade_chance in downgrade_chances:
        draw = random.random(len(first_grades))
        grades.append(np.clip(grades[-1] + (draw < downgrade_chance) - (draw > 1 - upgrade_chance), 0, 6))
    letters = np.array(LETTER.grades)[np.transpose(grades)]
    return pd.DataFrame(letters, columns=[str(date) for date in dates]).rename_axis("issuer")


def book_with_shocks(seed, effect, years=15, issuers=800, persistence=0.5, on_growth=False):
    """All issuers share a persistent yearly shock.

    `effect` ties downgrades to how far GDP is below its trend, or with `on_growth` to how slowly it grows.
    """
    random = np.random.default_rng(seed)
    gap = autoregression(random, years + 30, 0.6)
    gdp = pd.DataFrame({"year": range(1995 - years, 2025), "GDP": np.exp(0.02 * np.arange(years + 30) + 0.02 * gap)})
    # At a persistence of 0.6, the change in the gap has a variance of 0.8.
    economy = np.diff(gap) / np.sqrt(0.8) if on_growth else gap
    stress = 0.2 * autoregression(random, years, persistence) - effect * economy[-years:]
    first_grades = random.integers(7, size=issuers)
    wide = wandering_book(random, first_grades, 0.08 * np.exp(stress), 0.08, range(2024 - years, 2025))
    return rl.read_ratings(wide), rl.read_macro(gdp)


def bank_counts(random, bank):
    """A quick stand-in for `simulation.bank`, with its PDs, its economy and its grades, but no single obligors.

    It gives the years' counts, today's obligors by grade, and draws of next year's default rate.
    """
    years = bank.years - 1
    economy = autoregression(random, bank.years, bank.year_correlation)
    pds = np.minimum(0.0085 * np.exp(1.05 * ndtri((np.arange(100) + 0.5) / 100)), 0.5)
    obligors = bank.obligors // len(pds)
    steps = np.log(pds / GRADE_PDS[0]) / GRADE_STEP - bank.cycle_in_grades * economy[:, None]
    in_grade = np.clip(steps.round(), 0, len(GRADE_PDS) - 1)[..., None] == np.arange(len(GRADE_PDS))
    defaults = random.binomial(obligors, conditional_rate(ndtri(pds), bank.correlation, economy[1:, None]))
    members = obligors * in_grade.sum(axis=1)
    counts = DefaultYears(np.arange(years), members[:-1], np.einsum("yp,ypg->yg", defaults, in_grade[:-1]))
    return counts, members[-1], next_years(random, bank, economy[-1], pds)


def next_years(random, bank, last_z, pds, draws=400):
    """Draws of a bank's default rate in the year after one with `last_z`. `pds` stand for its obligors' true ones."""
    z = persisted(last_z, bank.year_correlation, random.standard_normal(draws))
    expected = conditional_rate(ndtri(pds), bank.correlation, z[:, None]).mean(axis=1)
    return random.binomial(bank.obligors, expected) / bank.obligors
