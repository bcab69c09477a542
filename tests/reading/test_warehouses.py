"""A warehouse's export gives the same rows by every route, or is refused by every route."""

import json
import shutil
import sqlite3
import sys
import uuid
from contextlib import closing

import fsspec
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fsspec.implementations.memory import MemoryFileSystem

import ratinglens as rl
from ratinglens.errors import TransientError
from ratinglens.reading.ratings.chain import parse_ratings
from ratinglens.reading.sources import contents
from ratinglens.reading.sources.fetching import fetch
from ratinglens.reading.sources.storage import Storage
from ratinglens.settings.files import Limits
from ratinglens.settings.run import load_settings
from tests.books import actions, frame
from tests.s3 import bucket, export, s3_server, traffic  # noqa: F401
from worlds.rows import read

ROWS = frame("a 2019-03-01 A; a 2020-03-01 BB; b 2019-03-01 B")
SNAPSHOTS = pd.DataFrame(
    {
        "issuer": ["a", "b"] * 3,
        "reporting_date": [f"{year}-12-31" for year in (2018, 2019, 2020) for _ in "ab"],
        "rating_date": ["2018-05-04", "2018-06-01", "2018-05-04", "2019-06-01", "2020-05-04", "2019-06-01"],
        "rating": ["A", "BB", "A", "B", "BBB", "B"],
    }
)


@pytest.fixture(params=["local", "s3"])
def placed(request):
    """Puts a folder where the test is to read it, and returns its location."""
    return str if request.param == "local" else request.getfixturevalue("bucket").upload


