"""Simulated retail, wholesale and small banks' books, which share no code with the corporate bank's.

A borrower's true PD for a calendar year is the PD of its honest grade at the end of the year before, times the factors
of whichever faults it has. Those that will default do not leave first, so a sound book's PDs are exactly right in every
slice. A group is simulated as one borrower, whose members share its grade, its segments and its default.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from worlds.rows import read

LAST_YEAR = 2024
CHANNELS = {"Branch": 0.45, "Online": 0.25, "Broker": 0.2, "Phone": 0.1}
REGIONS = dict.fromkeys(("North", "East", "South", "West"), 0.25)
INDUSTRIES = {"Trade": 0.3, "Manufacturing": 0.25, "Property": 0.2, "Services": 0.15, "Transport": 0.1}
MODELS = {"Main": 0.65, "Second": 0.35}
BRANCHES = dict.fromkeys(range(100, 180, 10), 0.125)
"""Each with its share of the borrowers."""
RISKY_CHANNEL, CAUTIOUS_REGION, RISKY_BRANCH, RISKY_VINTAGE, HIGH_LTV = "Broker", "West", 110, 2021, 90
OLD_NAME, NEW_NAME, WORKOUT = "Property", "Real estate", "Workout"

_YEAR_CORRELATION, _YEARLY_PERSISTENCE, _CURE_RATE = 0.3, 0.85, 0.4
_SEGMENTS = {"channel": CHANNELS, "region": REGIONS, "industry": INDUSTRIES, "model": MODELS, "branch": BRANCHES}
_NEVER = 10_000
"""The month of a default that is not coming."""


@dataclass(frozen=True)
class Lender:
    """The truth about a book. Start from `RETAIL`, `WHOLESALE` or `SMALL_BANK`, which are sound."""

    kind: str
    """`retail`, `wholesale` or `small bank`, which decides the rows and the columns."""
    obligors: int
    """About how many are on the book at a time, with each member of a group counted."""
    years: int
    """The yearly cohorts whose defaults are known."""
    grade_pds: tuple[float, ...]
    exit_rate: float
    correlation: float
    """The asset correlation."""

    largest_group: int = 1
    """The chance that a group has n members falls with n², up to this size."""
    names_groups: bool = True
    """Whether a book with groups has a column for them."""
    renames_industry: bool = False
    """Whether OLD_NAME is written NEW_NAME from halfway on. A retail book has no industries."""
    second_model: float = 1.0
    """A grade's PD in the second model over the same grade's in the main one. The rows state it rightly."""
    workout: str = ""
    """With `honest`, the channel is WORKOUT while a borrower is in trouble. With `written back`, it is also WORKOUT in
    all the rows of nine defaulters in ten."""

    understatement: float = 1.0
    """The true PD over the stated one, in the whole book."""
    channel: float = 1.0
    """The same in RISKY_CHANNEL."""
    region: float = 1.0
    """The same in CAUTIOUS_REGION."""
    branch: float = 1.0
    """The same in RISKY_BRANCH."""
    high_ltv: float = 1.0
    """The same above HIGH_LTV. Only a retail book shows the LTV and the date of origination."""
    vintage: float = 1.0
    """The same in RISKY_VINTAGE."""
    dressed_share: float = 0.0
    """The share of the middle half of the grades that is shown two grades better each December."""

    @property
    def grades(self):
        """The labels, best first, with the default grade last."""
        return [*(f"G{number + 1:02d}" for number in range(len(self.grade_pds))), "D"]


def _scale(best, worst, grades):
    return tuple(float(f"{pd:.3g}") for pd in np.geomspace(best, worst, grades))


RETAIL = Lender("retail", 20_000, 5, _scale(0.001, 0.12, 10), exit_rate=0.18, correlation=0.003)
WHOLESALE = Lender("wholesale", 2_500, 10, _scale(0.0002, 0.08, 16), exit_rate=0.08, correlation=0.08)
SMALL_BANK = Lender("small bank", 900, 6, _scale(0.002, 0.14, 7), exit_rate=0.1, correlation=0.03)


class _Book:
    """Borrowers that move on by a month at a time. Month 0 is the December that opens the first cohort."""

    def __init__(self, lender, random):
        self.lender, self.random, self.month, self.entered = lender, random, 0, 0
        self.first_month = np.datetime64(f"{LAST_YEAR - lender.years}-12")
        self.economy = random.standard_normal(lender.years + 1)
        for year in range(1, len(self.economy)):
            news = np.sqrt(1 - _YEAR_CORRELATION**2) * self.economy[year]
            self.economy[year] = _YEAR_CORRELATION * self.economy[year - 1] + news
        sizes = np.arange(1, lender.largest_group + 1)
        self.size_shares = sizes**-2.0 / (sizes**-2.0).sum()
        self.count = round(lender.obligors / (sizes @ self.size_shares))

        whole = ("id", "members", "opened", "review_month", "grade", "override", "default_month", "day", *_SEGMENTS)
        self.now = {name: np.zeros(self.count, dtype=np.int32) for name in whole}
        self.now |= {name: np.zeros(self.count) for name in ("risk", "ltv", "exposure", "trouble", "dressing")}
        self.enter(np.arange(self.count))
        self.now["opened"] = -random.exponential(12 / lender.exit_rate, self.count).clip(0, 240).astype(np.int32)

    def enter(self, places):
        now, random, count = self.now, self.random, len(places)
        now["id"][places] = self.entered + np.arange(count)
        self.entered += count
        for name, shares in _SEGMENTS.items():
            now[name][places] = random.choice(len(shares), count, p=list(shares.values()))
        now["members"][places] = 1 + random.choice(len(self.size_shares), count, p=self.size_shares)
        now["opened"][places] = self.month
        now["review_month"][places] = random.integers(12, size=count)
        now["day"][places] = random.integers(28, size=count)
        now["default_month"][places] = _NEVER
        now["trouble"][places] = 1
        now["risk"][places] = random.standard_normal(count)
        now["ltv"][places] = random.normal(70, 18, count).clip(10, 130).round(1)
        now["exposure"][places] = random.lognormal(11.5, 1, count).round(2)
        self.rate(places)

    def rate(self, places):
        """The final grade is the true one. One in ten differs from the model's, or one in four in the second model."""
        now, grades = self.now, len(self.lender.grade_pds)
        now["grade"][places] = np.round((grades - 1) * (0.42 + 0.2 * now["risk"][places])).clip(0, grades - 1)
        is_overridden = self.random.random(len(places)) < np.where(now["model"][places] == 1, 0.25, 0.1)
        now["override"][places] = is_overridden * self.random.choice([-2, -1, 1, 2], len(places))

    def review(self):
        """Retail accounts are scored every month, and other borrowers once a year."""
        is_monthly = self.lender.kind == "retail"
        due = is_monthly | (self.now["review_month"] == self.month % 12)
        places = np.flatnonzero(due & (self.now["default_month"] > self.month))
        kept = _YEARLY_PERSISTENCE ** (1 / 12 if is_monthly else 1)
        news = np.sqrt(1 - kept**2) * self.random.standard_normal(len(places))
        self.now["risk"][places] = kept * self.now["risk"][places] + news
        self.rate(places)

    def true_pd(self):
        lender, now = self.lender, self.now
        vintage = (self.first_month + now["opened"]).astype("datetime64[Y]").astype(int) + 1970
        faults = (
            (lender.channel, now["channel"] == list(CHANNELS).index(RISKY_CHANNEL)),
            (lender.region, now["region"] == list(REGIONS).index(CAUTIOUS_REGION)),
            (lender.branch, now["branch"] == list(BRANCHES).index(RISKY_BRANCH)),
            (lender.high_ltv, now["ltv"] > HIGH_LTV),
            (lender.vintage, vintage == RISKY_VINTAGE),
        )
        factor = lender.understatement * np.prod([np.where(has, size, 1) for size, has in faults], axis=0)
        return np.minimum(_stated_pd(lender, now["grade"], now["model"]) * factor, 0.95)

    def open_year(self):
        """Decide who defaults in the next twelve months, and when."""
        now, random, correlation = self.now, self.random, self.lender.correlation
        shifted = ndtri(self.true_pd()) - np.sqrt(correlation) * self.economy[self.month // 12]
        defaults = random.random(self.count) < ndtr(shifted / np.sqrt(1 - correlation))
        defaults &= now["default_month"] == _NEVER
        now["default_month"][defaults] = self.month + random.integers(1, 13, defaults.sum())
        now["trouble"], now["dressing"] = random.random((2, self.count))

    def turn_over(self):
        """A default lasts for twelve months, and then the borrower cures or is written off. Others repay."""
        draw = self.random.random(self.count)
        is_resolved = self.now["default_month"] + 12 <= self.month
        repays = (self.now["default_month"] == _NEVER) & (draw < self.lender.exit_rate / 12)
        self.now["default_month"][is_resolved] = _NEVER
        self.enter(np.flatnonzero(repays | (is_resolved & (draw >= _CURE_RATE))))

    def states(self, months_apart):
        """The borrowers at the months that are shown, as one frame."""
        shown = []
        for month in range(12 * self.lender.years + 1):
            self.month = month
            if self.month:
                self.turn_over()
                self.review()
            if self.month % 12 == 0:
                self.open_year()
            if self.month % months_apart == 0:
                months = np.full(self.count, month, dtype=np.int32)
                shown.append({name: values.copy() for name, values in self.now.items()} | {"month": months})
        return pd.DataFrame({name: np.concatenate([state[name] for state in shown]) for name in shown[0]})


def _stated_pd(lender, grade, model):
    return np.array(lender.grade_pds)[grade] * np.where(model == 1, lender.second_model, 1)


def _events(states):
    """Of monthly states: entries, reviews and defaults, and a further row for each borrower that has left."""
    states = states.sort_values(["id", "month"], ignore_index=True)
    is_first = states["id"].diff() != 0
    in_default = states["default_month"] <= states["month"]
    is_review = (states["review_month"] == states["month"] % 12) & ~in_default
    is_last = np.roll(is_first, -1) & (states["month"] < states["month"].max())
    exits = states[is_last].assign(month=states["month"] + 1, has_left=True)
    changes = states[is_first | is_review | (in_default != np.roll(in_default, 1))].assign(has_left=False)
    return pd.concat([changes, exits]).sort_values(["month", "id"], ignore_index=True)


def _members(states):
    """A row for each member of each group."""
    rows = states.loc[states.index.repeat(states["members"])]
    return rows.assign(member=rows.groupby(level=0).cumcount()).reset_index(drop=True)


def _channel(lender, rows, random):
    """A third of those that will default are in trouble already, and so is one in two hundred of the others."""
    is_failing = rows["default_month"] != _NEVER
    in_workout = (rows["trouble"] < np.where(is_failing, 1 / 3, 0.005)) | (rows["default_month"] <= rows["month"])
    if lender.workout == "written back":
        defaulters = rows.loc[rows["default_month"] <= rows["month"], "id"].unique()
        in_workout |= rows["id"].isin(defaulters[random.random(len(defaulters)) < 0.9])
    codes = np.where(in_workout & bool(lender.workout), len(CHANNELS), rows["channel"])
    return pd.Categorical.from_codes(codes, [*CHANNELS, WORKOUT]).remove_unused_categories()


def _industry(lender, rows):
    is_renamed = (rows["industry"] == list(INDUSTRIES).index(OLD_NAME)) & (rows["month"] > 6 * lender.years)
    codes = np.where(is_renamed & lender.renames_industry, len(INDUSTRIES), rows["industry"])
    return pd.Categorical.from_codes(codes, [*INDUSTRIES, NEW_NAME]).remove_unused_categories()


def _retail_columns(lender, rows, grade, first_month, random):
    """Arrears build up over the two months before a default. Two accounts in a hundred are late and recover."""
    late = (random.random(len(rows)) < 0.02) * random.integers(1, 60, len(rows))
    days_past_due = np.maximum(90 + 30 * (rows["month"] - rows["default_month"]), late)
    grade_width = 1 / (0.2 * (len(lender.grade_pds) - 1))
    shown_risk = rows["risk"] + (grade - rows["grade"]) * grade_width
    return {
        "score": np.round(650 - 60 * shown_risk).astype(int),
        "days_past_due": days_past_due,
        "ifrs9_stage": 1 + (days_past_due >= 30).astype(int) + (days_past_due >= 90),
        "origination_date": (first_month + rows["opened"].to_numpy()).astype("datetime64[D]") + rows["day"].to_numpy(),
        "ltv": rows["ltv"],
    }


def lender_rows(lender, seed=0, months_apart=12):
    """The book as one long frame. It is the same book however many months (1, 3, 6 or 12) lie between its snapshots.

    A wholesale book has a row for each rating event, whatever `months_apart` is.
    """
    book = _Book(lender, np.random.default_rng(seed))
    has_events = lender.kind == "wholesale"
    rows = _members(_events(book.states(1)) if has_events else book.states(months_apart))
    worst = len(lender.grade_pds) - 1
    is_middling = (rows["grade"] >= max(worst / 4, 2)) & (rows["grade"] <= 3 * worst / 4)
    is_dressed = is_middling & (rows["month"] % 12 == 0) & (rows["dressing"] < lender.dressed_share)
    grade = (rows["grade"] - 2 * is_dressed).to_numpy()
    in_default = (rows["default_month"] <= rows["month"]).to_numpy()

    month = book.first_month + rows["month"].to_numpy()
    columns = {
        "obligor_id": 100_000 + rows["id"] * lender.largest_group + rows["member"],
        "date": (month + 1).astype("datetime64[D]") - 1,
        "grade": pd.Categorical.from_codes(np.where(in_default, worst + 1, grade), [*lender.grades, "NR"]),
        "exposure": (rows["exposure"] / (1 + rows["member"])).round(2),
        "channel": _channel(lender, rows, book.random),
        "region": pd.Categorical.from_codes(rows["region"], list(REGIONS)),
        "branch": np.array(list(BRANCHES))[rows["branch"]],
    }
    if lender.kind != "small bank" or lender.second_model != 1:
        columns["pd"] = np.where(in_default, 1, _stated_pd(lender, grade, rows["model"]))
        columns["model"] = pd.Categorical.from_codes(rows["model"], list(MODELS))
    if lender.largest_group > 1 and lender.names_groups:
        columns["group_id"] = 500_000 + rows["id"]
    if lender.kind == "retail":
        columns |= _retail_columns(lender, rows, grade, book.first_month, book.random)
    else:
        columns["industry"] = _industry(lender, rows)
    if has_events:
        columns["date"] -= rows["day"].to_numpy()
        columns["grade"][rows["has_left"].to_numpy()] = "NR"
        columns["model_grade"] = pd.Categorical.from_codes((grade - rows["override"]).clip(0, worst), lender.grades)
    return pd.DataFrame(columns)


def lender_scale(lender):
    """The settings under [scale]. Where the models have their own PDs, no PD belongs to a grade."""
    pds = dict(zip(lender.grades, lender.grade_pds, strict=False)) if lender.second_model == 1 else {}
    return {"grades": lender.grades, "default_grades": ["D"], "pds": pds}


def lender_history(lender, seed=0, months_apart=12, **options):
    """The book, read as a user would read it. Window dressing shows only in snapshots under a year apart."""
    return read(lender_rows(lender, seed, months_apart), **{"scale": lender_scale(lender)} | options)
