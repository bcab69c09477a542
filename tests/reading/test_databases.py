"""Ratings from SQLite and from a real PostgreSQL."""

import json
import logging
import sys
import traceback

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.reading.sources import databases, transfers
from ratinglens.reading.sources.fetching import fetch_one
from ratinglens.reading.sources.locations import redacted
from ratinglens.settings.files import Limits
from tests.books import actions, frame, gdp
from tests.commands import free_port, ratinglens
from tests.postgres import PASSWORD, USER, load_table, postgres  # noqa: F401
from worlds.rows import read

ALL = "SELECT * FROM book"


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, monkeypatch):
    """A database's URL, which is also in the variable BOOK. Batches are small, so that there are many."""
    url = f"sqlite:///{tmp_path}/book.db" if request.param == "sqlite" else request.getfixturevalue("postgres")
    monkeypatch.setenv("BOOK", url)
    monkeypatch.setattr(databases, "BATCH_CELLS", 150)
    load_table(url, "book", actions(0).rename_axis("entry").reset_index())
    return url


def test_an_ordered_query_reads_as_the_same_rows_in_a_file_do(database):
    history = read("env:BOOK", query=f"{ALL} WHERE rating NOT LIKE '%:x' ORDER BY entry;")
    pd.testing.assert_frame_equal(history.table, read(actions(0)).table)
    assert history.set_aside["line"].tolist() == read(actions(0)).set_aside["line"].tolist()


def test_without_order_by_neither_the_hash_nor_the_reading_follows_the_databases_order(database):
    expected, digests = read(actions(0), row_order="unordered").table, set()
    assert not expected.equals(read(actions(0)).table)
    for seed in range(3):
        load_table(database, "book", actions(0).sample(frac=1, random_state=seed))
        history = read(database, query=ALL)
        pd.testing.assert_frame_equal(history.table, expected)
        assert "add ORDER BY" in " ".join(history.warnings) and "unordered" in history.guesses["guess"].tolist()
        digests.add(fetch_one(database, Limits(), ALL).digest())
    assert len(digests) == 1
    others = (f"{ALL} WHERE issuer <> '001'", f"{ALL} ORDER BY date", f"{ALL} ORDER BY date DESC")
    assert len(digests | {fetch_one(database, Limits(), query).digest() for query in others}) == 4


def test_merged_histories_are_still_refused_without_an_order(database):
    load_table(database, "book", pd.concat([actions(0).assign(rating=grade) for grade in ("A", "BB", "B")]))
    with pytest.raises(rl.InputError, match="were merged"):
        read(database, query=ALL)


@pytest.mark.parametrize(
    ("query", "ordered"),
    [
        ("select * from t Order\n By (a), b", True),
        ("select rank() over (order by a) from (select * from t order by b) s", False),
        ("select 'order by' from t -- order by a\n/* order by b */", False),
    ],
)
def test_only_the_outer_order_by_counts(query, ordered):
    assert databases.sets_an_order(query) == ordered


def test_postgresqls_own_types_and_nulls_are_read(postgres):  # noqa: F811
    query = """SELECT * FROM (VALUES
        (9007199254740993::bigint, '2019-03-01 09:00'::timestamp, 'BBB'::char(8), NULL::text),
        (9007199254740993, '2019-03-01 08:00', 'BB', 'Énergie'), (NULL, '2019-04-01', 'B', NULL)
    ) AS book (issuer, date, rating, industry)"""
    history = read(postgres, query=query, max_bad_share=0.5)
    assert history.table[["issuer", "grade"]].values.tolist() == [["9007199254740993", "BBB"]]
    assert "no issuer" in history.set_aside["reason"].tolist()


