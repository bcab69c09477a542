"""The flow on a database and a download, with the user's own expectations."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.errors import ValidationFailed
from ratinglens.flows.main import ratinglens as flow
from ratinglens.reading.sources import transfers
from tests.books import actions
from tests.commands import ask, environment
from tests.postgres import USER, load_table, postgres  # noqa: F401
from tests.web import PATIENCE, web_server

pytestmark = [pytest.mark.xdist_group("flows"), pytest.mark.usefixtures("server")]

SETTINGS = """
draws = 0
equilibrium.process = "gbm"
ratings = {sources = ["env:BOOK"], query = "SELECT * FROM book ORDER BY entry"}
validation.data_docs = true

[[validation.expectations]]
type = "expect_column_values_to_be_between"
column = "exposure"
min_value = 0
"""
WITHOUT_GREAT_EXPECTATIONS = """
import sys
from ratinglens.flows.main import ratinglens
ratinglens(sys.argv[1], inputs={"seed": 1})
assert "great_expectations" not in sys.modules
"""


def test_a_database_is_stopped_by_an_expectation_then_warned_of_then_restated(server, postgres, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setenv("BOOK", postgres)
    book = actions(0, 60).rename_axis("entry").reset_index().assign(exposure=5.0)
    book["issuer"] = "Secret " + book["issuer"]
    book.loc[[6, 40], "exposure"] = -1
    load_table(postgres, "book", book)
    config, store = tmp_path / "settings.toml", tmp_path / "ratinglens-store"
    config.write_text(SETTINGS)

    stopped = flow(str(config), return_state=True)
    with pytest.raises(ValidationFailed, match=r"exposure: values to be between.*env:BOOK, lines 7, 41\)"):
        stopped.result()
    rejected = pd.read_csv(next(store.glob("rejected/*.csv")))
    assert rejected["issuer"].tolist() == book.loc[[6, 40], "issuer"].tolist()
    assert list(store.glob("rejected/*/index.html")) and not (store / "runs").exists()

    config.write_text(SETTINGS + 'on_failure = "warn"')
    first = flow(str(config))
    assert "lines 7, 41" in " ".join(first["warnings"]) and Path(first["folder"], "data_docs/index.html").exists()
    subprocess.run(
        [sys.executable, "-c", WITHOUT_GREAT_EXPECTATIONS, config],
        env=environment(server),
        check=True,
        timeout=PATIENCE,
    )

    load_table(postgres, "book", book[book["issuer"] != "Secret 003"])
    second = flow(str(config))
    assert second["warnings"][0].startswith(f"Past years differ from the run as of {first['as_of']}")
    rated = rl.load_run(second["folder"]).tables["restatements"].query("figure == 'issuers'")
    assert set(rated["now"] - rated["before"]) == {-1}

    recorded = json.dumps([ask(server, f"{kind}/filter") for kind in ("flow_runs", "task_runs", "logs", "artifacts")])
    shown = recorded + "".join(page.read_text(encoding="utf-8") for page in store.glob("**/*.html"))
    stored = b"".join(path.read_bytes() for path in store.rglob("*") if path.is_file())
    assert "Secret" not in shown and "hunter" not in shown and USER not in shown
    assert b"hunter" not in stored and USER.encode() not in stored


def test_a_download_is_retried_in_one_layer(tmp_path, monkeypatch):
    monkeypatch.setattr(transfers, "PAUSES", (0, 0))
    with web_server([503]) as (url, asked), pytest.raises(rl.InputError, match="answered 503"):
        flow(inputs={"ratings": [url], "store": str(tmp_path)})
    assert len(asked) == 3
