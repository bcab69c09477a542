"""Small extracts and samples that release 1.1.0 misread, each with its right value."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.panel.cohorts import yearly_cohorts
from tests.books import frame, saved
from worlds.rows import read

CASES = Path(__file__).parent / "cases"


def case(name, **options):
    return read(CASES / f"{name}.csv", **options)


def cohorts(history):
    return yearly_cohorts(next(iter(history._timelines.values())))


def defaults(history):
    """The grade and the year of each default."""
    found = cohorts(history)
    rows = np.flatnonzero(found.defaulted)
    return sorted((found.scale.grades[found.start[row]], found.years[found.period[row]]) for row in rows)


def moves(history):
    table = history.table
    return int(((table["grade"] != table["grade"].shift()) & (table["issuer"] == table["issuer"].shift())).sum())


def guess(history, subject):
    return history.guesses.set_index("subject")["guess"].get(subject)


def test_the_snapshot_dates_the_rows_and_not_the_review():
    history = case("two_dates")
    assert len(history.table) == 15 and defaults(history) == [("BB", 2023)]
    at_year_end = history.table[history.table["date"] == "2022-12-31"]
    assert at_year_end.query("rating_date < '2021-12-31'")["issuer"].tolist() == ["K2"]


@pytest.mark.parametrize("other", [{"as_of_date": "2024-01-31"}, {"year": [2019, 2020, 2019]}])
def test_an_export_stamp_or_a_year_does_not_date_actions(other):
    rows = frame("a 2019-03-01 BB; a 2020-05-01 BBB; b 2019-04-01 A").rename(columns={"date": "rating_date"})
    assert read(rows.assign(**other)).table.equals(read(rows).table)


@pytest.mark.parametrize(
    ("name", "issuers", "moved"), [("row_number", 3, 2), ("bond_id_alone", 2, 2), ("empty_id_column", 2, 1)]
)
def test_the_issuer_is_no_row_number_or_empty_column(name, issuers, moved):
    history = case(name)
    assert (history.table["issuer"].nunique(), moves(history)) == (issuers, moved)


@pytest.mark.parametrize("heading", ["isin", "facility_id", "Account_number", "obligor_ref_id"])
def test_other_ids_beat_a_row_number(heading):
    history = read(pd.read_csv(CASES / "row_number.csv").rename(columns={"bond_id": heading}))
    assert guess(history, "issuer column") == heading and moves(history) == 2


def test_a_loan_tape_shows_no_migration():
    history = case("loan_tape")
    assert "is seen twice, so migration cannot be estimated" in " ".join(history.warnings)
    assert not cohorts(history).paired.any()


@pytest.mark.parametrize(("name", "columns"), [("default_12m", {}), ("flag_looks_ahead", {"outcome": "default_flag"})])
def test_an_outcome_judges_the_grade_and_leaves_it(name, columns):
    history = case(name, columns=columns)
    assert defaults(history) == [("B", 2023), ("CCC", 2021)] and not history.warnings
    assert history.table["grade"].tolist() == ["BBB", "BB", "B", "CCC", "A", "A", "A"]
    assert cohorts(history).completed().defaults.sum() == 1


@pytest.mark.parametrize(
    ("as_of", "found"), [("2021-12-30", 0), ("2021-12-31", 1), ("2023-12-30", 1), ("2023-12-31", 2)]
)
def test_an_outcome_is_not_known_until_its_year_has_ended(as_of, found):
    assert len(defaults(case("default_12m", as_of=as_of))) == found


def test_a_flag_that_looks_ahead_is_doubted():
    assert 'set outcome = "default_flag"' in case("flag_looks_ahead")._reading.doubts[0]
    assert not case("flag_looks_ahead", columns={"default_flag": "default_flag"}).warnings


@pytest.mark.parametrize(("name", "found"), [("default_status", ("B", 2022)), ("decimal_flag", ("BB", 2021))])
def test_flags_under_other_names_and_spellings(name, found):
    history = case(name)
    assert defaults(history) == [found] and not history.warnings


@pytest.mark.parametrize("column", [{"bad_flag": [0, 1, 0]}, {"state": ["Open", "Charged off", "Open"]}])
def test_an_unused_flag_is_doubted_where_no_default_was_found(column):
    rows = frame("a 2019 BB; a 2020 BB; b 2019 A").assign(**column)
    assert f'"{next(iter(column))}" may hold them' in read(rows)._reading.doubts[0]
    assert not read(rows.assign(rating=["BB", "D", "A"]))._reading.doubts


def test_opening_and_closing_grades():
    history = case("opening_and_closing")
    found = cohorts(history)
    pairs = [
        (found.scale.grades[a], found.scale.grades[b])
        for a, b in zip(found.start[found.paired], found.end[found.paired], strict=True)
    ]
    assert sorted(pairs) == [("A", "A"), ("A", "BBB"), ("A", "BBB"), ("BB", "D"), ("BBB", "BBB")]
    assert history.table["issuer"].nunique() == 3 and defaults(history) == [("BB", 2021)]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"date": "2020-12-31"},
        {"loan_id": list("aabcde")},
        {"income": range(41000, 41006)},
        {"country": list("XYXYXY")},
    ],
)
def test_a_sample(more):
    history = read(pd.read_csv(CASES / "sample.csv").assign(**more))
    found = cohorts(history)
    assert (found.members.sum(), found.defaults.sum()) == (6, 2) and np.nansum(found.stated_pd) == pytest.approx(0.052)
    bad, good = found.start[found.defaulted, None], found.start[found.is_member & ~found.defaulted]
    assert ((bad > good) + (bad == good) / 2).mean() == 0.75
    assert history.table["date"].isna().all() == ("date" not in more)


def test_an_undated_sample_shows_no_made_up_date():
    study = rl.analyse(pd.concat([pd.read_csv(CASES / "sample.csv")] * 30), draws=19)
    for name, table in study.tables.items():
        assert not table.astype(str).stack().str.contains(r"(?<![\d.])180[01](?!\d)").any(), name
    assert not any(year in study.findings.to_csv() + " ".join(study.warnings) for year in ("1800", "1801"))


def test_a_samples_row_with_no_outcome_is_no_survivor(tmp_path):
    history = read(saved(tmp_path, "rating,default~A,0~BB,1~BB,~BB,0"))
    assert cohorts(history).members.sum() == 3 and history.set_aside["reason"].tolist() == ["outcome not known"]


def test_default_values_that_miss_a_spelling_are_doubted(tmp_path):
    path = saved(tmp_path, "rating,status~AA,Paid~BB,Charged Off~BB,Policy: charged off")
    options = {"columns": {"outcome": "status"}}
    assert "Policy: charged off" in read(path, default_values="charged off", **options)._reading.doubts[0]
    assert '"Chargd Off"' in read(path, default_values="Chargd Off", **options)._reading.doubts[0]
    with pytest.raises(rl.InputError, match="default_values"):
        read(path, **options)


def test_lending_club(data):
    charged_off = ["Charged Off", "Does not meet the credit policy. Status:Charged Off"]
    history = read(
        data / "ratings/lending_club.csv",
        scale=list("ABCDEFG"),
        columns={"outcome": "loan_status"},
        default_values=charged_off,
    )
    found = cohorts(history)
    assert (found.members.sum(), found.defaults.sum()) == (42_535, 6_431) and not history._reading.doubts


def test_a_scale_with_bounds_gives_each_pd_its_grade():
    rows = pd.DataFrame(
        {"issuer": list("aabbc"), "date": [2019, 2020] * 2 + [2019], "pd": [0.0019, 0.002, 0.5, 1, 0.01]}
    )
    history = read(rows, scale=CASES / "scale_with_bounds.csv")
    scale = cohorts(history).scale
    assert scale.stated_pds.tolist() == [0.001, 0.006, 0.05] and scale.grades[3:] == ("R4",)
    assert history.table["grade"].tolist() == ["R1", "R2", "R3", "R4", "R2"]
    assert read(rows).table["grade"].tolist() == ["PD<0.25%", "PD<0.25%", "PD<100%", "D", "PD<1.75%"]


def test_losing_most_rows_as_repeats_is_a_doubt():
    rows = frame("a 2019 BB; a 2020 BB; b 2019 A; b 2020 A")
    assert "8 of 12 rows repeat" in read(pd.concat([rows] * 3))._reading.doubts[0]


@pytest.mark.parametrize("month_end", ["12-31", "03-31"])
def test_many_default_dates_do_not_hide_yearly_snapshots(month_end):
    rows = []
    for number in range(60):
        years = range(2015, 2018 + number % 3)
        defaulted = f"{years[-1] - 1 + (month_end == '12-31')}-08-{1 + number % 28:02d}" if number % 2 else None
        rows += [
            (f"K{number}", f"{year}-{month_end}", "BB", defaulted if year == years[-1] else None) for year in years
        ]
    history = read(pd.DataFrame(rows, columns=["obligor_id", "snapshot_date", "rating", "default_date"]))
    agency = history._reading.agencies["all"]
    assert (agency.kind, agency.year_end_month) == ("yearly", int(month_end[:2]))


def test_a_grade_named_like_a_year_keeps_its_name_in_an_undated_sample():
    rows = pd.DataFrame({"grade": ["1800"] * 100 + ["1801"] * 100, "outcome": ([1] * 20 + [0] * 80) + [0] * 100})
    history = read(rows, scale={"grades": ["1800", "1801"], "pds": {"1800": 0.01, "1801": 0.02}})
    scorecard = rl.score_ratings(history).table.set_index("test")
    assert "grade 1800 had 20 defaults" in scorecard.loc["binomial_grades", "sentence"]
    assert scorecard["year"].isna().all()
