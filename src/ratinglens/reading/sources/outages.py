"""Whether a database's error is temporary. Its class or code tells, since its words vary with driver and language.

A refused login never counts as temporary: trying it again could lock the account.
"""

import re
import sqlite3

import sqlalchemy as sa

_SQL_STATES = re.compile("0800[01367]|08S01|HYT0[01]|40001|40P01|53300|55P03|57P0[123]")
"""Of ODBC and PostgreSQL: no connection, a time-out, a deadlock, too many sessions, a lock, a stop or a start."""
_SQL_SERVER = {
    *(20003, 20004, 20006, 20009, 20017, 20047),  # FreeTDS has no connection, or lost it.
    *(922, 1205, 6005),  # The database is recovering, in a deadlock or stopping.
    *(10928, 10929, 40197, 40501, 40613, 49918, 49919, 49920),  # Azure SQL is busy or moving the database.
}
_ORACLE = {
    *("DPY-4011", "DPY-4024", "DPY-6000", "DPY-6001", "DPY-6005", "DPI-1080"),  # The driver has no connection.
    *("ORA-00018", "ORA-00020", "ORA-00060"),  # Too many sessions, or a deadlock.
    *("ORA-01033", "ORA-01034", "ORA-01089", "ORA-01109"),  # The database is starting, down or stopping.
    *("ORA-03113", "ORA-03114", "ORA-03135", "ORA-12170", "ORA-12537", "ORA-12543"),  # The network failed.
    *("ORA-12514", "ORA-12516", "ORA-12519", "ORA-12520", "ORA-12528", "ORA-12541"),  # The listener cannot serve.
}
_MYSQL = {1040, 1053, 1205, 1213, 2002, 2003, 2006, 2013}
_LIBPQ = re.compile(
    "connection refused|timeout|timed out|no route|unreachable|temporary failure|starting up|shutting down|"
    "recovery mode|not yet accepting|too many (clients|connections)|slots are reserved|closed the connection",
    re.I,
)
"""PostgreSQL's client library gives no code for a failure to connect, and one class to it and to a refused login."""


def is_transient(error: Exception, backend: str) -> bool:
    """Whether the same query may succeed shortly. `backend` is SQLAlchemy's name for the kind of database."""
    if isinstance(error, sa.exc.DBAPIError) and error.connection_invalidated:
        return True
    cause = getattr(error, "orig", None) or error
    if isinstance(cause, ConnectionError | TimeoutError):
        return True
    first = cause.args[0] if cause.args else None
    code = first[0] if isinstance(first, tuple) else first  # pymssql nests its arguments.
    if backend == "postgresql":
        if state := getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None):
            return bool(_SQL_STATES.fullmatch(state))
        return isinstance(error, sa.exc.OperationalError) and bool(_LIBPQ.search(str(cause)))
    if backend == "sqlite":
        return getattr(cause, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    if backend == "oracle":
        return getattr(code, "full_code", None) in _ORACLE
    if isinstance(code, int):
        return code in (_SQL_SERVER if backend == "mssql" else _MYSQL)
    # An ODBC error is its state and a message, in which the server's own number stands before the call that failed.
    number = re.search(r"\((\d+)\) \(SQL\w+\)", str(cause))
    return bool(_SQL_STATES.fullmatch(str(code))) or bool(
        backend == "mssql" and number and int(number[1]) in _SQL_SERVER
    )
