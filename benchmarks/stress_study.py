"""Seeded study of how hard the stress is. Run: python -m benchmarks.stress_study

The lines on real files need ../shared/data.
"""

import datetime as dt
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, error, found, not_too_cautious, promised, report
from ratinglens.simulation.bank import Bank, Simulation
from ratinglens.subjects.projection.basis import smooth_rates
from ratinglens.subjects.projection.methods.default_cycle import fit_default_cycle
from ratinglens.subjects.projection.methods.default_years import DefaultYears
from worlds.bank import bank_history
from worlds.cycle import bank_counts, next_years
from worlds.first_page import act_lines
from worlds.shifts import ShiftingBook, scale, shifting_history

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
MIX = np.array([0.457, 0.470, 0.073])
"""Of BB, B and CCC."""
PUBLISHED = pd.read_csv(ROOT / "tests/reference/sp_published_default_rates.csv", index_col="year")
RATES = PUBLISHED[["BB", "B", "CCC_C"]].to_numpy() / 100
BANK = Bank(obligors=5_000, years=9)
"""Nine year ends give eight years of defaults."""
CYCLES = ((0, "ignore"), (1, "follow"))
SEEDS = range(1_000, 1_020)
ONE_IN_25 = 0.04
PASSED = {(0.12, "ignore"): 0.024, (0.12, "follow"): 0.021, (0.2, "ignore"): 0.051, (0.2, "follow"): 0.035}
"""By correlation and grades, the baseline of how often next year passes the stress. At 0.03 it hardly ever does."""


def one_in_25(counts, today):
    cycle = fit_default_cycle(counts, smooth_rates(counts))
    return today @ cycle.rates(cycle.shift_once_in(25)) / today.sum()


def windows(years=8):
    """For each window, the share of the other published years that pass its level."""
    issuers = np.tile(5_000 * MIX, (years, 1))
    for first in range(len(RATES) - years + 1):
        inside = np.arange(first, first + years)
        level = one_in_25(DefaultYears(inside, issuers, issuers * RATES[inside]), MIX)
        yield (np.delete(RATES @ MIX, inside) > level).mean()


def share_passed(bank, runs):
    random = np.random.default_rng([1, round(100 * bank.correlation), round(bank.cycle_in_grades)])
    books = (bank_counts(random, bank) for _ in range(runs))
    return np.mean([(next_year > one_in_25(counts, today)).mean() for counts, today, next_year in books])


def projected_rate(history, scenario="one in 25"):
    book = rl.project_migration(history, one_in=25, horizon=1).tables["projected_book"]
    return book.set_index(["scenario", "basis"])["cumulative"][scenario, "issuers"]


def chance_of_passing(bank, seed, level):
    """For a whole simulated bank: the chance that next year's rate passes `level`, given its true risks and economy."""
    random = np.random.default_rng(seed)
    simulation = Simulation(bank, random)
    today = simulation.snapshots()[-1]
    return (next_years(random, bank, simulation.economy[-1], today.honest_pd[today.defaulted < 0][::10]) > level).mean()


def whole_banks(cycle, grades):
    """Extracts that are read and projected as a user's are, each beside its twin with a recalibration."""
    chances, restated, declared = [], [], []
    for number, correlation in enumerate((0.03, 0.12, 0.12, 0.2)):
        bank, seed = replace(BANK, correlation=correlation, cycle_in_grades=cycle), 4 * cycle + number
        level = projected_rate(bank_history(bank, seed))
        chances.append(chance_of_passing(bank, seed, level))
        year = bank.first_year + 2 + 2 * number
        recalibrated = replace(bank, recalibration_year=year)
        restated.append(projected_rate(bank_history(recalibrated, seed)) / level - 1)
        broken = bank_history(recalibrated, seed, restate=False, breaks=[dt.date(year, 6, 30)])
        declared.append(projected_rate(broken) / level - 1)
    what = f"{len(chances)} whole simulated banks, grades {grades} the cycle"
    yield promised(f"{what}: next year above one in 25", np.mean(chances), len(chances), ONE_IN_25, allow_chance=False)
    what += ": mean and largest change in the stress from a recalibration"
    yield Line(what, _mean_and_largest(restated), "10% at most", np.abs(restated).max() <= 0.1)
    yield Line(f"{what} that is not restated, but declared as a break", _mean_and_largest(declared))