@pytest.mark.parametrize(
    ("query", "limits", "message"),
    [
        (None, {}, "set query"),
        ("SELECT * FROM absent", {}, "the query failed.*absent"),
        (f"{ALL} WHERE 1 = 0", {}, "the query returned no rows"),
        ("DELETE FROM book RETURNING *", {}, 'the query failed.*(readonly|at or near "DELETE")'),
        (ALL, {"file_mb": 0.001}, "limits.file_mb"),
        (ALL, {"columns": 3}, "limits.columns"),
        ("SELECT count(*) FROM book a, book b, book c, book d", {"download_seconds": 0.2}, "too slow"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(database, query, limits, message):
    with pytest.raises(rl.InputError, match=message):
        read("env:BOOK", query=query, limits=limits)
    assert len(fetch_one(database, Limits(), ALL).content) == len(actions(0))


def test_no_failure_shows_a_credential_or_a_cell(postgres, monkeypatch, caplog):  # noqa: F811
    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr(transfers, "PAUSES", (0, 0))
    load_table(postgres, "book", frame("hunter 2019 A"))
    server = postgres.split("@")[1]
    failures = [
        (postgres.replace(PASSWORD, "hunter3"), ALL, "password authentication failed"),
        (f"postgresql://{server}?user={USER}&password=hunter3", ALL, "password authentication failed"),
        (postgres.replace(server, f"127.0.0.1:{free_port()}/book"), ALL, "cannot connect.*refused"),
        (postgres.replace(PASSWORD, "hunter@hunter"), ALL, "%40"),
        (f"postgresql://{USER}:hunter2/book", ALL, "not a database URL"),
        (f"{postgres}?sslmode=hunter3", ALL, "cannot connect"),
        (f"Server=db;UID={USER};PWD=hunter2", ALL, "env:BOOK: no such file"),
        (postgres, "SELECT issuer::int FROM book", "invalid input syntax"),
    ]
    for url, query, message in failures:
        monkeypatch.setenv("BOOK", url)
        with pytest.raises(rl.InputError, match=message) as caught:
            read("env:BOOK", query=query)
        said = "".join(traceback.format_exception(caught.value)) + caplog.text
        assert "hunter" not in said and USER not in said


@pytest.mark.parametrize(
    "address",
    ["me:SE/C?R@ET@db/a", "me:123/SECRET@db/a", "db/a?password=SE@CRET", "db;PWD=SECRET", "/?odbc_connect=PWD=SE&ET=1"],
)
def test_no_part_of_a_password_is_in_a_databases_name(address):
    assert not {"SE", "CR", "ET"} & {redacted(f"mssql://{address}")[at : at + 2] for at in range(40)}


def test_what_is_missing_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    port = free_port()
    for source, message in [
        (f"postgresql://127.0.0.1:{port}/book", r'pip install "ratinglens\[postgres\]"'),
        (f"postgress://127.0.0.1:{port}/book", 'knows no database "postgress"'),
        (f"sqlite:///{tmp_path}/absent.db", "no such file"),
        (actions(0), "no source is a database"),
    ]:
        with pytest.raises(rl.InputError, match=message):
            read(source, query=ALL)
    assert not list(tmp_path.iterdir())


def test_analyse_and_inspect_read_ratings_macro_and_industries(postgres, monkeypatch):  # noqa: F811
    monkeypatch.setenv("BOOK", postgres)
    load_table(postgres, "book", actions(0, same_day=0))
    load_table(postgres, "gdp", gdp())
    settings = {
        "ratings": {"sources": "env:BOOK", "query": ALL},
        "macro": {"sources": "env:BOOK", "query": "SELECT * FROM gdp"},
        "industries": {"source": "env:BOOK", "query": "SELECT DISTINCT issuer, 'Mining' AS industry FROM book"},
        "equilibrium": {"process": "gbm"},
    }
    study = rl.analyse(settings=settings, draws=0)
    assert {"Mining", "boom"} <= set(study.tables["segments"][["industry", "cycle"]].values.ravel())
    inspected = ratinglens("inspect", "env:BOOK", "--query", ALL, "--json")
    assert json.loads(inspected.stdout)["rows_used"] == len(actions(0, same_day=0))
    said = inspected.stdout + inspected.stderr + study.report.html
    assert "hunter" not in said and USER not in said
