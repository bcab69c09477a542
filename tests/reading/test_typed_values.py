"""Decimals, infinity and time zones, from PostgreSQL, Parquet and text."""

import datetime as dt
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import ratinglens as rl
from ratinglens.reading.either import read_either
from ratinglens.settings.run import load_settings
from tests.books import frame
from tests.postgres import load_table, postgres  # noqa: F401
from worlds.rows import read

DAYS = ["2019-01-01", "2019-07-01", "2020-01-01"]
ROWS = frame("; ".join(f"a {day} {grade}" for day, grade in zip(DAYS, ["A", "BBB", "BB"], strict=True)))


def read_in(zone, source, query=None):
    """The dates that are read under this setting, and whether a shift is warned of."""
    settings = load_settings({"ratings": {"timezone": zone, "kind": "actions"}})
    history = read_either(str(source), "ratings", settings, query)[1]
    return history.table["date"].dt.strftime("%F").tolist(), "may be a day out" in " ".join(history.warnings)


def moments(zone, time="00:00"):
    """ROWS, entered at this time of day in this zone, and held in UTC."""
    return ROWS.assign(date=pd.to_datetime(ROWS["date"] + f" {time}").dt.tz_localize(zone).dt.tz_convert("UTC"))


@pytest.mark.parametrize("form", ["postgresql", "parquet", "spark", "spark folder", "csv"])
def test_midnight_in_oslo_is_warned_of_in_utc_and_right_with_the_setting(form, request, tmp_path):
    rows, source, query = moments("Europe/Oslo"), tmp_path / "book", None
    if form == "postgresql":
        source, query = request.getfixturevalue("postgres") + "?options=-cTimeZone%3DUTC", "SELECT * FROM book"
        load_table(source, "book", rows)
    elif form == "csv":
        rows.to_csv(source, index=False)
    else:
        table = pa.Table.from_pandas(rows).replace_schema_metadata()
        pq.write_table(table, source, use_deprecated_int96_timestamps="spark" in form, store_schema=False)
        source = tmp_path if "folder" in form else source
    assert read_in(None, source, query) == (["2018-12-31", "2019-06-30", "2019-12-31"], True)
    assert read_in("Europe/Oslo", source, query) == (DAYS, False)


@pytest.mark.parametrize(("time", "store_schema"), [("00:00", False), ("00:00", True), ("02:30", True)])
def test_int96_times_that_had_no_zone_are_not_moved(time, store_schema, tmp_path):
    table = pa.table(ROWS.assign(date=pd.to_datetime(ROWS["date"] + f" {time}")))
    pq.write_table(table, tmp_path / "book", use_deprecated_int96_timestamps=True, store_schema=store_schema)
    for source in (tmp_path / "book", tmp_path):
        assert read_in("America/New_York", source) == (DAYS, False)


def test_the_warning_does_not_ask_for_a_setting_that_is_given():
    (warning,) = [text for text in read(moments("UTC"), timezone="America/New_York").warnings if "a day out" in text]
    assert "Set timezone" not in warning and "America/New_York" in warning and '"UTC"' in warning


@pytest.mark.parametrize("style", ["German", "SQL,DMY", "Postgres,DMY"])
def test_any_date_style_of_postgresql_is_read_and_still_reads_the_querys_dates(postgres, style):  # noqa: F811
    load_table(postgres, "book", moments("Europe/Oslo"))
    source = f"{postgres}?options=-cDateStyle%3D{style}%20-cIntervalStyle%3Diso_8601"
    query = "SELECT *, interval '1 day' AS took FROM book WHERE date < '31.12.2020'"
    assert read_in("Europe/Oslo", source, query) == (DAYS, False)


def test_binary_ids_in_postgresql_read_as_its_uuids_do(postgres):  # noqa: F811
    query = """SELECT {}(lpad(to_hex(n), 32, '0')::uuid) AS issuer, '2020-12-31' AS date, 'BB' AS rating
        FROM generate_series(1, 300) AS n"""
    binary, uuids = (read(postgres, query=query.format(function)).table for function in ("uuid_send", ""))
    pd.testing.assert_frame_equal(binary, uuids)


def test_the_querys_own_casts_follow_the_setting(postgres):  # noqa: F811
    load_table(postgres, "book", moments("Europe/Oslo"))
    assert read_in("Europe/Oslo", postgres, "SELECT issuer, date::date, rating FROM book") == (DAYS, False)


