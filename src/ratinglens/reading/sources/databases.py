"""The result of a query as a table of text, read in batches. No message holds a credential."""

import datetime as dt
import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any
from urllib.parse import quote, quote_plus

import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from ratinglens.errors import InputError, TransientError, quoted
from ratinglens.reading.files.columns import ColumnCoder
from ratinglens.reading.files.grid import check_height, check_width
from ratinglens.reading.files.typed_values import typed_column
from ratinglens.reading.progress import show_count
from ratinglens.reading.sources.outages import is_transient
from ratinglens.reading.sources.transfers import check_size, in_time, too_slow, with_retries
from ratinglens.reading.values.cells import alphabetical, from_distinct
from ratinglens.settings.files import Limits

BATCH_CELLS = 200_000
"""The most cells that are Python objects at one time."""
_PACKAGES = {
    "psycopg": '"ratinglens[postgres]"',
    "psycopg2": "psycopg2-binary",
    "MySQLdb": "mysqlclient",
}
"""What to install for a driver, where that is not the name of its module."""
_NOT_SQL = re.compile(r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", re.S)


def sets_an_order(query: str) -> bool:
    """Whether the query has an ORDER BY of its own. That of a subquery or a window does not order the result."""
    outer, removed = _NOT_SQL.subn(" ", query)[0], 1
    while removed:
        outer, removed = re.subn(r"\([^()]*\)", " ", outer)
    return bool(re.search(r"\border\s+by\b", outer, re.I))


def database_url(location: str, name: str) -> sa.URL:
    """The parsed URL, once its driver is known to be there. Nothing is connected to."""
    try:
        url = sa.make_url(re.sub("^postgres://", "postgresql://", location))
    except (sa.exc.ArgumentError, ValueError):
        url = None
    in_a_file = url is not None and url.get_backend_name() == "sqlite"
    # With an @ in the password, the rest of it would be taken for the host, and be sent out as a name to look up.
    if url is None or (not in_a_file and location.split("://")[1].partition(":")[2].count("@") > 1):
        raise InputError(
            f"{name}: not a database URL. Write it as postgresql://user:password@host:port/database, with %40 for "
            "an @ in the password."
        )
    if in_a_file and "uri" not in url.query and not os.path.isfile(url.database or ""):
        raise InputError(f"{name}: no such file. An absolute path takes four slashes, as in sqlite:////data/book.db.")
    _check_driver(name, url)
    return url


def _check_driver(name: str, url: sa.URL) -> None:
    try:
        dialect = url.get_dialect()
        if dialect.is_async:
            raise InputError(f"{name}: this driver is asynchronous. Start the URL with {url.get_backend_name()}://.")
        dialect.import_dbapi()
    except (sa.exc.NoSuchModuleError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{name}: SQLAlchemy knows no database {quoted(url.drivername)}. Start the URL with postgresql, mssql, "
            "oracle, mysql or sqlite, or install your database's SQLAlchemy dialect."
        ) from None
    except ImportError as error:
        module = (error.name or url.get_driver_name()).split(".")[0]
        raise InputError(
            f"{name}: the driver {module} is not installed. Run: pip install {_PACKAGES.get(module, module)}"
        ) from None


def read_query(
    location: str, name: str, query: str, keep_order: bool, zone: str | None, limits: Limits
) -> pd.DataFrame:
    """The query's rows as clean text. Unless their order is kept, they are sorted by each column in turn."""
    attempt = partial(_read_once, name, database_url(location, name), query, zone, limits)
    names, columns = with_retries(lambda: in_time(attempt, name, "query", limits))
    if not keep_order:
        order = np.lexsort([column.codes for column in reversed(columns)])
        columns = [column[order] for column in columns]
    return pd.DataFrame(dict(enumerate(columns)), copy=False).set_axis(names, axis="columns")


def _read_once(
    name: str, url: sa.URL, query: str, zone: str | None, limits: Limits
) -> tuple[list[str], list[pd.Categorical]]:
    deadline = time.monotonic() + limits.download_seconds
    step, remedy = "cannot connect", "Check the URL, the login and the network."
    try:
        with _read_only(url, deadline, limits) as connection:
            if url.get_backend_name() == "postgresql":
                _set_up_dates(connection, zone)
            step, remedy = "the query failed", "Check the query, and that this user may read its tables."
            result = connection.exec_driver_sql(query, execution_options={"stream_results": True})
            names = list(result.keys())
            check_width(name, len(names), limits)
            coders, height, size = [ColumnCoder() for _ in names], 0, 0
            for rows in result.partitions(max(BATCH_CELLS // len(names), 1)):
                for coder, column in zip(coders, _as_text(rows), strict=True):
                    coder.add(pa.array(column.categories.array).take(column.codes))
                    size += _written_size(column)
                height += len(rows)
                check_size(name, size, limits)
                check_height(name, height, limits)
                show_count("Reading the query's result", height)
                if time.monotonic() > deadline:
                    raise too_slow(name, "query")
        if not height:
            raise InputError(f"{name}: the query returned no rows. Check its conditions.")
        return names, [alphabetical(from_distinct(*coder.finish())) for coder in coders]
    except InputError:
        raise
    except Exception as error:  # Each driver has errors of its own, and SQLAlchemy does not wrap them all.
        message = str(getattr(error, "orig", None) or error) or type(error).__name__
        is_outage = is_transient(error, url.get_backend_name())
        if is_outage:
            remedy = "Check that the database is up, and its address and the network."
        elif isinstance(error, sa.exc.DataError):
            remedy = "A value does not fit its type. Check the query's casts, or select that column as text."
    # Out here the driver's error is not the new one's context, so no traceback can show it.
    if time.monotonic() > deadline:
        raise too_slow(name, "query")
    failure = TransientError if is_outage else InputError
    raise failure(f"{name}: {step} ({_safe_to_show(message, name, url)}). {remedy}")


@contextmanager
def _read_only(url: sa.URL, deadline: float, limits: Limits) -> Iterator[sa.Connection]:
    """A connection that never commits. PostgreSQL and SQLite also refuse to write, and stop at the deadline."""
    backend = url.get_backend_name()
    if url.get_driver_name().startswith("psycopg") and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(max(round(limits.timeout_seconds), 2))})
    # With no parameters, a percent sign or a colon in the query is only text.
    engine = sa.create_engine(url, poolclass=sa.NullPool, execution_options={"no_parameters": True})
    with engine.connect() as connection:
        if backend == "postgresql":
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
            milliseconds = min(int(1000 * limits.download_seconds) + 1, 2**31 - 1)
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
        elif backend == "sqlite":
            connection.exec_driver_sql("PRAGMA query_only = ON")
            driver: Any = connection.connection.driver_connection
            driver.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
        yield connection


def _set_up_dates(connection: sa.Connection, zone: str | None) -> None:
    """For PostgreSQL. The query's own casts to a date follow the zone, and `infinity` is the calendar's last day."""
    # The driver parses only these styles. The order of day and month in the query's own dates stays as it was.
    connection.exec_driver_sql("SET LOCAL DateStyle = ISO")
    connection.exec_driver_sql("SET LOCAL IntervalStyle = postgres")
    if zone:
        connection.execute(sa.select(sa.func.set_config("TimeZone", zone, True)))
    if connection.dialect.driver == "psycopg":
        driver: Any = connection.connection.driver_connection
        for kind in ("date", "timestamp", "timestamptz"):
            driver.adapters.register_loader(kind, _open_ended_loader(kind))


@cache
def _open_ended_loader(kind: str) -> type:
    """psycopg's own loader refuses a date that is outside Python's calendar."""
    from psycopg import DataError, adapters, pq
    from psycopg.adapt import Loader

    usual: Any = adapters.get_loader(adapters.types[kind].oid, pq.Format.TEXT)

    class OpenEnded(Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._load = usual(oid, context).load

        def load(self, data: Any) -> dt.date:
            try:
                return self._load(data)
            except DataError:
                text = bytes(data)
                return dt.date.min if text == b"-infinity" or text.endswith(b"BC") else dt.date.max

    return OpenEnded


def _as_text(rows: Sequence[Sequence[Any]]) -> list[pd.Categorical]:
    return [typed_column(pd.Series(list(cells), dtype=object)) for cells in zip(*rows, strict=True)]


def _written_size(column: pd.Categorical) -> int:
    """About the bytes that the column would take in a CSV file."""
    return int(column.categories.str.len().to_numpy()[column.codes].sum()) + len(column)


def _safe_to_show(message: str, name: str, url: sa.URL) -> str:
    """The first line of a driver's message, without the user, the password or any option's value."""
    options = [value for values in url.normalized_query.values() for value in values]
    within_options = [part.strip("{} ") for value in options for part in re.findall("=([^;]+)", value)]
    address = [part for part in (url.host, url.database) if part and part not in name]
    passwords = [form(url.password) for form in (str, quote, quote_plus)] if url.password else []
    for secret in sorted(filter(None, [*passwords, url.username, *options, *within_options, *address]), key=len)[::-1]:
        # A short one is hidden only where it is a word, or a user called "a" would leave nothing to read.
        pattern = re.escape(secret) if len(secret) > 5 else rf"(?<!\w){re.escape(secret)}(?!\w)"
        message = re.sub(pattern, "***", message, flags=re.I)
    # A cell that the database could not convert is quoted after a colon, and may be an issuer's name.
    line = re.sub(r"""(: |value )(["']).*\2""", r"\1***", message.strip().splitlines()[0])
    return " ".join(line.split()).rstrip(".")[:300]
