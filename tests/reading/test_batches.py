"""Nothing that is read, counted or checked depends on the size of a batch, or on whether a file is held in memory."""

import logging
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.errors import TransientError
from ratinglens.expectations.validate import validate_ratings, validate_rows
from ratinglens.panel import batches
from ratinglens.panel.cohorts import monthly_cohorts
from ratinglens.panel.triples import count_triples
from ratinglens.reading import progress
from ratinglens.reading.files import parquet
from ratinglens.reading.ratings.chain import parse_ratings
from ratinglens.reading.sources import contents, databases
from ratinglens.reading.sources.fetching import fetch
from ratinglens.settings.run import load_settings
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import bank_extract, bank_scale
from tests.books import actions
from worlds.rows import read


@contextmanager
def in_batches_of(rows):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "ROWS_AT_ONCE", rows)
        patch.setattr(parquet, "BATCH_ROWS", rows)
        patch.setattr(databases, "BATCH_CELLS", 5 * rows)
        patch.setattr(contents, "HELD_BYTES", 0)
        yield


def everything(history):
    found = [history.table, history.set_aside, history.guesses, history.reconciliation, pd.DataFrame(history.warnings)]
    for timeline in history._timelines.values():
        triples = count_triples(timeline, *timeline.scale.grouping({}), 12)
        arrays = [getattr(each, field.name) for each in (timeline, triples) for field in fields(each)]
        found += [timeline.descriptions, *(pd.DataFrame(each) for each in arrays if isinstance(each, np.ndarray))]
    return found


def assert_same_in_batches(rows, source, **options):
    whole = everything(read(source, **options))
    with in_batches_of(rows):
        batched = everything(read(source, **options))
    for found, expected in zip(batched, whole, strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def stored(rows, folder, form):
    """The source and the options that read these rows."""
    path = folder / f"book.{form}"
    if form == "db":
        with closing(sqlite3.connect(path)) as connection:
            rows.to_sql("book", connection, index=False)
        return f"sqlite:///{path}", {"query": "SELECT * FROM book"}
    if form == "parts":
        path.mkdir()
        rows[:200].to_parquet(path / "1.parquet", index=False)
        rows[200:].to_parquet(path / "2.parquet", index=False)
    elif form == "parquet":
        rows.to_parquet(path, row_group_size=150)
    else:
        rows.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")
    return path, {}


@pytest.mark.parametrize("form", ["csv", "csv.gz", "parquet", "parts", "db"])
@pytest.mark.parametrize("order", [1, -1, 0])
def test_ties_and_bad_rows_are_settled_alike_in_batches(tmp_path, form, order):
    rows = actions(1, same_day=0.2).astype({"rating": "str"})
    rows.loc[rows.index[::50], "rating"] = "?!"
    rows = rows[::order] if order else rows.sample(frac=1, random_state=0)
    source, options = stored(rows, tmp_path, form)
    assert_same_in_batches(60, source, scale="letter", **options)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_banks_extract_is_read_alike_in_batches(tmp_path, form):
    rows = bank_extract(Bank(), months_apart=12)
    rows = rows[pd.factorize(rows["obligor_id"])[0] % 8 == 0]
    source, _ = stored(rows, tmp_path, form)
    assert_same_in_batches(len(rows) // 7, source, scale=bank_scale())


def test_numbers_with_both_decimal_marks_are_decided_alike_in_batches(tmp_path):
    exposure = ["1.5"] * 30 + ["1,25", "2,5", "-3,5", ""]
    rows = pd.DataFrame({"issuer": range(34), "date": "2020-12-31", "rating": "BB", "exposure": exposure})
    source, _ = stored(rows, tmp_path, "csv")
    assert read(source).table["exposure"].sum() == 3.75
    assert_same_in_batches(3, source)


@pytest.mark.parametrize("bad", [0, 10, 11])
def test_the_share_of_bad_rows_is_of_the_file_and_not_of_a_batch(bad):
    rows = pd.DataFrame({"issuer": np.arange(200) // 4, "date": 2001 + np.arange(200) % 4, "rating": "BB"})
    rows.loc[: bad - 1, "rating"] = "?!"
    settings = load_settings({"scale": {"name": "letter"}})
    history = parse_ratings(fetch([rows], settings.limits), None, settings, for_expectations=True)

    def outcomes():
        return validate_rows(history._ingested, settings) + validate_ratings(history, history._timelines, settings)

    whole = outcomes()
    with in_batches_of(70):
        batched = outcomes()
    assert [outcome.as_row() for outcome in batched] == [outcome.as_row() for outcome in whole]
    assert any(outcome.stops for outcome in batched) == (bad == 11)


@pytest.mark.parametrize("form", ["csv", "parquet", "parts", "db"])
def test_too_many_rows_are_refused(tmp_path, form):
    rows = actions(1)
    source, options = stored(rows, tmp_path, form)
    assert read(source, limits={"rows": len(rows)}, **options).account["rows"].sum() == len(rows)
    with pytest.raises(rl.InputError, match=r"raise limits\.rows"):
        read(source, limits={"rows": len(rows) - 1}, **options)


def test_a_large_file_that_changes_after_its_hash_is_refused(tmp_path):
    path, _ = stored(actions(1), tmp_path, "csv")
    settings = load_settings({})
    held = fetch([path], settings.limits)[0]
    with in_batches_of(50):
        sources = fetch([path], settings.limits)
        assert sources[0].digest() == held.digest()
    stored(actions(2), tmp_path, "csv")
    with pytest.raises(TransientError, match="changed while it was read"):
        parse_ratings(sources, None, settings)


def test_only_a_long_reading_shows_progress(tmp_path, monkeypatch, capsys):
    path, _ = stored(actions(1), tmp_path, "parquet")
    monkeypatch.setattr(progress, "_LOGGER", logging.Logger("as in a program that has set no handler"))
    read(path)
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "LONG_ROWS", 100)
    read(path)
    said = capsys.readouterr().err.splitlines()
    assert said[0].startswith('Reading the column "issuer"') and said[-1].startswith("Putting the histories in order")


def test_issuers_are_not_described_from_a_row_that_is_out_of_date():
    dates = ["2019-12-31", "2020-06-30", "2020-12-31", "2021-06-30"]
    rows = pd.DataFrame({"issuer": "a", "date": dates, "rating": "BB", "exposure": [1, 2, 3, 4]})
    (timeline,) = read(rows)._timelines.values()
    months = timeline.first_month + np.array([0, 6, 12, 18])
    assert monthly_cohorts(timeline, months[[0, 2, 3]], 0).described["exposure"].tolist() == [1, 3, 4]
    with pytest.raises(ValueError, match="only at the end of a year"):
        monthly_cohorts(timeline, months, 0).described  # noqa: B018
