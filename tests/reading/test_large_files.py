"""Files that span several blocks of the parser."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from tests.books import GRADES
from worlds.rows import read


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("name", ["plain", "with, comma", "two\nlines"])
def test_line_numbers_hold_whatever_the_line_end(tmp_path, end, name):
    text = io.StringIO()
    rows = [["Title é"], ["issuer", "date", "rating"], [name, "2019-01-05", "BB"], [], ["b", "2019-01-05", "XYZ"]]
    csv.writer(text, lineterminator="\n").writerows(rows)
    (tmp_path / "file.csv").write_bytes(text.getvalue().replace("\n", end).encode("utf-8-sig"))
    history = read(tmp_path / "file.csv", scale="letter", max_bad_share=1)
    assert list(history.table["issuer"]) == [name.replace("\n", " ")]
    assert list(history.set_aside["line"] - name.count("\n")) == [4, 5]


@pytest.fixture(scope="module")
def book():
    """Over one block of the parser, with ids of several lengths."""
    issuer, year = np.divmod(np.arange(240_000), 12)
    grade = np.random.default_rng(0).choice(GRADES, len(issuer))
    return pd.DataFrame({"issuer": "n°" + pd.Series(issuer * 7).astype("str"), "date": year + 2000, "rating": grade})


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_large_file_is_read_as_pandas_reads_it(tmp_path, book, shuffled):
    rows = book.assign(date=book["date"].astype("str") + "-12-31")
    (rows.sample(frac=1, random_state=0) if shuffled else rows).to_csv(tmp_path / "file.csv", index=False)
    expected = pd.read_csv(tmp_path / "file.csv", parse_dates=["date"]).rename(columns={"rating": "grade"})
    found = read(tmp_path / "file.csv").table[["issuer", "date", "grade"]]
    pd.testing.assert_frame_equal(found, expected.sort_values(["issuer", "date"], ignore_index=True), check_dtype=False)


def test_an_unclosed_quote_deep_in_a_large_file_is_refused(tmp_path, book):
    lines = book.to_csv(index=False).splitlines()
    lines[200_000] = '"' + lines[200_000]
    (tmp_path / "file.csv").write_text("\n".join(lines), encoding="utf-8")
    with pytest.raises(rl.InputError, match="line 200001: a quotation mark"):
        read(tmp_path / "file.csv")
