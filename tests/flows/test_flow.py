"""The flows, run in this process against a real server."""

import datetime as dt
import html
import json
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import ratinglens as rl
from ratinglens.cli.runs import _summary
from ratinglens.errors import RunFailed, ValidationFailed
from ratinglens.flows.backfill import backfill
from ratinglens.flows.main import ratinglens as flow
from ratinglens.reading.sources.locations import moved_to_environment
from ratinglens.tables.catalogue import TABLES
from ratinglens.tasks import segments
from tests import layouts
from tests.books import GRADES, actions, pooled
from tests.commands import SHORT_PERIOD, ask, project, records_of, task_states, webhook
from tests.subjects.stability import brute_force
from tests.web import web_server
from worlds.rows import read

pytestmark = [pytest.mark.xdist_group("flows"), pytest.mark.usefixtures("server")]
REFERENCE = Path(__file__).parents[1] / "reference"
GRID_TABLES = ("misreporting", "pooled_measures", "feedback", "equilibria")


def tables(manifest):
    return rl.load_run(manifest["folder"]).tables


def artifacts_of(server, manifest):
    artifacts = ask(server, "artifacts/filter", flow_runs={"id": {"any_": [manifest["flow_run_id"]]}})
    return {artifact["key"].removeprefix("ratinglens-"): artifact["data"] for artifact in artifacts if artifact["key"]}


def grid_in(markdown):
    """An artifact's first table."""
    table = html.unescape(next(part for part in markdown.split("\n\n") if part.startswith("|")))
    header, _, *rows = (line.replace("**", "").replace("\\", "")[2:-2].split(" | ") for line in table.splitlines())
    return pd.DataFrame(rows, columns=header).set_index("Industry")


@pytest.mark.end_to_end
def test_a_run_end_to_end(server, tmp_path):
    rows = layouts.simulated_actions(600)
    rows.to_csv(tmp_path / "ratings.csv", index=False)
    macro = list(map(str, layouts.fred_economy(tmp_path)))
    store = str(tmp_path / "store")
    manifest = flow(inputs={"ratings": [str(tmp_path / "ratings.csv")], "macro": macro, "store": store, "draws": 19})
    folder, found = Path(manifest["folder"]), tables(manifest)
    assert manifest == json.loads((folder / "manifest.json").read_text()) and manifest["rows"]["read"] == len(rows)
    for name, table in TABLES.items():
        assert pq.read_schema(folder / f"{name}.parquet").equals(table.arrow_schema), name
    need_more_inputs = ("agency_", "project", "review_list", "restatements")  # A rival, a scenario, an earlier run.
    need_more_inputs += ("model_", "override_", "slices", "weak_spots")  # A bank's columns.
    need_more_inputs += ("cautious_spots", "distress_signs", "scale_fit")  # The same, or its PDs.
    assert [name for name in TABLES if found[name].empty and not name.startswith(need_more_inputs)] == ["set_aside"]

    issuer_years = brute_force.years_of(rows, GRADES, 7)
    stability = pooled(found["stability"]).set_index("year")
    assert list(stability.index) == list(range(1986, 2009))
    for year, row in stability.iterrows():
        expected = brute_force.measures(issuer_years, year, 7)
        assert row[list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)
    direct = rl.estimate_misreporting(read(rows), draws=19).table
    assert direct["rate"].notna().all()
    assert list(pooled(found["misreporting"])["rate"]) == pytest.approx(list(direct["rate"]))

    scenario = next(path for path in (folder / "scenarios").glob("all_all_all_*.toml") if "corrected" not in path.name)
    pd.testing.assert_series_equal(rl.solve_equilibria(scenario).table["equity"], pooled(found["equilibria"])["equity"])
    assert {"estimate all · all · recession", "equilibrium all · all · peak"} <= set(
        task_states(server, manifest["flow_run_id"])
    )
    shown = artifacts_of(server, manifest)
    assert shown.keys() >= {"findings", "validation", "misreporting", "history", "chart-cliff-map"}
    page = html.unescape((folder / "report.html").read_text(encoding="utf-8"))
    grids = {subject: grid_in(shown[subject]) for subject in ("misreporting", "stability", "equilibria")}
    for grid in grids.values():
        assert grid.shape[1] == 6 and all(f">{cell}</td>" in page for cell in grid.to_numpy().ravel())
    in_bad_years = {name: pooled(found[name].query("cycle == 'recession'").assign(cycle="all")) for name in GRID_TABLES}
    cells = {subject: grid.loc["All industries", "Slowest third"] for subject, grid in grids.items()}
    measures = in_bad_years["pooled_measures"].iloc[0]
    assert cells["stability"] == f"{measures['ratvol']:.2f} · {measures['accuracy_ratio']:.2f}"
    assert f" · {in_bad_years['misreporting']['rate'].max():.1%} (" in cells["misreporting"]
    critical = in_bad_years["feedback"]["critical_step_up"].item()
    assert cells["equilibria"].startswith(f"{len(in_bad_years['equilibria'])} · {critical:.0%} (")