def folder_of(tmp_path, files):
    for name, content in files.items():
        (path := tmp_path / "table" / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            pq.write_table(pa.table(content), path, store_schema=not isinstance(content, pd.DataFrame))
    return tmp_path / "table"


def assert_reads_as(source, rows, **options):
    pd.testing.assert_frame_equal(read(source, **options).table, read(rows).table, check_exact=True)


@pytest.mark.parametrize("form", ["frame", "bytearray", "memoryview", "sqlite", "parquet", "uuid", "uuid folder"])
def test_binary_ids_stay_apart_and_are_printed_as_uuids(form, tmp_path):
    ids = [uuid.UUID(int=number) for number in range(300)]
    rows = pd.DataFrame({"issuer": [each.bytes for each in ids], "date": "2020-12-31", "rating": "BB"})
    source, options = tmp_path / "book", {}
    if form == "sqlite":
        with closing(sqlite3.connect(source)) as connection:
            rows.to_sql("book", connection, index=False)
        source, options = f"sqlite:///{source}", {"query": "SELECT * FROM book"}
    elif form in ("frame", "bytearray", "memoryview"):
        kind = {"frame": bytes, "bytearray": bytearray, "memoryview": memoryview}[form]
        source = rows.assign(issuer=pd.Series([kind(each.bytes) for each in ids], dtype=object))
        assert len({each.digest() for each in fetch([source[:1], source[:1].copy(), source[-1:]], Limits())}) == 2
    else:
        column = pa.array(rows["issuer"], pa.binary(16))
        column = column.cast(pa.uuid()) if "uuid" in form else column
        pq.write_table(pa.table(rows).set_column(0, "issuer", column), source, store_schema=False)
        source = tmp_path if "folder" in form else source
    assert sorted(read(source, **options).table["issuer"]) == list(map(str, ids))


def test_short_binary_ids_stay_apart_and_text_that_is_stored_as_bytes_stays_text():
    ids = [b"\x00\x80", b"\x00\x81", b"A ", b" A", b"A\t", b"\xff\xfe", "Société  Générale".encode()]
    table = read(pd.DataFrame({"issuer": ids, "date": b"2020-12-31", "rating": b"BB  "})).table
    assert set(table["issuer"]) == {"0x0080", "0x0081", "A", "0x2041", "0x4109", "0xfffe", "Société Générale"}
    assert set(table["grade"]) == {"BB"}


LOGS = {
    "delta": "_delta_log/00000000000000000000.json",
    "hudi": ".hoodie/hoodie.properties",
    "iceberg": "metadata/00001-5f2c.metadata.json",
}


@pytest.mark.parametrize(("placed", "log"), [*(("local", log) for log in LOGS), ("s3", "iceberg")], indirect=["placed"])
def test_a_table_with_a_log_is_refused_by_every_route(placed, log, tmp_path):
    table = placed(folder_of(tmp_path, {LOGS[log]: b"{}", "a.parquet": ROWS, "data/book=corp/b.parquet": ROWS}))
    for route in ("/*.parquet", "/data/book=corp", "/a.parquet", "*/**/b.parquet"):
        with pytest.raises(rl.InputError, match="also hold deleted rows"):
            read(table + route)


def test_a_link_or_an_archive_does_not_hide_a_log(tmp_path):
    table = folder_of(tmp_path, {LOGS["delta"]: b"{}", "book=corp/a.parquet": ROWS})
    (tmp_path / "latest").symlink_to(table / "book=corp")
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked/a.parquet").symlink_to(table / "book=corp/a.parquet")
    archive = shutil.make_archive(tmp_path / "packed", "zip", table)
    for route in (tmp_path / "latest", tmp_path / "latest/*.parquet", tmp_path / "linked", archive):
        with pytest.raises(rl.InputError, match="also hold deleted rows"):
            read(route)


def test_what_only_stands_near_a_log_is_read(tmp_path):
    files = {f"delta/{LOGS['delta']}": b"{}", "delta/own.csv": ROWS.to_csv(index=False).encode()}
    folder = folder_of(tmp_path, files | {"metadata/plain.metadata.json": b"{}", "plain/a.parquet": ROWS})
    for route in ("delta/*.csv", "plain", "plain/*.parquet"):
        assert_reads_as(folder / route, ROWS)


def test_a_login_that_may_not_look_above_its_folder_can_read_it(bucket, tmp_path, monkeypatch):  # noqa: F811
    import s3fs

    url, usual = bucket.upload(folder_of(tmp_path, {"a.parquet": ROWS})), s3fs.S3FileSystem._call_s3

    async def call(files, method, *arguments, **options):
        if not options.get("Prefix", options.get("Key", "")).startswith("table"):
            raise PermissionError
        return await usual(files, method, *arguments, **options)

    monkeypatch.setattr(s3fs.S3FileSystem, "_call_s3", call)
    assert_reads_as(url, ROWS)


def test_a_pattern_heeds_the_exporters_markers(placed, tmp_path):
    old, new = "part-0-tid-1-a.parquet", "part-0-tid-2-b.parquet"
    files = {old: frame("gone 2019-03-01 A"), new: ROWS, "_started_2": b"", "_SUCCESS": b""}
    files["_committed_2"] = json.dumps({"added": [new], "removed": [old]}).encode()
    table = placed(folder_of(tmp_path, files))
    assert_reads_as(f"{table}/*.parquet", ROWS)
    assert_reads_as(f"{table}/*", ROWS)
    placed(folder_of(tmp_path, {"_temporary/0/c.parquet": ROWS}))
    with pytest.raises(TransientError, match="under way"):
        read(f"{table}/*.parquet")


def test_an_archive_with_parts_that_may_have_been_removed_is_refused(tmp_path):
    table = folder_of(tmp_path, {"a.parquet": ROWS, "_committed_1": b"{}"})
    assert_reads_as(shutil.make_archive(tmp_path / "first", "zip", table), ROWS)
    (table / "_committed_2").write_text("{}")
    with pytest.raises(rl.InputError, match="may have been removed"):
        read(shutil.make_archive(tmp_path / "second", "zip", table))


def partitioned(tmp_path, extension):
    for day, rows in SNAPSHOTS.groupby("reporting_date"):
        (folder := tmp_path / "table" / f"reporting_date={day}").mkdir(parents=True)
        write = pd.DataFrame.to_parquet if extension == "parquet" else pd.DataFrame.to_csv
        write(rows.drop(columns="reporting_date"), folder / f"part-0-{day[3]}f.{extension}", index=False)
    return tmp_path / "table"


@pytest.mark.parametrize(
    ("placed", "extension"), [("local", "parquet"), ("local", "csv"), ("s3", "csv.gz")], indirect=["placed"]
)
def test_a_pattern_keeps_the_partition_columns(placed, extension, tmp_path, monkeypatch):
    monkeypatch.setenv("BOOK", f"{placed(partitioned(tmp_path, extension))}/reporting_date=*/*.{extension}")
    assert_reads_as("env:BOOK", SNAPSHOTS)


def test_partitions_that_are_listed_one_by_one_keep_their_column_and_their_hash(tmp_path):
    table = partitioned(tmp_path, "parquet")
    assert_reads_as(sorted(table.iterdir()), SNAPSHOTS)
    assert_reads_as(sorted(table.glob("*/*")), SNAPSHOTS)
    shutil.copytree(table / "reporting_date=2020-12-31", table / "reporting_date=2021-12-31")
    assert len({source.digest() for source in fetch([table / "*/*"], Limits())}) == 4
    with pytest.raises(rl.InputError, match=r'"reporting_date".*Unpack it'):
        read(shutil.make_archive(tmp_path / "packed", "zip", table))


def test_a_dated_folder_that_holds_the_whole_history_does_not_date_its_rows(tmp_path):
    folder = folder_of(tmp_path, {"date=2024-01-05/a.parquet": ROWS.rename(columns={"date": "rating_date"})})
    for route in ("", "a.parquet", "*.parquet"):
        assert_reads_as(folder / "date=2024-01-05" / route, ROWS)


class LikeAzure(MemoryFileSystem):
    """As in adlfs 2026.8, `find` gives a bare list for a path that is a file, even if it is asked for details."""

    protocol = "az"

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("az://"))

    def find(self, path, **options):
        return [path] if self.isfile(path) else super().find(path, **options)


