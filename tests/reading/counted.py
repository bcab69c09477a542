"""A lender's own scale, and what was counted in a history that was read on it."""

from ratinglens.panel.cohorts import yearly_cohorts
from worlds.rows import read

SCALE = {"grades": ["G1", "G2", "G3", "G4", "G5", "D"], "default_grades": ["D"]}


def own(rows, **options):
    return read(rows, scale=SCALE, **options)


def cohorts(history):
    return yearly_cohorts(history._timelines["all"]).only_members()


def by_year(history):
    found = cohorts(history)
    return dict(zip(found.years, zip(found.defaults.sum(axis=1), found.members.sum(axis=1), strict=True), strict=True))


def items(history, quantity):
    table = history.reconciliation
    return table[table["quantity"] == quantity].set_index("item")["amount"].to_dict()


def said(history):
    return " ".join([*history.warnings, *history.guesses["guess"]])