def _mean_and_largest(changes):
    return f"{np.abs(changes).mean():.1%}, {np.abs(changes).max():.1%}"


def _count(what, hits, target="", holds=None):
    return Line(what, f"{sum(hits)} of {len(hits)}", target, holds)


def _always(what, hits):
    return found(what, np.mean(hits), len(hits), baseline=1)


def _is_restated(history):
    return "recalibration" in set(history.guesses["subject"])


def _has_red_psi(history):
    return rl.score_ratings(history).table.set_index("test")["light"].eq("red").fillna(False)["psi"]


def real_shifts():
    """Books of 5,000 obligors and 8 years, whose grades all move with the last snapshot."""
    books = [shifting_history(ShiftingBook(downturn=1.5), seed) for seed in SEEDS]
    red = [_has_red_psi(history) for history, _ in books]
    yield _always("A downturn of 1.5 grades: psi is red", red)
    errors = np.array([projected_rate(history, "long run") / truth - 1 for history, truth in books])
    yield error("The same: largest error of the long run", np.abs(errors).max(), 0.078, ".1%")

    for bounds, stated in ((True, "PDs and bounds"), (False, "PDs")):
        lifted = (shifting_history(ShiftingBook(lift=2), seed, scale=scale(bounds=bounds))[0] for seed in SEEDS)
        red = [_has_red_psi(history) for history in lifted]
        yield _always(f"A lift of two grades, on a scale with {stated}: psi is red", red)
    lifted = [shifting_history(ShiftingBook(lift=2), seed, scale=scale(pds=False))[0] for seed in SEEDS]
    doubted = [_is_restated(history) and bool(history._reading.doubts) for history in lifted]
    yield _always("The same on a scale with no PDs: restated, with a doubt", doubted)

    batch = ShiftingBook(obligors=1_000, years=4, months_apart=3, reviews_yearly=True)
    restated = [_is_restated(shifting_history(batch, seed)[0]) for seed in SEEDS]
    yield _count("A yearly batch of reviews on the last day: restated", restated, "none", not any(restated))


def harmless_recalibrations():
    """Sound banks of 2,000 obligors, whose scale changes in their worst year. Their grades follow the cycle."""
    changes, doubted = [], []
    for seed in range(SEEDS.start, SEEDS.start + 40):
        year = BANK.last_year - seed % 4
        twin = replace(BANK, obligors=2_000, cycle_in_grades=1, worst_year=year)
        history = bank_history(replace(twin, recalibration_year=year), seed)
        changes.append(projected_rate(history) / projected_rate(bank_history(twin, seed)) - 1)
        doubted.append(bool(history._reading.doubts))
    what = "A recalibration in a downturn's year"
    yield found(f"{what}: the stress is within 10% of the twin's", np.mean(np.abs(changes) <= 0.1), len(changes), 0.95)
    yield Line(f"{what}: mean and largest change in the stress", _mean_and_largest(changes))
    yield _count(f"{what}: named on the first page", doubted, "all", all(doubted))

    bank = replace(BANK, obligors=2_000, recalibration_year=2021)
    acts = [bool(act_lines(bank_history(bank, seed))) for seed in SEEDS[:10]]
    yield _count('A sound bank with a recalibration: an "Act"', acts, "none", not any(acts))


def repayments():
    biases = []
    for exits in (0.1, 0.35):
        for outcomes, source in ((True, "outcomes"), (False, "default rows")):
            books = (shifting_history(ShiftingBook(exits=exits), seed, outcomes) for seed in SEEDS)
            biases.append(np.mean([projected_rate(history, "long run") / truth - 1 for history, truth in books]))
            yield Line(f"Yearly exits of {exits:.0%}, from {source}: mean error of the long run", f"{biases[-1]:+.1%}")
    yield error("The largest of those", np.abs(biases).max(), 0.022, ".1%")


def against_2009(what, history, macro, **options):
    """The Fed's severely adverse scenario, beside S&P's published rates at the book's mix of letters."""
    scenario = DATA / "scenarios/fed_2025_severely_adverse.csv"
    tables = rl.project_migration(history, macro, scenarios=scenario, **options).tables
    rate = tables["projected_book"].query("horizon == 1")["cumulative"].iloc[0]
    today = tables["projected_mix"].query("horizon == 0 and scenario == 'long run' and grade != 'D'")
    mix = today.groupby(today["grade"].str.rstrip("+-").str.replace(r"^C+$", "CCC_C", regex=True))["share"].sum()
    published = PUBLISHED[mix.index] @ mix / 100
    what += ": the severely adverse first year, 2009 at that mix, and the published years above the first"
    return Line(what, f"{rate:.1%}, {published[2009]:.1%}, {(published > rate).sum()} of {len(published)}")