def test_the_sp_file_end_to_end(data, tmp_path):
    (tmp_path / "quick.toml").write_text('draws = 0\n[equilibrium]\nprocess = "gbm"')
    manifest = flow(str(tmp_path / "quick.toml"), inputs={"ratings": [str(data / "ratings/sp_corporate.csv")]})
    published = tables(manifest)
    reference = pd.read_csv(REFERENCE / "sp_stability.csv", index_col="year")
    stability = pooled(published["stability"]).set_index("year").loc[2011:, reference.columns]
    pd.testing.assert_frame_equal(stability, reference, check_dtype=False, atol=1e-8, rtol=0)
    assert manifest["rows"]["read"] == 68_771
    assert pooled(published["misreporting"])["rate"].iloc[-1] == pytest.approx(0.019, abs=0.0005)


def test_the_cache_serves_what_is_unchanged_and_nothing_else(server, tmp_path):
    config = project(tmp_path)
    first = flow(config)
    assert any("No macro data" in warning for warning in first["warnings"]) and first["changes"] is None
    state = flow(config, return_state=True)
    assert state.result() == first
    assert set(task_states(server, str(state.state_details.flow_run_id))) == {"ingest", "artifacts and alerts"}

    second = flow(project(tmp_path, bottom="leverage = 0.3"))
    states = task_states(server, second["flow_run_id"])
    assert (states["estimate all · all · all"], states["equilibrium all · all · all"]) == ("Cached", "Completed")
    assert second["changes"]["settings"] == ["equilibrium"]

    ratings = tmp_path / "ratings.csv"
    ratings.write_text(ratings.read_text().replace(",BBB\n", ",CCC\n"))
    third = flow(config)
    assert third["changes"]["inputs"] == [str(ratings)] and "ratvol" in {
        moved["figure"] for moved in third["changes"]["figures"]
    }

    next((tmp_path / "ratinglens-store/cache/ratings").glob("*/timelines.json")).unlink()
    for entry in (tmp_path / "ratinglens-store/cache/estimates").iterdir():
        (entry / "tables.arrow").unlink()
    shutil.rmtree(tmp_path / "ratinglens-store/cache/validation")
    shutil.rmtree(first["folder"])
    pd.testing.assert_frame_equal(
        tables(flow(project(tmp_path)))["stability"], tables(second)["stability"], check_exact=True
    )

    assert len(list(tmp_path.glob("ratinglens-store/cache/ratings/*"))) == 2
    assert flow(project(tmp_path, bottom="leverage = 0.3\n[cache]\nmax_mb = 0")) == second
    assert sorted(entry.parent.name for entry in tmp_path.glob("ratinglens-store/cache/*/*")) == ["ratings", "rows"]


def test_bad_data_stop_the_run_and_publish_nothing(server, tmp_path):
    state = flow(
        inputs={"ratings": [str(layouts.broken_scrape(tmp_path))], "store": str(tmp_path)},
        return_state=True,
    )
    with pytest.raises(ValidationFailed, match=r"(?s)past the limit of 5%.*line 7: unreadable date"):
        state.result()
    assert "line 7" in state.message and not (tmp_path / "runs").exists()
    assert len(pd.read_csv(next((tmp_path / "rejected").iterdir()))) == 10
    shown = ask(server, "artifacts/filter", flow_runs={"id": {"any_": [str(state.state_details.flow_run_id)]}})
    assert any("| failed | ratings rows |" in str(artifact["data"]) for artifact in shown)


def test_a_wrong_macro_file_leaves_no_store(tmp_path):
    with pytest.raises(rl.InputError, match="no macro series found"):
        flow(project(tmp_path), inputs={"macro": [str(tmp_path / "ratings.csv")]})
    assert not (tmp_path / "ratinglens-store").exists()


