"""Which of a database's errors are tried again. The drivers are real, but no SQL Server, Oracle or MySQL answers."""

import sqlite3
from contextlib import closing
from types import SimpleNamespace

import oracledb
import pymssql
import pymysql
import pytest

import ratinglens as rl
from ratinglens.errors import TransientError
from ratinglens.reading.sources import transfers
from ratinglens.reading.sources.outages import is_transient
from tests.commands import environment, free_port, ratinglens
from tests.postgres import PASSWORD, postgres  # noqa: F401
from tests.web import silent_port
from worlds.rows import read


@pytest.fixture
def pauses(monkeypatch):
    """The waits between attempts, which are noted and not taken."""
    taken = []
    monkeypatch.setattr(transfers, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.mark.parametrize("driver", ["postgresql", "mssql+pymssql", "oracle+oracledb", "mysql+pymysql"])
def test_a_database_that_is_down_is_tried_three_times(driver, pauses):
    with pytest.raises(TransientError, match=r"cannot connect.*database is up") as caught:
        read(f"{driver}://me:hunter2@127.0.0.1:{free_port()}/book", query="SELECT 1")
    assert len(pauses) == 2 and "hunter2" not in str(caught.value)


def test_postgresql_is_tried_again_after_a_lost_session_but_not_a_refused_login_or_a_bad_query(postgres, pauses):  # noqa: F811
    for url, query in [(postgres.replace(PASSWORD, "wrong"), "SELECT 1"), (postgres, 'SELECT * FROM "timed out"')]:
        with pytest.raises(rl.InputError):
            read(url, query=query)
    assert not pauses
    with pytest.raises(TransientError):
        read(postgres, query="SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(5)")
    assert len(pauses) == 2


def test_a_locked_sqlite_file_is_tried_again(tmp_path, pauses):
    with closing(sqlite3.connect(tmp_path / "book.db")) as writer:
        writer.executescript("CREATE TABLE book (a); BEGIN EXCLUSIVE")
        with pytest.raises(TransientError, match="locked"):
            read(f"sqlite:///{tmp_path}/book.db?timeout=0", query="SELECT * FROM book")
    assert len(pauses) == 2


def oracle(code):
    return oracledb.DatabaseError(oracledb._Error(f"{code}: in any language"))


@pytest.mark.parametrize(
    ("backend", "error", "passes"),
    [
        # The first four have the arguments that pyodbc gives its errors. It needs a driver manager to load.
        ("mssql", Exception("HYT00", "[HYT00] Anmeldungstimeout abgelaufen (0) (SQLDriverConnect)"), True),
        ("mssql", Exception("08S01", "[08S01] Communication link failure (10054) (SQLExecDirectW)"), True),
        ("mssql", Exception("HY000", "[HY000] Database is not currently available. (40613) (SQLDriverConnect)"), True),
        ("mssql", Exception("28000", "[28000] Login failed for user 'timed out'. (18456) (SQLDriverConnect)"), False),
        ("mssql", pymssql.OperationalError((18456, b"Login failed. Adaptive Server connection failed")), False),
        ("oracle", oracle("ORA-12541"), True),
        ("oracle", oracle("ORA-01033"), True),
        ("oracle", oracle("ORA-01017"), False),
        ("oracle", oracle("ORA-00942"), False),
        ("mysql", pymysql.OperationalError(1045, "Access denied"), False),
    ],
)
def test_the_code_decides_and_not_the_words(backend, error, passes):
    assert is_transient(error, backend) == passes


@pytest.mark.slow
def test_a_driver_that_hangs_holds_up_neither_the_command_nor_its_exit(tmp_path):
    (config := tmp_path / "ratinglens.toml").write_text("limits.download_seconds = 1")
    with silent_port() as port:
        variables = environment(BOOK=f"oracle+oracledb://me:hunter2@127.0.0.1:{port}/book")
        done = ratinglens("inspect", "env:BOOK", "--query", "SELECT 1", "--config", config, env=variables)
    assert done.returncode == 2 and "env:BOOK: the query is too slow" in done.stderr