def real_files():
    sp = rl.read_ratings(DATA / "ratings/sp_corporate.csv")
    table = rl.project_migration(sp, one_in=25).table
    by_grade = table.set_index(["scenario", "horizon", "grade"]).sort_index()
    level = by_grade.loc["one in 25", 1]["cumulative"][["BB", "B", "CCC"]] @ MIX
    passed = (level < RATES @ MIX).sum()
    what = f"S&P's file: the published years above one in 25, which is {level:.1%} at the fixed mix"
    yield Line(what, f"{passed} of {len(RATES)}", "1 to 5", 1 <= passed <= 5)
    bb = by_grade.loc["long run", 5, "BB"]
    measured = f"{bb['cumulative']:.1%}, {bb['observed']:.1%}"
    yield Line("S&P's file: BB within five years, projected and observed", measured, "flagged", bool(bb["differs"]))

    moodys = rl.read_ratings(DATA / "ratings/moodys_corporate.parquet")
    macro = rl.read_macro(DATA / "scenarios/fed_2025_historic.csv")
    files = [DATA / "scenarios" / name for name in ("fed_2025_severely_adverse.csv", "fed_2025_baseline.csv")]
    tables = rl.project_migration(moodys, macro, scenarios=[*files, DATA / "scenarios/boe_2025.xlsx"]).tables
    published = ([-3.96, -2.45, 4.88], baseline_by_hand(files[1]), [-2.21, -2.43, 1.3, 1.39, 1.39])
    paths = tables["projection_paths"].dropna(subset="gdp_growth").groupby("scenario", sort=False)["gdp_growth"]
    for (name, growth), expected in zip(paths, published, strict=True):
        points = (100 * growth).round(2).tolist()
        yield Line(f"Yearly growth in percent: {name}", str(points)[1:-1], str(expected)[1:-1], points == expected)
    rates = tables["projected_book"].query("horizon == 1")["cumulative"]
    what = "Moody's file: first year's default rate under the Fed's severely adverse scenario, and in the long run"
    yield Line(what, f"{rates.iloc[0]:.2%}, {rates.iloc[-1]:.2%}", "higher", rates.iloc[0] > rates.iloc[-1])
    yield against_2009("Moody's file", moodys, macro)
    for sensitivity in (0.08, 0.12):
        yield against_2009(f"S&P's file, with a sensitivity of {sensitivity}", sp, macro, gdp_sensitivity=sensitivity)


def baseline_by_hand(file):
    """The growth of the years' mean levels, without the product's reader."""
    rows = pd.concat([pd.read_csv(DATA / "scenarios/fed_2025_historic.csv"), pd.read_csv(file)])
    levels = ((1 + rows["Real GDP growth"] / 100) ** 0.25).cumprod()
    return (100 * levels.groupby(rows["Date"].str[:4]).mean().pct_change()["2025":"2027"]).round(2).tolist()


def lines(runs=300):
    if DATA.is_dir():
        yield from real_files()
    else:
        yield Line("The real files", "not measured: they are not in ../shared/data")
    shares = np.array(list(windows()))
    what = "Each 8 published years: the other years above one in 25"
    yield error(f"{what}, on average", shares.mean(), 0.042, ".1%")
    yield Line(f"{what}, in the worst window", f"{shares.max():.0%}")
    for correlation in (0.03, 0.12, 0.2):
        for cycle, grades in CYCLES:
            share = share_passed(replace(BANK, correlation=correlation, cycle_in_grades=cycle), runs)
            what = f"Simulated counts, correlation {correlation}, grades {grades} the cycle: next year above one in 25"
            yield promised(what, share, runs, ONE_IN_25)
            if (correlation, grades) in PASSED:
                yield not_too_cautious("The same", share, PASSED[correlation, grades])
    for cycle, grades in CYCLES:
        yield from whole_banks(cycle, grades)
    yield from real_shifts()
    yield from harmless_recalibrations()
    yield from repayments()


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.DataWarning)
    report(lines())
