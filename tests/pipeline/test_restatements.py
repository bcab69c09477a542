"""Past years against those of the run before."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.conclusion import Account, conclude
from ratinglens.pipeline.plausibility import check_plausibility
from ratinglens.pipeline.restatements import describe_restatements, restatements
from ratinglens.pipeline.work import plan_study, run_units
from ratinglens.settings.run import load_settings
from tests.books import actions
from worlds.rows import read

COMPATIBILITY = Path(__file__).parents[1] / "compatibility"
CHANGES = {"previous_as_of": "2015-12-31", "inputs": ["ratings.csv"], "settings": ["as_of", "seed"], "code": False}


def tables(rows, **options):
    return rl.measure_stability(read(rows, **options)).tables


def yearly_book():
    rows = [(f"n{issuer}", f"{year}-12-31", "BBB") for issuer in range(20) for year in range(2010, 2018)]
    return pd.DataFrame(rows, columns=["issuer", "date", "rating"])


@pytest.mark.parametrize("month", [3, 6, 12])
@pytest.mark.parametrize("as_of", ["2014-12-31", "2014-12-05", "2015-03-05", "2015-06-05", "2015-07-31"])
def test_later_rows_restate_nothing(month, as_of):
    before, now = (tables(actions(1, 300), as_of=date, year_end_month=month) for date in (as_of, None))
    assert restatements(before, now, dt.date.fromisoformat(as_of), {"all": month}).empty


def test_the_years_and_the_amounts_are_those_that_were_changed():
    book = yearly_book()
    before = tables(book, as_of="2015-12-31")
    book.loc[book["issuer"].isin(["n1", "n2", "n3"]) & (book["date"] == "2012-12-31"), "rating"] = "BB"
    book.loc[(book["issuer"] == "n4") & (book["date"] >= "2015"), "rating"] = "D"
    book.loc[book["date"] >= "2016", "rating"] = "B"
    restated = restatements(before, tables(book), dt.date(2015, 12, 31), {"all": 12})
    assert restated.query("year == 2012 and grade == 'BB'")[["before", "now"]].values.tolist() == [[0, 3]]
    (warning,) = describe_restatements(restated, CHANGES)
    assert "as of 2015-12-31: 2012 to 2013, 2015." in warning and "is read as before" in warning
    assert "In 2012: at least 3 of the year-end grades" in warning and "defaults from 0 to 1" in warning
    (warning,) = describe_restatements(restated, CHANGES | {"inputs": [], "settings": ["scale"]})
    assert "The data are the same; what changed is the settings under [scale]" in warning


def test_years_that_are_dropped_or_added_at_the_start_differ():
    whole, cut = tables(yearly_book()), tables(yearly_book().query("date > '2012'"))
    for before, now, counts in ((whole, cut, [20, 0]), (cut, whole, [0, 20])):
        restated = restatements(before, now, dt.date(2017, 12, 31), {"all": 12})
        rated = restated[(restated["figure"] == "issuers") & restated["grade"].isna()]
        assert rated[["year", "before", "now"]].values.tolist() == [[2010, *counts], [2011, *counts]]


def test_a_run_that_the_first_release_published_is_compared_by_its_tables_alone(tmp_path):
    published = rl.load_run(COMPATIBILITY / "store-1.0.0")  # That release made it from these simulated ratings.
    panel = pd.read_csv(COMPATIBILITY / "simulated-ratings.csv.gz")

    def warnings(rows, previous):
        history = read(rows, kind="actions")
        data = StudyData.of(history, None, load_settings({"draws": 0, "equilibrium": {"process": "gbm"}}))
        account = Account([], history._reading, history.set_aside, check_plausibility(history, None))
        summary = conclude(run_units(plan_study(data), data), data, account, earlier=[previous]).summary
        return [warning for warning in summary["warnings"] if warning.startswith("Past years")]

    assert not warnings(panel, published.manifest)
    assert ": 1985 to " in warnings(panel[panel["date"] > "1986"], published.manifest)[0]
    assert "is damaged" in warnings(panel, published.manifest | {"folder": str(tmp_path)})[0]
