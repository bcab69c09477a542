"""The review list, and what the report says of a lasting bias."""

import json
import logging

import pandas as pd
import pytest

import ratinglens as rl
from tests.books import frame
from worlds.bias import AgencyWorld, IndustryWorld, agency_book, industry_book
from worlds.rows import read

NORTH = """
Zz-apart 2019-01-10 A; Zz-near 2019-01-10 A; Zz-once-apart 2018-01-10 A+; Zz-once-apart 2019-01-10 A-
Zz-cut 2018-01-10 BB; Zz-cut 2018-06-10 BB+; Zz-cut 2019-02-10 BB-
Zz-cut-late 2016-01-10 BB; Zz-cut-late 2017-06-10 BB+; Zz-cut-late 2019-02-10 BB
Zz-fell 2017-01-10 BBB-; Zz-fell 2018-03-10 BB+; Zz-fell 2018-09-10 D; Zz-fell 2018-10-10 D
Zz-sank 2015-01-10 BBB-; Zz-sank 2016-03-10 BB+; Zz-sank 2018-09-10 D
Zz-leapt 2018-01-10 B; Zz-leapt 2019-12-10 BB; Zz-back 2015-01-10 B; Zz-back 2016-01-10 NR; Zz-back 2019-01-10 A
Zz-old 2014-01-10 A; Zz-affirmed 2014-01-10 A; Zz-affirmed 2018-01-10 A; Zz-gone 2012-01-10 A; Zz-gone 2013-01-10 NR
"""
SOUTH = "Zz-apart 2019-12-10 BBB; Zz-near 2019-01-10 BBB+; Zz-once-apart 2018-01-10 BBB+"


def rows():
    return pd.concat([frame(NORTH).assign(agency="North"), frame(SOUTH).assign(agency="South")])


def test_each_reason_lists_its_issuer_and_no_near_miss():
    listed = rl.list_for_review(read(rows()))
    listed["date"] = listed["date"].astype(str)
    assert listed[["agency", "issuer", "reason", "date", "grade"]].values.tolist() == [
        ["North", "Zz-apart", "far from another agency", "2019-12-31", "A"],
        ["North", "Zz-old", "long unreviewed", "2014-01-10", "A"],
        ["North", "Zz-cut", "upgraded and soon cut", "2019-02-10", "BB-"],
        ["North", "Zz-leapt", "moved by many steps", "2019-12-10", "BB"],
        ["North", "Zz-fell", "defaulted from a high grade", "2018-09-10", "D"],
        ["South", "Zz-apart", "far from another agency", "2019-12-31", "BBB"],
    ]
    assert listed["steps"].dropna().tolist() == [3, -2, 3, -12, -3]


def test_the_list_is_empty_unless_asked_for():
    assert rl.analyse(read(rows()), draws=0).tables["review_list"].empty


@pytest.mark.xdist_group("flows")
def test_names_reach_the_published_list_and_nothing_else(server, tmp_path, caplog, monkeypatch):
    from prefect.client.orchestration import get_client

    from ratinglens.flows.main import ratinglens as flow

    rows().to_csv(tmp_path / "ratings.csv", index=False)
    (tmp_path / "run.toml").write_text('draws = 0\nratings.sources = ["ratings.csv"]\nbias.review_list = true')
    monkeypatch.setattr(logging.getLogger("prefect.task_runs"), "handlers", [caplog.handler])
    monkeypatch.setattr(logging.getLogger("prefect.flow_runs"), "handlers", [caplog.handler])
    manifest = flow(str(tmp_path / "run.toml"))
    run = rl.load_run(manifest["folder"])
    assert [name for name, table in run.tables.items() if "Zz-" in table.to_csv()] == ["review_list"]
    others = [path for path in run.folder.rglob("*.*") if path.suffix != ".parquet"]
    assert {"report.html", "manifest.json"} <= {path.name for path in others}
    with get_client(sync_client=True) as client:
        artifacts = json.dumps([artifact.data for artifact in client.read_artifacts()])
    assert "Findings as of" in artifacts and "Read 1 source." in caplog.text
    assert "Zz-" not in " ".join([artifacts, caplog.text, *(path.read_text(encoding="utf-8") for path in others)])


def truthful(rows):
    study = rl.analyse(read(rows), draws=0)
    return study.findings.query("question == 'Are the ratings truthful?'").set_index("agency")


def test_a_biased_industry_is_in_the_answer():
    biased = truthful(industry_book(IndustryWorld(industries=3, inflated=0.7), 0)).iloc[0]
    assert "lasting bias shows between industries" in biased["answer"]
    assert "inflation" in biased["answer"].split(".")[0].lower()
    assert "Industry 1 had" in biased["answer"] and "neither intent" in biased["caveat"]


def test_a_gap_is_in_both_agencies_answers_and_no_gap_is_in_neither():
    apart = truthful(agency_book(AgencyWorld(inflated=0.2), 0))
    assert apart["answer"].str.contains("lasting bias shows between agencies").all()
    assert (
        "above those of South" in apart.loc["North", "answer"]
        and "below those of North" in apart.loc["South", "answer"]
    )
    equal = truthful(agency_book(AgencyWorld(noise=0), 0)).iloc[0]
    assert "lasting bias" not in equal["answer"] and "No lasting bias was found between agencies" in equal["detail"]
