"""Numbers and dates as segments, however a file writes them."""

import numpy as np
import pandas as pd
import pytest

from worlds.rows import read

ROWS = pd.DataFrame({"issuer": list("aabb"), "date": ["2021-12-31", "2022-12-31"] * 2, "rating": "BB"})


def segment(rows, name, **options):
    return read(rows, **options).table.get(f"segment:{name}", pd.Series()).astype(object).fillna("").tolist()


@pytest.mark.parametrize(
    "ltv", [[90.04, 90.0, -0.12345, None], ["90,04", "90", "-0,12345", "n/a"], ["90.04 %", "90%", "-0.12345%", ""]]
)
def test_numbers_are_rounded_up_to_three_digits(ltv):
    assert segment(ROWS.assign(ltv=ltv), "ltv") == ["90.1", "90", "-0.123", ""]


def test_files_with_different_decimal_marks_agree(tmp_path):
    rows = ROWS.assign(income=[1234.5, 1234.5, 87.25, 87.25])
    rows[::2].to_csv(tmp_path / "2021.csv", index=False)
    rows[1::2].to_csv(tmp_path / "2022.csv", index=False, sep=";", decimal=",")
    assert segment(str(tmp_path / "*.csv"), "income") == ["1240", "1240", "87.3", "87.3"]


@pytest.mark.parametrize("dates", [["2019-05-01", "2020-01-31"], ["1/5/19", "31/1/20"], [20190501, 20200131]])
def test_a_date_is_its_year(dates):
    assert segment(ROWS.assign(opened=np.repeat(dates, 2)), "opened") == ["2019", "2019", "2020", "2020"]


def test_a_date_after_its_row_is_searched_only_when_listed():
    rows = ROWS.assign(sold=np.repeat(["2023-05-01", "2024-01-31"], 2))
    assert segment(rows, "sold") == [] and segment(rows, "sold", segments=["sold"])[0] == "2023"


def test_ids_are_no_numbers():
    rows = pd.concat([ROWS.assign(issuer=ROWS["issuer"] + str(copy)) for copy in range(50)], ignore_index=True)
    rows = rows.assign(line=rows.index, office_code=rows.index % 100 * 7, x=rows.index * 7919 + 10**7)
    table = read(rows.assign(income=rows.index * 7919)).table
    assert [name for name in table if name.startswith("segment:")] == ["segment:income"]
