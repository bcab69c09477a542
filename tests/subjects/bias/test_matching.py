"""Finding an issuer at another agency, and reading a bank's scale beside an agency's."""

import pandas as pd
import pytest

import ratinglens as rl
from worlds.rows import read


def book(agency, **columns):
    return pd.DataFrame({**columns, "date": "2020-05-04", "rating": "BBB", "agency": agency})


def matches(tmp_path, *books, **options):
    """The issuers matched between the books, each in a file of its own, and how many of them by id."""
    paths = [tmp_path / f"{number}.csv" for number in range(len(books))]
    for rows, path in zip(books, paths, strict=True):
        rows.to_csv(path, index=False)
    row = rl.compare_agencies(read(paths), **options).table.iloc[0]
    return row["matched"], row["matched_by_id"]


def test_names_match_whatever_their_case_punctuation_and_legal_form(tmp_path):
    north = book("North", name=["Alder & Sons, Inc.", "Birch S.A.B. de C.V.", "The Cedar Co.", "Elm Holdings"])
    south = book("South", obligor_name=["ALDER AND SONS INC", "Birch", "Cedar Company (The)", "Elm"])
    assert matches(tmp_path, north, south) == (3, 0)


def test_a_cleaned_name_of_two_issuers_matches_nothing(tmp_path):
    north = book("North", name=["Alder plc", "Alder Ltd"])
    assert matches(tmp_path, north, book("South", name=["Alder"])) == (0, 0)
    assert matches(tmp_path, north, book("South", name=["Alder plc"])) == (1, 0)


def test_a_public_id_matches_under_any_heading_and_overrules_a_name(tmp_path):
    north = book("North", name=["Alder", "Birch", "Cedar"], CIK=["0000012", "0000034", ""])
    south = book("South", name=["Renamed", "Birch", "Cedar"], central_index_key=["12", "99", "56"])
    assert matches(tmp_path, north, south) == (2, 1)


@pytest.mark.parametrize("heading", ["obligor_identifier", "issuer_identifier"])
def test_an_agencys_own_ids_never_match(tmp_path, heading):
    north = book("North", name=["Alder", "Birch"], **{heading: ["1", "2"]})
    south = book("South", name=["Cedar", "Elm"], **{heading: ["1", "2"]})
    assert matches(tmp_path, pd.concat([north, south])) == (0, 0)
    with pytest.raises(rl.InputError, match="no ids to share"):
        matches(tmp_path, north, south, shared_ids=heading)


@pytest.mark.parametrize("heading", ["customer_no", "issuer"])
def test_other_ids_match_within_a_file_or_when_declared_shared(tmp_path, heading):
    north, south = (book(agency, **{heading: ["1", "2"]}) for agency in ("North", "South"))
    assert matches(tmp_path, pd.concat([north, south])) == (2, 2)
    assert matches(tmp_path, north, south) == (0, 0)
    assert rl.compare_agencies(read([north, south])).table["matched"].tolist() == [0, 0]
    assert matches(tmp_path, north, south, shared_ids=heading) == (2, 2)


def test_a_companys_country_is_not_its_name(tmp_path):
    north = book("North", name=["Alder", "Birch"], country=["Norway", "Chile"])
    south = book("South", name=["Cedar", "Elm"], country=["Norway", "Chile"])
    assert matches(tmp_path, north, south) == (0, 0)
    assert matches(tmp_path, north.drop(columns="name"), south.drop(columns="name")) == (2, 0)


def beside(bank, agency):
    rows = [("Bank", grade) for grade in bank] + [("S&P", grade) for grade in agency]
    return pd.DataFrame(rows, columns=["agency", "rating"]).assign(issuer=range(len(rows)), date="2020-05-04")


def grades(history):
    return history.table.groupby("agency")["grade"].agg(sorted).to_dict()


def test_an_agency_keeps_its_scale_beside_a_banks_and_no_alias_changes_its_grades():
    scale = {"grades": ["A", "B", "C", "D", "E"], "default_grades": ["E"], "aliases": {"B+": "B"}}
    history = read(beside(["A", "B+", "D", "E"], ["A", "BBB-", "B+", "SD"]), scale=scale)
    assert grades(history) == {"Bank": ["A", "B", "D", "E"], "S&P": ["A", "B+", "BBB-", "D"]}
    defaults = history.table.dropna(subset="default_grade")
    assert defaults[["agency", "grade"]].values.tolist() == [["Bank", "E"], ["S&P", "D"]]


def test_the_settings_can_say_whose_scale_it_is():
    rows, scale = beside(["A", "B"], ["A", "B", "A-1+"]), {"grades": ["A", "B", "C"]}
    history = read(rows, scale=scale | {"agencies": "bank"})
    assert history.guesses.query("subject == 'scale'")["guess"].str.split(",").str[0].tolist() == ["own", "letter"]
    assert history.set_aside["reason"].tolist() == ["another rating type"]
    with pytest.raises(rl.InputError, match='Did you mean "Bank"'):
        read(rows, scale=scale | {"agencies": "Banks"})


def test_a_scale_that_no_agency_uses_is_still_refused():
    with pytest.raises(rl.InputError, match="not on the scale"):
        read(beside([], ["BBB", "BB+"]), scale=["1", "2", "3"])