def test_implausible_and_stale_data_warn_and_each_warning_is_shown_once(server, tmp_path, capsys):
    months = pd.date_range("2010-01", "2015-01", freq="ME")
    rows = [
        (i, date, "BB" if date.year < 2012 else "B")
        for i in range(100)
        for date in months
        if date.year < 2014 or i < 20
    ]
    config = project(tmp_path, bottom='[macro]\nsources = ["gdp.csv"]')
    pd.DataFrame(rows, columns=["issuer", "date", "rating"]).to_csv(tmp_path / "ratings.csv", index=False)
    (tmp_path / "gdp.csv").write_text("year,GDP\n2012,100\n2013,101\n")
    manifest = flow(config, dt.date(2016, 6, 30))
    _summary(manifest)
    printed = " ".join(capsys.readouterr().out.split())
    assert "! Doubt: " in printed
    warnings, artifact = " ".join(manifest["warnings"]), artifacts_of(server, manifest)["findings"]
    for expected in (
        "By 2014-01, the rated issuers had fallen to",
        "100% of the book was re-rated",
        "do not cover GDP 2011 in full",
        "stopped arriving",
    ):
        assert expected in warnings and printed.count(expected) == artifact.count(expected) == warnings.count(expected)


def test_thin_segments_share_tasks_but_neither_failures_nor_cache_entries(server, tmp_path, monkeypatch):
    config = project(tmp_path, SHORT_PERIOD, industries=["Oil", "Food", *["Big"] * 6], issuers=200)
    working, computed = segments.run_unit, []
    with monkeypatch.context() as patch:
        patch.setattr(segments, "run_unit", lambda unit, *rest: 1 / 0 if "Oil" in str(unit) else working(unit, *rest))
        with pytest.raises(RunFailed, match="Oil · all: ZeroDivisionError") as caught:
            flow(config)
    failed = caught.value.manifests[0]
    assert failed["status"] == "failed" and all("Oil" in failure["task"] for failure in failed["failures"])
    for name in ("stability", "equilibria"):
        assert set(tables(failed)[name]["industry"]) == {"all", "Food", "Big"}
    assert "failed in part" in Path(failed["folder"], "report.html").read_text()
    assert task_states(server, failed["flow_run_id"])["estimate thin segments, batch 1 of 1"] == "Failed"
    stability = artifacts_of(server, failed)["stability"]
    assert "Part of this run failed" in stability and set(grid_in(stability).index) == {"All industries", "Food", "Big"}

    monkeypatch.setattr(segments, "run_unit", lambda unit, *rest: computed.append(unit) or working(unit, *rest))
    mended = flow(config)
    assert {unit.segment.industry for unit in computed} == {"Oil"}
    states = task_states(server, mended["flow_run_id"])
    assert {name: state for name, state in states.items() if name.startswith("estimate")} == {
        "estimate all · all · all": "Cached",
        "estimate all · Big · all": "Cached",
        "estimate thin segments, batch 1 of 1": "Completed",
    }
    unbatched = rl.analyse(settings=config).tables
    for name in ("segments", "stability", "misreporting", "equilibria"):
        pd.testing.assert_frame_equal(tables(mended)[name], unbatched[name], check_exact=True, obj=name)


def test_only_faults_that_can_pass_are_retried_and_no_secret_is_recorded(server, tmp_path):
    config = project(tmp_path)
    with web_server([404]) as (url, asked), pytest.raises(rl.InputError, match="answered 404"):
        flow(config, inputs={"ratings": [url]})
    assert len(asked) == 1
    with web_server([503, 200], (tmp_path / "ratings.csv").read_bytes()) as (url, asked):
        source = moved_to_environment(url.replace("://", "://me:hunter2@") + "?key=hunter3")
        manifest = flow(config, inputs={"ratings": [source]})
    assert manifest["name"] == f"{url}?key=***"
    assert len(asked) == 2 and asked[-1]["Authorization"]
    task_states(server, manifest["flow_run_id"])
    recorded = records_of(server, manifest["flow_run_id"])
    assert "hunter" not in recorded + json.dumps(manifest) and "Secret" not in recorded


