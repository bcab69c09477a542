"""Limits, and files that must not be obeyed."""

import gzip
import os
import pickle

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.reading.sources.locations import redacted
from tests.web import CSV
from worlds.rows import read


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "the file is empty"),
        (b"issuer,date,rating\n", {}, "no rows under the header"),
        (b"DATE,GDPC1\n2020-01-01,1.5\n", {}, "no issuer or rating column"),
        (b"<!DOCTYPE html><html></html>", {}, "a web page"),
        (pickle.dumps(pd.DataFrame()), {}, "a Python pickle, which is not read"),
        (b'<?xml version="1.0"?><!DOCTYPE x [<!ENTITY a "b">]><x>&a;</x>', {}, "never expanded"),
        (CSV * 100, {"limits": {"file_mb": 0.001}}, "limits.file_mb"),
        (gzip.compress(CSV * 100_000), {"limits": {"unpacked_mb": 1}}, "limits.unpacked_mb"),
        (b"a," * 3_000 + b"\n", {}, "limits.columns"),
        (CSV, {"scale": list(map(str, range(99)))}, "limits.grades"),
        (CSV, {"as_of": "2000-01-01"}, "Choose a date later than 2000-01-01"),
        (CSV, {"colums": {}}, 'Did you mean "columns"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(tmp_path, content, options, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(rl.InputError, match=message):
        read(tmp_path / "file", **options)


def test_a_missing_file_and_too_many_draws(tmp_path):
    with pytest.raises(rl.InputError, match="no such file"):
        read(tmp_path / "absent.csv")
    (tmp_path / "file").write_bytes(CSV)
    with pytest.raises(rl.InputError, match=r"limits\.draws"):
        rl.estimate_misreporting(read(tmp_path / "file"), draws=10**9)


@pytest.mark.parametrize(
    "url",
    [
        "https://me:SECRET@host/a",
        "https://me:SE/CR?ET@host/a",
        "https://host/a?mail=a@b.org&key=SECRET",
        "https://host:8080/a#SECRET",
    ],
)
def test_no_part_of_a_credential_is_shown(url):
    assert redacted(url).startswith("https://host") and "SE" not in redacted(url) and "ET" not in redacted(url)


def test_a_file_name_in_a_legacy_encoding_is_read(tmp_path):
    (tmp_path / os.fsdecode(b"soci\xe9t\xe9.csv")).write_text("issuer,date,rating\na,2019-01-05,BB\n")
    assert list(read(tmp_path / "*.csv").table["grade"]) == ["BB"]
