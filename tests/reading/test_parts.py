"""A folder of Parquet parts, on this machine and on an S3 server that the test starts."""

import json
import os
import shutil
import sys
import traceback

import fsspec
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.errors import TransientError
from ratinglens.reading.sources.fetching import check_locations, fetch_one
from ratinglens.settings.files import Limits
from tests.books import actions, frame
from tests.commands import environment, ratinglens
from tests.s3 import SECRET_KEY, aws_variables, bucket, export, s3_server  # noqa: F401
from tests.web import CSV, silent_port, web_server
from worlds.rows import read

ROWS = frame("007 2019-03-01 A; 007 2020-03-01 BB; 7 2019-03-01 B")


@pytest.fixture(params=["local", "s3"])
def placed(request):
    """Puts a folder where the test is to read it, and returns its location."""
    return str if request.param == "local" else request.getfixturevalue("bucket").upload


def folder_of(tmp_path, files):
    for name, content in files.items():
        (path := tmp_path / "extract" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.to_parquet(index=False))
    return tmp_path / "extract"


def test_a_partitioned_export_reads_as_its_rows_do(placed, tmp_path):
    rows = actions(0, 30, same_day=0)
    rows["industry"] = [["Oil & Gas/Coal", "Énergie=100%", None][int(issuer) % 3] for issuer in rows["issuer"]]
    rows["agency"] = "Internal"
    location = placed(export(rows, tmp_path / "extract", ["agency", "industry"]))
    for spelling in (location, f"{location}/"):
        pd.testing.assert_frame_equal(read(spelling).table, read(rows).table)


def test_partition_values_stay_text_and_parts_keep_their_order(tmp_path):
    pd.testing.assert_frame_equal(read(export(ROWS, tmp_path / "ids", ["issuer", "date"])).table, read(ROWS).table)
    loads = {f"_load={load}/000000_0": frame(f"a 2019-03-01 {grade}") for load, grade in [(2, "BB"), (10, "AA")]}
    assert read(folder_of(tmp_path, loads), row_order="oldest-first").table["grade"].tolist() == ["AA"]


def test_parts_may_gain_columns_be_empty_or_repeat_their_partition(tmp_path):
    files = {
        "issuer=007/a.parquet": ROWS[:2].astype({"rating": "category"}),
        "issuer=7/a.parquet": ROWS[2:].assign(industry="Oil").drop(columns="issuer"),
        "issuer=7/b.parquet": ROWS[:0],
        "README.txt": b"An extract.",
    }
    expected = read(ROWS.assign(industry=[None, None, "Oil"]))
    pd.testing.assert_frame_equal(read(folder_of(tmp_path, files)).table, expected.table)


def test_the_parts_that_databricks_has_overwritten_are_left_out(placed, tmp_path):
    old, new = "part-0-tid-1-a.parquet", "part-0-tid-2-b.parquet"
    files = {old: frame("gone 2019-03-01 A"), new: ROWS, "_started_2": b""}
    files["_committed_2"] = json.dumps({"added": [new], "removed": [old]}).encode()
    assert set(read(placed(folder_of(tmp_path, files))).table["issuer"]) == {"007", "7"}