def check_each_equilibrium_depends_on_its_estimate(server, flow_run_id):
    tasks = ask(server, "task_runs/filter", flow_runs={"id": {"any_": [flow_run_id]}})
    names = {task["id"]: task["name"] for task in tasks}
    needs = {
        task["name"]: [names[earlier["id"]] for earlier in task["task_inputs"]["batch"]]
        for task in tasks
        if task["name"].startswith("equilibrium")
    }
    assert needs and all(earlier == [name.replace("equilibrium", "estimate")] for name, earlier in needs.items())


def test_threads_processes_and_dask_give_identical_numbers(server, tmp_path, monkeypatch, caplog):
    from distributed import LocalCluster

    monkeypatch.setenv("PREFECT_API_URL", server)
    results, articles = [], []
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        for runner in ("threads", "processes", "dask"):
            execution = f'[execution]\nrunner = "{runner}"\nworkers = 2\ndask_address = "{cluster.scheduler_address}"'
            config = project(tmp_path, f'store = "{runner}"\n{SHORT_PERIOD}', execution, ["Oil", "Food"], issuers=150)
            results.append(tables(manifest := flow(config)))
            assert sum(name.startswith("estimate") for name in task_states(server, manifest["flow_run_id"])) == 2
            check_each_equilibrium_depends_on_its_estimate(server, manifest["flow_run_id"])
            states = task_states(server, manifest["flow_run_id"])
            assert (states.get("report, part 2 of 2") == "Completed") == (runner == "processes")
            page = Path(manifest["folder"], "report.html").read_text(encoding="utf-8")
            articles.append(page[page.index("<article") : page.rindex("</article>")])
    assert articles[0] == articles[1] == articles[2]
    assert "Starting temporary server" not in caplog.text
    for name, table in results[0].items():
        for other in results[1:]:
            pd.testing.assert_frame_equal(table, other[name], check_exact=True, obj=name)


def test_a_backfill_runs_two_dates_at_once_and_publishes_them_in_order(server, tmp_path):
    config, rows = project(tmp_path), actions(0, 60)
    rows.to_csv(tmp_path / "ratings.csv", index=False)
    state = backfill(dt.date(2014, 1, 1), dt.date(2016, 12, 31), "year", config, return_state=True)
    assert [manifest["as_of"] for manifest in state.result()] == ["2014-12-31", "2015-12-31", "2016-12-31"]
    assert [manifest["changes"]["previous_as_of"] for manifest in state.result()[1:]] == ["2014-12-31", "2015-12-31"]
    issuer_years = brute_force.years_of(rows, GRADES, 7)
    ratvol = pd.Series([brute_force.measures(issuer_years, year, 7)["ratvol"] for year in (2014, 2015, 2016)])
    history = pd.read_parquet(tmp_path / "ratinglens-store/history.parquet").query("figure == 'ratvol'")
    assert list(history["value"]) == pytest.approx(list(ratvol))
    assert list(history["change"]) == pytest.approx(list(ratvol.diff()), nan_ok=True)
    children = ask(
        server, "flow_runs/filter", flow_runs={"parent_flow_run_id": {"any_": [str(state.state_details.flow_run_id)]}}
    )
    assert sorted(run["name"] for run in children) == [f"ratings.csv as of {year}-12-31" for year in (2014, 2015, 2016)]
    assert (
        max(sum(other["start_time"] <= run["start_time"] < other["end_time"] for other in children) for run in children)
        == 2
    )


def test_a_failed_date_stops_no_other_and_a_repeat_does_only_what_is_missing(tmp_path):
    with webhook() as (url, messages):
        config = project(tmp_path, bottom=f'[notifications]\nwebhook = "{url}"')
        with pytest.raises(RunFailed, match=r"(?s)1 of 2 dates failed.*2009-12-31") as caught:
            backfill(dt.date(2009, 1, 1), dt.date(2010, 12, 31), "year", config)
        again = backfill(dt.date(2010, 1, 1), dt.date(2011, 12, 31), "year", config)
        with pytest.raises(rl.InputError, match="No year ends"):
            backfill(dt.date(2010, 1, 1), dt.date(2010, 6, 30), "year", config)
    assert [(message["event"], message["run"]) for message in messages] == [
        ("failed", "ratings.csv as of 2009-12-31"),
        ("failed", "ratings.csv from 2010-01-01 to 2010-06-30"),
    ]
    assert again[0] == caught.value.manifests[0] and list(rl.list_runs(tmp_path / "ratinglens-store")["as_of"]) == [
        "2010-12-31",
        "2011-12-31",
    ]
