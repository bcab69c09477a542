"""Simulated books whose grades shift all at once, for a real or a harmless reason, and books that are repaid fast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.simulation.columns import period_ends
from worlds.rows import read

PDS = np.geomspace(0.0005, 0.2, 16)
STEP = np.log(PDS[1] / PDS[0])
GRADES = np.array([*(f"G{number:02d}" for number in range(1, len(PDS) + 1)), "D"])
FIRST_YEAR = 2016


def scale(pds=True, bounds=False):
    """The master scale that holds unless a book changes it."""
    listed = {"grades": GRADES.tolist(), "default_grades": ["D"]}
    if pds:
        listed["pds"] = dict(zip(listed["grades"], PDS.tolist(), strict=False))
    if bounds:
        listed["pd_bounds"] = dict(zip(listed["grades"], np.sqrt(PDS[1:] * PDS[:-1]).tolist(), strict=False))
    return listed


@dataclass(frozen=True)
class ShiftingBook:
    """Each row's PD is right, and no economy moves the defaults. The shifts come with the last snapshot."""

    obligors: int = 5_000
    years: int = 8
    months_apart: int = 12
    exits: float = 0.08
    """The chance of being repaid within a year, at any time in it. Whoever leaves or defaults is replaced."""
    downturn: float = 0.0
    """The grades by which risk, PD and grade all worsen."""
    lift: int = 0
    """The grades by which everyone is shown better, with the same PD."""
    reviews_yearly: bool = False
    """Whether the grades follow the PDs only each December."""
    has_own_pds: bool = True
    """If not, each obligor has its grade's PD."""


def shifting_rows(book, seed, outcomes=False):
    """The rows, and the true default rate of the year after them.

    A default is a row in D, and is not seen once the obligor has left. With `outcomes`, it is instead a flag on the
    row of a year before, which is known for leavers too.
    """
    random = np.random.default_rng(seed)
    share, count = book.months_apart / 12, book.obligors
    dates = period_ends(FIRST_YEAR - 1, book.years + 2, book.months_apart)[round(2 / share) - 1 :]
    names, position = np.arange(count), random.normal(7, 2.5, count)
    kept = 0.99**share
    parts, grade = [], None
    for date in dates:
        is_last = date == dates[-1]
        shifted = np.clip(position + is_last * book.downturn, -0.49, len(PDS) - 0.51)
        due = np.maximum(shifted.round().astype(int) - is_last * book.lift, 0)
        is_reviewed = not book.reviews_yearly or pd.Timestamp(date).month == 12
        grade = due if is_reviewed else np.where(grade < 0, due, grade)
        pds = PDS[0] * np.exp(STEP * (shifted if book.has_own_pds else shifted.round()))
        default_time = random.exponential(size=count) / -np.log1p(-pds)
        exit_time = random.exponential(size=count) / -np.log1p(-book.exits)
        rows = pd.DataFrame({"issuer": names, "date": date, "rating": GRADES[grade], "pd": pds})
        if outcomes:
            rows["default_12m"] = np.nan if is_last else (default_time < 1).astype(float)
        parts.append(rows)
        if is_last:
            break
        if not outcomes:
            defaulted = default_time < np.minimum(exit_time, share)
            parts.append(rows[defaulted].assign(date=dates[dates > date][0], rating="D", pd=1.0))
        gone = np.minimum(default_time, exit_time) < share
        moved = 7 + kept * (position - 7) + 2.5 * np.sqrt(1 - kept**2) * random.standard_normal(count)
        names = np.where(gone, names + count, names)
        position, grade = np.where(gone, random.normal(7, 2.5, count), moved), np.where(gone, -1, grade)
    return pd.concat(parts, ignore_index=True), pds.mean()


def shifting_history(book, seed, outcomes=False, **options):
    """The book as it is read with its master scale, and its true default rate."""
    rows, truth = shifting_rows(book, seed, outcomes)
    return read(rows, **{"scale": scale()} | options), truth