@pytest.mark.parametrize(
    ("beside", "limits", "message"),
    [
        ({"_delta_log/0.json": b"{}"}, {}, "Delta.*deleted rows"),
        ({"metadata/v1.metadata.json": b"{}"}, {}, "Iceberg"),
        ({"_temporary/0/b.parquet": ROWS}, {}, "under way"),
        ({"part-0-tid-3-c.parquet": ROWS, "_started_3": b""}, {}, "under way"),
        ({"b.csv": CSV}, {}, r"glob such as .*extract/\*\.csv"),
        ({"b.parquet": ROWS.to_parquet()[:-20]}, {}, "b.parquet: not a readable Parquet"),
        ({"b.parquet": b""}, {}, "b.parquet: not a readable Parquet"),
        ({"b.parquet": pd.DataFrame({"GDP": [1.0]})}, {}, 'b.parquet has the columns "GDP"'),
        ({"b.parquet": ROWS.assign(issuer=1)}, {}, "b.parquet does not fit"),
        ({"b.parquet": ROWS}, {"file_mb": 1.5 * len(ROWS.to_parquet(index=False)) / 1e6}, "limits.file_mb"),
        ({}, {"unpacked_mb": 1e-5}, "limits.unpacked_mb"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_folder_that_could_be_misread_is_refused(tmp_path, beside, limits, message):
    with pytest.raises(rl.InputError, match=message):
        read(folder_of(tmp_path, {"a.parquet": ROWS} | beside), limits=limits)


def test_a_link_to_the_folder_is_followed_and_a_subfolder_that_may_not_be_read_is_refused(tmp_path, monkeypatch):
    (tmp_path / "latest").symlink_to(export(ROWS, tmp_path / "extract", ["issuer"]))
    assert len(read(tmp_path / "latest").table) == 3

    def scandir(path, usual=os.scandir):  # Permissions would not stop a test that runs as root.
        if str(path).endswith("issuer=7"):
            raise PermissionError
        return usual(path)

    monkeypatch.setattr(os, "scandir", scandir)
    with pytest.raises(rl.InputError, match="Check its permissions"):
        read(tmp_path / "latest")


def test_the_hash_follows_rows_and_partitions_but_not_file_names(placed, tmp_path):
    def digest(name, rows):
        return fetch_one(placed(export(rows, tmp_path / name, ["issuer"])), Limits()).digest()

    assert digest("first", ROWS) == digest("again", ROWS)
    changed = [digest("same", ROWS), digest("id", ROWS.replace("7", "8")), digest("grade", ROWS.replace("B", "A"))]
    assert len(set(changed)) == 3


def test_an_export_that_changes_between_the_hash_and_the_rows_is_refused(tmp_path):
    folder = folder_of(tmp_path, {"a.parquet": ROWS})
    source = fetch_one(folder, Limits())
    source.digest()
    shutil.copy(folder / "a.parquet", folder / "b.parquet")
    with pytest.raises(TransientError, match="changed while it was read"):
        source.content.grid()


def test_a_file_and_a_glob_in_s3(bucket, tmp_path, monkeypatch):  # noqa: F811
    url = bucket.upload(folder_of(tmp_path, {"fitch.csv": CSV, "moodys.csv": CSV.replace(b"BBB", b"A")}))
    assert len(read(f"{url}/fitch.csv").table) == 2
    monkeypatch.setenv("BOOK", f"{url}/*.csv")
    history = read("env:BOOK")
    assert set(history.table["agency"]) == {"Fitch", "Moody's"} and bucket.name not in history.guesses.to_csv()
    for absent in (f"{url}/absent.csv", f"{url}/*.xlsx", "s3://no-such-bucket/extract"):
        with pytest.raises(rl.InputError, match="no such file or folder"):
            read(absent)
    with pytest.raises(rl.InputError, match=r"limits\.file_mb"):
        read(f"{url}/fitch.csv", limits={"file_mb": 1e-5})


def test_a_refusal_and_a_key_in_the_url_are_named_without_the_key(s3_server, monkeypatch):  # noqa: F811
    with web_server([403], b"<Error><Code>AccessDenied</Code><Message>hunter2</Message></Error>") as (refusing, _):
        for name, value in aws_variables(refusing.removesuffix("/ratings.csv")).items():
            monkeypatch.setenv(name, value)
        for url, message in [
            ("s3://bank/extract", "access was refused.*AWS_PROFILE"),
            (f"s3://testing:{SECRET_KEY}@bank/extract", "takes no credentials"),
        ]:
            with pytest.raises(rl.InputError, match=message) as caught:
                read(url)
            assert "hunter2" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.slow
def test_a_hung_server_holds_up_neither_the_command_nor_its_exit(s3_server, tmp_path):  # noqa: F811
    (tmp_path / "ratinglens.toml").write_text("limits.download_seconds = 2")
    with silent_port() as port:
        variables = environment(**aws_variables(f"http://127.0.0.1:{port}"))
        done = ratinglens("inspect", "s3://bank/extract", "--config", tmp_path / "ratinglens.toml", env=variables)
    assert done.returncode == 2 and "the download is too slow" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("scheme", "library", "extra"), [("s3", "s3fs", "s3"), ("az", "adlfs", "azure"), ("gs", "gcsfs", "gcs")]
)
def test_a_missing_extra_is_named(scheme, library, extra, monkeypatch):
    """With its library out of reach, nothing can be connected to."""
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules["fsspec.registry"]._registry, scheme, raising=False)
    assert scheme not in fsspec.registry
    with pytest.raises(rl.InputError, match=rf"ratinglens\[{extra}\]"):
        check_locations([f"{scheme}://bank/extract"], None)