def test_a_file_a_pattern_and_a_folder_in_azure(monkeypatch):
    monkeypatch.setitem(sys.modules["fsspec.registry"]._registry, "az", LikeAzure)
    monkeypatch.setattr(LikeAzure, "store", {})
    fsspec.filesystem("az").pipe("az://risk/table/a.parquet", ROWS.to_parquet())
    for route in ("table/a.parquet", "table/*.parquet", "table"):
        assert_reads_as(f"az://risk/{route}", ROWS)


@pytest.mark.parametrize("held_bytes", [contents.HELD_BYTES, 0], ids=["in memory", "on disk"])
def test_each_part_in_s3_is_fetched_once(bucket, tmp_path, monkeypatch, held_bytes):  # noqa: F811
    rows = actions(0, 12, same_day=0)
    folder = export(rows, tmp_path / "table", ["issuer"])
    sizes = [part.stat().st_size for part in folder.glob("*/*.parquet")]
    url, settings = bucket.upload(folder), load_settings({})
    monkeypatch.setattr(contents, "HELD_BYTES", held_bytes)
    with traffic() as requests:
        sources = fetch([url], settings.limits)
        digest, history = sources[0].digest(), parse_ratings(sources, None, settings)
    assert sorted(size for _, path, size in requests if path.endswith(".parquet")) == sorted(sizes)
    assert len(requests) <= len(sizes) + 6  # Two listings, and a look for each kind of log above the folder.
    assert digest == fetch([folder], settings.limits)[0].digest()
    pd.testing.assert_frame_equal(history.table, read(rows).table)


def test_an_export_that_changes_while_it_is_fetched_is_refused(bucket, tmp_path, monkeypatch):  # noqa: F811
    url, usual = bucket.upload(folder_of(tmp_path, {"a.parquet": ROWS})), Storage.listing

    def listing(storage):
        found = usual(storage)
        bucket.upload(folder_of(tmp_path, {"a.parquet": ROWS[:1]}))
        return found

    monkeypatch.setattr(Storage, "listing", listing)
    with pytest.raises(TransientError, match="changed while it was read"):
        read(url)


def test_parts_may_differ_in_the_case_of_a_heading(tmp_path):
    files = {
        "Issuer=a/1.parquet": ROWS[:2].rename(columns=str.upper),
        "Issuer=b/2.parquet": ROWS[2:][["rating", "date"]],
    }
    assert_reads_as(folder_of(tmp_path, files), ROWS)


def test_headings_that_differ_in_case_within_a_part_stay_apart(tmp_path):
    rows = ROWS.assign(note="x", NOTE="y")
    folder = folder_of(tmp_path, {"1.parquet": rows[:2], "2.parquet": rows[2:].iloc[:, ::-1]})
    grid = fetch([folder], Limits())[0].content.grid()
    assert set(grid.body(1, 5).column(grid.head[0].index("NOTE"))) == {"y"}


@pytest.mark.parametrize("kind", [pa.string_view(), pa.binary_view(), pa.large_binary()], ids=str)
def test_parts_may_differ_in_how_they_hold_text(kind, tmp_path):
    rows = ROWS.assign(exposure=["1", "2.5", "3"])
    other = pa.table({name: pa.array(rows[name][2:].tolist()).cast(kind) for name in rows})
    folder = folder_of(tmp_path, {"1.parquet": rows[:2], "2.parquet": other})
    assert_reads_as(folder, rows)
    assert_reads_as(folder / "2.parquet", rows[2:])


def test_a_pd_is_as_written_in_parts_of_either_precision(tmp_path):
    rows = ROWS.assign(pd=[0.0003, 0.0123, 0.07])
    assert_reads_as(folder_of(tmp_path, {"1.parquet": rows[:2].astype({"pd": "float32"}), "2.parquet": rows[2:]}), rows)


@pytest.mark.parametrize(
    "written",
    [
        {r'"Acme \"Best\", Inc"': 'Acme "Best", Inc', r'"Pipes, 12\""': 'Pipes, 12"', r"A\B": r"A\B"},
        {r'"Say \"A\\B\"' + '\n, Ltd"': r'Say "A\B" , Ltd', r'"C, D\\"': "C, D\\"},
        {r'"Acme, Inc\"': "Acme, Inc\\", r'"A \""B"", C"': r'A \"B", C'},
    ],
    ids=["spark", "spark with backslashes", "standard"],
)
def test_a_backslash_escapes_a_quote_only_in_a_file_that_needs_it_to(written, tmp_path):
    lines = ["issuer,date,rating", *(f"{name},2020-12-31,BB" for name in written)]
    (tmp_path / "book.csv").write_text("\n".join(lines))
    assert set(read(tmp_path / "book.csv", max_bad_share=0).table["issuer"]) == set(written.values())
