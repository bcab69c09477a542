"""A secret in every place that can hold one, and runs that fail in several ways."""

import json
import logging
import traceback

import pytest

from ratinglens.flows.main import ratinglens as flow
from ratinglens.reading.sources import transfers
from tests.books import actions, gdp
from tests.commands import ask, eventually, free_port, records_of, webhook
from tests.s3 import s3_server  # noqa: F401
from tests.web import web_server

pytestmark = pytest.mark.xdist_group("flows")
SETTINGS = """
draws = 0
equilibrium.process = "gbm"
macro.sources = ["env:MACRO"]
industries.source = "env:INDUSTRIES"
notifications.webhook = "env:HOOK"
"""
QUERY = 'ratings.query = "SELECT 1"'
ODBC = "Server=127.0.0.1;UID=me;PWD=hunter2"


@pytest.mark.usefixtures("s3_server")
def test_no_secret_reaches_the_store_the_logs_prefect_or_a_notification(server, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr(transfers, "PAUSES", (0, 0))
    (vault := tmp_path / "hunter2").mkdir()
    rows = actions(0, 20, 3)
    rows.to_csv(vault / "good.csv", index=False)
    rows.assign(date=["never", *rows["date"][1:]]).to_csv(vault / "bad.csv", index=False)
    rows[["issuer"]].drop_duplicates().assign(industry="Oil").to_csv(vault / "industries.csv", index=False)
    (vault / "scenarios.csv").write_text("no,scenarios\n1,2\n")
    closed = f"127.0.0.1:{free_port()}"
    runs = [
        (ODBC, QUERY, "env:BOOK: no such file"),
        (f"{ODBC}://x", "", "env:BOOK: only http"),
        (f"postgresql://hunter2:hunter2@{closed}/hunter2", QUERY, "env:BOOK: cannot connect"),
        (f"http://{closed}/hunter2/book.csv?id=hunter2", "", "env:BOOK: no complete answer"),
        ("s3://hunter2/extract", "", "env:BOOK: no such file or folder"),
        (vault, "", "env:BOOK: this is a folder"),
        (vault / "good.csv", 'projection.scenarios = "env:VAULT"', "env:VAULT/bad.csv: the columns are"),
        (vault / "good.csv", f'ratings.sources = ["{ODBC}"]', "a connection string: no such file"),
        (vault / "bad.csv", "ratings.max_bad_share = 0", "failed validation"),
        (vault / "good.csv", "", None),
    ]
    said, ids = [], []
    with webhook() as (hook, messages), web_server([200], gdp().to_csv(index=False).encode()) as (macro, _):
        monkeypatch.setenv("HOOK", hook)
        monkeypatch.setenv("MACRO", macro.replace("ratings.csv", "hunter2"))
        monkeypatch.setenv("INDUSTRIES", str(vault / "industries.csv"))
        monkeypatch.setenv("VAULT", str(vault / "*.csv"))
        for book, more, cause in runs:
            monkeypatch.setenv("BOOK", str(book))
            sources = "" if "ratings.sources" in more else 'ratings.sources = ["env:BOOK"]'
            (config := tmp_path / "ratinglens.toml").write_text(f"{SETTINGS}{sources}\n{more}")
            state = flow(str(config), return_state=True)
            ids.append(str(state.state_details.flow_run_id))
            assert cause in state.message if cause else state.is_completed(), state.message
            if cause:
                said += traceback.format_exception(state.result(raise_on_failure=False))
    assert len(messages) == len(runs) - 1 and messages[0]["run"] == "env:BOOK as of its latest data"

    eventually(lambda: "The report is at" in records_of(server, ids[-1]))
    for run in ids:
        events = ask(server, "events/filter", filter={"any_resource": {"id": [f"prefect.flow-run.{run}"]}})
        said += [records_of(server, run), json.dumps(events)]
    assert not [text for text in [*said, json.dumps(messages), caplog.text] if "hunter2" in text]
    stored = [path for path in (tmp_path / "ratinglens-store").rglob("*") if path.is_file()]
    assert {"report.html", "manifest.json"} <= {path.name for path in stored}
    assert not [path for path in stored if b"hunter2" in path.read_bytes() or "hunter2" in str(path)]