@pytest.mark.parametrize(
    ("entered", "time", "setting", "is_shifted"),
    [
        ("Asia/Kolkata", "00:00", None, True),
        ("America/New_York", "23:59:59", None, True),
        ("UTC", "00:00", "America/New_York", True),
        ("America/New_York", "00:00", None, False),
        ("UTC", "00:00", None, False),
        ("UTC", "23:59:59", None, False),
        ("Europe/Oslo", "15:12:07", None, False),
    ],
)
def test_the_warning_comes_when_the_dates_are_shifted(entered, time, setting, is_shifted, tmp_path):
    moments(entered, time).to_parquet(tmp_path / "book")
    days, warned = read_in(setting, tmp_path / "book")
    assert (days != DAYS) == warned == is_shifted


def test_a_time_without_a_zone_is_never_moved_and_an_unknown_zone_is_refused(tmp_path):
    ROWS.assign(date=pd.to_datetime(ROWS["date"] + " 23:00")).to_parquet(tmp_path / "book")
    assert read_in("Asia/Tokyo", tmp_path / "book") == (DAYS, False)
    with pytest.raises(rl.InputError, match='Did you mean "Europe/Oslo"'):
        read_in("Europe/Olso", tmp_path / "book")


FLAGGED = ROWS.assign(issuer="12", default_flag=[0, 0, 1])


def test_a_numeric_flag_and_id_in_postgresql(postgres):  # noqa: F811
    load_table(postgres, "book", FLAGGED)
    query = "SELECT issuer::numeric(18,2), date, rating, default_flag::numeric(18,2) FROM book"
    pd.testing.assert_frame_equal(read(postgres, query=query).table, read(FLAGGED).table)


@pytest.mark.parametrize("places", [2, 10])
def test_a_decimal_flag_and_id_in_parquet(places, tmp_path):
    table = pa.Table.from_pandas(FLAGGED[["date", "rating"]])
    for name in ("issuer", "default_flag"):
        table = table.append_column(name, pa.array(map(Decimal, FLAGGED[name].tolist()), pa.decimal128(38, places)))
    pq.write_table(table, tmp_path / "book")
    pd.testing.assert_frame_equal(read(tmp_path / "book").table, read(FLAGGED).table)


ENDED = ROWS.assign(issuer=["a", "b", "c"], end_date=["2019-03-31", None, None])


@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamptz"])
@pytest.mark.parametrize("never", ["infinity", "-infinity", "9999-12-31 23:59:59+00"])
def test_an_endless_date_in_postgresql_is_no_end_and_no_default(postgres, kind, never):  # noqa: F811
    load_table(postgres, "book", ENDED)
    query = f"""SELECT issuer, date, rating, coalesce(end_date, '{never}')::{kind} AS end_date,
        '{never}'::{kind} AS default_date FROM book"""
    history = read(postgres + "?options=-cTimeZone%3DEurope/Oslo", query=query, max_bad_share=0)
    pd.testing.assert_frame_equal(history.table, read(ENDED).table)
    assert history.table["grade"].tolist().count("NR") == 1


@pytest.mark.parametrize(
    ("kind", "never", "as_spark"),
    [
        (pa.date32(), 2**31 - 1, False),
        (pa.timestamp("us"), 2**63 - 1, False),
        (pa.timestamp("ns"), 2**63 - 1, False),
        (pa.timestamp("us", "Europe/Oslo"), dt.datetime.max, False),
        (pa.timestamp("us"), dt.datetime(9999, 12, 31), True),
    ],
)
def test_an_endless_date_in_parquet_is_no_end(kind, never, as_spark, tmp_path):
    ended = dt.date(2019, 3, 31) if kind == pa.date32() else dt.datetime(2019, 3, 31)
    table = pa.Table.from_pandas(ENDED.drop(columns="end_date"))
    table = table.append_column("end_date", pa.array([ended, never, never], kind))
    pq.write_table(table, tmp_path / "book", use_deprecated_int96_timestamps=as_spark)
    pd.testing.assert_frame_equal(read(tmp_path / "book", max_bad_share=0).table, read(ENDED).table)


def test_a_bad_value_does_not_blame_permissions(postgres):  # noqa: F811
    with pytest.raises(rl.InputError, match="does not fit its type"):
        read(postgres, query="SELECT 'x'::text::date")
