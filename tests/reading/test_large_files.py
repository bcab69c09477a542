"""The short cuts that large files take give what the plain ways give."""

import csv
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.reading.chronology import _sort
from ratinglens.reading.distinct import distinct_texts
from tests.books import GRADES, read


@settings(max_examples=150)
@given(
    prefix=st.sampled_from(["", "C", "CUSTOMER", "CUSTOMER-", "Société générale n° "]),
    alphabet=st.sampled_from(["0123456789", "0123456789", "ab é€", "0123\0"]),
    lengths=st.sampled_from([(0, 3), (3, 3), (1, 8), (8, 8), (5, 11)]),
    repeats=st.sampled_from([1, 12]),
    stray=st.sampled_from([None, "", "X", "CUSTOMES-123", "CUSTOMER-123456789"]),
    kind=st.sampled_from([pa.string(), pa.large_string()]),
    seed=st.integers(0, 10**6),
)
def test_codes_give_back_every_cell(prefix, alphabet, lengths, repeats, stray, kind, seed):
    random = np.random.default_rng(seed)
    tails = (
        [alphabet[i] for i in random.integers(len(alphabet), size=n)]
        for n in random.integers(*lengths, 400, endpoint=True)
    )
    ids = [prefix + "".join(tail) for tail in tails]
    cells = [ids[i] for i in random.integers(400, size=6_000 // repeats).repeat(repeats)]
    if stray is not None:
        cells[3_000] = stray  # Where no sample looks.
    whole, cut = pa.array(cells, kind), int(random.integers(6_000))
    codes, texts = distinct_texts(pa.chunked_array([whole[:cut], whole[:0], whole[cut:]]))
    assert texts.take(codes).to_pylist() == cells
    assert len(texts) == len(set(cells))


@pytest.mark.parametrize("histories", [50, 2**40])
def test_rows_are_sorted_by_history_and_day(histories):
    random = np.random.default_rng(0)
    history, day = random.integers(histories, size=3_000), random.integers(-20_000, 20_000, 3_000, dtype=np.int32)
    assert list(_sort(history, day)[1]) == list(np.lexsort((day, history)))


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
