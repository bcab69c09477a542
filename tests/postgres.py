"""A real PostgreSQL in a temporary folder, on a free loopback port. Import the fixture `postgres` to use it."""

import glob
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.commands import free_port
from tests.web import PATIENCE

USER, PASSWORD = "risk_reader", "hunter2-pg"


def _binaries():
    initdb = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default=None)
    if not initdb:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    return Path(initdb).resolve().parent


@pytest.fixture(scope="module")
def postgres():
    """The URL of an empty database, with its user and password."""
    binaries, port = _binaries(), free_port()
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="ratinglens-postgres-") as folder:

        def run(program, *arguments):
            command = [binaries / program, "--pgdata", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL, timeout=PATIENCE)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)
        run("initdb", "-U", USER, "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "--no-locale", "-E", "UTF8")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off"
        run("pg_ctl", "start", "--wait", f"--timeout={PATIENCE}", "--log", "log", "--options", options)
        try:
            yield f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "--wait", f"--timeout={PATIENCE}", "--mode", "immediate")


def load_table(url, name, rows):
    """Put a DataFrame in the database, in place of any table of that name."""
    rows.to_sql(name, sa.create_engine(url, poolclass=sa.NullPool), if_exists="replace", index=False)
